"""What the board is told, and what it keeps of that."""

from typing import Annotated, Literal

import msgspec
from msgspec import Meta, Struct

from dropsat.errors import InputError
from dropsat.model.wording import printable

Kind = Literal["arrived", "left", "parked", "expected", "broken", "repaired", "closed", "opened", "undo"]
Text = Annotated[str, Meta(max_length=100)]
NEEDED: dict[Kind, tuple[str, ...]] = {
    "parked": ("vehicle", "stall"),
    "expected": ("vehicle", "expected"),
    "closed": ("stall",),
    "opened": ("stall",),
    "undo": (),
}


class ConflictError(InputError):
    """An event that is well formed, and cannot be so in the yard as it stands."""


class Event(Struct, frozen=True, forbid_unknown_fields=True):
    """As it is sent."""

    id: Text | int
    kind: Kind
    vehicle: Text | int | None = None
    time: Text | None = None
    stall: Text | int | None = None
    expected: Text | None = None
    type: Text | None = None  # of a vehicle that is not in the timetable
    event: Text | int | None = None  # the id of the one to undo


class Trade(Struct, frozen=True, array_like=True):
    """Visits are given by their place in the yard's list."""

    visit: int
    vehicle: str  # that now makes it
    leaves_for: int  # the visit whose departure it takes


class Moved(Struct, frozen=True, array_like=True):
    """A vehicle that a shunt has left in another stall."""

    vehicle: str
    stall: str


class Record(Struct, frozen=True, omit_defaults=True):
    """An event with all that was decided on it, so that playing it again needs no search. Times are the night's."""

    id: str
    kind: Kind
    time: int
    vehicle: str = ""
    stall: str | None = None  # by name. An arrival without one waits in the street
    expected: int | None = None
    type: str | None = None
    undoes: str | None = None
    trades: tuple[Trade, ...] = ()
    moved: tuple[Moved, ...] = ()  # by the shunts that made way for it
    waits: bool = False  # at the gate, for shunts
    way: str = ""  # to its stall, in words
    notes: tuple[str, ...] = ()  # what it changed in the plan


def read_event(body: bytes) -> Event:
    try:
        event = msgspec.json.decode(body, type=Event)
    except (msgspec.MsgspecError, UnicodeError, RecursionError) as error:
        raise InputError(f"this is no event: {printable(str(error))[:200]}") from None
    for key in ("id", *NEEDED.get(event.kind, ("vehicle",))):
        if not text_of(getattr(event, key)):
            raise InputError(f"an event of the kind {event.kind!r} needs {key!r}")
    if printable(text_of(event.vehicle)) != text_of(event.vehicle):
        raise InputError("vehicle: the name has a character that cannot be shown")
    return event


def text_of(value: str | int | None) -> str:
    return "" if value is None else str(value).strip()


def in_words(record: Record, expected: str = "") -> str:
    vehicle, stall = record.vehicle, record.stall
    return {
        "arrived": f"{vehicle} arrived, for {stall}" if stall else f"{vehicle} arrived, and has no stall",
        "left": f"{vehicle} left",
        "parked": f"{vehicle} stands in {stall}",
        "expected": f"{vehicle} is expected at {expected}",
        "broken": f"{vehicle} is broken",
        "repaired": f"{vehicle} is repaired",
        "closed": f"{stall} is closed",
        "opened": f"{stall} is open",
        "undo": "An event was undone",
    }[record.kind]
