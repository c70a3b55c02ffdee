"""Paces, and the replay by the clock. Meetings are also found here by sampling, with no code of the checker's."""

import math

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec import structs

import dropsat
from dropsat.model.arcs import between
from dropsat.model.manoeuvre import Manoeuvre, units_at
from tests.roads import dated, lanes, one_bus, timed, two_lanes

STEADY = 5 / 3.6  # metres a second, which the wheel can follow in these bends


def steady(move, start, speed=STEADY):
    length = move.manoeuvre.length
    return structs.replace(move, pace=((start, 0.0), (start + length / speed, length)))


def with_moves(plan, *moves):
    return structs.replace(plan, moves=moves)


def causes(plan):
    return {fault.cause for fault in dropsat.verify(plan)}


def bodies(move, vehicle, times):
    seconds, metres = np.array(move.pace).T
    for time in times:
        part = Manoeuvre(move.start, tuple(between(move.segments, 0, np.interp(time, seconds, metres))))
        yield shapely.Polygon(units_at(part.poses()[-1], 0.0, vehicle)[0])


def meet_by_sampling(one, other, vehicle, headway, clearance):
    """Both have the same time."""
    mine, theirs = (np.arange(math.ceil(4 * m.start_s), 4 * m.end_s) / 4 for m in (one, other))
    tree = shapely.STRtree(list(bodies(other, vehicle, theirs)))
    shapes = np.array(list(bodies(one, vehicle, mine)))
    own, met = tree.query(shapes, predicate="dwithin", distance=clearance)
    apart = abs(mine[own] - theirs[met])
    return bool(((apart == 0) | ((apart < headway) & shapely.intersects(shapes[own], tree.geometries[met]))).any())


@pytest.fixture(scope="module")
def single():
    plan = one_bus(timed(two_lanes()))
    park, leave = plan.moves
    return with_moves(
        plan, steady(structs.replace(park, time="19:00"), 0.0), steady(structs.replace(leave, time="06:00"), -90.0)
    )


@pytest.fixture(scope="module")
def pair():
    """Two buses that come at once for two lanes, and leave at once."""
    timetable = dated(("1", "19:00", "06:00"), ("2", "19:00", "06:00"))
    return dropsat.plan(timed(lanes(2, 1)), timetable).plan


def test_a_steady_pace_is_valid(single):
    assert dropsat.verify(single) == []


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda pace: (), "has no pace"),
        (lambda pace: pace[:1], "its path runs from 0"),
        (lambda pace: (pace[0], (pace[1][0], pace[1][1] - 1)), "its path runs from 0"),
        (lambda pace: (pace[0], (0.0, 3.0), pace[1]), "not later"),
        (lambda pace: (pace[0], (9.0, 3.0), (10.0, 2.0), pace[1]), "lies behind"),
        (lambda pace: ((-1.0, 0.0), pace[1]), "before the vehicle arrives"),
    ],
)
def test_a_pace_that_makes_no_sense_is_refused(single, change, message):
    park, leave = single.moves
    (fault,) = dropsat.verify(with_moves(single, structs.replace(park, pace=change(park.pace)), leave))
    assert fault.cause == "pace" and message in fault.message


def test_an_exit_may_start_ten_minutes_early_and_may_be_late(single):
    park, leave = single.moves
    assert causes(with_moves(single, park, steady(leave, -600.0))) == set()
    assert causes(with_moves(single, park, steady(leave, -601.0))) == {"pace"}
    late = with_moves(single, park, steady(leave, -5.0))
    assert causes(late) == set() and late.late == late.moves[1:]


def test_an_exit_cannot_start_before_its_park_has_ended(single):
    park, leave = single.moves
    assert "pace" in causes(with_moves(single, park, steady(structs.replace(leave, time="19:02"), -90.0)))


@settings(max_examples=25)
@given(st.floats(0.0, 12.0), st.floats(1.0, 15.0), st.floats(5.0, 20.0))
def test_a_burst_is_refused_if_it_is_over_the_limit(single, start, metres, kmh):
    park, leave = single.moves
    length = park.manoeuvre.length
    seconds = np.cumsum([1 + start / STEADY, metres / kmh * 3.6, (length - start - metres) / STEADY]).tolist()
    pace = ((0.0, 0.0), *zip(seconds, (start, start + metres, length), strict=True))
    if abs(kmh - 10) > 0.1:
        expected = {"speed_kmh"} if kmh > 10 else set()
        assert causes(with_moves(single, structs.replace(park, pace=pace), leave)) == expected


@settings(max_examples=25)
@given(st.floats(2.0, 10.0))
def test_the_wheel_is_checked_at_the_pace(single, kmh):
    """The bends hold their first step for 1.5 m, which takes a second at 5.4 km/h."""
    park, leave = single.moves
    if abs(kmh - 5.4) > 0.01:
        expected = {"lock_to_lock_s"} if kmh > 5.4 else set()
        assert causes(with_moves(single, steady(park, 0.0, kmh / 3.6), leave)) == expected


@settings(max_examples=30)
@given(st.sampled_from([0, 2]), st.floats(-30.0, 30.0), st.floats(0.8, 1.0), st.sampled_from([0.0, 3.0]))
def test_two_on_the_same_ground_are_refused_as_sampling_finds(pair, first, lag, slower, headway):
    moves = list(pair.moves)
    base = 40.0 if first == 0 else -300.0
    moves[first] = steady(moves[first], base)
    moves[first + 1] = steady(moves[first + 1], base + lag, slower * STEADY)
    plan = structs.replace(with_moves(pair, *moves), rules=structs.replace(pair.rules, headway_s=headway))
    faults = [fault for fault in dropsat.verify(plan) if fault.move == first + 1]
    two = *moves[first : first + 2], pair.vehicles[0]
    if meet_by_sampling(*two, headway, 0.299):
        assert {fault.cause for fault in faults} & {"collision", "headway_s"}
    elif not meet_by_sampling(*two, headway + 0.75, 0.9):
        assert faults == []


def test_a_bus_that_leaves_too_late_stands_in_the_way():
    plan = dropsat.plan(timed(lanes(1, 2)), dated(("1", "19:00", "06:00"), ("2", "19:10", "06:05"))).plan
    *parks, front, behind = plan.moves
    (fault,) = dropsat.verify(with_moves(plan, *parks, steady(front, 900.0), behind))
    assert (fault.move, fault.cause) == (3, "collision") and "'1', which stands in its stall" in fault.message


def test_a_plan_that_was_found_clear_does_not_excuse_a_change(pair):
    assert causes(pair) == set()
    first, second, *exits = pair.moves
    together = steady(first, 0.0), steady(second, 0.0)
    assert causes(with_moves(pair, first, structs.replace(second, pace=((0.0, 0.0), *second.pace[1:])), *exits))
    assert causes(with_moves(pair, *together, *exits)) == {"collision"}
