"""Simulated nights with late drivers, dead buses and traffic."""

import numpy as np
import pytest
from msgspec import structs

import dropsat
from dropsat.files.delays_file import measured_delays
from dropsat.files.timetables.reading import format_timetable
from dropsat.model.arcs import Segment
from dropsat.model.plan import Move, Plan
from dropsat.solvers.traffic.drives import drive_of
from dropsat.solvers.traffic.driving import driven
from tests.roads import dated, lanes, rush, timed


def drive_straight(*lines, ready=None, careful=True):
    """Each line is a start and some metres. Returns the night, and the seconds that each would take alone."""
    moves = [
        Move("exit", str(at), "bus", 0, start, (Segment(metres, 0.0),)) for at, (start, metres) in enumerate(lines)
    ]
    plan = Plan.on(timed(lanes(1, 1)), (), moves)
    drives = [drive_of(move, plan) for move in moves]
    return driven(moves, drives, np.array(ready or [0.0] * len(moves)), 3.0, careful), [
        drive.duration for drive in drives
    ]


def test_at_a_crossing_the_second_to_come_gives_way():
    night, alone = drive_straight(((-40, 0, 0), 80.0), ((0, -42, 90), 80.0))
    assert night.ends[0] == pytest.approx(alone[0]) and 6 < night.ends[1] - alone[1] < 12
    assert not night.gridlocks.any()


def test_a_follower_keeps_a_length_and_the_headway_behind():
    night, _ = drive_straight(((0, 0, 0), 100.0), ((0, 0, 0), 100.0))
    assert night.ends[1] - night.ends[0] >= 3


def test_an_oncoming_driver_waits_until_the_narrow_road_is_clear():
    night, alone = drive_straight(((0, 0, 0), 60.0), ((60, 0, 180), 60.0), ready=[0.0, 1.0])
    assert night.ends[1] >= alone[0] + alone[1]


@pytest.mark.parametrize("careful", [False, True])
def test_four_who_each_block_the_next_crossing_are_a_gridlock_unless_one_keeps_it_clear(careful):
    lines = (((x, y, turn), 80.0) for x, y, turn in ((-40, -3, 0), (3, -40, 90), (40, 3, 180), (-3, 40, 270)))
    night, _ = drive_straight(*lines, careful=careful)
    assert night.gridlocks.sum() == (0 if careful else 1) and np.isfinite(night.ends).all()


@pytest.mark.parametrize("seed", range(4))
def test_a_night_with_no_delays_is_on_time(seed):
    timetable = rush(14, seed, 3 + 5 * seed)
    found = dropsat.simulate(dropsat.plan(timed(lanes(4, 4)), timetable).plan, timetable, 0, 1)
    assert (found.clean_fixed, found.late, found.held_minutes, found.missed, found.gridlocks) == (1, 0, 0, 0, 0)


@pytest.fixture(scope="module")
def one_lane():
    timetable = dated(("1", "18:00", "06:00"), ("2", "20:00", "06:02"), ("3", "22:00", "07:00"))
    return dropsat.plan(lanes(1, 3), timetable).plan, timetable


def test_minutes_held_are_those_worked_out_by_hand(one_lane, tmp_path):
    """Only a first driver who is 12 minutes late holds up a second who is not, and then for 10."""
    (tmp_path / "delays.csv").write_text("Move;Minutes late\ndeparture;12,0\nDeparture;-5\narrival;0\n")
    found = dropsat.simulate(*one_lane, nights=120, delays=tmp_path / "delays.csv", jobs=1)
    assert found.held_minutes == pytest.approx(10 * found.held_over_5) and 0.15 < found.held_over_5 < 0.35
    assert [each.name for each in (*found.stalls, *found.roads)] == ["A1", "lane A"] and found.gridlocks is None


def test_a_bus_that_does_not_start_costs_the_duties_behind_it(one_lane):
    found = dropsat.simulate(*one_lane, nights=2, failures=1.0)
    assert (found.missed, found.shunts, found.clean_replanned) == (3, 0, 0)
    some = dropsat.simulate(*one_lane, nights=60, failures=0.2, jobs=1)
    assert 0.6 < some.missed < 1.6 and some.stalls[0].name == "A1"  # 0.2 + 0.36 + 0.488


@pytest.mark.parametrize("seed", range(3))
def test_a_crowded_yard_with_everything_going_wrong(seed):
    """Each night is replayed and held against its timetable, or `simulate` raises."""
    timetable = rush(15, seed, 50)
    plan = dropsat.plan(timed(lanes(4, 4)), timetable).plan
    found = dropsat.simulate(plan, timetable, nights=6, delays="measured", failures=0.03 * seed, jobs=1)
    assert found.gridlocks == 0 and found.held_minutes > 0 and found.shunts <= found.shunts_fixed


def test_the_measured_delays_are_whole():
    assert (len(measured_delays().arrivals), len(measured_delays().departures)) == (526, 558)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1,2\n", "expected the headings"),
        ("move,minutes_late\n", "no observations"),
        ("move,minutes_late\nlunch,2\n", "row 2: move"),
        ("move,minutes_late\narrival,soon\n", "row 2: minutes_late"),
        ("move,minutes_late\narrival,nan\n", "row 2: minutes_late"),
        ("move,minutes_late\narrival,2,5\n", "more cells"),
    ],
)
def test_bad_observations(one_lane, tmp_path, text, message):
    (tmp_path / "delays.csv").write_text(text)
    with pytest.raises(dropsat.InputError, match=message):
        dropsat.simulate(*one_lane, delays=tmp_path / "delays.csv")


def test_the_command(cli, tmp_path):
    timetable = rush(6, 0, 20)
    plan = dropsat.plan(timed(lanes(2, 3)), timetable).plan
    dropsat.save(structs.replace(plan, name="Night"), "plan.json")
    (tmp_path / "night.csv").write_text(format_timetable(timetable))
    words = "simulate", "plan.json", "night.csv", "--nights", 3
    assert cli(*words).status == cli(*words, "--delay", 1, "--delays", "measured").status == 2
    assert cli(*words, "--failures", 2).status == 2
    out = cli(*words, "--delays", "measured").out
    assert "© MBTA" in out and "Gridlocks in all the nights: none." in out and "lane " in out
    found = cli(*words, "--delays", "measured", "--failures", 0.5, "--json").json
    assert found["missed"] > 0 and {"held_minutes", "held_over_5", "gridlocks", "stalls", "roads"} <= found.keys()
