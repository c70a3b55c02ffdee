"""Between the board's yard and `replan`. A yard's rows are its vehicles, so its plans never need to hold a trade."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from msgspec import structs

from dropsat.deadline import Deadline
from dropsat.drawing.tracks import gate_used
from dropsat.errors import InputError
from dropsat.model.answers import Planning
from dropsat.model.conditions import members
from dropsat.model.directions import Directions
from dropsat.model.plan import Move, Plan, broken_in
from dropsat.model.tags import folded, needs_of, tags_of, with_zone_tags
from dropsat.model.timetable import Stay, Timetable
from dropsat.model.wording import compass, some

from ..options import Run
from ..replanning.old_plan import read_old_plan
from ..replanning.replan import Mishaps, replan_night
from ..replanning.situation import Situation
from ..schedule.timeline import LEAVE, Passage
from .clock import HOUR, NightClock
from .events import Trade
from .shunts import Shunt, shunts_of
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
        self._first = situation
        self._known_tags = tags_of(self.site)
        self._tags = {stall.name: folded(stall.tags) for stall in with_zone_tags(self.site, self.site.stalls)}
        self.directions = Directions(self.site)
        visits = list(self._visits(situation))
        start = situation.now + self.clock.shift
        self.at_first = Yard(visits, start, self.clock.last + HOUR, plan.vehicles[0].type, broken)
        self.first_plan = self._dated(plan, timetable, start)

    def replanned(
        self, old: Plan, yard: Yard, at_gate: int | None = None, seconds: float | None = None, may_swap: bool = True
    ) -> Outlook:
        """`at_gate` is the visit that is to get a stall at once."""
        stays = yard.as_stays(at_gate)
        now = self.clock.dated.label(yard.now)
        if not stays:
            return Outlook(structs.replace(old, now=now, parked=(), moves=(), unserved=()))
        if old.now and self.clock.read_own(old.now) > yard.now:
            old = structs.replace(old, now=now)  # after an undo, or with a first event that is early

        movable = {at: stay for at, stay in stays.items() if self._may_change_stall(yard.visits[at], stay)}
        if at_gate is not None:  # two drivers must never be heading for one stall
            movable = {at: stay for at, stay in movable.items() if not yard.is_on_its_way(at)}
        stays |= {at: structs.replace(stay, stall=None) for at, stay in movable.items()}
        timetable = structs.replace(self.clock.dated, stays=tuple(stays.values()))
        broken = yard.broken.intersection(stay.vehicle for stay in stays.values())
        standing = {stay.vehicle: stay.stall or "" for stay in movable.values()}
        mishaps = Mishaps(sorted(yard.closed), broken, broken_in(old) - broken, standing)
        may_swap &= self.interchangeable and bool(yard.records) and bool(broken) and at_gate is None
        run = replace(self.run, deadline=Deadline.after(seconds or self.run.time_limit), sparing=True)

        answer = _replan(old, timetable, now, mishaps, may_swap, run)
        notes = tuple(self._notes(answer, yard, stays))
        if not _has_trades(answer.plan):
            return Outlook(answer.plan, (), notes)
        traded = Situation(answer.plan, timetable, run, broken=broken)
        return Outlook(self._without_trades(answer.plan, traded), tuple(_trades(traded, stays)), notes)

    def shunts_to_let_out(self, plan: Plan, vehicle: str, yard: Yard) -> list[Shunt]:
        """Those that the plan has at its departure, if they are all in the yard and one stands in its way."""
        exits = (move for move in plan.moves if move.action == "exit" and not move.shunt and move.vehicle == vehicle)
        if (move := next(exits, None)) is None:
            return []
        shunts = shunts_of(plan, self.stalls).get(move.time or "", [])
        if not shunts or any(yard.stall_of(each.vehicle) != each.before for each in shunts):
            return []
        passage = Passage(LEAVE, self._first.types[move.type], self._first.numbers[move.stall])
        way = self._first.routes.way_of(passage, move.manoeuvre)
        crossed = {self.site.stalls[number].name for number in members(way.vacant)}
        return shunts if any(each.before in crossed for each in shunts) else []

    def way_of(self, move: Move) -> str:
        stall = self.stalls[move.stall]
        gate = self.site.gate_name(gate_used(move.manoeuvre, move.action, self.site.lot))
        if self.site.roads:
            return self.directions.in_words(move.manoeuvre, move.action, gate, stall.name)
        return f"From {gate} to {stall.name}, with the nose to the {compass(stall.heading_deg)}"

    def _may_change_stall(self, visit: Visit, stay: Stay) -> bool:
        """In a shunt. Not if the timetable gives it a stall, nor if it has taken one that lacks what it needs."""
        if not visit.is_in or visit.pin:
            return False
        return needs_of(stay, self._known_tags) <= self._tags[visit.stall or ""]

    def _without_trades(self, plan: Plan, traded: Situation) -> Plan:
        label = self.clock.dated.label
        makers = {(each.arrives_as, label(each.arrival)): each.vehicle for each in traded.stays}
        unserved = (
            structs.replace(each, vehicle=makers[each.vehicle, each.arrival], duty=None) for each in plan.unserved
        )
        return _by_vehicle(structs.replace(plan, unserved=tuple(unserved)))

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


def _replan(old: Plan, timetable: Timetable, now: str, mishaps: Mishaps, may_swap: bool, run: Run) -> Planning:
    """The old plan is only a preference, so where the yard has strayed too far for it to be read, it is dropped."""
    try:
        return replan_night(old, timetable, now, mishaps, True, may_swap, run)
    except InputError:
        blank = structs.replace(old, parked=(), moves=(), unserved=())
        return replan_night(blank, timetable, now, mishaps._replace(repaired=()), True, may_swap, run)


def _has_trades(plan: Plan) -> bool:
    return any(each.duty for each in plan.moves) or any(each.duty for each in plan.unserved)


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
