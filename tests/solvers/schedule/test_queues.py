import random
from itertools import combinations, pairwise

from dropsat.solvers.schedule.timeline import Timeline


def test_the_lanes_that_an_order_needs_are_its_longest_reversed_run():
    dice = random.Random(0)
    for _ in range(30):
        pi = dice.sample(range(7), 7)
        runs = (run for size in range(1, 8) for run in combinations(pi, size))
        longest = max(len(run) for run in runs if all(first > second for first, second in pairwise(run)))
        assert Timeline.of_schedule(tuple(pi)).queues == longest
