"""What a search for a timetable finds, and how hard that is to drive."""

from collections.abc import Mapping
from typing import NamedTuple

from dropsat.model.conditions import mask_of, members
from dropsat.model.manoeuvre import USUAL_BACKING, Manoeuvre
from dropsat.model.site import Stall

from ..schedule.local_search import Known
from ..schedule.timeline import LEAVE, NOWHERE, PARK, Assignment, Passage

# Metres of driving that each of these counts as.
REVERSAL, BACKING = 25.0, 1.5
BREACH = 1000.0  # backing through a gate, or further than is usual


class Way(NamedTuple):
    passage: Passage
    vacant: int  # the mask of the stalls that it crosses
    driving_cost: float
    path: Manoeuvre  # as it is driven


class Arrangement(NamedTuple):
    """A layout with a stall for each stay that it serves."""

    name: str
    stalls: tuple[Stall, ...]
    assignment: Assignment
    manoeuvres: Mapping[tuple[int, int], Manoeuvre]  # by kind of move and stay, as driven
    known: Known
    searches: int

    @property
    def breaches(self) -> int:
        """The moves that back through a gate, or far."""
        return sum(breaks_custom(path, kind) for (kind, _), path in self.manoeuvres.items())

    def without_stalls(self, dropped: set[int]) -> "Arrangement":
        """With the others renumbered. No stay may have one of these."""
        kept = [stall for stall in range(len(self.stalls)) if stall not in dropped]
        number = {old: new for new, old in enumerate(kept)}
        known = {
            passage._replace(stall=number[passage.stall]): [
                (mask_of(number[each] for each in members(vacant) if each in number), driving_cost)
                for vacant, driving_cost in ways
            ]
            for passage, ways in self.known.items()
            if passage.stall in number
        }
        assignment = self.assignment._replace(
            stalls=tuple(number.get(each, NOWHERE) for each in self.assignment.stalls)
        )
        return self._replace(stalls=tuple(self.stalls[each] for each in kept), assignment=assignment, known=known)


def usable(known: Known, type: int) -> set[int]:
    """The stalls at which this type has a way in and a way out."""
    found = {passage for passage, ways in known.items() if ways and passage.type == type}
    return {each.stall for each in found if each.kind == PARK and Passage(LEAVE, type, each.stall) in found}


def usable_by_any(known: Known) -> set[int]:
    return set[int]().union(*(usable(known, type) for type in {passage.type for passage in known}))


def is_breach(backing: float, at_gate: bool) -> bool:
    return at_gate or backing > USUAL_BACKING + 1e-6


def driving_cost(length: float, reversals: int, backing: float, at_gate: bool) -> float:
    """`backing` is the metres driven backwards, and `at_gate` tells whether the gate is crossed so."""
    return length + REVERSAL * reversals + BACKING * backing + BREACH * is_breach(backing, at_gate)


def driving_cost_of(path: Manoeuvre, kind: int) -> float:
    """Of a move as it is driven."""
    return driving_cost(path.length, path.reversals, path.backing, _backs_at_gate(path, kind))


def breaks_custom(path: Manoeuvre, kind: int) -> bool:
    return is_breach(path.backing, _backs_at_gate(path, kind))


def _backs_at_gate(path: Manoeuvre, kind: int) -> bool:
    return path.segments[0 if kind == PARK else -1].length < 0
