import math
import random

from hypothesis import given

from dropsat.deadline import Deadline
from dropsat.model.conditions import mask_of
from dropsat.solvers.counting.decomposition import Decomposition
from tests.support import brute_sequences, problems


@given(problems())
def test_counts_from_every_vacancy_equal_brute_force(problem):
    access = problem[1]
    sequences = brute_sequences(access)
    counter = Decomposition(access, math.inf, Deadline())
    assert counter.ways(0) == len(sequences)
    for vacant in range(1 << len(access)) if sequences else ():
        size = vacant.bit_count()
        assert counter.ways(vacant) == len({each[size:] for each in sequences if mask_of(each[:size]) == vacant})


def test_a_tree_of_300_equals_the_hook_length_formula():
    dice = random.Random(0)
    access, below = [(0,)], [1] * 300
    for stall in range(1, 300):
        parent = dice.randrange(max(stall - 9, 0), stall)
        access.append((access[parent][0] | 1 << parent,))
        for above in range(stall):
            below[above] += access[stall][0] >> above & 1
    assert Decomposition(tuple(access), 200_000, Deadline()).ways(0) == math.factorial(300) // math.prod(below)
