"""SAT and the planner in turn.

SAT proposes stalls that avoid what is known to be blocked, the planner tries the moves, and each failure returns as
a clause.
"""

from collections import defaultdict

import numpy as np
from numpy.typing import NDArray
from pysat.card import ITotalizer

from dropsat.deadline import Deadline
from dropsat.model.conditions import members
from dropsat.planners.hybrid.effort import Tier

from ...schedule.sat import Cnf, Sat
from ...schedule.timeline import NOWHERE, PARK, Assignment, Passage, Timeline
from .known_manoeuvres import KnownManoeuvres

CONFLICTS = 20_000  # for one proposal
PROPOSALS, EXPANSIONS = 60, 1_500_000  # for one search, times its scale


class SatAssignment:
    """For one order of the slots and one tier. `x[stay][stall]` places a stay, and `out[stay]` leaves it out."""

    def __init__(
        self, known: KnownManoeuvres, timeline: Timeline, order: tuple[int, ...], tier: Tier, most_lost: int
    ) -> None:
        """The counter of lost stays grows with the square of `most_lost`."""
        self.known, self.timeline, self.order, self.tier = known, timeline, order, tier
        cnf, stalls = Cnf(), len(known.stalls)
        self.x = [cnf.new(stalls) for _ in timeline.types]
        self.out = cnf.new(len(timeline.types))
        for type, row, out in zip(timeline.types, self.x, self.out, strict=True):
            cnf.clauses += [[out, *row], *([-row[s]] for s in range(stalls) if not known.fits(type, s))]
            cnf.at_most_one([out, *row])
        events = list(timeline.events(order))
        occupied = self._occupancy(cnf, [event.bystanders for event in events])
        self._moves: dict[tuple[int, int], list[tuple[range, range]]] = defaultdict(list)
        for kind, stay, bystanders in events:
            self._moves[kind, timeline.types[stay]].append((self.x[stay], occupied[bystanders]))
            if kind == PARK:
                cnf.clauses += [[-x, -taken] for x, taken in zip(self.x[stay], occupied[bystanders], strict=True)]
        with ITotalizer(list(self.out), ubound=most_lost, top_id=cnf.variables) as counter:
            self._more_than = list(counter.rhs)
            self.sat = Sat(cnf.clauses + counter.cnf.clauses)
        self._told: set[tuple[Passage, int]] = set()
        for passage, blockers in known.known_blockers(tier):
            self._rule_out(passage, blockers)

    def _occupancy(self, cnf: Cnf, crowds: list[frozenset[int]]) -> dict[frozenset[int], range]:
        """For each set of bystanders, variables that are true where one of them stands.

        A set builds on that of a neighbouring move where it contains it, so a night's filling is a plain ladder.
        """
        places = {crowd: at for at, crowd in enumerate(crowds)}
        occupied = {crowd: cnf.new(len(self.x[0])) for crowd in places}
        for crowd, at in places.items():
            inside = [other for other in crowds[max(at - 2, 0) : at + 3] if other < crowd]
            base = max(inside, key=len, default=frozenset())
            for row in [*([occupied[base]] if base else []), *(self.x[stay] for stay in sorted(crowd - base))]:
                cnf.clauses += [[-there, taken] for there, taken in zip(row, occupied[crowd], strict=True)]
        return occupied

    def forbid(self, barred: NDArray[np.bool_]) -> None:
        """By request and stall."""
        for row, want in zip(self.x, self.timeline.wants, strict=True):
            for stall in barred[want].nonzero()[0].tolist():
                self.sat.add([-row[stall]])

    def improve(self, best: Assignment, enough: int, scale: int, deadline: Deadline) -> Assignment:
        """Serve more stays than `best`, step by step, until no more than `enough` are lost."""
        near, most_expansions = best, self.known.expansions + EXPANSIONS * scale
        for _ in range(PROPOSALS * scale):
            if len(best.lost) <= enough:
                break
            kept = {row[stall] for row, stall in zip(self.x, near.stalls, strict=True) if stall != NOWHERE}
            self.sat.prefer([x if x in kept else -x for row in self.x for x in row])
            if not self.sat.solve([-self._more_than[len(best.lost) - 1]], deadline, CONFLICTS):
                break
            true = self.sat.true_variables()
            stalls = [next((stall for stall, x in enumerate(row) if x in true), NOWHERE) for row in self.x]
            near = Assignment(tuple(stalls), self.order)
            for stay, passage, occupied in self.timeline.moves(near):
                if deadline.passed or self.known.expansions > most_expansions:
                    return best
                blockers = self.known.blockers(passage, occupied, self.tier, deadline)
                if blockers is not None:
                    stalls[stay] = NOWHERE
                    self._rule_out(passage, blockers)
            best = min(best, Assignment(tuple(stalls), self.order), key=lambda assignment: len(assignment.lost))
        return best

    def _rule_out(self, passage: Passage, blockers: int) -> None:
        """No move of this kind, by anyone of this type, while all of these stalls are occupied."""
        stalls, query = members(blockers), self.known.query
        for kind, type in self._moves:
            alike = Passage(kind, type, passage.stall)
            if query(alike) == query(passage) and (alike, blockers) not in self._told:
                self._told.add((alike, blockers))
                for row, occupied in self._moves[kind, type]:
                    self.sat.add([-row[passage.stall], *(-occupied[stall] for stall in stalls)])
