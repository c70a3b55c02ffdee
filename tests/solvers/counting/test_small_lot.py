import math

from hypothesis import given
from hypothesis import strategies as st

from dropsat.solvers.counting.small_lot import MOST_STALLS, count_small
from tests.support import access_of, accesses, brute_sequences


@given(st.integers(1, 6).flatmap(accesses))
def test_the_count_is_that_of_trying_every_order(access):
    assert count_small(access) == len(brute_sequences(access))


def test_the_authors_count_and_the_largest():
    assert count_small(access_of("paper-20x20-best")) == 11_214_231
    assert count_small(((0,),) * MOST_STALLS) == math.factorial(MOST_STALLS)
