"""What the pages and other programs are shown of a moment."""

from collections.abc import Iterator
from typing import Any

from dropsat.model.wording import some

from . import shunts
from .board import Board, Moment
from .yard import Yard

OVERDUE = 300  # seconds after which a vehicle that has not come or gone is a risk
NEWS = 12  # events that are shown
NAMED = 12  # vehicles in a sentence


def state_of(board: Board, moment: Moment, time: int) -> dict[str, Any]:
    """`time` is that of the clock, which runs on between events."""
    _, yard, plan = moment
    clock, stalls = board.night.clock, board.night.stalls
    parks = reversed([move for move in plan.moves if move.action == "park" and not move.shunt])
    next_stall = {move.vehicle: stalls[move.stall].name for move in parks}
    turn = {(move.action, move.vehicle): at for at, move in reversed(list(enumerate(plan.moves))) if not move.shunt}
    visits = [yard.visits[at] for at in yard.next_visits().values()]
    inside = sorted((each for each in visits if each.is_in), key=lambda v: (v.leaves, turn.get(("exit", v.vehicle), 0)))
    outside = sorted((each for each in visits if not each.is_in), key=lambda each: each.arrival.expected)

    def row(vehicle: str, stall: str | None, expected: int) -> dict[str, Any]:
        return {
            "vehicle": vehicle,
            "stall": stall,
            "time": clock.time_of_day(expected),
            "late": expected + OVERDUE < time,
            "broken": vehicle in yard.broken,
        }

    leaving = [row(each.vehicle, each.stall, each.leaves) | {"duty": each.duty} for each in inside]
    coming = [row(each.vehicle, next_stall.get(each.vehicle), each.arrival.expected) for each in outside]
    in_force = {each.id for each in yard.records}
    return {
        "now": clock.label(yard.now),
        "clock": clock.time_of_day(max(time, yard.now)),
        "parked": [{"vehicle": each.vehicle, "stall": each.stall} for each in inside],
        "closed": sorted(yard.closed),
        "broken": sorted(yard.broken),
        "coming": coming,
        "leaving": leaving,
        "risks": [*_risks(board, moment), *_overdue(coming, "come"), *_overdue(leaving, "left")],
        "gate": _gate(yard),
        "news": [
            {
                "id": each.id,
                "time": clock.time_of_day(each.time),
                "text": board.in_words(each),
                "notes": each.notes,
                "in_force": each.id in in_force,
            }
            for each in reversed(board.store.records[: moment.events][-NEWS:])
        ],
    }


def _gate(yard: Yard) -> dict[str, Any] | None:
    """The last vehicle that came, for as long as what it was told holds."""
    last = next((each for each in reversed(yard.records) if each.kind == "arrived"), None)
    if last is None:
        return None
    is_in_its_stall = last.stall is not None and yard.stall_of(last.vehicle) == last.stall
    if not (is_in_its_stall or last.vehicle in yard.waiting):
        return None
    return {"vehicle": last.vehicle, "stall": last.stall, "way": last.way, "waits": last.waits}


def _risks(board: Board, moment: Moment) -> Iterator[str]:
    _, yard, plan = moment
    clock = board.night.clock
    for vehicle in sorted(yard.waiting):
        yield f"{vehicle} waits in the street. Once there is room, say again that it has arrived."
    for vehicle, reason in {stay.vehicle: stay.reason for stay in reversed(plan.unserved)}.items():
        reason = clock.without_own_dates(reason)
        yield reason if reason.startswith(repr(vehicle)) else f"{vehicle}: {reason}"
    for time, due in shunts.shunts_of(plan, board.night.stalls).items():
        yield f"Shunt at {clock.time_of_day(clock.read_own(time))}: {shunts.in_words(due)}."


def _overdue(rows: list[dict[str, Any]], verb: str) -> Iterator[str]:
    if late := [each["vehicle"] for each in rows if each["late"] and not each["broken"]]:
        yield f"Should have {verb} by now: {some(late, NAMED)}."
