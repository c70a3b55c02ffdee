"""Plans whose moves take time."""

import csv
import json

import pytest
from msgspec import structs

import dropsat
from dropsat.solvers.traffic.waiting import held_minutes
from tests.roads import dated, lanes, rush, timed
from tests.support import BENDY, site_of


def average_kmh(plan):
    return 3.6 * sum(move.manoeuvre.length for move in plan.moves) / sum(m.end_s - m.start_s for m in plan.moves)


@pytest.mark.parametrize("seed", range(4))
def test_a_rush_is_on_time_with_several_moving_at_once(seed):
    timetable = rush(16, seed, 4)
    answer = dropsat.plan(timed(lanes(4, 4)), timetable)
    assert answer and dropsat.verify(answer.plan, timetable) == []
    assert answer.late == 0 and answer.longest_wait_s <= 180 and average_kmh(answer.plan) > 6
    assert sum(move.end_s - move.start_s for move in answer.plan.moves) > 2 * 2 * 4 * 60  # one by one, it would not fit


def test_more_than_a_gate_can_pass_are_late_and_still_never_meet(cli):
    timetable = rush(12, 0, 1)
    answer = dropsat.plan(timed(lanes(4, 3), headway_s=60.0), timetable)
    assert dropsat.verify(answer.plan, timetable) == []
    assert 1 <= answer.late <= 4 and min(move.start_s for move in answer.plan.moves) == -600


def test_a_short_stay_leaves_only_once_it_has_parked():
    timetable = dropsat.make_timetable([("1", "2026-03-02 19:00", "2026-03-02 19:00:40")])
    park, leave = dropsat.plan(timed(lanes(1, 1)), timetable).plan.moves
    assert 40 + leave.start_s >= park.end_s and leave.end_s > 0


@pytest.mark.parametrize("vehicles", ["", BENDY], ids=["rigid", "articulated"])
def test_free_routes_take_time_too(vehicles):
    site = timed(site_of(f"lot.size = [42, 18]\nrules.trailers_back_straight = true\n{vehicles}"))
    timetable = dated(*((str(bus), "19:00", "06:00") for bus in range(5)))
    answer = dropsat.plan(site, timetable)
    assert answer and answer.plan.is_paced and answer.late == 0
    assert dropsat.verify(answer.plan, timetable) == []


def test_shunts_take_time_too():
    timetable = dated(("1", "19:00", "07:00"), ("2", "19:10", "06:00"))
    answer = dropsat.plan(timed(lanes(1, 2)), timetable, shunts=True)
    assert answer and answer.shunts == 1 and answer.late == 0 and dropsat.verify(answer.plan, timetable) == []


def test_a_replan_keeps_the_starts_and_sets_off_nobody_in_the_past():
    timetable = rush(12, 1)
    plan = dropsat.plan(timed(lanes(4, 3)), timetable).plan
    again = dropsat.replan(plan, timetable, "2026-03-03 06:01").plan
    assert again.moves and again.moves == plan.moves[-len(again.moves) :]

    *others, last = sorted(timetable.stays, key=lambda stay: stay.departure)
    later = structs.replace(timetable, stays=(*others, structs.replace(last, departure=last.departure + 60)))
    (move,) = dropsat.replan(again, later, later.label(last.departure + 50)).plan.moves
    assert move.start_s == -10 and move.end_s > 0


def test_departures_in_one_lane_lie_well_apart():
    """Two pairs leave two hours apart, so a lane should take one of each."""
    timetable = dated(
        ("1", "19:00", "05:00"), ("2", "20:00", "05:01"), ("3", "21:00", "07:00"), ("4", "22:00", "07:01")
    )
    plan = dropsat.plan(lanes(2, 2), timetable).plan
    lane = {move.vehicle: plan.stalls[move.stall].name[0] for move in plan.moves}
    assert lane["1"] != lane["2"] and lane["3"] != lane["4"] and held_minutes(plan) == 0


def test_one_that_others_wait_for_gets_a_head_start():
    timetable = dated(("1", "19:00", "06:00"), ("2", "20:00", "06:01"))
    untimed, paced = (dropsat.plan(site, timetable) for site in (lanes(1, 2), timed(lanes(1, 2))))
    assert 1 < untimed.held_minutes < 2 and paced.held_minutes < untimed.held_minutes / 3


def test_the_summary_the_sheet_and_the_file(cli, tmp_path):
    dropsat.save(timed(lanes(2, 2)), "lot.toml")
    (tmp_path / "night.csv").write_text("vehicle,arrival,departure\n1,23:59,00:30\n2,23:59,06:00\n")
    out = cli("plan", "lot.toml", "night.csv", "-o", "plan.json").out
    assert "Late departures: none." in out and "Longest wait in the street: 1" in out
    assert "Busiest gate: South-west gate, with 2 moves in 15 minutes from 23:59." in out
    assert json.loads((tmp_path / "plan.json").read_text())["version"] == 3
    assert "no two vehicles meet" in cli("verify", "plan.json", "--timetable", "night.csv").out
    cli("report", "plan.json", "-o", "sheet.csv")
    starts = [row["start"] for row in csv.DictReader((tmp_path / "sheet.csv").read_text("utf-8-sig").splitlines())]
    assert starts[0] == "23:59:00" and [each[:4] for each in starts[1:]] == ["23:5", "00:2", "05:5"]


def test_a_plan_without_a_speed_says_when_moves_would_overlap(cli, tmp_path):
    dropsat.save(lanes(2, 2), "lot.toml")
    (tmp_path / "night.csv").write_text("vehicle,arrival,departure\n1,19:00,05:00\n2,19:00,06:00\n")
    assert "1 would run into another" in cli("plan", "lot.toml", "night.csv").out
    assert cli("plan", "lot.toml", "night.csv", "--json").json["overlaps"] == 1
    (tmp_path / "night.csv").write_text("vehicle,arrival,departure\n1,19:00,05:00\n2,19:05,06:00\n")
    assert "run into" not in cli("plan", "lot.toml", "night.csv").out


@pytest.mark.parametrize(
    ("rules", "message"),
    [("speed_kmh = 0", "speed_kmh"), ("speed_kmh = nan", "speed_kmh"), ("headway_s = 3", "add speed_kmh")],
)
def test_rules_that_make_no_sense(rules, message):
    with pytest.raises(dropsat.InputError, match=message):
        site_of(f"lot.size = [30, 20]\n[rules]\n{rules}")
