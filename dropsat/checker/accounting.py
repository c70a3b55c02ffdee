"""Holds a plan against a timetable: every stay is parked, moved, past or listed as unserved, and nothing else is."""

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from ..errors import InputError
from ..model.plan import Plan
from ..model.tags import folded, needs_of, stall_called, tags_of, with_zone_tags
from ..model.timetable import DAY, Stay, Timetable
from .course import Finding
from .fault import Fault, fault_at
from .plan_day import PlanDay, day_of
from .planned_stays import PlannedStay, stays_before


def off_timetable(plan: Plan, timetable: Timetable) -> list[Fault]:
    """Every claim of the plan that the timetable does not bear out, and every stay that it fails to account for."""
    try:
        day = day_of(plan, timetable)
    except InputError as error:
        return [Fault(None, "timetable", str(error))]
    faults = _Accounts(plan, timetable, day).faults()
    return sorted(dict.fromkeys(faults), key=lambda fault: math.inf if fault.move is None else fault.move)


def accounted_for(plan: Plan, timetable: Timetable) -> Plan:
    """For a plan that dropsat has made itself."""
    if faults := off_timetable(plan, timetable):
        raise AssertionError(f"the plan does not keep its timetable, which is a bug in dropsat: {faults[0]}")
    return plan


class _Likelihood(NamedTuple):
    """That a parked vehicle came on a stay, compared in this order. A stay that asks for more has fewer takers."""

    leaves_on_it: bool
    stall_suits: bool
    gives_stall: bool
    needs: int
    arrival: int


