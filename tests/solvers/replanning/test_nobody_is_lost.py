"""Replans that once dropped a bus."""

import json

import pytest
from msgspec.structs import replace

import dropsat
from dropsat.errors import UndecidedError
from dropsat.solvers.replanning import simulation
from tests.support import FAULTS

pytestmark = pytest.mark.xdist_group("replanning")

PLANS = FAULTS / "plans"
LOT = PLANS / "lanes.toml"


def to_come(plan):
    return [move.time for move in plan.moves if move.action == "park" and not move.shunt]


def test_a_plan_keeps_the_start_of_its_day(cli, tmp_path):
    early = PLANS / "mid-early.csv"
    cli("plan", LOT, PLANS / "mid.csv", "-o", "plan.json")
    for now, coming in (("08:20", 5), ("16:00", 3), ("20:30", 1), ("05:45", 0)):
        assert f"{coming} to come" in cli("replan", "plan.json", early, "--now", now, "-o", "plan.json").out
        assert cli("verify", "plan.json", "--timetable", early).status == 0
    stored = json.loads((tmp_path / "plan.json").read_text())
    assert (stored["version"], stored["day_elapsed_s"]) == (3, 21 * 3600 + 25 * 60)


def test_stays_that_are_past_do_not_come_round_again():
    evening = dropsat.replan(dropsat.plan(LOT, PLANS / "mid.csv").plan, PLANS / "mid.csv", "18:00").plan
    assert to_come(dropsat.replan(evening, PLANS / "mid-early.csv", "19:00").plan) == ["20:00", "21:00"]


@pytest.mark.parametrize("first", [None, "22:00"])
def test_noon_is_not_after_the_night(cli, tmp_path, first):
    cli("plan", LOT, PLANS / "n.csv", "-o", "plan.json")
    if first:
        cli("replan", "plan.json", PLANS / "n.csv", "--now", first, "-o", "plan.json")
    before = (tmp_path / "plan.json").read_text()
    result = cli("replan", "plan.json", PLANS / "n.csv", "--now", "12:00", "-o", "plan.json")
    assert result.status == 2 and "12:00 is before the plan" in result.err
    assert (tmp_path / "plan.json").read_text() == before


def test_a_trade_is_off_if_its_bus_comes_too_late():
    plan = dropsat.replan(PLANS / "trade.json", PLANS / "trade-late.csv", "2026-03-03 01:10").plan
    assert [(move.action, move.vehicle, move.duty) for move in plan.moves] == [
        ("park", "b1", None),
        ("exit", "b1", None),
    ]
    assert not plan.parked and not plan.unserved


def test_a_chain_of_replans_serves_whom_one_step_serves():
    first = dropsat.replan(PLANS / "yard.json", PLANS / "yard-before.csv", "23:14:00", shunts=True)
    second = dropsat.replan(first.plan, PLANS / "yard-now.csv", "23:14:18", shunts=True)
    assert second.served == 32 and to_come(second.plan) == ["23:14:18"]


def test_a_bus_that_is_shut_in_does_not_come_back():
    stays = [
        ("A", "19:00", "06:00", None, None, "A2"),
        ("B", "20:00", "05:00", None, None, "A1"),
        ("A", "07:00", "08:00"),
    ]
    plan = dropsat.plan(LOT, dropsat.make_timetable(stays)).plan
    stays[1] = ("B", "20:00", "09:00")
    left_out = dropsat.replan(plan, dropsat.make_timetable(stays), "21:00").plan.unserved
    assert [each.reason for each in left_out] == [
        "it cannot leave stall A2: its way out is blocked by 'B'",
        "it cannot come back, since it is shut in before",
    ]


def test_a_parked_bus_with_a_new_need_must_be_given_its_stall():
    plan = dropsat.plan(LOT, stays := dropsat.read_timetable(PLANS / "need.csv")).plan
    changed = replace(stays, stays=(stays.stays[0], replace(stays.stays[1], needs=("charger",), stall=None)))
    with pytest.raises(dropsat.InputError, match="'2' needs 'charger', and the plan has it parked in B1"):
        dropsat.replan(plan, changed, "2026-03-02 21:00")


def test_simulate_reports_the_nights_that_it_finished(cli, monkeypatch):
    cli("plan", LOT, PLANS / "n.csv", "-o", "plan.json")
    play = simulation._night

    def with_time_for_three(plan, timetable, delay, night, run):
        if night == 3:
            run.deadline.cancel()
        return play(plan, timetable, delay, night, run)

    words = ("simulate", "plan.json", PLANS / "n.csv", "--delay", "60", "--jobs", "1")
    three = cli(*words, "--nights", "3", "--json").json
    monkeypatch.setattr(simulation, "_night", with_time_for_three)
    result = cli(*words, "--nights", "10", "--json")
    assert (result.status, result.json) == (3, three | {"unplayed": 7})
    assert "fewer than the 10 nights asked for" in cli(*words, "--nights", "10").out
    with pytest.raises(UndecidedError):
        dropsat.simulate("plan.json", PLANS / "n.csv", 0, time_limit=1e-9)


def test_a_replan_is_refused_if_its_day_hides_a_bus_that_is_in():
    with pytest.raises(dropsat.InputError, match="so it is in at 00:30, but in the plan's day it has yet to come"):
        dropsat.replan(PLANS / "two-in-one-stall.json", PLANS / "shared-night.csv", "00:30")


def test_a_trade_may_keep_a_bus_in_for_more_than_a_day():
    stays = [("D", "15:30", "17:30"), ("A", "22:30", "10:30"), ("C", "23:30", "12:30")]
    timetable = dropsat.make_timetable([*stays, ("D", "02:30", "06:00"), ("B", "07:00", "01:00")])
    answer = dropsat.plan(LOT, timetable, interchangeable=True, effort="quick")
    assert answer and dropsat.verify(answer.plan, timetable) == []


def test_a_cancelled_stay_is_not_taken_for_one_that_is_past():
    stays = [("D", "18:50", "00:20"), ("A", "23:00", "13:50"), ("D", "14:00", "14:10"), ("B", "13:00", "14:30")]
    timetable = dropsat.make_timetable(stays)
    plan = dropsat.replan(dropsat.plan(LOT, timetable).plan, timetable, "10:40").plan
    del stays[2]
    assert to_come(dropsat.replan(plan, dropsat.make_timetable(stays), "12:00").plan) == ["13:00"]
