"""Whether one layout serves one schedule."""

from collections.abc import Iterator, Sequence
from functools import cached_property, reduce
from operator import or_
from typing import NamedTuple

from dropsat import limits
from dropsat.deadline import Deadline
from dropsat.model.conditions import Access, members, stuck
from dropsat.model.schedule import Schedule

from . import counting_arguments
from .cnf import ScheduleCnf
from .sat import Sat

FIRST_CONFLICTS = 5000  # what SAT gets before local search has a try
SAT_FIRST = 50  # stalls; on larger lots local search goes first
MOST_ASKED_AGAIN = 120  # stalls; past this, SAT is too slow for questions that only refine an answer


class Verdict(NamedTuple):
    """A parking sequence, or vehicles that cannot all be served, or neither if the time ran out."""

    park: tuple[int, ...] | None = None
    conflict: tuple[int, ...] | None = None


class ScheduleQuery:
    def __init__(self, parks: Access, exits: Access, pi: Schedule) -> None:
        self.parks, self.exits, self.pi = parks, exits, pi
        self._suitable = counting_arguments.suitable_stalls(parks, exits, pi)
        self._lanes = {queues: counting_arguments.split_into_lanes(parks, exits, queues) for queues in (False, True)}

    @cached_property
    def _cnf(self) -> ScheduleCnf:
        return ScheduleCnf(self.parks, self.exits, self.pi)

    @cached_property
    def _sat(self) -> Sat:
        sat = Sat(self._cnf.clauses)
        for selector, row, suitable in zip(self._cnf.served, self._cnf.x, self._suitable, strict=True):
            for stall, variable in enumerate(row):
                if not suitable >> stall & 1:
                    sat.add([-selector, -variable])
        return sat

    def decide(self, deadline: Deadline, seed: int = 0) -> Verdict:
        """SAT decides. Where it is slow, local search takes turns with it: that finds, but never refutes."""
        everyone = range(len(self.pi))
        if conflict := self._obvious_conflict(everyone):
            return Verdict(conflict=conflict)
        if stuck(self.parks) or stuck(self.exits):
            return Verdict(conflict=tuple(everyone))
        scale = 1
        while not deadline.passed:
            if len(self.pi) <= SAT_FIRST or scale > 4:
                verdict = self._solve(everyone, deadline, FIRST_CONFLICTS * scale)
                if verdict != Verdict():
                    return verdict
            from .local_search import serve_schedule

            if park := serve_schedule(self.parks, self.exits, self.pi, scale, seed, deadline):
                return Verdict(park)
            scale *= 2
        return Verdict()

    def decide_for(self, vehicles: Sequence[int], deadline: Deadline, conflicts: float) -> Verdict:
        """Whether these vehicles can be served, while the others stand wherever suits and need not get through."""
        if conflict := self._obvious_conflict(vehicles):
            return Verdict(conflict=conflict)
        return self._solve(vehicles, deadline, conflicts) if len(self.pi) <= MOST_ASKED_AGAIN else Verdict()

    def exit_sequences(self, deadline: Deadline) -> Iterator[tuple[int, ...]]:
        """The exit sequence of every pair. SAT rules out dead ends, and needs no clause for each pair listed."""
        verdict = self.decide(deadline)
        if verdict == Verdict():
            deadline.check()
        if verdict.park is None:
            return
        cnf, size = self._cnf, len(self.pi)
        everyone = cnf.assuming(range(size))
        # Each entry is a sequence, the turn up to which it is fixed, and the stalls already tried at that turn.
        first = tuple(verdict.park[vehicle] for vehicle in self.pi)
        yield first
        branches: list[tuple[tuple[int, ...], int, tuple[int, ...]]] = [
            (first, turn, (first[turn],)) for turn in range(size)
        ]
        while branches:
            sequence, turn, tried = branches.pop()
            fixed = [cnf.x[vehicle][stall] for vehicle, stall in zip(self.pi[:turn], sequence, strict=False)]
            barred = [-cnf.x[self.pi[turn]][stall] for stall in tried]
            found = self._sat.solve(everyone + fixed + barred, deadline)
            if found is None:
                deadline.check()
            if found:
                park = cnf.park_sequence(self._sat.true_variables())
                sequence = tuple(park[vehicle] for vehicle in self.pi)
                yield sequence
                branches.append((sequence, turn, (*tried, sequence[turn])))
                branches += [(sequence, later, (sequence[later],)) for later in range(turn + 1, size)]

    def unusable_stalls(self) -> tuple[int, ...]:
        """Those that suit no vehicle."""
        return members(~reduce(or_, self._suitable) & (1 << len(self.pi)) - 1)

    def counting_argument(self) -> dict[str, object] | None:
        """As a certificate holds it, if one rules out the schedule."""
        everyone = range(len(self.pi))
        for phase, access in (("exit", self.exits), ("park", self.parks)):
            if stalls := stuck(access):
                return {"kind": "deadlock", "phase": phase, "stalls": stalls}
        for queues, lanes in self._lanes.items():
            if vehicles := counting_arguments.too_few_lanes(len(lanes), queues, self.pi, everyone):
                return {"kind": "queues" if queues else "stacks", "lanes": lanes, "vehicles": vehicles}
        if vehicles := counting_arguments.too_few_stalls(self._suitable, everyone):
            stalls = members(reduce(or_, (self._suitable[vehicle] for vehicle in vehicles)))
            return {"kind": "too-few-stalls", "vehicles": vehicles, "stalls": stalls}
        return None

    def _obvious_conflict(self, vehicles: Sequence[int]) -> tuple[int, ...]:
        found = (
            *(
                counting_arguments.too_few_lanes(len(each), queues, self.pi, vehicles)
                for queues, each in self._lanes.items()
            ),
            counting_arguments.too_few_stalls(self._suitable, vehicles),
        )
        return min(filter(None, found), key=len, default=())

    def _solve(self, vehicles: Sequence[int], deadline: Deadline, conflicts: float) -> Verdict:
        if deadline.passed or len(self.pi) > limits.CNF_STALLS:
            return Verdict()
        found = self._sat.solve(self._cnf.assuming(vehicles), deadline, conflicts)
        if found is None:
            return Verdict()
        if found:
            return Verdict(self._cnf.park_sequence(self._sat.true_variables()))
        core = self._sat.core()
        return Verdict(conflict=tuple(v for v in vehicles if self._cnf.served[v] in core or self._cnf.everyone in core))
