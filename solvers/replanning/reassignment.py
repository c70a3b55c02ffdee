"""Other stalls for the arrivals ahead, found in some milliseconds, and never refused.

Annealing weighs the moves that would be blocked against the minutes that drivers may be held. If any stay blocked, a
short repair gives it a second start.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dropsat.deadline import Deadline

from ..night.arrangement import Way
from ..schedule.annealing import Integers, State, anneal, changes_among, cost_of, crossings_of, state_of
from ..schedule.forgiving import METRE, Times, pair_costs
from ..schedule.insertion import Floats
from ..schedule.local_search import table
from ..schedule.remainder import Remainder
from ..schedule.repair import repaired
from ..schedule.timeline import LEAVE, NOWHERE, PARK, Passage

Flags = NDArray[np.bool_]

HORIZON = 60  # arrivals, the next ones, among which most changes are tried
FOR_THE_TROUBLED = 0.3  # the share of the changes that are for one at the gate, or in a blocked move
TRIES = 1500  # changes at each temperature
TEMPERATURES = (1.0, 0.6, 0.3, 0.1)  # minutes
# The minutes that a blocked move counts as. Shunts for an exit come in the rush, and tend to be needed again.
BLOCKED = {PARK: 15.0, LEAVE: 45.0}
REPAIR_SCALE = 0.25  # of a full repair
LONG_AFTER = 1e9  # seconds from now, when one leaves who never does


class Ground:
    """The ways of a layout, as the searches read them."""

    def __init__(self, ways: Sequence[Way], types: int, stalls: int) -> None:
        self.ways: dict[Passage, list[Way]] = {}
        for way in sorted(dict.fromkeys(ways), key=lambda way: way.driving_cost):
            self.ways.setdefault(way.passage, []).append(way)
        self.known = {key: [(way.vacant, way.driving_cost) for way in own] for key, own in self.ways.items()}
        self.crossings = crossings_of(table(self.known, types, np.zeros((1, stalls))), np.zeros(0, np.int64), METRE)
        self.by_number = [way for passage in sorted(self.ways) for way in self.ways[passage]]
        self.reaches: Flags = np.diff(self.crossings.first).min(axis=0) > 0  # [type, stall]: both ways


class Reassigned(NamedTuple):
    """By stay."""

    stalls: list[int]
    ways: list[tuple[Way, Way]]  # by kind of move
    troubled: list[bool]  # whether it blocks a move, or one of its own is blocked


def reassigned(
    ground: Ground, rest: Remainder, stalls: Integers, at_gate: int, dice: np.random.Generator
) -> Reassigned:
    """The stays come in order, no two at once, and the first `at_gate` of those to come are there now.

    Each must start from a stall that it may take, and that it has ways for.
    """
    search = _Search(ground, rest, at_gate, dice)
    state = search.annealed(stalls)
    if search.troubled(state)[search.coming].any():
        other = search.annealed(search.repaired(state.stalls))
        state = min(state, other, key=lambda each: cost_of(search.crossings, each))
    ways = [(ground.by_number[park], ground.by_number[leave]) for park, leave in state.ways.reshape(-1, 2).tolist()]
    return Reassigned(state.stalls.tolist(), ways, search.troubled(state).tolist())


class _Search:
    def __init__(self, ground: Ground, rest: Remainder, at_gate: int, dice: np.random.Generator) -> None:
        self.rest = rest
        self.dice = dice
        self.types = np.array([visit.type for visit in rest.visits])
        self.crossings = ground.crossings._replace(stall_costs=METRE * rest.costs)
        arrivals = np.array([visit.arrival for visit in rest.visits], np.float64)
        departures = np.array([visit.departure for visit in rest.visits], np.float64)
        self.coming = np.flatnonzero(arrivals >= rest.now)
        self.at_gate = self.coming[:at_gate]

        is_made = np.stack((arrivals < rest.now, departures == math.inf), axis=1).ravel()  # or never will be
        departures = departures.clip(max=rest.now + LONG_AFTER)
        risks, blocks = pair_costs(Times(arrivals, arrivals, departures, arrivals / 60, departures / 60))
        risks[is_made] = blocks[is_made] = 0.0
        for kind, minutes in BLOCKED.items():
            risks[kind::2] += minutes * blocks[kind::2]
        self.pair_costs: Floats = risks
        self.blocks: Flags = blocks > 0

    def annealed(self, stalls: Integers) -> State:
        dice = self.dice
        state = state_of(self.crossings, self.pair_costs, self.types, stalls)
        near = self.coming[:HORIZON]
        for temperature in TEMPERATURES:
            first = np.union1d(self.at_gate, self.coming[self.troubled(state)[self.coming]])
            is_for_them = dice.random(TRIES) < FOR_THE_TROUBLED
            stays = np.where(is_for_them, dice.choice(first, TRIES), dice.choice(near, TRIES))
            anneal(self.crossings, state, changes_among(stays, near, self.rest.stall_count, temperature, dice))
        return state

    def troubled(self, state: State) -> Flags:
        blocked = self.crossings.crosses[state.ways][:, state.stalls] & self.blocks
        return np.asarray(blocked.any(axis=0) | blocked.reshape(len(self.types), -1).any(axis=1))

    def repaired(self, stalls: Integers) -> Integers:
        """Whoever the repair leaves out keeps its stall if that is free, and else takes any that is."""
        rest = self.rest.with_stuck(stalls.tolist())
        found = np.array(repaired(rest, stalls.tolist(), int(self.dice.integers(2**30)), Deadline(), REPAIR_SCALE))
        for lost in np.flatnonzero(found == NOWHERE).tolist():
            free = np.setdiff1d(np.flatnonzero(np.isfinite(rest.costs[lost])), found)
            keeps_its_own = stalls[lost] in free or not len(free) or rest.stands(lost)
            found[lost] = stalls[lost] if keeps_its_own else free[0]
        return found
