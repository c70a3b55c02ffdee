"""Replays a plan, move by move, against the ground, the rules and the clock."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np
import shapely

from ..model.manoeuvre import Manoeuvre, body_at, parked_pose
from ..model.plan import Move, Plan
from ..model.site import Point, Stall, VehicleType, over_count, shifted
from .clock import out_of_order
from .fault import Fault, fault_at
from .sweep import TOLERANCE, corners_along, first_struck
from .walls import walls

IN_STALL = 1e-3  # metres that a corner of a parked vehicle may be off its mark
IN_LOT = 0.01  # metres that it may reach over the boundary, as in a lot file
STEERING_SLACK = 1 + 1e-6  # files round their curvatures


def check(plan: Plan) -> list[Fault]:
    """Every fault of the plan, in order. A valid plan has none."""
    replay = _Replay(plan)
    faults = [fault_at(plan, index, *fault) for index, move in enumerate(plan.moves) for fault in replay.play(move)]
    return sorted([*faults, *out_of_order(plan)], key=lambda fault: fault.move or 0)


class _Replay:
    """The lot as the moves so far have left it, in metres from its first corner."""

    def __init__(self, plan: Plan) -> None:
        self.site, self.origin = plan.site, plan.lot.boundary[0]
        self.stalls = {s.id: Stall(self._local(s.center), s.heading_deg, s.type) for s in plan.stalls}
        self.lot = shapely.Polygon(shifted(plan.lot.boundary, self.origin))
        obstacles = [
            (f"obstacle {index}", shapely.Polygon(shifted(obstacle, self.origin)))
            for index, obstacle in enumerate(plan.lot.obstacles)
        ]
        self.fixed = {
            phase: [("a wall", wall) for wall in walls(plan.lot, phase)] + obstacles for phase in ("park", "exit")
        }
        self.parked: dict[int, tuple[Move, shapely.Polygon]] = {}

    def _local(self, point: Point) -> Point:
        return shifted((point,), self.origin)[0]

    def play(self, move: Move) -> Iterator[tuple[str, str]]:
        """The cause and the description of each fault. The move then counts as made."""
        if move.stall not in self.stalls:
            yield "stall", "the plan has no such stall"
            return
        if move.type not in [vehicle.type for vehicle in self.site.vehicles]:
            yield "type", f"the plan has no vehicle type {move.type!r}"
            return
        vehicle, stall = self.site.vehicle(move.type), self.stalls[move.stall]
        path = Manoeuvre((*self._local(move.start[:2]), move.start[2]), move.segments)
        if not vehicle.fits(self.site.vehicle(stall.type)):
            yield "type", f"a {vehicle.type!r} does not fit a stall for a {stall.type!r}"
        yield from self._occupancy(move)
        self.parked.pop(move.stall, None)
        yield from self._ends(move, path, vehicle, stall)
        if any(abs(segment.curvature) > vehicle.max_curvature * STEERING_SLACK for segment in path.segments):
            radius = 1 / max(abs(segment.curvature) for segment in path.segments)
            yield (
                "curvature",
                f"turns too tightly: radius {radius:.3f} m, the least is {1 / vehicle.max_curvature:.3f} m",
            )
        else:
            yield from self._collisions(move, path, vehicle)
        rules = self.site.rules
        if rules.max_reversals is not None and path.reversals > rules.max_reversals:
            yield "reversals", f"has {path.reversals} reversals, and max_reversals is {rules.max_reversals}"
        if not rules.reverse and any(segment.length < 0 for segment in path.segments):
            yield "reverse", "drives backwards, and the rules allow forwards only"
        if move.action == "park":
            self.parked[move.stall] = move, shapely.Polygon(body_at(parked_pose(stall, vehicle), vehicle))
            if type := over_count(self.site.vehicles, Counter(each.type for each, _ in self.parked.values())):
                yield "count", f"more vehicles of type {type!r} are in the lot at once than the counts allow"

    def _occupancy(self, move: Move) -> Iterator[tuple[str, str]]:
        holder = self.parked[move.stall][0] if move.stall in self.parked else None
        if move.action == "park":
            if holder:
                yield "occupancy", f"the stall is taken by vehicle {holder.vehicle!r}"
            elif any(earlier.vehicle == move.vehicle for earlier, _ in self.parked.values()):
                yield "occupancy", "the vehicle is already in the lot"
        elif holder is None:
            yield "occupancy", "the stall is empty"
        elif (holder.vehicle, holder.type) != (move.vehicle, move.type):
            yield "occupancy", f"the stall holds vehicle {holder.vehicle!r}, a {holder.type!r}"

    def _ends(self, move: Move, path: Manoeuvre, vehicle: VehicleType, stall: Stall) -> Iterator[tuple[str, str]]:
        ends = [("starts", path.start), ("ends", path.poses()[-1])]
        (parked_verb, parked), (outside_verb, outside) = ends if move.action == "exit" else ends[::-1]
        mark = parked_pose(stall, vehicle)
        off = max(map(math.dist, body_at(parked, vehicle), body_at(mark, vehicle)))
        if off > IN_STALL and abs(math.remainder(parked[2] - mark[2], 360)) > 0.005:
            headings = f"{parked[2] % 360:.2f} degrees, but the stall's heading is {mark[2] % 360:.2f}"
            yield "heading", f"{parked_verb} at a heading of {headings}"
        elif off > IN_STALL:
            yield "position", f"{parked_verb} {off:.3f} m off the centre of its stall"
        if not self.lot.covers(shapely.Polygon(corners_along(vehicle, IN_LOT, mark, 0.0, np.zeros(1))[0])):
            yield "stall", "the stall is not inside the lot"
        if self.lot.intersects(shapely.Polygon(corners_along(vehicle, TOLERANCE, outside, 0.0, np.zeros(1))[0])):
            yield "outside", f"{outside_verb} with its body still in the lot, not wholly outside"

    def _collisions(self, move: Move, path: Manoeuvre, vehicle: VehicleType) -> Iterator[tuple[str, str]]:
        others = [(f"vehicle {m.vehicle!r} in stall {m.stall}", body) for m, body in self.parked.values()]
        names, shapes = zip(*self.fixed[move.action], *others, ("", shapely.Polygon()), strict=True)
        obstacles, clearance = shapely.STRtree(shapes), self.site.rules.clearance
        for index, (pose, segment) in enumerate(zip(path.poses(), path.segments, strict=False)):
            struck = first_struck(vehicle, pose, segment, obstacles, clearance)
            if struck is not None:
                verb = f"comes within the clearance of {clearance:g} m of" if clearance else "collides with"
                yield "collision", f"{verb} {names[struck]} in segment {index}"
                return
