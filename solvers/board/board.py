"""One event at a time: it is checked, the night is replanned, both are stored, and only then does the yard change."""

import hashlib
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import msgspec
from msgspec import structs

from dropsat import limits
from dropsat.errors import InputError, located, suggestion
from dropsat.model.plan import Plan
from dropsat.model.tags import stall_called

from . import shunts
from .events import ConflictError, Event, Record, in_words, text_of
from .night import Night, Outlook
from .store import Store
from .yard import Yard

WARM_UP_SECONDS = 300.0  # compiling, and on free routes finding them all


class Moment(NamedTuple):
    """Readers take it whole, and need no lock."""

    events: int
    yard: Yard
    plan: Plan


class Board:
    def __init__(self, night: Night, path: Path | None, is_demo: bool = False) -> None:
        self.night = night
        self.is_demo = is_demo
        self.lock = threading.Lock()
        self.store = Store(path, _fingerprint(night, is_demo))
        yard = night.at_first.after(_in_force(self.store.records))
        plan = self.store.plan or night.replanned(night.first_plan, yard, seconds=WARM_UP_SECONDS).plan
        self.moment = Moment(len(self.store.records), yard, plan)

    def warm_up(self) -> None:
        """A replan that has to change something, so that the first late bus does not wait for that to load."""
        _, yard, plan = self.moment
        if parks := [move for move in plan.moves if move.action == "park"]:
            closing = Record("", "closed", yard.now, stall=self.night.stalls[parks[-1].stall].name)
            self.night.replanned(plan, yard.after([closing]), seconds=WARM_UP_SECONDS)

    def time_now(self) -> int:
        now = self.moment.yard.now
        return now if self.is_demo else self.night.clock.on_the_wall(now)

    def handle(self, event: Event) -> bytes:
        """The answer, as JSON."""
        with self.lock:
            if answer := self.store.answers.get(text_of(event.id)):
                return answer
            if len(self.store.records) >= limits.BOARD_EVENTS:
                raise ConflictError(f"the store holds {limits.BOARD_EVENTS:,} events; start a new one")
            record = self._record(event)
            record, yard, plan = self._undo(record, event) if event.kind == "undo" else self._decide(record)
            answer = self._answer(record)
            self.store.add(record, answer, plan)
            self.moment = Moment(len(self.store.records), yard, plan)
            return answer

    def in_words(self, record: Record) -> str:
        return in_words(record, self.night.clock.time_of_day(record.expected or record.time))

    def _record(self, event: Event) -> Record:
        night, yard = self.night, self.moment.yard
        with located("time"):
            time = night.clock.read(event.time, yard.now) if event.time else self.time_now()
        with located("expected"):
            expected = night.clock.read(event.expected, max(time, yard.now)) if event.expected else None
        stall = None
        if text_of(event.stall) and event.kind in ("arrived", "parked", "closed", "opened"):
            with located("stall"):
                stall = night.stalls[stall_called(text_of(event.stall), night.stalls)].name
        types = [each.type for each in night.site.vehicles]
        if event.type and event.type not in types:
            raise InputError(f"type: the plan has no {event.type!r}; {suggestion(event.type, types)}")
        vehicle = "" if event.kind in ("closed", "opened") else text_of(event.vehicle)
        if len(yard.visits) >= limits.STAYS and vehicle and yard.visit_of(vehicle) is None:
            raise ConflictError(f"the night has {limits.STAYS:,} stays, which is the limit")
        return Record(text_of(event.id), event.kind, time, vehicle, stall, expected, event.type)

    def _decide(self, record: Record) -> tuple[Record, Yard, Plan]:
        _, before, old = self.moment
        if record.kind == "arrived" and not record.stall:  # a barrier may read a vehicle twice
            record = structs.replace(record, stall=before.stall_of(record.vehicle))
        if record.kind == "left":
            record = self._with_shunts_made(record)
        yard = before.after([record])
        at_gate = yard.visit_of(record.vehicle) if record.kind == "arrived" and not record.stall else None
        outlook = self._replanned(old, yard, at_gate)
        record = structs.replace(record, trades=outlook.trades, notes=(*record.notes, *outlook.notes))
        if at_gate is not None:
            record = self._with_stall(record, outlook.plan)
        return record, before.after([record]), outlook.plan

    def _with_shunts_made(self, record: Record) -> Record:
        """A vehicle that was blocked has left, so the shunts that were ordered for it count as made, if they can be."""
        _, yard, plan = self.moment
        made = self.night.shunts_to_let_out(plan, record.vehicle, yard)
        if not (moved := shunts.moved_by(made)):
            return record
        shunted = structs.replace(record, moved=moved, notes=(f"Taken as shunted: {shunts.in_words(made)}.",))
        try:
            yard.after([shunted])
        except ConflictError:  # one was to take the stall of another who has yet to leave
            return structs.replace(record, notes=("Whoever was shunted is taken to be back in its own stall.",))
        return shunted

    def _with_stall(self, record: Record, plan: Plan) -> Record:
        """For the vehicle at the gate: its stall, the way there, and who makes way first."""
        parks = (move for move in plan.moves if move.action == "park" and move.time == plan.now)
        if move := next((each for each in parks if each.vehicle == record.vehicle), None):
            record = structs.replace(record, stall=self.night.stalls[move.stall].name, way=self.night.way_of(move))
        if first := shunts.shunts_of(plan, self.night.stalls).get(plan.now or ""):
            notes = (f"Shunt first: {shunts.in_words(first)}.", *record.notes)
            record = structs.replace(record, moved=shunts.moved_by(first), waits=True, notes=notes)
        return record

    def _undo(self, record: Record, event: Event) -> tuple[Record, Yard, Plan]:
        """Of the event that it names, or else the vehicle's last, or else the very last."""
        _, before, old = self.moment
        meant = [
            at
            for at, each in enumerate(before.records)
            if text_of(event.event) in ("", each.id) and record.vehicle in ("", each.vehicle)
        ]
        if not meant:
            raise ConflictError("there is no such event to undo")
        undone, *later = before.records[meant[-1] :]
        try:
            if later and any(each.trades for each in (undone, *later)):
                raise ConflictError("drivers have swapped buses")
            yard = self.night.at_first.after([*before.records[: meant[-1]], *later])
        except ConflictError as error:
            raise ConflictError(f"later events rest on it ({error}); undo those first") from None
        outlook = self._replanned(old, yard, None, may_swap=False)
        notes = (f"Undone: {self.in_words(undone)}.", *outlook.notes)
        return structs.replace(record, vehicle=undone.vehicle, undoes=undone.id, notes=notes), yard, outlook.plan

    def _replanned(self, old: Plan, yard: Yard, at_gate: int | None, may_swap: bool = True) -> Outlook:
        try:
            return self.night.replanned(old, yard, at_gate, may_swap=may_swap)
        except InputError as error:
            raise ConflictError(str(error)) from None

    def _answer(self, record: Record) -> bytes:
        answer = {
            "id": record.id,
            "kind": record.kind,
            "vehicle": record.vehicle or None,
            "time": self.night.clock.label(record.time),
            "stall": record.stall,
            "way": record.way or None,
            "moved": [structs.asdict(each) for each in record.moved],
            "message": self.in_words(record),
            "notes": record.notes,
        }
        return msgspec.json.encode(answer)


def _in_force(records: Sequence[Record]) -> list[Record]:
    undone = {each.undoes for each in records}
    return [each for each in records if each.kind != "undo" and each.id not in undone]


def _fingerprint(night: Night, is_demo: bool) -> str:
    """Of what the events refer to: the stalls' names and places, and the visits in their order."""
    stalls = [(each.name, each.center) for each in night.site.stalls]
    visits = [(each.vehicle, each.arrival.expected, each.departure.expected) for each in night.at_first.visits]
    return hashlib.sha256(msgspec.json.encode([stalls, visits, is_demo])).hexdigest()
