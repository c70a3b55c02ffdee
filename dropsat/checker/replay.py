"""Replays a plan, move by move, against the ground, the rules and the clock."""

from collections import Counter
from collections.abc import Iterator

from ..model.plan import Move, Plan
from ..model.site import over_count
from .clock import out_of_order
from .course import Course, Finding, Ground
from .fault import Fault, fault_at

_last_valid: Plan | None = None  # a plan is checked when it is made, and again when it is saved or drawn


def check(plan: Plan) -> list[Fault]:
    """Every fault of the plan, in order. A valid plan has none."""
    global _last_valid
    if plan is _last_valid:
        return []
    replay = _Replay(plan)
    faults = [fault_at(plan, index, *found) for index, move in enumerate(plan.moves) for found in replay.play(move)]
    faults = sorted([*faults, *out_of_order(plan)], key=lambda fault: fault.move or 0)
    _last_valid = None if faults else plan
    return faults


class _Replay:
    """The lot as the moves so far have left it."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.ground = plan, Ground(plan)
        self.parked: dict[int, Move] = {}  # by stall

    def play(self, move: Move) -> Iterator[Finding]:
        """The move then counts as made."""
        stalls, types = self.ground.stalls, self.ground.types
        if move.stall not in stalls:
            yield "stall", "the plan has no such stall"
            return
        if move.type not in types:
            yield "type", f"the plan has no vehicle type {move.type!r}"
            return
        if not types[move.type].fits(types[marked := stalls[move.stall].type]):
            yield "type", f"a {move.type!r} does not fit a stall for a {marked!r}"
        yield from self._occupancy(move)
        self.parked.pop(move.stall, None)
        course = self.ground.course(move)
        yield from course.findings
        yield from self._collision(course)
        if move.action == "park":
            self.parked[move.stall] = move
            if type := over_count(self.plan.vehicles, Counter(each.type for each in self.parked.values())):
                yield "count", f"more vehicles of type {type!r} are in the lot at once than the counts allow"

    def _occupancy(self, move: Move) -> Iterator[Finding]:
        holder = self.parked.get(move.stall)
        if move.action == "park":
            if holder:
                yield "occupancy", f"the stall is taken by vehicle {holder.vehicle!r}"
            elif any(earlier.vehicle == move.vehicle for earlier in self.parked.values()):
                yield "occupancy", "the vehicle is already in the lot"
        elif holder is None:
            yield "occupancy", "the stall is empty"
        elif (holder.vehicle, holder.type) != (move.vehicle, move.type):
            yield "occupancy", f"the stall holds vehicle {holder.vehicle!r}, a {holder.type!r}"

    def _collision(self, course: Course) -> Iterator[Finding]:
        clearance = self.plan.rules.clearance
        verb = f"comes within the clearance of {clearance:g} m of" if clearance else "collides with"
        for segment, thing in course.meets:
            if not isinstance(thing, str):
                if (holder := self.parked.get(thing[0])) is None or holder.type != thing[1]:
                    continue
                thing = f"vehicle {holder.vehicle!r} in stall {holder.stall}"
            yield "collision", f"{verb} {thing} in segment {segment}"
            return
