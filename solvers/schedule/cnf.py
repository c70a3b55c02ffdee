"""Problem 2 as CNF over sequence positions."""

from collections.abc import Iterator, Sequence

from dropsat import limits
from dropsat.errors import InputError
from dropsat.model.conditions import Access, members
from dropsat.model.schedule import Schedule
from dropsat.model.site import Phase

from .sat import Cnf


class ScheduleCnf(Cnf):
    """`x[vehicle][stall]` is a permutation; vehicles are numbered by arrival.

    Both phases are read as exits from a full lot: parking is played backwards, last arrival first. In each, a ladder
    `vacant[turn][stall]` tells who has gone before that turn. A vehicle's need to get in and out holds only under
    its selector `served[vehicle]`, so that a core names vehicles; `everyone` adds what follows when all are served.
    """

    def __init__(self, parks: Access, exits: Access, pi: Schedule) -> None:
        super().__init__()
        if (size := len(pi)) > limits.CNF_STALLS:
            raise InputError(f"this needs the schedule as CNF, and the limit for that is {limits.CNF_STALLS} stalls")
        self.x = [self.new(size) for _ in range(size)]
        self.served = self.new(size)
        (self.everyone,) = self.new(1)
        for row in self.x:
            self.clauses.append(list(row))
            self.at_most_one(row)
        self.vacant: dict[Phase, list[range]] = {
            "park": self._phase(parks, range(size - 1, -1, -1)),
            "exit": self._phase(exits, pi),
        }

    def _phase(self, access: Access, order: Sequence[int]) -> list[range]:
        add = self.clauses.append
        vacant = [self.new(len(order)) for _ in range(len(order) + 1)]
        self.clauses += [[-first] for first in vacant[0]] + [[last] for last in vacant[-1]]
        needs = {clause: members(clause) for dnf in access for clause in dnf}
        for turn, vehicle in enumerate(order):
            now, selector = vacant[turn], self.served[vehicle]
            holds = {}  # a literal that implies the clause, for those that so few vacancies can meet
            for clause, stalls in needs.items():
                if len(stalls) == 1:
                    holds[clause] = now[stalls[0]]
                elif 0 < len(stalls) <= turn:
                    self.variables += 1
                    holds[clause] = literal = self.variables
                    self.clauses += [[-literal, now[stall]] for stall in stalls]
            for dnf, moves, before, after in zip(access, self.x[vehicle], now, vacant[turn + 1], strict=True):
                self.clauses += ([-before, after], [-moves, after], [-moves, -before], [-after, before, moves])
                if 0 not in dnf:
                    ways = [holds[clause] for clause in dnf if clause in holds]
                    add([-selector, -moves, *ways])
                    add([-self.everyone, -after, *ways])
        return vacant

    def assuming(self, vehicles: Sequence[int]) -> list[int]:
        literals = [self.served[vehicle] for vehicle in vehicles]
        return [self.everyone, *literals] if len(literals) == len(self.x) else literals

    def standalone(self) -> list[list[int]]:
        """The whole question without assumptions, as a proof or another solver needs it."""
        return self.clauses + [[literal] for literal in self.assuming(range(len(self.x)))]

    def park_sequence(self, true: set[int]) -> tuple[int, ...]:
        return tuple(next(stall for stall, variable in enumerate(row) if variable in true) for row in self.x)

    def names(self) -> Iterator[tuple[int, str]]:
        for vehicle, row in enumerate(self.x):
            yield from ((variable, f"x[{vehicle},{stall}]") for stall, variable in enumerate(row))
        yield from ((variable, f"served[{vehicle}]") for vehicle, variable in enumerate(self.served))
        yield self.everyone, "everyone"
        for phase, ladder in self.vacant.items():
            for turn, rung in enumerate(ladder):
                yield from ((variable, f"{phase}_vacant[{turn},{stall}]") for stall, variable in enumerate(rung))
