import errno
import json
import os

import pytest

import dropsat
from tests.support import DATA

FORMATS = DATA / "formats"


def test_a_version_1_study_opens_whole(tmp_path):
    study = dropsat.load(FORMATS / "study-1.json")
    assert [(layout.sequences.value, layout.at_most.value) for layout in study.layouts] == [(56, 60), (34, 34), (1, 1)]
    assert dropsat.verify(dropsat.feasible(study, "fifo", layout=2).plan) == []


def test_a_version_1_study_with_park_conditions_opens_whole():
    study = dropsat.load(FORMATS / "study-1-one-way.json")
    assert dropsat.verify(dropsat.feasible(study, "fifo").plan) == []


def test_a_version_1_plan_opens_whole():
    plan = dropsat.load(FORMATS / "plan-1.json")
    assert dropsat.verify(plan) == [] and plan.unserved and any(move.duty and move.time for move in plan.moves)


@pytest.mark.parametrize("path", sorted(FORMATS.glob("*.json")), ids=lambda path: path.name)
def test_nothing_is_lost_on_the_way_through(path, tmp_path):
    dropsat.save(dropsat.load(path), tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text()) == json.loads(path.read_text())


@pytest.mark.parametrize("name", ["study-1", "plan-1"])
def test_a_newer_version_is_refused(name, tmp_path):
    (tmp_path / "new.json").write_text(json.dumps(json.loads((FORMATS / f"{name}.json").read_text()) | {"version": 9}))
    with pytest.raises(dropsat.InputError, match=r"version 9 .* newer .* upgrade"):
        dropsat.load(tmp_path / "new.json")


@pytest.mark.parametrize("failure", [OSError(errno.ENOSPC, "No space left on device"), KeyboardInterrupt()])
def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch, failure):
    def fail(descriptor):
        raise failure

    (tmp_path / "study.json").write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises((dropsat.InputError, KeyboardInterrupt)):
        dropsat.save(dropsat.load(FORMATS / "study-1.json"), tmp_path / "study.json")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("study.json", "old")]


def test_an_answer_is_not_saved_as_if_it_were_a_plan(tmp_path):
    with pytest.raises(TypeError, match=r"\.plan"):
        dropsat.save(dropsat.feasible(FORMATS / "study-1.json", "fifo"), tmp_path / "plan.json")
    assert not list(tmp_path.iterdir())


def test_writing_through_a_link_keeps_the_link_and_the_mode(tmp_path):
    (tmp_path / "real.json").touch(0o600)
    (tmp_path / "link.json").symlink_to("real.json")
    dropsat.save(dropsat.load(FORMATS / "plan-1.json"), tmp_path / "link.json")
    assert (tmp_path / "link.json").is_symlink() and (tmp_path / "real.json").stat().st_mode & 0o777 == 0o600
    assert dropsat.verify(tmp_path / "real.json") == []


def test_version_3_opens_whole():
    plan, study = (dropsat.load(FORMATS / f"{name}-3.json") for name in ("plan", "study"))
    assert dropsat.verify(plan) == [] and plan.roads and plan.is_paced and plan.parked[0].broken
    assert study.layouts[0].as_painted and dropsat.feasible(study, "fifo").plan.roads == plan.roads


def test_version_2_opens_whole():
    plan, study = (dropsat.load(FORMATS / f"{name}-2.json") for name in ("plan", "study"))
    assert dropsat.verify(plan) == [] and plan.rules.forwards_at_gates and plan.lot.zones[0].tags == ("wash",)
    assert dropsat.feasible(study, "fifo").plan.rules.max_reverse_m == 15
