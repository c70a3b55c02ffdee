"""Chaining against brute force."""

from itertools import pairwise

from hypothesis import given
from hypothesis import strategies as st

from dropsat.model.trips import Trip
from dropsat.solvers.fleet.duties import SAME_PLACE, SPEED, chained, of_block
from dropsat.solvers.fleet.rota import Turn, rota

PLACES = {"a": 0j, "b": 100 + 0j, "c": 7500 + 0j}
QUARTER = 900
turnarounds = st.sampled_from([0, 300, QUARTER])


@st.composite
def trips(draw):
    stop = st.sampled_from(sorted(PLACES))
    rows = draw(st.lists(st.tuples(st.integers(0, 24), st.integers(1, 8), stop, stop), min_size=1, max_size=7))
    return [Trip(str(n), at * QUARTER, (at + lasts) * QUARTER, a, b) for n, (at, lasts, a, b) in enumerate(rows)]


def fewest(work, may_follow, lasts=()):
    """Tries every bus, and a new one, for each piece of work in turn."""
    if not work:
        return len(lasts)
    free = [at for at, last in enumerate(lasts) if may_follow(last, work[0])]
    return min(fewest(work[1:], may_follow, (*lasts[:at], work[0], *lasts[at + 1 :])) for at in (*free, len(lasts)))


@given(trips(), st.lists(st.sampled_from("ABCDE"), min_size=7, max_size=7), turnarounds)
def test_blocks_take_the_fewest_buses(trips, blocks, turnaround):
    duties = [
        duty
        for block in sorted(set(blocks))
        for duty in of_block(block, [trip for trip in trips if blocks[int(trip.id)] == block], 3600)
    ]
    buses = rota([Turn(duty.start, duty.end, 0, duty) for duty in duties], turnaround)
    worked = [[trips[int(id)] for turn in bus for id in turn.duty.trips] for bus in buses]
    assert sorted(trip for bus in worked for trip in bus) == trips
    assert all(one.end <= other.start for bus in worked for one, other in pairwise(bus))
    assert all(one.returns + turnaround <= other.leaves for bus in buses for one, other in pairwise(bus))
    assert len(buses) == fewest(sorted(duties), lambda one, other: one.end + turnaround <= other.start)


@given(trips(), turnarounds)
def test_trips_take_the_fewest_buses_that_can_reach_them(trips, turnaround):
    def may_follow(one, other):
        apart = abs(PLACES[one.last_stop] - PLACES[other.first_stop])
        return one.end + turnaround + round(max(apart - SAME_PLACE, 0) / SPEED) <= other.start

    buses = [[trips[int(id)] for id in duty.trips] for duty in chained(trips, PLACES, turnaround, rest=10**6)]
    assert sorted(trip for bus in buses for trip in bus) == trips
    assert all(may_follow(one, other) for bus in buses for one, other in pairwise(bus))
    assert len(buses) == fewest(sorted(trips, key=lambda trip: trip.start), may_follow)