class _Accounts:
    """Each arrival and each departure of the timetable can be claimed once."""

    def __init__(self, plan: Plan, timetable: Timetable, day: PlanDay) -> None:
        self.plan = plan
        self.timetable = timetable
        self.day = day
        self.tags = tags_of(plan.site)
        stalls = plan.stalls_by_id
        self.stalls = dict(zip(stalls, with_zone_tags(plan.site, [*stalls.values()]), strict=True))
        self.open_arrivals = {(stay.vehicle, float(stay.arrival)): stay for stay in day.stays}
        self.open_departures = {(stay.vehicle, float(stay.departure)): stay for stay in day.stays}
        self.came_on: dict[PlannedStay, Stay] = {}
        self.leaves_on: dict[PlannedStay, Stay] = {}

    def faults(self) -> Iterator[Fault]:
        for planned in self.day.planned:
            yield from self._claim_arrival(planned)
            yield from self._claim_departure(planned)
        yield from self._claim_arrivals_of_parked()
        for planned in self.day.planned:
            yield from self._left_out(planned) if planned.vehicle is None else self._placed(planned)
            yield from self._before_now(planned)
        yield from self._vehicles_of_duties()
        yield from self._unclaimed()

    def _claim_arrival(self, planned: PlannedStay) -> Iterator[Fault]:
        if planned.parked:
            return
        if stay := self.open_arrivals.pop((planned.arrives_as, planned.arrival), None):
            self.came_on[planned] = stay
        else:
            yield self._at_arrival(planned, "timetable", self._lacks("arrival", planned.arrives_as, planned.arrival))

    def _claim_departure(self, planned: PlannedStay) -> Iterator[Fault]:
        if planned.departure == math.inf:
            if planned.parked and not self._is_overdue(planned):
                yield self._at_arrival(planned, "timetable", "it neither leaves nor is listed as unserved")
        elif stay := self.open_departures.pop((planned.leaves_as, planned.departure), None):
            self.leaves_on[planned] = stay
        else:
            lacks = self._lacks("departure", planned.leaves_as, planned.departure)
            yield self._at_departure(planned, "timetable", lacks)

    def _is_overdue(self, planned: PlannedStay) -> bool:
        """Where a vehicle is broken, some may stand on after their time. A departure still ahead must be claimed."""
        return planned.departure == math.inf and any(each.broken for each in self.plan.parked)

    def _claim_arrivals_of_parked(self) -> Iterator[Fault]:
        """Where a plan does not say when one came, it is taken to have come on the likeliest stay of its row."""
        parked = {planned: planned.parked.stall for planned in self.day.planned if planned.parked}
        past = defaultdict(list)
        for stay in self.open_arrivals.values():
            if stay.arrival < self.day.since:
                past[stay.vehicle].append(stay)

        def likelihood(pair: tuple[PlannedStay, Stay]) -> _Likelihood:
            planned, stay = pair
            return _Likelihood(
                leaves_on_it=self.leaves_on.get(planned) is stay,
                stall_suits=not any(self._unmet(stay, parked[planned], is_parked=True)),
                gives_stall=bool(stay.stall),
                needs=len(stay.needs),
                arrival=stay.arrival,
            )

        def is_as_stated(planned: PlannedStay, stay: Stay) -> bool:
            return planned.stated_arrival in (None, self.timetable.label(stay.arrival))

        pairs = [(each, stay) for each in parked for stay in past[each.arrives_as] if is_as_stated(each, stay)]
        for planned, stay in sorted(pairs, key=likelihood, reverse=True):
            if planned not in self.came_on and (stay.vehicle, stay.arrival) in self.open_arrivals:
                self.came_on[planned] = self.open_arrivals.pop((stay.vehicle, stay.arrival))
        for planned in parked:
            if planned not in self.came_on and not self._is_overdue(planned):
                when = f"at {planned.stated_arrival}" if planned.stated_arrival else f"before {self.plan.begins}"
                lacks = f"the timetable has no arrival of {planned.arrives_as!r} {when} for it"
                yield self._at_arrival(planned, "timetable", lacks)

    def _placed(self, planned: PlannedStay) -> Iterator[Fault]:
        """Each of its stalls must suit it, a shunt's too; and so must the duty that it leaves on."""
        came_on, leaves_on = self.came_on.get(planned), self.leaves_on.get(planned)
        first = planned.parked or planned.moves[0].move
        for stay, at in ((came_on, self._at_arrival), (leaves_on, self._at_departure)):
            if stay and stay.type and stay.type.casefold() != first.type.casefold():
                yield at(planned, "timetable", f"is made by a {first.type!r}, and the timetable has a {stay.type!r}")
        if came_on is None:
            return
        is_parked = planned.parked is not None

        def unmet(stall: int) -> Iterator[Finding]:
            yield from self._unmet(came_on, stall, is_parked)
            if leaves_on and leaves_on is not came_on and not (is_parked and came_on.stall):
                for tag in self._missing_tags(leaves_on, stall):
                    yield "needs", f"it leaves as {leaves_on.vehicle!r}, which needs {tag!r}; the stall lacks that tag"

        if planned.parked:
            yield from (self._at_arrival(planned, *found) for found in unmet(planned.parked.stall))
        for _, number, move in planned.moves:
            if move.shunt and move.duty not in (None, planned.arrives_as, planned.leaves_as):
                yield fault_at(self.plan, number, "timetable", f"is a shunt of a vehicle that is not on {move.duty!r}")
            if move.action == "park":
                yield from (fault_at(self.plan, number, *found) for found in unmet(move.stall))

    def _unmet(self, stay: Stay, stall: int, is_parked: bool) -> Iterator[Finding]:
        """The stall that a timetable gives a parked vehicle is where it stands, whatever it needs."""
        if not (is_parked and stay.stall):
            for tag in self._missing_tags(stay, stall):
                yield "needs", f"the stay needs {tag!r}, and the stall lacks that tag"
        with suppress(InputError):
            if stay.stall is None or stall_called(stay.stall, self.stalls) == stall:
                return
        yield "timetable", f"the timetable gives it stall {stay.stall}"

    def _missing_tags(self, stay: Stay, stall: int) -> list[str]:
        if stall not in self.stalls:  # which the replay reports
            return []
        return sorted(needs_of(stay, self.tags) - folded(self.stalls[stall].tags))

    def _left_out(self, planned: PlannedStay) -> Iterator[Fault]:
        came_on, leaves_on = self.came_on.get(planned), self.leaves_on.get(planned)
        if came_on is None or leaves_on is None:
            return
        if leaves_on.departure <= came_on.arrival:
            yield self._at_arrival(planned, "timetable", "it would leave before it arrives")
        if self._kind(came_on) != self._kind(leaves_on):
            text = f"it cannot leave as {leaves_on.vehicle!r}, which has another type or other needs"
            yield self._at_arrival(planned, "timetable", text)
        if came_on.stall and came_on.arrival < self.day.since <= leaves_on.departure:
            text = f"the timetable has it standing in stall {came_on.stall}, so it must be among those parked"
            yield self._at_arrival(planned, "timetable", text)

    def _before_now(self, planned: PlannedStay) -> Iterator[Fault]:
        for time, number, _ in planned.moves:
            if time < self.day.since:
                yield fault_at(self.plan, number, "timetable", f"is made before the plan's time, {self.plan.begins}")
        if planned.unserved is not None and planned.departure < self.day.since:
            yield self._at_arrival(planned, "timetable", f"the timetable has it gone by {self.plan.begins}")

    def _vehicles_of_duties(self) -> Iterator[Fault]:
        """A vehicle keeps the name under which it first came, and one that leaves on a duty makes its return."""
        before = stays_before(self.day.planned)
        vehicles: dict[PlannedStay, str | None] = {}
        seen: set[str] = set()
        for planned in sorted(self.day.planned, key=lambda each: each.arrival):
            if planned in before:
                due = vehicles.get(before[planned])
            else:
                due = None if self.plan.begins else planned.arrives_as  # a replan does not hold the trades before it
            vehicles[planned] = planned.vehicle or due
            if planned.vehicle and due and planned.vehicle != due:
                text = f"the arrival of {planned.arrives_as!r} falls to vehicle {due!r}, which is on that duty"
                yield self._at_arrival(planned, "timetable", text)
            elif planned.vehicle in seen and not due and not planned.parked:
                text = f"it arrives as {planned.arrives_as!r}, and did not leave on that duty"
                yield self._at_arrival(planned, "timetable", text)
            if planned.vehicle:
                seen.add(planned.vehicle)

    def _unclaimed(self) -> Iterator[Fault]:
        since = self.day.since
        last_gone = {  # by kind of stay
            self._kind(stay): stay.departure
            for stay in sorted(self.day.stays, key=lambda stay: stay.departure)
            if stay.departure < since
        }
        for stay in self.open_arrivals.values():
            if stay.arrival >= since:
                yield self._not_made("arrival", stay.vehicle, stay.arrival)
            elif stay.departure >= since:
                may_have_traded = last_gone.get(self._kind(stay), -math.inf) > stay.arrival
                if not may_have_traded or (stay.vehicle, stay.departure) in self.open_departures:
                    text = f"{stay.vehicle!r} is in at {self.plan.begins}, and is neither parked nor listed as unserved"
                    yield Fault(None, "timetable", text)
        for stay in self.open_departures.values():
            if stay.departure >= since:
                yield self._not_made("departure", stay.vehicle, stay.departure)

    def _kind(self, stay: Stay) -> tuple[str, frozenset[str]]:
        """Only stays of one kind can trade."""
        return (stay.type or self.plan.vehicles[0].type).casefold(), needs_of(stay, self.tags)

    def _not_made(self, event: str, row: str, time: int) -> Fault:
        when = self.timetable.label(time)
        return Fault(None, "timetable", f"the {event} of {row!r} at {when} is neither made nor listed as unserved")

    def _lacks(self, event: str, row: str, time: float) -> str:
        label = self.timetable.label
        what = f"{event} of {row!r} at {label(int(time))}"
        times = [s.arrival if event == "arrival" else s.departure for s in self.day.stays if s.vehicle == row]
        if time in times:
            return f"the {what} is accounted for twice"
        if not self.timetable.dated and any((each - time) % DAY == 0 for each in times):
            return f"the {what} is out of order in the timetable's day, which starts at {label(self.day.start)}"
        return f"the timetable has no {what}"

    def _at_arrival(self, planned: PlannedStay, cause: str, text: str) -> Fault:
        if planned.parked:
            number = self.day.planned.index(planned)  # those who are parked come first
            place = f"parked[{number}] (vehicle {planned.vehicle!r}, stall {planned.parked.stall})"
            return Fault(None, cause, f"{place}: {text}")
        if planned.moves:
            return fault_at(self.plan, planned.moves[0].number, cause, text)
        return self._at_departure(planned, cause, text)

    def _at_departure(self, planned: PlannedStay, cause: str, text: str) -> Fault:
        if planned.unserved is None:
            return fault_at(self.plan, planned.moves[-1].number, cause, text)
        return Fault(None, cause, f"unserved[{planned.unserved}]: {text}")
