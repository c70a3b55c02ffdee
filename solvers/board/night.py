"""Between the board's yard and `replan`. A yard's rows are its vehicles, so its plans never need to hold a trade."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from msgspec import structs

from dropsat.deadline import Deadline
from dropsat.drawing.tracks import gate_used
from dropsat.errors import InputError
from dropsat.model.answers import Planning
from dropsat.model.directions import Directions
from dropsat.model.plan import Move, Plan, broken_in
from dropsat.model.timetable import Stay, Timetable
from dropsat.model.wording import compass, listed, some

from ..options import Run
from ..replanning.old_plan import read_old_plan
from ..replanning.replan import Mishaps, replan_night
from ..replanning.situation import Situation
from .clock import HOUR, NightClock
from .events import Trade
from .yard import Time, Visit, Yard

NAMED = 8  # vehicles in a sentence


class Outlook(NamedTuple):
    plan: Plan
    trades: tuple[Trade, ...] = ()
    notes: tuple[str, ...] = ()


class Night:
    def __init__(self, plan: Plan, timetable: Timetable, interchangeable: bool, run: Run) -> None:
        self.interchangeable = interchangeable
        self.run = run
        broken = broken_in(plan)
        situation = Situation(plan, timetable, run, broken=broken)
        self.clock = NightClock(situation.timetable)
        self.stalls = situation.stalls
        self.site = situation.site
        self.directions = Directions(self.site)
        visits = list(self._visits(situation))
        start = situation.now + self.clock.shift
        self.at_first = Yard(visits, start, self.clock.last + HOUR, plan.vehicles[0].type, broken)
        self.first_plan = self._dated(plan, timetable, start)

    def replanned(
        self, old: Plan, yard: Yard, at_gate: int | None = None, seconds: float | None = None, may_swap: bool = True
    ) -> Outlook:
        stays = yard.as_stays(at_gate)
        now = self.clock.dated.label(yard.now)
        if not stays:
            return Outlook(structs.replace(old, now=now, parked=(), moves=(), unserved=()))
        if old.now and self.clock.read_own(old.now) > yard.now:
            old = structs.replace(old, now=now)  # after an undo, or with a first event that is early
        timetable = structs.replace(self.clock.dated, stays=tuple(stays.values()))
        broken = yard.broken.intersection(stay.vehicle for stay in stays.values())
        repaired = broken_in(old) - broken
        run = replace(self.run, deadline=Deadline.after(seconds or self.run.time_limit))
        may_swap &= self.interchangeable and bool(yard.records) and bool(broken) and at_gate is None
        mishaps = Mishaps(sorted(yard.closed), broken, repaired)
        try:
            answer = replan_night(old, timetable, now, mishaps, True, may_swap, run)
        except InputError:  # the old plan is only a preference, and the yard may have strayed too far from it
            blank = structs.replace(old, parked=(), moves=(), unserved=())
            answer = replan_night(blank, timetable, now, mishaps._replace(repaired=()), True, may_swap, run)
        notes = tuple(self._notes(answer, yard, stays))
        if not any(each.duty for each in answer.plan.moves) and not any(each.duty for each in answer.plan.unserved):
            return Outlook(answer.plan, (), notes)
        traded = Situation(answer.plan, timetable, run, broken=broken)
        makers = {(each.arrives_as, self.clock.dated.label(each.arrival)): each.vehicle for each in traded.stays}
        unserved = tuple(
            structs.replace(each, vehicle=makers[each.vehicle, each.arrival], duty=None)
            for each in answer.plan.unserved
        )
        return Outlook(
            _by_vehicle(structs.replace(answer.plan, unserved=unserved)), tuple(_trades(traded, stays)), notes
        )

    def way_of(self, move: Move) -> str:
        stall = self.stalls[move.stall]
        gate = self.site.gate_name(gate_used(move.manoeuvre, move.action, self.site.lot))
        if self.site.roads:
            return self.directions.in_words(move.manoeuvre, move.action, gate, stall.name)
        return f"From {gate} to {stall.name}, with the nose to the {compass(stall.heading_deg)}"

    def _visits(self, situation: Situation) -> Iterator[Visit]:
        for each in (*situation.stays, *situation.turned_away):
            stay = each.stay.later_by(self.clock.shift)
            parked = situation.parked.get(each)
            yield Visit(
                vehicle=each.vehicle,
                type=stay.type or "",
                arrival=Time(stay.arrival, None, stay.arrival) if parked else Time(stay.arrival, stay.arrival),
                departure=Time(stay.departure, stay.departure),
                duty=each.leaves_as,
                needs=stay.needs,
                pin=stay.stall,
                stall=self.stalls[parked.stall].name if parked else None,
            )

    def _dated(self, plan: Plan, timetable: Timetable, start: int) -> Plan:
        """Also with the stalls' names, and without counts, since a vehicle that is not expected may come."""
        label = self.clock.dated.label
        times = {timed.number: timed.time for stay in read_old_plan(plan, timetable).stays for timed in stay.moves}
        moves = (structs.replace(move, time=label(times[at] + self.clock.shift)) for at, move in enumerate(plan.moves))
        return structs.replace(
            _by_vehicle(structs.replace(plan, moves=tuple(moves))),
            vehicles=tuple(structs.replace(each, count=None) for each in plan.vehicles),
            stalls=tuple(structs.replace(each, name=self.stalls[each.id].name) for each in plan.stalls),
            now=label(start),
            day_elapsed_s=None,
            unserved=(),
        )

    def _notes(self, answer: Planning, yard: Yard, stays: Mapping[int, Stay]) -> Iterator[str]:
        label = self.clock.dated.label
        visits = {(stay.vehicle, label(stay.departure)): yard.visits[at] for at, stay in stays.items()}
        if shunted := [each.vehicle for each in answer.plan.moves if each.shunt and each.time == answer.plan.now]:
            yield f"Shunt first: {listed(dict.fromkeys(shunted))}."
        for swap in answer.swaps:
            visit = visits[swap.duty, swap.departure]
            leaves = self.clock.time_of_day(visit.leaves)
            yield f"Swap: duty {visit.duty} at {leaves} takes {swap.after}, not {swap.before}."
        for tow in (each for each in answer.tows[:1] if each.frees and _is_a_breakdown(yard)):
            yield f"Tow {tow.vehicle} from {tow.stall} to free {some(tow.frees, NAMED)}."
        coming = {(stay.vehicle, label(stay.arrival)) for stay in stays.values() if stay.arrival >= yard.now}
        for change in answer.changes:
            if change.before and (change.vehicle, change.arrival) in coming:
                yield f"{change.vehicle} gets {change.after or 'no stall'}, not {change.before}."


def _is_a_breakdown(yard: Yard) -> bool:
    return bool(yard.records) and yard.records[-1].kind == "broken"


def _by_vehicle(plan: Plan) -> Plan:
    return structs.replace(
        plan,
        parked=tuple(structs.replace(each, duty=None, arrival=None) for each in plan.parked),
        moves=tuple(structs.replace(each, duty=None) for each in plan.moves),
    )


def _trades(traded: Situation, stays: Mapping[int, Stay]) -> Iterator[Trade]:
    arrivals = {(stay.vehicle, stay.arrival): at for at, stay in stays.items()}
    departures = {(stay.vehicle, stay.departure): at for at, stay in stays.items()}
    for each in traded.stays:
        comes, goes = arrivals[each.arrives_as, each.arrival], departures[each.leaves_as, each.departure]
        if comes != goes or each.vehicle != each.arrives_as:
            yield Trade(comes, each.vehicle, goes)
