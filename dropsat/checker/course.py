"""All that can be said of one move without knowing who else is parked. A plan repeats moves, so each is judged once."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import shapely

from ..model.ground import barred_stalls
from ..model.manoeuvre import Manoeuvre, body_at, parked_pose
from ..model.plan import Move, Plan
from ..model.site import Point, Stall, VehicleType, shifted, sides
from .sweep import TOLERANCE, Arc, body, struck
from .walls import walls

IN_STALL = 1e-3  # metres that a corner of a parked vehicle may be off its mark
IN_LOT = 0.01  # metres that it may reach over the boundary, as in a lot file
ROUNDING = 1 + 1e-6  # files round their curvatures and lengths

Finding = tuple[str, str]  # a cause and its description
Spot = tuple[int, str]  # a stall, and the type of the vehicle in it


class Course(NamedTuple):
    findings: list[Finding]
    meets: list[tuple[int, str | Spot]]  # in order: a segment, and what it sweeps: a fixed thing by name, or a spot


class Ground:
    """The lot of a plan, in metres from its first corner, with a body wherever a vehicle ever parks."""

    def __init__(self, plan: Plan) -> None:
        self.site, self.origin = plan.site, plan.lot.boundary[0]
        self.stalls = {s.id: Stall(self._local(s.center), s.heading_deg, s.type) for s in plan.stalls}
        self.types = {vehicle.type: vehicle for vehicle in plan.vehicles}
        self._barred = {plan.stalls[index].id for index in barred_stalls(self.site, self.site.stalls)}
        boundary = shifted(plan.lot.boundary, self.origin)
        self._lot, self._boundary = (
            shapely.Polygon(boundary),
            shapely.STRtree([*map(shapely.LineString, sides(boundary))]),
        )
        things: list[tuple[str | Spot, shapely.Geometry]] = [
            (f"obstacle {index}", shapely.Polygon(shifted(obstacle, self.origin)))
            for index, obstacle in enumerate(plan.lot.obstacles)
        ]
        for stall, type in sorted({(move.stall, move.type) for move in plan.moves}):
            if stall in self.stalls and (vehicle := self.types.get(type)):
                things.append(((stall, type), body(vehicle, 0.0, parked_pose(self.stalls[stall], vehicle))))
        self._things = {
            action: [("a wall", w) for w in walls(plan.lot, action)] + things for action in ("park", "exit")
        }
        self._trees = {action: shapely.STRtree([shape for _, shape in each]) for action, each in self._things.items()}
        self._courses: dict[object, Course] = {}

    def course(self, move: Move) -> Course:
        """The move's stall and type must exist."""
        key = move.action, move.type, move.stall, move.manoeuvre
        if key not in self._courses:
            self._courses[key] = self._judge(move)
        return self._courses[key]

    def _local(self, point: Point) -> Point:
        return shifted((point,), self.origin)[0]

    def _path(self, move: Move) -> Manoeuvre:
        return Manoeuvre((*self._local(move.start[:2]), move.start[2]), move.segments)

    def _judge(self, move: Move) -> Course:
        vehicle, path = self.types[move.type], self._path(move)
        findings = [*self._ends(move, path, vehicle)]
        if (sharpest := max((abs(s.curvature) for s in path.segments), default=0)) > vehicle.max_curvature * ROUNDING:
            radii = f"radius {1 / sharpest:.3f} m, the least is {1 / vehicle.max_curvature:.3f} m"
            return Course([*findings, ("curvature", f"turns too tightly: {radii}")], [])
        arcs = list(zip(path.poses(), path.segments, strict=False))
        met = struck(vehicle, arcs, self._trees[move.action], self.site.rules.clearance)
        meets = [(met[index], self._things[move.action][index][0]) for index in sorted(met, key=met.__getitem__)]
        return Course([*findings, *self._gears(path, arcs, vehicle)], meets)

    def _ends(self, move: Move, path: Manoeuvre, vehicle: VehicleType) -> Iterator[Finding]:
        ends = [("starts", path.start), ("ends", path.poses()[-1])]
        (parked_verb, parked), (outside_verb, outside) = ends if move.action == "exit" else ends[::-1]
        mark = parked_pose(self.stalls[move.stall], vehicle)
        off = max(map(math.dist, body_at(parked, vehicle), body_at(mark, vehicle)))
        if off > IN_STALL and abs(math.remainder(parked[2] - mark[2], 360)) > 0.005:
            headings = f"{parked[2] % 360:.2f} degrees, but the stall's heading is {mark[2] % 360:.2f}"
            yield "heading", f"{parked_verb} at a heading of {headings}"
        elif off > IN_STALL:
            yield "position", f"{parked_verb} {off:.3f} m off the centre of its stall"
        if not self._lot.covers(body(vehicle, IN_LOT, mark)):
            yield "stall", "the stall is not inside the lot"
        if move.stall in self._barred:
            yield "zone", "the stall lies in a keep-clear zone, or outside the parking zones"
        if self._lot.intersects(body(vehicle, TOLERANCE, outside)):
            yield "outside", f"{outside_verb} with its body still in the lot, not wholly outside"

    def _gears(self, path: Manoeuvre, arcs: list[Arc], vehicle: VehicleType) -> Iterator[Finding]:
        rules = self.site.rules
        if rules.max_reversals is not None and path.reversals > rules.max_reversals:
            yield "reversals", f"has {path.reversals} reversals, and max_reversals is {rules.max_reversals}"
        if not rules.reverse and path.backing:
            yield "reverse", "drives backwards, and the rules allow forwards only"
        if rules.max_reverse_m is not None and path.backing > rules.max_reverse_m * ROUNDING:
            yield "max_reverse_m", f"backs {path.backing:.2f} m, and max_reverse_m is {rules.max_reverse_m:g}"
        if rules.forwards_at_gates and self._backs_outside(arcs, vehicle):
            yield "forwards_at_gates", "backs with part of its body outside the lot, which forwards_at_gates forbids"

    def backs_at_gate(self, move: Move) -> bool:
        path = self._path(move)
        return self._backs_outside(list(zip(path.poses(), path.segments, strict=False)), self.types[move.type])

    def _backs_outside(self, arcs: list[Arc], vehicle: VehicleType) -> bool:
        """A body that starts inside, and never meets the boundary, stays inside."""
        backing = [(pose, segment) for pose, segment in arcs if segment.length < 0]
        inside = all(self._lot.covers(body(vehicle, 2 * TOLERANCE, pose)) for pose, _ in backing)
        return not inside or bool(backing and struck(vehicle, backing, self._boundary, 0.0))
