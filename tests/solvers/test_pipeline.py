from pathlib import Path

import pytest
from msgspec.structs import replace

import dropsat
from dropsat.files.cache import code_fingerprint
from tests.support import site_of


def test_a_repeated_query_comes_from_the_cache(own_cache, analysed):
    first = dropsat.solve("15x12")
    assert dropsat.solve("15X12") == first
    dropsat.feasible("15x12", "fifo")
    dropsat.solve("15x12", prove=True)
    assert len(analysed) == 3
    assert dropsat.solve("15x12", cache=False) == first
    assert len(analysed) == 6


@pytest.mark.parametrize(
    ("lot", "options"),
    [
        ("", {"effort": "quick"}),
        ("", {"method": "paper"}),
        ("", {"complete": True}),
        ("rules.clearance = 0.05", {}),
        ("rules.max_reversals = 0", {}),
        ("vehicles = [{max_steer_deg = 31}]", {}),
        ("lot.gates = [{side = 'right'}]", {}),
        ("lot.obstacles = [[[-2, 0], [-1, 0], [-1, 1]]]", {}),
    ],
)
def test_the_cache_is_keyed_by_all_that_affects_the_answer(own_cache, analysed, lot, options):
    dropsat.solve(site_of("lot.size = [10, 6]"))
    dropsat.solve(site_of(f"lot.size = [10, 6]\n{lot}"), **options)
    assert len(analysed) == 2


def test_the_cache_is_keyed_by_the_code(own_cache, analysed, monkeypatch):
    dropsat.solve("10x6")
    monkeypatch.setattr("dropsat.files.cache.code_fingerprint", lambda: "another")
    dropsat.solve("10x6")
    assert len(analysed) == 2


@pytest.mark.parametrize(
    "damage", [lambda data: data[:-9], lambda data: data.replace(b'"56"', b'"57"'), lambda data: b""]
)
def test_a_damaged_cache_is_rebuilt(own_cache, damage):
    first = dropsat.solve("15x12")
    entries = {path: path.read_bytes() for path in own_cache.glob("results-*/*")}
    for path, data in entries.items():
        path.write_bytes(damage(data))
    assert len(entries) == 4 and dropsat.solve("15x12") == first
    assert {path: path.read_bytes() for path in entries} == entries


def test_work_that_was_cut_short_is_marked_and_not_cached(own_cache):
    dropsat.layouts("15x12")
    assert not any(layout.settled for layout in dropsat.solve("15x12", time_limit=1e-6).layouts)
    assert [layout.sequences.value for layout in dropsat.solve("15x12").layouts] == [56, 34, 1]


def test_a_study_that_was_cut_short_gives_no_counts_or_exports_until_it_is_solved_again(cli):
    study = dropsat.solve("15x12")
    dropsat.save(study.holding(replace(layout, settled=layout.id == 1) for layout in study.layouts), "cut.json")
    for command in ("count", "count --shifts", "sequences", "export --layout 2 --format toml -o out.toml"):
        result = cli(*command.split(), "cut.json")
        assert (result.status, result.out) == (3, "") and "cut short" in result.err
    assert dropsat.count("cut.json", layout=1)[1].value == 56
    assert dropsat.solve("cut.json", cache=False) == dropsat.solve("15x12")


def test_a_study_of_one_layout_does_not_claim_to_hold_all():
    study = dropsat.solve("15x12", layout=3)
    assert not study.complete and dropsat.feasible(study, "fifo").status == "infeasible"
    assert [layout.id for layout in dropsat.solve(study, effort="quick").layouts] == [3]


def test_queries_on_a_saved_study_repeat_no_work(tmp_path, analysed):
    study = dropsat.solve("15x12")
    dropsat.save(study, tmp_path / "study.json")
    analysed.clear()
    assert dropsat.solve(tmp_path / "study.json", cache=False) == study
    assert dropsat.feasible(tmp_path / "study.json", "fifo", cache=False).plan
    assert dropsat.solve(tmp_path / "study.json", prove=True, cache=False).layouts[1].proved
    assert not analysed
    assert dropsat.solve(tmp_path / "study.json", effort="thorough").layouts[0].sequences.value == 60


def test_results_are_the_same_whatever_the_jobs():
    one, three = (dropsat.solve("20x16", effort="quick", jobs=jobs, cache=False) for jobs in (1, 3))
    assert one == three


def test_an_id_means_one_layout_at_every_effort():
    quick, standard = (dropsat.solve("20x16", layout=7, effort=effort).layouts[0] for effort in ("quick", "standard"))
    assert [stall.center for stall in quick.stalls] == [stall.center for stall in standard.stalls]
    assert quick.sequences.value <= standard.sequences.value


def test_an_unknown_option_is_refused():
    with pytest.raises(TypeError, match="did you mean 'effort'"):
        dropsat.solve("15x12", efort="quick")
    with pytest.raises(dropsat.InputError, match="effort"):
        dropsat.solve("15x12", effort="high")


def test_the_fingerprint_of_the_code_does_not_depend_on_line_endings(monkeypatch):
    read, before = Path.read_bytes, code_fingerprint()
    monkeypatch.setattr(Path, "read_bytes", lambda path: read(path).replace(b"\n", b"\r\n"))
    assert code_fingerprint.__wrapped__() == before
    monkeypatch.setattr(Path, "read_bytes", lambda path: read(path) + b"#")
    assert code_fingerprint.__wrapped__() != before
