"""Whether each move's pace keeps to the rules, taken by itself."""

import math
from collections.abc import Iterator
from itertools import pairwise

from ..model.plan import EARLIEST_EXIT_S, Move, Plan
from .clock import seconds_of
from .course import Finding
from .fault import Fault, fault_at

ROUNDED_METRES = 0.002  # files round their numbers
ROUNDED_SECONDS = 0.002


def bad_paces(plan: Plan) -> Iterator[Fault]:
    """Moves without times are made one by one, and need no pace."""
    has_times = any(move.time for move in plan.moves)
    if not (plan.is_paced or (plan.rules.speed_kmh and has_times)):
        return
    ends: dict[str, float] = {}  # by vehicle
    seconds = seconds_of(plan)
    for index, move in enumerate(plan.moves):
        if not move.time:
            yield fault_at(plan, index, "pace", "has no time for a pace to count from")
        elif not move.pace:
            yield fault_at(plan, index, "pace", "has no pace, which speed_kmh or the pace of another move asks for")
        else:
            yield from (fault_at(plan, index, *found) for found in _findings(move, plan.rules.speed_kmh))
        if move.pace and seconds:
            if seconds[index] + move.start_s < ends.get(move.vehicle, -math.inf) - ROUNDED_SECONDS:
                yield fault_at(plan, index, "pace", "starts before the vehicle's last move has ended")
            ends[move.vehicle] = seconds[index] + move.end_s


def is_well_formed(move: Move) -> bool:
    """Whether a pace tells where the vehicle is at each instant."""
    return bool(move.pace) and _malformed(move) is None


def _findings(move: Move, speed_kmh: float | None) -> Iterator[Finding]:
    if text := _malformed(move):
        yield "pace", text
        return
    if any(abs(segment.length * segment.curvature) > math.tau for segment in move.segments):
        yield "pace", "circles more than once in one segment, which is not replayed by the clock; split it"
    start = move.start_s
    if move.action == "park" and start < -ROUNDED_SECONDS:
        yield "pace", f"starts {-start:g} s before the vehicle arrives"
    if move.action == "exit" and start < -EARLIEST_EXIT_S - ROUNDED_SECONDS:
        yield "pace", f"starts {-start:g} s before its time, and an exit may by at most {EARLIEST_EXIT_S}"
    limit = (speed_kmh or math.inf) / 3.6
    allowed = 0.0  # the furthest that it may have come; so rounding is forgiven once, and not at every point
    for (before, there), (after, here) in pairwise(move.pace):
        allowed = min(allowed, there) + limit * (after - before)
        if here > allowed + ROUNDED_METRES + limit * ROUNDED_SECONDS:
            speed = 3.6 * (here - there) / (after - before)
            yield "speed_kmh", f"drives at {speed:.2f} km/h after {there:g} m, and speed_kmh is {speed_kmh:g}"
            return


def _malformed(move: Move) -> str | None:
    length = move.manoeuvre.length
    first, last = move.pace[0][1], move.pace[-1][1]
    if len(move.pace) < 2 or abs(first) > ROUNDED_METRES or abs(last - length) > ROUNDED_METRES:
        return f"has a pace from {first:g} to {last:g} m, and its path runs from 0 to {length:.3f} m"
    for number, ((before, there), (after, here)) in enumerate(pairwise(move.pace), 1):
        if after <= before or here < there:
            return f"has a pace whose point {number} is not later than the one before, or lies behind it"
    return None
