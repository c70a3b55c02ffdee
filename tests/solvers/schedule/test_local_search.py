import random
from itertools import product

import numpy as np
import pytest

from dropsat.deadline import Deadline
from dropsat.solvers.schedule import local_search
from dropsat.solvers.schedule.timeline import LEAVE, NOWHERE, PARK, Assignment, Passage, Timeline, Visit


def problem(seed, stays, stalls, ties):
    dice = random.Random(seed)
    times = [
        sorted(dice.sample(range(0, 100, 10), 2)) if ties else sorted((dice.random(), dice.random()))
        for _ in range(stays)
    ]
    known = {
        Passage(kind, type, stall): [
            (
                sum(1 << other for other in dice.sample(range(stalls), dice.randrange(3))) & ~(1 << stall),
                dice.uniform(5, 50),
            )
            for _ in range(dice.choice([0, 1, 1, 2, 2]))
        ]
        for kind, type, stall in product((PARK, LEAVE), range(2), range(stalls))
    }
    return [Visit(*each, stay % 2, stay) for stay, each in enumerate(times)], known


def driving_cost(timeline, known, assignment):
    """Infinite unless the plan is valid. It uses the timeline's plain sets, and nothing of the search."""
    total, stalls = 0, assignment.stalls
    for kind, stay, bystanders in timeline.events(assignment.order):
        occupied = {stalls[other] for other in bystanders} - {NOWHERE}
        if stalls[stay] != NOWHERE:
            ways = [] if stalls[stay] in occupied else known[Passage(kind, timeline.types[stay], stalls[stay])]
            total += min(
                (cost for mask, cost in ways if not any(mask >> s & 1 for s in occupied)), default=float("inf")
            )
    return total


@pytest.mark.parametrize("seed", range(15))
def test_as_many_are_served_as_brute_force_allows(seed):
    visits, known = problem(seed, 5, 4, ties=False)
    timeline = Timeline.of(visits)
    found = local_search.serve(
        timeline, local_search.table(known, 2, np.zeros((1, 4))), timeline.nobody(), 3000, seed, Deadline()
    )
    plans = (Assignment(stalls, found.order) for stalls in product(range(-1, 4), repeat=5))
    assert driving_cost(timeline, known, found) < float("inf")
    assert len(found.lost) == min(
        len(each.lost) for each in plans if driving_cost(timeline, known, each) < float("inf")
    )


@pytest.mark.parametrize(("window", "interchangeable"), list(product((0, 8), (False, True))))
@pytest.mark.parametrize("seed", range(4))
def test_every_plan_is_valid_with_ties_windows_trades_and_more_than_64_stalls(seed, window, interchangeable):
    visits, known = problem(seed, 160, 70, ties=True)
    timeline, ways = Timeline.of(visits, window, interchangeable), local_search.table(known, 2, np.zeros((1, 70)))
    first = local_search.serve(timeline, ways, timeline.nobody(), 0, seed, Deadline())
    found = local_search.serve(timeline, ways, first, 2000, seed, Deadline())
    eased = local_search.ease(timeline, ways, found, seed, Deadline())
    assert len(eased.lost) <= len(found.lost) < len(first.lost)
    assert all(driving_cost(timeline, known, each) < float("inf") for each in (first, found, eased))
    if not interchangeable and eased.lost == found.lost:
        assert driving_cost(timeline, known, eased) < driving_cost(timeline, known, found)
