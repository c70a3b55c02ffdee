"""Shunts that are weighed against the vehicles that they serve."""

import random
from dataclasses import replace

import numpy as np
import pytest

from dropsat.deadline import Deadline
from dropsat.solvers.schedule.remainder import Remainder, first_stalls
from dropsat.solvers.schedule.repair import repaired
from dropsat.solvers.schedule.shunting import cost_of, forced
from dropsat.solvers.schedule.sparing import WORTH_AT_THE_GATE, carried_on, sparingly
from dropsat.solvers.schedule.timeline import LEAVE, NOWHERE, PARK, Passage, Visit
from tests.solvers.schedule.test_shunting import random_night


def lane(depth, times, now=0):
    """One way through. Stall 0 is at the far end, by the way out."""
    known = {}
    for stall in range(depth):
        ahead = (1 << stall) - 1
        behind = (1 << depth) - (2 << stall)
        known |= {Passage(PARK, 0, stall): [(behind, 0.0)], Passage(LEAVE, 0, stall): [(ahead, 0.0)]}
    visits = [Visit(*each, 0, at) for at, each in enumerate(times)]
    return Remainder(visits, now, known, np.zeros((len(times), depth)), {})


def spared(rest, stalls):
    plain = rest.staying_in(repaired(rest.with_stuck(stalls), stalls, 0, Deadline()))
    night = sparingly(rest, plain, rest.staying_in(stalls), 0, Deadline())
    assert rest.works(night)
    return night


@pytest.mark.parametrize(
    ("ahead", "now", "cost"), [(4, 50, (0, 4)), (9, 50, (1, 0)), (9, 60, (0, 9)), (25, 60, (1, 0))]
)
def test_the_last_in_and_first_out_gets_a_stall_if_that_is_worth_its_shunts(ahead, now, cost):
    """It comes at 60, and all who stand ahead of it would have to make way."""
    rest = lane(ahead + 1, [*((at, 100 + at) for at in range(ahead)), (60, 70)], now)
    stalls = [*range(ahead), NOWHERE]
    assert cost_of(forced(rest, stalls, 0))[0] == 0
    assert cost_of(spared(rest, stalls)) == cost


def test_one_that_is_shut_in_gets_out_whatever_that_takes():
    rest = lane(27, [*((at, 100 + at) for at in range(26)), (40, 70)], now=50)
    assert cost_of(spared(rest, list(range(27)))) == (0, 26)


def test_one_that_stands_at_the_mouth_of_a_lane_is_moved_once_for_all():
    rest = lane(9, [(at, 100 + at) for at in range(9)], now=0.5)
    night = spared(rest, [8, *[NOWHERE] * 8])
    assert cost_of(night) == (0, 1) and [each.stall for each in night[0]] == [8, 0]


def test_a_night_is_carried_on_until_the_one_without_a_stall_is_at_the_gate():
    rest = lane(3, [(0, 100), (1, 101), (60, 70)], now=50)
    night = rest.staying_in([0, 1, NOWHERE])
    assert carried_on(rest, night, 0, Deadline()) == night
    assert carried_on(replace(rest, now=60), night, 0, Deadline()) is None
    late = lane(3, [(0, 100), (1, 101), (60, 102)], now=50)
    assert first_stalls(carried_on(late, night, 0, Deadline())) == [0, 1, 2]


def test_an_urgent_stay_gets_a_stall_at_the_cost_of_two_others():
    rest = lane(1, [(0, 10), (1, 2), (3, 4)])
    assert repaired(rest, [NOWHERE, 0, 0], 0, Deadline()) == [NOWHERE, 0, 0]
    assert repaired(rest, [NOWHERE, 0, 0], 0, Deadline(), urgent=[0]) == [0, NOWHERE, NOWHERE]


def test_any_night_works_and_is_worth_its_shunts():
    gains = []
    for seed in range(8):
        rest = random_night(random.Random(seed), stalls=5, stays=7)
        left_out, shunts = cost_of(spared(rest, [NOWHERE] * 7))
        gains.append(repaired(rest, [NOWHERE] * 7, 0, Deadline()).count(NOWHERE) - left_out)
        assert shunts <= WORTH_AT_THE_GATE * gains[-1]
    assert any(gains)
