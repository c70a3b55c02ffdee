"""What the planner has found out about one layout so far, asked one move at a time."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from dropsat.deadline import Deadline
from dropsat.model.conditions import Clause, easiest, mask_of, members, worth_keeping
from dropsat.model.site import Phase, Site, Stall, VehicleType
from dropsat.model.study import Conditions
from dropsat.planners.geometry.scene import Scene
from dropsat.planners.hybrid.effort import POLISH, QUICK, SHORTEN, Tier
from dropsat.planners.hybrid.exit_query import Mover, Status, find_exit

from ...schedule.local_search import Known
from ...schedule.timeline import PARK, PHASES, Passage
from ..arrangement import driving_cost


class Query(NamedTuple):
    """A passage as the planner sees it. Where parking is leaving played backwards, the two are one query."""

    phase: Phase
    mover: Mover


class KnownManoeuvres:
    """Manoeuvres that are known to work, and sets of occupied stalls that are known to stop a tier."""

    def __init__(self, site: Site, stalls: Sequence[Stall], types: Sequence[VehicleType | None]) -> None:
        """A type of None stands for whichever the stall is marked for."""
        self.site, self.types = site, types
        self.stalls = [stall.headings()[0] for stall in stalls]
        self.calls = self.expansions = 0
        self._headings = [stall.headings() for stall in stalls]
        self._scenes = {phase: Scene(site, stalls, phase, [type for type in types if type]) for phase in site.phases}
        self._clauses: dict[Query, list[Clause]] = defaultdict(list)
        self._blockers: dict[tuple[Query, Tier], list[int]] = defaultdict(list)
        self._polished: set[tuple[Query, int]] = set()

    def vehicle(self, type: int, stall: int) -> VehicleType:
        return self.types[type] or self.site.vehicle(self.stalls[stall].type)

    def fits(self, type: int, stall: int) -> bool:
        return self.vehicle(type, stall).fits(self.site.vehicle(self.stalls[stall].type))

    def query(self, passage: Passage) -> Query:
        kind, type, stall = passage
        phase = PHASES[kind] if "park" in self._scenes else "exit"
        return Query(phase, Mover(stall, self.stalls[stall], self.vehicle(type, stall)))

    def adopt(self, conditions: Conditions) -> None:
        """Take over a study's manoeuvres for these stalls, which have one type."""
        for kind, phase in PHASES.items():
            for stall, condition in enumerate(conditions.of(phase)):
                self._clauses[self.query(Passage(kind, 0, stall))] = list(condition)

    def explore(self, tier: Tier, deadline: Deadline, turned: bool = False) -> None:
        """Find each stall's ways in and out of the empty lot, and give it the heading at which they are easier.

        With `turned` it is the other one, where both work. A stall that is of use keeps its heading from then on.
        """
        for stall, headings in enumerate(self._headings):
            trials = []
            for heading in headings:
                self.stalls[stall] = heading
                usable, difficulty = self._try_empty_lot(stall, tier, deadline)
                trials.append((usable, difficulty if turned else -difficulty, heading))
            usable, _, self.stalls[stall] = max(trials, key=lambda trial: trial[:2])
            if usable:
                self._headings[stall] = (self.stalls[stall],)

    def clause(self, passage: Passage, occupied: int) -> Clause | None:
        """The easiest known manoeuvre past these vehicles."""
        clear = (each for each in self._clauses[self.query(passage)] if not mask_of(each.vacant) & occupied)
        return min(clear, key=lambda clause: _driving_cost(clause, passage.kind), default=None)

    def clauses(self, passage: Passage) -> tuple[Clause, ...]:
        return worth_keeping(self._clauses[self.query(passage)])

    def blockers(self, passage: Passage, occupied: int, tier: Tier, deadline: Deadline) -> int | None:
        """None if a manoeuvre is known or found. Otherwise those of the occupied stalls that stop the search."""
        cap = math.inf if tier.max_reversals is None else tier.max_reversals
        if easiest((each for each in self._clauses[self.query(passage)] if each.reversals <= cap), ~occupied):
            return None
        known = self._blockers[self.query(passage), tier]
        if not any(stalls & occupied == stalls for stalls in known) and self._search(passage, occupied, tier, deadline):
            return None
        return min((stalls for stalls in known if stalls & occupied == stalls), key=int.bit_count)

    def known_blockers(self, tier: Tier) -> list[tuple[Passage, int]]:
        return [(each, stalls) for each in self._passages() for stalls in self._blockers[self.query(each), tier]]

    def polish(self, passage: Passage, occupied: int, deadline: Deadline) -> None:
        """Look for an easier manoeuvre than the known one, unless that is a straight line."""
        clause, question = self.clause(passage, occupied), (self.query(passage), occupied)
        if clause and clause.witness and len(clause.witness.segments) > 1 and question not in self._polished:
            self._polished.add(question)
            for tier in (QUICK, POLISH) if clause.reversals else (SHORTEN,):
                self._search(passage, occupied, tier, deadline)

    def ways(self) -> Known:
        return {
            each: [(mask_of(c.vacant), _driving_cost(c, each.kind)) for c in self._clauses[self.query(each)]]
            for each in self._passages()
        }

    def _passages(self) -> Iterator[Passage]:
        stalls, types = range(len(self.stalls)), range(len(self.types))
        return (Passage(kind, type, stall) for kind in PHASES for type in types for stall in stalls)

    def _try_empty_lot(self, stall: int, tier: Tier, deadline: Deadline) -> tuple[int, float]:
        """How many types get both in and out, and the difficulty of all that."""
        usable, difficulty = 0, 0.0
        for type in range(len(self.types)):
            passages = [Passage(kind, type, stall) for kind in PHASES]
            if self.fits(type, stall) and all(self.blockers(each, 0, tier, deadline) is None for each in passages):
                usable += 1
                difficulty += sum(_driving_cost(c, each.kind) for each in passages if (c := self.clause(each, 0)))
        return usable, difficulty

    def _search(self, passage: Passage, occupied: int, tier: Tier, deadline: Deadline) -> bool:
        query, vacant = self.query(passage), ~occupied & (1 << len(self.stalls)) - 1
        outcome = find_exit(self._scenes[query.phase], query.mover, vacant, tier, deadline)
        self.calls += 1
        self.expansions += outcome.expansions
        if outcome.status is Status.FOUND:
            self._clauses[query].append(Clause(members(outcome.stalls), outcome.manoeuvre))
        else:
            self._blockers[query, tier].append(outcome.stalls)
        return outcome.status is Status.FOUND


def _driving_cost(clause: Clause, kind: int) -> float:
    path = clause.witness
    assert path
    backing = path.length - path.backing if kind == PARK else path.backing
    return driving_cost(path.length, path.reversals, backing, (path.segments[-1].length > 0) == (kind == PARK))
