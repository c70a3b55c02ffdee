"""Who leaves on which duty, and so which vehicle makes each stay. The old plan's trades hold where they still can."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import count

from msgspec import structs

from dropsat.checker.planned_stays import PlannedStay, stays_before
from dropsat.errors import InputError
from dropsat.model.tags import needs_of
from dropsat.model.timetable import Stay

from .matching import Matching
from .old_plan import OldPlan


@dataclass(eq=False)
class VehicleStay:
    """One vehicle's stay by the new timetable, from the arrival that it makes to the departure that it takes."""

    stay: Stay  # with the row, the needs and the stall of its arrival
    leaves_as: str
    planned: PlannedStay | None  # None if the old plan lacks it
    vehicle: str = ""
    has_traded: bool = False  # whether its arrival and its departure are of two stays

    @property
    def arrives_as(self) -> str:
        return self.stay.vehicle

    @property
    def arrival(self) -> int:
        return self.stay.arrival

    @property
    def departure(self) -> int:
        return self.stay.departure


def vehicle_stays(old: OldPlan, matching: Matching, tags: Collection[str]) -> list[VehicleStay]:
    """All that had not ended at the old plan's time, in its order, and then the new ones."""
    planned = {number: each for each, number in matching.arrivals.items()}
    order = {each: place for place, each in enumerate(old.stays)}
    found = []
    for comes, goes in sorted(_pairs(matching, old.since, tags)):
        leaves_on = matching.stays[goes]
        stay = structs.replace(matching.stays[comes], departure=leaves_on.departure)
        found.append(VehicleStay(stay, leaves_on.vehicle, planned.get(comes), has_traded=comes != goes))
    found.sort(key=lambda each: order[each.planned] if each.planned else len(order))
    name_vehicles(found, old)
    return found


def left_standing(old: OldPlan, stays: Sequence[VehicleStay]) -> Iterator[VehicleStay]:
    """Those that were overdue in the old plan already, and that the timetable still has no later departure for."""
    matched = {each.planned for each in stays}
    for planned in old.stays:
        if planned.parked and planned.departure == math.inf and planned not in matched:
            stay = Stay(planned.arrives_as, int(old.since) - 2, int(old.since) - 1, planned.parked.type)
            yield VehicleStay(stay, planned.leaves_as, planned, planned.parked.vehicle)


def _pairs(matching: Matching, since: float, tags: Collection[str]) -> Iterator[tuple[int, int]]:
    """Each arrival with the departure that follows it. No arrival and no departure from `since` on is left over."""
    stays, arrivals, departures = matching
    wanted = {number: departures.get(planned) for planned, number in arrivals.items()}
    untraded = {comes for comes, goes in wanted.items() if comes == goes}
    traded = {*arrivals.values(), *departures.values()} - untraded
    for number, stay in enumerate(stays):
        if number not in traded and stay.departure >= since:
            yield number, number

    def kind(number: int) -> tuple[str | None, frozenset[str]]:
        return stays[number].type, needs_of(stays[number], tags)

    coming = {number for number in traded if number in wanted or stays[number].arrival >= since}
    going = {number for number in traded if stays[number].departure >= since}
    events = [(stays[number].arrival, True, number) for number in coming]
    events += [(stays[number].departure, False, number) for number in going]
    inside = []
    for _, arrives, number in sorted(events):
        if arrives:
            inside.append(number)
            continue
        going.remove(number)
        # If the one that was to take it is late or will not come, it falls to one whose own trade is off.
        ranked = [
            (wanted.get(each) != number, wanted.get(each) in going, each != number, each)
            for each in inside
            if kind(each) == kind(number)
        ]
        if not ranked:
            raise _misfit(stays[number])
        taker = min(ranked)[-1]
        inside.remove(taker)
        yield taker, number
    if inside:
        raise _misfit(stays[inside[0]])


def _misfit(stay: Stay) -> InputError:
    return InputError(
        f"the plan has traded the duties of {stay.vehicle!r}, and the timetable no longer fits that; "
        "keep the rows of all who have come, with their types and needs, or plan afresh"
    )


def name_vehicles(stays: Sequence[VehicleStay], old: OldPlan) -> None:
    """A vehicle that leaves on a duty makes its return."""
    known = _known_vehicles(old)
    on_duty = {each.arrives_as: name for each, name in known.items() if each.arrival >= old.since}
    duties = {name: row for row, name in on_duty.items()}  # of the vehicles whose names are taken
    before = stays_before(stays)
    firsts = [stay for stay in stays if stay not in before]
    for stay in firsts:
        if stay.planned in known and stay.planned.arrival < old.since:
            stay.vehicle = known[stay.planned]
            duties[stay.vehicle] = stay.leaves_as
        else:
            stay.vehicle = on_duty.pop(stay.arrives_as, "")
    for stay in sorted(firsts, key=lambda each: each.arrives_as in duties):
        if not stay.vehicle:
            stay.vehicle = _vehicle_on(stay.arrives_as, duties)
            duties[stay.vehicle] = stay.arrives_as
    for stay in sorted(before, key=lambda each: each.arrival):
        stay.vehicle = before[stay].vehicle


def _known_vehicles(old: OldPlan) -> dict[PlannedStay, str]:
    """For each vehicle's first stay in the plan. If that has no stall, a later one may show who makes it."""
    before = stays_before(old.stays)
    names = {stay: stay.vehicle for stay in old.stays if stay.vehicle}
    for stay in sorted(before, key=lambda each: each.arrival, reverse=True):
        if stay in names:
            names.setdefault(before[stay], names[stay])
    return {stay: name for stay, name in names.items() if stay not in before}


def _vehicle_on(row: str, duties: dict[str, str]) -> str:
    """Who is out on a duty that the plan knows nothing of: the row's own vehicle, or the one that traded with it."""
    name = row
    for _ in duties:
        name = duties.get(name, name)
    if name not in duties:
        return name
    return next(name for number in count(2) if (name := f"{row} ({number})") not in duties)
