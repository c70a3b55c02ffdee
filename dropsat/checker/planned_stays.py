"""A plan as stays: who comes on which row of the timetable and when, and on which it leaves."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol, TypeVar

from ..errors import InputError
from ..model.plan import Move, Parked, Plan


class TimedMove(NamedTuple):
    time: int
    number: int  # its place in the plan
    move: Move


@dataclass(eq=False)
class PlannedStay:
    """Where vehicles have traded duties, it arrives as one vehicle of the timetable and leaves as another."""

    vehicle: str | None  # a plan does not say who makes a stay that has no stall
    arrives_as: str
    leaves_as: str
    arrival: float = -math.inf  # unless it comes while the plan holds
    departure: float = math.inf
    parked: Parked | None = None
    moves: list[TimedMove] = field(default_factory=list)
    unserved: int | None = None  # its place in that list. One that is also parked is shut in

    @property
    def stated_arrival(self) -> str | None:
        """When a vehicle that is parked and has traded came, as the plan writes it."""
        return self.parked.arrival if self.parked else None


def move_labels(plan: Plan) -> list[str]:
    if any(move.time is None for move in plan.moves):
        raise InputError("the plan's moves have no times; make it from a timetable, with 'dropsat plan'")
    return [move.time or "" for move in plan.moves]


def planned_stays(
    plan: Plan, since: float, move_times: Sequence[int], unserved_times: Sequence[tuple[int, int]]
) -> list[PlannedStay]:
    """`since` is the time from which the plan holds. A move of a vehicle that is not in is left to the replay."""
    stays = []
    for each in plan.standing:
        row = each.duty or each.vehicle
        stays.append(PlannedStay(each.vehicle, row, row, parked=each))
    inside = {stay.vehicle: stay for stay in stays}
    for number, (time, move) in enumerate(zip(move_times, plan.moves, strict=True)):
        row = move.duty or move.vehicle
        if move.action == "park" and not move.shunt:
            stays.append(PlannedStay(move.vehicle, row, row, time))
            inside[move.vehicle] = stays[-1]
        if stay := inside.get(move.vehicle):
            stay.moves.append(TimedMove(time, number, move))
            if move.action == "exit" and not move.shunt:
                stay.leaves_as = row
                stay.departure = time
                del inside[move.vehicle]

    never_leaving = [stay for stay in inside.values() if stay.parked]
    for number, (left_out, (arrival, departure)) in enumerate(zip(plan.unserved, unserved_times, strict=True)):
        row = left_out.vehicle
        alike = (each for each in never_leaving if each.stated_arrival in (None, left_out.arrival))
        stay = next((each for each in alike if each.arrives_as == row and arrival < since), None)
        if stay:
            never_leaving.remove(stay)
        else:
            stay = PlannedStay(None, row, row, arrival)
            stays.append(stay)
        stay.leaves_as = left_out.duty or row
        stay.departure = departure
        stay.unserved = number
    return stays


class OnRows(Protocol):
    @property
    def arrives_as(self) -> str: ...
    @property
    def leaves_as(self) -> str: ...
    @property
    def arrival(self) -> float: ...
    @property
    def departure(self) -> float: ...


T = TypeVar("T", bound=OnRows)


def stays_before(stays: Sequence[T]) -> dict[T, T]:
    """For each stay that ends a duty, the one that began that duty. The same vehicle makes both."""
    leaving = defaultdict(list)
    for stay in stays:
        leaving[stay.leaves_as].append(stay)
    found = {}
    for stay in stays:
        if earlier := [each for each in leaving[stay.arrives_as] if each.departure <= stay.arrival]:
            found[stay] = max(earlier, key=lambda each: each.departure)
    return found
