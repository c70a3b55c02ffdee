"""The night so far: its delays as a sheet, and its moves as one plan."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from msgspec import structs

from dropsat import limits
from dropsat.deadline import Deadline
from dropsat.files.csv_writer import format_csv
from dropsat.files.delays_file import ARRIVAL, COLUMNS, DEPARTURE
from dropsat.model.plan import Move, Plan, broken_in
from dropsat.model.timetable import Stay

from ..replanning.replan import Mishaps, replan_night
from .clock import HOUR
from .events import ConflictError
from .night import Night
from .yard import Yard

SECONDS = 60.0  # for working out the moves


def delays_sheet(night: Night, yard: Yard) -> str:
    """As `simulate --delays` reads it. Only moves that the timetable has can be late."""
    moves = [
        (time.actual, move, time.actual - time.due, visit.vehicle, time.due)
        for visit in yard.visits
        for move, time in ((ARRIVAL, visit.arrival), (DEPARTURE, visit.departure))
        if time.actual is not None and time.due is not None
    ]
    rows = [
        (move, round(late / 60, 1), vehicle, night.clock.label(due), night.clock.label(actual))
        for actual, move, late, vehicle, due in sorted(moves)
        if abs(late) <= 60 * limits.DELAY_MINUTES
    ]
    return format_csv([(*COLUMNS, "vehicle", "due", "time"), *rows])


def moves_made(night: Night, yard: Yard) -> Plan:
    """Events give the times and the stalls. The ways, and any shunts that those needed, are worked out."""
    start = min(night.at_first.now, *(each.time for each in yard.records[:1]), yard.now)
    stays, end = _stays_made(night, yard, start)
    label = night.clock.dated.label
    old = structs.replace(night.first_plan, now=label(start))
    if not stays:
        return structs.replace(old, moves=())
    timetable = structs.replace(night.clock.dated, stays=tuple(stays))
    mishaps = Mishaps(repaired=broken_in(old))
    run = replace(night.run, deadline=Deadline.after(SECONDS))
    plan = replan_night(old, timetable, label(start), mishaps, True, False, run).plan
    if plan.unserved:
        raise ConflictError(f"no moves were found that give these events: {plan.unserved[0].vehicle} has no way")
    return structs.replace(plan, moves=_as_shunts([each for each in plan.moves if each.time != label(end)]))


def _as_shunts(moves: Sequence[Move]) -> tuple[Move, ...]:
    """A vehicle that leaves and comes back in the same second has been shunted."""
    counts = Counter((move.vehicle, move.time) for move in moves)
    return tuple(structs.replace(move, shunt=counts[move.vehicle, move.time] > 1) for move in moves)


def _stays_made(night: Night, yard: Yard, start: int) -> tuple[list[Stay], int]:
    """Each event gets a second of its own. Those who are still in leave at the time that is given back."""
    types = {each.vehicle: each.type for each in yard.visits}
    inside = {each.vehicle: (start - 1, each.stall) for each in night.at_first.visits if each.is_in}
    stays: list[Stay] = []
    time = start - 1

    def leave(vehicle: str, at: int) -> None:
        since, stall = inside.pop(vehicle)
        stays.append(Stay(vehicle, since, at, types[vehicle], (), stall))

    for record in (each for each in yard.records if each.stall or each.moved or each.kind == "left"):
        time = max(time + 1, record.time)
        for each in record.moved:
            leave(each.vehicle, time)
            inside[each.vehicle] = time, each.stall
        if record.kind == "left" and record.vehicle in inside:
            leave(record.vehicle, time)
        elif record.kind in ("arrived", "parked") and record.stall:
            since, _ = inside.get(record.vehicle, (time, None))
            if any(stay.stall == record.stall and stay.departure > since for stay in stays):  # so it has been moved
                leave(record.vehicle, time)
                since = time
            inside[record.vehicle] = since, record.stall
    for vehicle in list(inside):
        leave(vehicle, time + HOUR)
    return stays, time + HOUR
