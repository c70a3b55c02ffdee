import json

import pytest
import shapely

import dropsat
from tests.support import DATA, site_of

STRIP = "polygon = [[0, 0], [15, 0], [15, 3], [0, 3]]"


@pytest.mark.parametrize(
    ("kind", "capacity"), [("kind = 'keep-clear'", 3), ("kind = 'parking'", 1), ("tags = ['a']", 5)]
)
def test_packing_keeps_to_the_zones(kind, capacity):
    site = site_of(f"lot = {{size = [15, 12], zones = [{{{STRIP}, {kind}}}]}}")
    assert dropsat.layouts(site).capacity == capacity
    assert dropsat.verify(dropsat.feasible(site, "lifo").plan) == []


def test_a_turned_lot_keeps_a_zone_clear():
    zone = [[0, 0], [8, 6], [-4, 22], [-12, 16]]
    site = site_of(
        "lot = {boundary = [[0, 0], [24, 18], [12, 34], [-12, 16]], gates = [{from = [0, 0], to = [-12, 16]}], "
        f"zones = [{{polygon = {zone}, kind = 'keep-clear'}}]}}"
    )
    stalls = dropsat.layouts(site, limit=1).layouts[0]
    assert len(stalls) == 12
    assert all(shapely.Polygon(zone).intersection(shapely.Polygon(site.outline(s))).area < 0.01 for s in stalls)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"lot.zones = [{{{STRIP}, kind = 'keepclear'}}]", "did you mean 'keep-clear'"),
        ("lot.zones = [{polygon = [[0, 0], [4, 4], [4, 0], [0, 4]]}]", r"zones\[0\].polygon: it crosses itself"),
        ("lot.zones = [{polygon = [[90, 0], [94, 4], [94, 0]]}]", "wholly outside"),
        (
            f"lot.zones = [{{{STRIP}, kind = 'keep-clear'}}]\nstalls = [{{center = [5, 4], heading_deg = 0}}]",
            r"stalls\[0\].*keep-clear",
        ),
        ("rules.max_reverse_m = -1", "must be 0 or more"),
        ("rules.max_reverse_m = nan", "must be 0 or more"),
    ],
)
def test_errors_name_the_place(text, words):
    with pytest.raises(dropsat.InputError, match=words):
        site_of(f"lot.size = [15, 12]\n{text}")


@pytest.mark.parametrize(
    ("extra", "version"),
    [
        ("", 1),
        ("rules.forwards_at_gates = false", 1),
        ("rules.max_reverse_m = 40", 2),
        (f"lot.zones = [{{{STRIP}}}]", 2),
    ],
)
def test_a_file_is_version_2_only_if_it_uses_something_new(tmp_path, extra, version):
    study = dropsat.solve(site_of(f"lot.size = [10, 6]\n{extra}"))
    for item in (study, dropsat.feasible(study, "lifo").plan):
        dropsat.save(item, tmp_path / "saved.json")
        saved = json.loads((tmp_path / "saved.json").read_text())
        assert saved["version"] == version and dropsat.load(tmp_path / "saved.json") == item
    released = json.loads((DATA / "formats" / "plan-1.json").read_text())
    assert all(saved[key].keys() == released[key].keys() for key in ("lot", "rules")) == (version == 1)
