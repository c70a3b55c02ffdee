"""Among the plans that serve the same stays, one in which a late driver or a dead vehicle holds up few others.

Costs are minutes of a driver's time on a mean night. The search may pass through plans in which one vehicle blocks
another, at a price that rises, and keeps the best in which none does.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dropsat.deadline import Deadline
from dropsat.files.delays_file import measured_delays

from .annealing import Crossings, State, anneal, changes_among, cost_of, crossings_of, state_of
from .insertion import Floats, Ways
from .risks import GAPS, risks_of
from .timeline import LEAVE, NOWHERE, PARK, Assignment, Timeline

TRIES = {"quick": 300_000, "standard": 1_200_000, "thorough": 20_000_000}  # changes
TRIES_FOR_A_PAIR = 250  # of a stay and a stall, past which a small yard gains nothing
MUCH_HELD = 0.15  # minutes for each stay, from which a second search is worth its time
SECOND_SEARCH = 8  # times as long
MOST_STAYS = 2000  # the tables grow with the square
STAGES = 16
TEMPERATURES = (1.5, 0.03)  # minutes, at the first stage and the last but one. The last takes only gains
BLOCKED = (8.0, 30.0)  # minutes that it counts as to block a move, likewise
# A factor on that, by the minutes for which the two are the wrong way round. Its slope leads the search out.
BADNESS = 1 + 0.3 * np.log1p(np.arange(600) / 5)
NEVER = 1e4  # the price of blocking once the search has had to go back to a plan that works
OVERTAKEN = 0.5  # minutes that it counts as if two arrivals swap, which a replan can mostly mend
DEAD = 0.002  # minutes for each vehicle that stood on an exit's way during its stay, and so might not have started
METRE = 3e-4  # minutes: driving only breaks ties
AT_ONCE = 20_000  # changes between looks at the clock


class Times(NamedTuple):
    """By stay. The first three only give the order of all moves, and the last two are minutes."""

    begins: Floats
    parks: Floats
    leaves: Floats
    arrivals: Floats
    departures: Floats


class Forgiving(NamedTuple):
    assignment: Assignment
    ways: dict[tuple[int, int], int]  # by kind of move and stay: which of its passage's ways, the easiest being 0


def forgiving(
    timeline: Timeline, ways: Ways, start: Assignment, effort: str, seed: int, deadline: Deadline
) -> Forgiving | None:
    """None if there are no stays or too many. `start` must work."""
    served = np.flatnonzero(np.array(start.stalls) != NOWHERE)
    if not 0 < len(served) <= MOST_STAYS:
        return None
    types = np.array(timeline.types)[served]
    crossings = crossings_of(ways, np.array(timeline.wants)[served], METRE)
    risks, blocks = pair_costs(_times(timeline, start, served))
    search = _Search(crossings, risks, blocks, np.random.default_rng(abs(seed)), deadline)
    best = state_of(crossings, risks + NEVER * blocks, types, np.array(start.stalls)[served])
    most = TRIES_FOR_A_PAIR * len(served) * len(best.met)
    best = search.improved(best, min(TRIES[effort], most))
    if search.held(best) > MUCH_HELD * len(served):
        best = search.improved(best, min(SECOND_SEARCH * TRIES[effort], SECOND_SEARCH * most))

    found = np.array(start.stalls)
    found[served] = best.stalls
    taken = {
        (kind, stay): int(best.ways[2 * number + kind] - ways.first[kind, types[number], best.stalls[number]])
        for number, stay in enumerate(served.tolist())
        for kind in (PARK, LEAVE)
    }
    return Forgiving(start._replace(stalls=tuple(found.tolist())), taken)


class _Search(NamedTuple):
    crossings: Crossings
    risks: Floats
    blocks: Floats
    dice: np.random.Generator
    deadline: Deadline

    def improved(self, best: State, tries: int) -> State:
        """One cooling, from a state in which nothing is blocked to the best such that it meets."""
        temperatures = [*np.geomspace(*TEMPERATURES, STAGES - 1), 0.0]
        prices = np.geomspace(*BLOCKED, STAGES)
        stalls = best.stalls
        for stage in range(STAGES):
            state = state_of(self.crossings, self.risks + prices[stage] * self.blocks, best.types, stalls)
            self._anneal(state, tries // STAGES, temperatures[stage])
            stalls = state.stalls
            if not self.blocks[self._crossed(state)].any():
                best = min(best, state, key=lambda each: cost_of(self.crossings, each))
            elif 2 * stage >= STAGES:  # it is too cold now to find the way back
                stalls = best.stalls
                prices[:] = NEVER
        return best

    def held(self, state: State) -> float:
        """The minutes at risk in the exits."""
        return float((self.risks * self._crossed(state))[LEAVE::2].sum())

    def _crossed(self, state: State) -> NDArray[np.bool_]:
        """[move, stay]: whether that stay's stall is on the move's way."""
        return self.crossings.crosses[state.ways][:, state.stalls]

    def _anneal(self, state: State, tries: int, temperature: float) -> None:
        for done in range(0, tries, AT_ONCE):
            if not self.deadline.passed:
                stays = self.dice.integers(len(state.stalls), size=min(AT_ONCE, tries - done))
                anneal(self.crossings, state, changes_among(stays, stays, len(state.met), temperature, self.dice))


def _times(timeline: Timeline, assignment: Assignment, served: NDArray[np.intp]) -> Times:
    begins, parks, leaves = np.array(timeline.places(assignment.order))[served].T
    minutes = np.array([slot.time for slot in timeline.slots]) / 60
    return Times(begins, parks, leaves, minutes[parks], minutes[leaves])


def pair_costs(times: Times) -> tuple[Floats, Floats]:
    """[move, stay in a stall on its way]: the minutes at risk; and how badly that stay blocks it, or 0."""
    begins, parks, leaves, arrivals, departures = times
    held, overtaken = (table[GAPS >= 0] for table in risks_of(measured_delays()))
    between_arrivals = _minutes_between(arrivals, arrivals)
    between_departures = _minutes_between(departures, departures)
    departure_to_arrival = _minutes_between(arrivals, departures)
    together = (begins < leaves[:, None]) & (begins[:, None] < leaves)
    has_come = begins < parks[:, None]
    has_left = leaves < leaves[:, None]
    is_staying = leaves > leaves[:, None]

    size = len(begins)
    risks = np.empty((size, 2, size))
    risks[:, PARK] = ~has_come * (OVERTAKEN * overtaken).take(between_arrivals, mode="clip")
    risks[:, PARK] += (has_left & ~together) * held.take(departure_to_arrival, mode="clip")
    risks[:, LEAVE] = ~is_staying * (held.take(between_departures, mode="clip") + DEAD * together)
    blocks = np.empty((size, 2, size))
    blocks[:, PARK] = (together & has_come) * BADNESS.take(np.minimum(between_arrivals, departure_to_arrival))
    blocks[:, LEAVE] = (together & is_staying) * BADNESS.take(np.minimum(between_departures, departure_to_arrival.T))
    own = np.arange(size)
    risks[own, :, own] = blocks[own, :, own] = 0.0
    return risks.reshape(-1, size), blocks.reshape(-1, size)


def _minutes_between(one: Floats, other: Floats) -> NDArray[np.intp]:
    return np.asarray(np.minimum(abs(one[:, None] - other) + 0.5, len(BADNESS) - 1).astype(np.intp))
