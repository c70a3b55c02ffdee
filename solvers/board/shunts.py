"""The shunts of a plan, as a dispatcher orders them: who, from where and to where."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from dropsat.model.plan import Plan
from dropsat.model.site import Stall

from .events import Moved


class Shunt(NamedTuple):
    vehicle: str
    before: str  # stalls, by name
    after: str

    def __str__(self) -> str:
        if self.before == self.after:
            return f"{self.vehicle} out of {self.before} and back"
        return f"{self.vehicle} from {self.before} to {self.after}"


def shunts_of(plan: Plan, stalls: Mapping[int, Stall]) -> dict[str, list[Shunt]]:
    """By time, and at each in the order in which the vehicles come back."""
    left: dict[str, str] = {}
    found: dict[str, list[Shunt]] = {}
    for move in (each for each in plan.moves if each.shunt):
        stall = stalls[move.stall].name
        if move.action == "exit":
            left[move.vehicle] = stall
        else:
            found.setdefault(move.time or "", []).append(Shunt(move.vehicle, left[move.vehicle], stall))
    return found


def moved_by(shunts: Iterable[Shunt]) -> tuple[Moved, ...]:
    return tuple(Moved(each.vehicle, each.after) for each in shunts if each.after != each.before)


def in_words(shunts: Iterable[Shunt]) -> str:
    return "; ".join(map(str, shunts))
