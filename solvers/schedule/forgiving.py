"""Among the plans that serve the same stays, one in which a late driver or a dead vehicle holds up few others.

Costs are minutes of a driver's time on a mean night. The search may pass through plans in which one vehicle blocks
another, at a price that rises, and keeps the best in which none does.
"""

from typing import NamedTuple

import numpy as np

from dropsat.deadline import Deadline
from dropsat.files.delays_file import measured_delays

from .annealing import anneal, cost_of, crossings_of, state_of
from .insertion import Floats, Ways
from .risks import GAPS, risks_of
from .timeline import LEAVE, NOWHERE, PARK, Assignment, Timeline

TRIES = {"quick": 300_000, "standard": 2_000_000, "thorough": 20_000_000}  # changes
TRIES_FOR_A_PAIR = 250  # of a stay and a stall, past which a small yard gains nothing
MOST_STAYS = 2000  # the tables grow with the square
STAGES = 16
TEMPERATURES = (1.5, 0.03)  # minutes, at the first stage and the last but one. The last takes only gains
BLOCKED = (8.0, 30.0)  # minutes that it counts as to block a move, likewise
OUT_OF_ORDER = 0.3  # more of that, for each e-fold in the time by which the two are the wrong way round
SCALE = 5.0  # minutes, from which that grows
NEVER = 1e4  # the price of blocking once the search has had to go back to a plan that works
OVERTAKEN = 0.5  # minutes that it counts as if two arrivals swap, which a replan can mostly mend
DEAD = 0.002  # minutes for each vehicle that stood on an exit's way during its stay, and so might not have started
METRE = 3e-4  # minutes: driving only breaks ties
AT_ONCE = 20_000  # changes between looks at the clock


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
    risks, blocks = _pair_costs(timeline, start, served)
    best = state = state_of(crossings, risks + NEVER * blocks, types, np.array(start.stalls)[served])
    least = cost_of(crossings, best)

    dice = np.random.default_rng(abs(seed))
    tries = min(TRIES[effort], TRIES_FOR_A_PAIR * len(served) * len(state.met)) // STAGES
    temperatures = [*np.geomspace(*TEMPERATURES, STAGES - 1), 0.0]
    prices = np.geomspace(*BLOCKED, STAGES)
    stalls = state.stalls
    for stage in range(STAGES):
        state = state_of(crossings, risks + prices[stage] * blocks, types, stalls)
        for done in range(0, tries, AT_ONCE):
            if not deadline.passed:
                anneal(crossings, state, dice.random((min(AT_ONCE, tries - done), 4)), temperatures[stage])
        stalls = state.stalls
        if blocks[crossings.crosses[state.ways][:, stalls]].any():
            if 2 * stage >= STAGES:  # it is too cold now to find the way back
                stalls = best.stalls
                prices[:] = NEVER
        elif (cost := cost_of(crossings, state)) < least:
            best, least = state, cost

    found = np.array(start.stalls)
    found[served] = best.stalls
    taken = {
        (kind, stay): int(best.ways[2 * number + kind] - ways.first[kind, types[number], best.stalls[number]])
        for number, stay in enumerate(served.tolist())
        for kind in (PARK, LEAVE)
    }
    return Forgiving(start._replace(stalls=tuple(found.tolist())), taken)


def _pair_costs(timeline: Timeline, assignment: Assignment, served: np.ndarray) -> tuple[Floats, Floats]:
    """[move, stay in a stall on its way]: the minutes at risk; and how badly that stay blocks it, or 0."""
    begins, parks, leaves = np.array(timeline.places(assignment.order))[served].T
    minutes = np.array([slot.time for slot in timeline.slots]) / 60
    arrivals, departures = minutes[parks], minutes[leaves]
    held, overtaken = risks_of(measured_delays())
    size = len(served)
    risks = np.zeros((size, 2, size))
    blocks = np.zeros((size, 2, size))

    together = (begins < leaves[:, None]) & (begins[:, None] < leaves)
    has_come = begins < parks[:, None]
    has_left = leaves < leaves[:, None]
    risks[:, PARK] = np.where(has_come, 0.0, OVERTAKEN * np.interp(arrivals - arrivals[:, None], GAPS, overtaken))
    risks[:, PARK] += (has_left & ~together) * np.interp(arrivals[:, None] - departures, GAPS, held)
    risks[:, LEAVE] = has_left * (np.interp(departures[:, None] - departures, GAPS, held) + DEAD * together)
    for kind, times, stands_there in ((PARK, arrivals, has_come), (LEAVE, departures, ~has_left)):
        wrong_by = np.minimum(abs(times[:, None] - arrivals), abs(times[:, None] - departures))
        blocks[:, kind] = (together & stands_there) * (1 + OUT_OF_ORDER * np.log1p(wrong_by / SCALE))
    own = np.arange(size)
    risks[own, :, own] = blocks[own, :, own] = 0.0
    return risks.reshape(-1, size), blocks.reshape(-1, size)
