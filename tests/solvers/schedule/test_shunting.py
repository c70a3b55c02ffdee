"""The repair and the shunts, beside brute force over the same conditions."""

import math
import random
from functools import cache
from itertools import combinations, permutations, product

import numpy as np
import pytest

from dropsat.deadline import Deadline
from dropsat.solvers.schedule.fewest_shunts import fewest_shunts
from dropsat.solvers.schedule.remainder import Remainder, shunts_in
from dropsat.solvers.schedule.repair import repaired
from dropsat.solvers.schedule.shunting import by_cuts, cost_of, thinned
from dropsat.solvers.schedule.timeline import LEAVE, PARK, Passage, Visit


def random_night(dice, stalls=4, stays=5):
    """Each stall can be filled and emptied in some order, and a few have a second way. The lot is never overfull."""
    known = {}
    for kind in (PARK, LEAVE):
        order = dice.sample(range(stalls), stalls)
        for turn, stall in enumerate(order):
            ways = [sum(1 << each for each in order[:turn] if dice.random() < 0.8)]
            ways += [dice.getrandbits(stalls) & ~(1 << stall) | 1 << order[turn - 1]] * (
                dice.random() < 0.3 and turn > 0
            )
            known[Passage(kind, 0, stall)] = [(way, 0.0) for way in ways]
    while True:
        times = [(dice.randrange(8), dice.randrange(6, 14)) for _ in range(stays)]
        if all(a < b for a, b in times) and all(sum(a <= t < b for a, b in times) <= stalls for t in range(14)):
            return Remainder(
                [Visit(*each, 0, at) for at, each in enumerate(times)], 0, known, np.zeros((stays, stalls)), {}
            )


def least_shunts(rest):
    """At each time, try every set of vehicles to clear out in every order, and every way of parking them again."""

    def can(kind, stall, holders):
        return any(not any(way >> other & 1 for other in holders) for way, _ in rest.known[Passage(kind, 0, stall)])

    @cache
    def best(time, state):
        if time == 14:
            return 0
        least, holders = math.inf, dict(state)
        due = [stall for stall, stay in state if rest.visits[stay].departure == time]
        others, coming = (
            [s for s in holders if s not in due],
            [at for at, v in enumerate(rest.visits) if v.arrival == time],
        )
        for extra in (each for size in range(len(others) + 1) for each in combinations(others, size)):
            staying = {stall: holders[stall] for stall in others if stall not in extra}
            orders = permutations([*due, *extra])
            if any(all(can(LEAVE, s, [*staying, *o[at + 1 :]]) for at, s in enumerate(o)) for o in orders):
                waiting = [*coming, *map(holders.get, extra)]
                for stalls in permutations(set(range(rest.stall_count)) - set(staying), len(waiting)):
                    if any(
                        all(can(PARK, s, [*staying, *o[:at]]) for at, s in enumerate(o)) for o in permutations(stalls)
                    ):
                        after = frozenset([*staying.items(), *zip(stalls, waiting, strict=True)])
                        least = min(least, len(extra) + best(time + 1, after))
        return least

    return best(0, frozenset())


def test_the_shunts_equal_the_brute_force_minimum():
    needed, matched = [], 0
    for seed in range(16):
        rest = random_night(random.Random(seed))
        played = by_cuts(rest, repaired(rest, [-1] * 5, seed, Deadline(), 0.1), seed, Deadline())
        quick = thinned(rest, played, seed, Deadline())
        best = fewest_shunts(rest, [-1] * 5, cost_of(quick), Deadline()) or quick
        assert all(rest.works(each) and all(each) for each in (played, quick, best))
        assert shunts_in(best) == least_shunts(rest), seed
        needed, matched = [*needed, shunts_in(best)], matched + (best is quick)
    assert {0, 1, 2} <= set(needed) and 0 < matched < 16


@pytest.mark.parametrize("seed", range(25))
def test_a_repair_changes_as_few_stalls_as_brute_force(seed):
    rest = random_night(dice := random.Random(seed), stalls=5, stays=4)
    old_stalls = dice.sample(range(5), 4)

    def cost(stalls):
        return stalls.count(-1), sum(one != other for one, other in zip(stalls, old_stalls, strict=True))

    def keeps_those_at_the_gate(stalls):
        return sum(stall < 0 and not visit.arrival for stall, visit in zip(stalls, rest.visits, strict=True))

    found = repaired(rest, old_stalls, seed, Deadline())
    valid = (stalls for stalls in product(range(-1, 5), repeat=4) if rest.works(rest.staying_in(stalls)))
    assert rest.works(rest.staying_in(found))
    assert (keeps_those_at_the_gate(found), cost(found)) == min((keeps_those_at_the_gate(s), cost(s)) for s in valid)


@pytest.mark.parametrize("seed", range(5))
def test_of_equal_repairs_the_one_that_leaves_room_is_chosen(seed):
    """Stall 0 is the shortest drive and shuts off 1 to 3, which no expected vehicle needs. Stall 4 is in no way."""
    ways = {0: 0, 1: 1, 2: 1, 3: 1, 4: 0, 5: 0}
    known = {Passage(kind, 0, stall): [(way, 10.0 * stall)] for kind in (PARK, LEAVE) for stall, way in ways.items()}
    visits, costs = [Visit(0, 9000, 0, 0), Visit(600, 9500, 0, 1)], np.zeros((2, 6))
    costs[0, 1:4] = math.inf
    assert repaired(Remainder(visits, 0, known, costs, {}), [-1, 5], seed, Deadline()) == [4, 5]
