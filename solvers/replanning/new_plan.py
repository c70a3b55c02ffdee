"""The answer to a situation as a plan."""

from collections.abc import Iterable, Iterator, Sequence

from msgspec import structs

from dropsat.checker.accounting import off_timetable
from dropsat.model.plan import Move, Parked, Plan, Unserved, with_bends
from dropsat.model.timetable import DAY, Timetable

from ..night.arrangement import Way
from ..schedule.remainder import Step
from ..schedule.timeline import LEAVE, PHASES
from .trades import VehicleStay

# A day starts where the depot has been empty for longest. Delays could move its start to any time at which the depot
# is empty for this share of that.
RIVAL_GAP = 0.25


def plan_with(
    old: Plan,
    timetable: Timetable,
    stays: Sequence[VehicleStay],
    parked: Iterable[Parked],
    steps: Iterable[tuple[Step, Way]],
) -> Plan:
    """On the old plan's ground, with neither a time of its own nor anyone left out."""
    moves = []
    for step, way in steps:
        each = stays[step.stay]
        row = each.leaves_as if step.kind == LEAVE else each.arrives_as
        move = Move(
            action=PHASES[step.kind],
            vehicle=each.vehicle,
            type=each.stay.type or "",
            stall=old.stalls[step.stall].id,
            start=way.path.start,
            segments=way.path.segments,
            time=timetable.label(int(step.time)),
            duty=None if step.shunt or row == each.vehicle else row,
            shunt=step.shunt,
        )
        moves.append(move)
    standing = tuple(parked)
    bent = tuple(with_bends(moves, old.site, standing))
    return structs.replace(old, now=None, day_elapsed_s=None, parked=standing, moves=bent, unserved=())


def untimed(plan: Plan) -> Plan:
    """For a plan that has no paces yet: with rules that ask for none."""
    return structs.replace(plan, rules=structs.replace(plan.rules, speed_kmh=None, headway_s=None))


def left_out(each: VehicleStay, timetable: Timetable, reason: str) -> Unserved:
    duty = None if each.leaves_as == each.arrives_as else each.leaves_as
    return Unserved(each.arrives_as, timetable.label(each.arrival), timetable.label(each.departure), reason, duty)


def as_of(plan: Plan, now: int, on_plan_day: Timetable, as_given: Timetable) -> Plan:
    """With its time; and with the start of its day, if clock times alone could be read another way."""
    plan = structs.replace(plan, now=on_plan_day.label(now))
    if as_given.dated:
        return plan
    start = min(now, *(stay.arrival for stay in on_plan_day.stays))
    end = max(stay.departure for stay in on_plan_day.stays)
    longest_gap = max(_gaps(on_plan_day, now), default=0)
    in_doubt = now <= end and longest_gap >= RIVAL_GAP * (start + DAY - end)
    if in_doubt or off_timetable(plan, as_given):
        return structs.replace(plan, day_elapsed_s=now - start)
    return plan


def _gaps(timetable: Timetable, now: int) -> Iterator[int]:
    """The seconds for which the depot is empty, each time that it has emptied before `now`."""
    first, *others = sorted(timetable.stays, key=lambda stay: stay.arrival)
    empty_from = first.departure
    for stay in others:
        if empty_from < min(stay.arrival, now):
            yield stay.arrival - empty_from
        empty_from = max(empty_from, stay.departure)
