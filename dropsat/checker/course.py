"""All that can be said of one move without knowing who else is parked.

Plans on one layout repeat their moves, above all from one replan to the next, so each is judged once.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import shapely
from msgspec import structs

from ..model.ground import barred_stalls
from ..model.manoeuvre import Manoeuvre, body_at, parked_pose
from ..model.oncoming import SPACING, against_arrows, on_wrong_side
from ..model.plan import Move, Plan
from ..model.roads import track_of
from ..model.site import Point, Stall, VehicleType, shifted, sides
from ..model.trailer import PARKED_BEND_DEG
from .fault import Fault
from .on_roads import RoadArcs, wheel_jumps
from .sweep import TOLERANCE, Arc, FrontUnit, Motion, struck, struck_by_arc
from .towed import RearUnit, body, mirrors, motions, standing
from .walls import walls

IN_STALL = 1e-3  # metres that a corner of a parked vehicle may be off its mark
IN_LOT = 0.01  # metres that it may reach over the boundary, as in a lot file
ROUNDING = 1 + 1e-6  # files round their curvatures and lengths

Finding = tuple[str, str]  # a cause and its description


class Spot(NamedTuple):
    """How a vehicle stands."""

    stall: int
    type: str
    bend_deg: float


class Course(NamedTuple):
    findings: list[Finding]
    meets: list[tuple[int, str | int]]  # in order: a segment, and a fixed thing that it sweeps, or a stall that it may


def ground_of(plan: Plan) -> "Ground":
    ground = _ground(structs.replace(plan, name="", now=None, day_elapsed_s=None, parked=(), moves=(), unserved=()))
    ground.sweep_ahead(plan.moves)
    return ground


@lru_cache(maxsize=8)
def _ground(bare: Plan) -> "Ground":
    return Ground(bare)


class Ground:
    """The lot of a plan, in metres from its first corner. Each stall holds all that may stand in it."""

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
        things: list[tuple[str | int, shapely.Geometry]] = [
            (f"obstacle {index}", shapely.Polygon(shifted(obstacle, self.origin)))
            for index, obstacle in enumerate(plan.lot.obstacles)
        ]
        things += [(id, self._envelope(stall)) for id, stall in self.stalls.items()]
        self._things = {
            action: [("a wall", w) for w in walls(plan.lot, action)] + things for action in ("park", "exit")
        }
        self._trees = {action: shapely.STRtree([shape for _, shape in each]) for action, each in self._things.items()}
        self._roads = RoadArcs(plan.roads)
        self._courses: dict[object, Course] = {}
        self._trailers: dict[object, RearUnit] = {}
        self._strikes: dict[object, int | None] = {}
        self._by_arc: dict[tuple[str, str], dict[Arc, list[int]]] = defaultdict(dict)  # by action and type
        self._arcs_by_path: dict[object, list[Arc]] = {}
        self._last_swept: Sequence[Move] = ()
        self._motions: dict[object, list[Motion]] = {}
        self._wheels: dict[object, str | None] = {}
        self.layout_faults: list[Fault] | None = None  # once they have been looked for
        self.clear_together: frozenset[object] = frozenset()  # the paced moves of the last plan in which none met

    def sweep_ahead(self, moves: Sequence[Move]) -> None:
        """Only saves time: moves on roads share most of their arcs, and those are swept once, all together."""
        if moves is self._last_swept or not self.site.roads:
            return
        self._last_swept = moves
        new: dict[tuple[str, str], dict[Arc, list[int]]] = defaultdict(dict)
        for move in moves:
            vehicle = self.types.get(move.type)
            if vehicle and _key(move) not in self._courses and _sharpest(move) <= vehicle.max_curvature * ROUNDING:
                known = self._by_arc[move.action, move.type]
                new[move.action, move.type] |= {arc: [] for arc in self._arcs(move) if arc not in known}
        for (action, type), met in new.items():
            arcs = list(met)
            for unit in (FrontUnit(self.types[type], arcs), *mirrors(self.types[type], arcs)):
                for arc, thing in struck_by_arc(unit, self._trees[action], self.site.rules.clearance):
                    met[arcs[arc]].append(thing)
            self._by_arc[action, type] |= met

    def course(self, move: Move | Spot) -> Course:
        """Its stall and type must exist. A spot is a vehicle that stands there from the start."""
        if (key := _key(move)) not in self._courses:
            self._courses[key] = (
                Course([*self._in_stall(move)], self._meets(move, "exit"))
                if isinstance(move, Spot)
                else self._judge(move)
            )
        return self._courses[key]

    def strikes(self, move: Move | Spot, other: Spot) -> int | None:
        """The segment in which it meets a vehicle that stands so, if it does."""
        if (key := (_key(move), other)) not in self._strikes:
            vehicle = self.types[other.type]
            shape = shapely.STRtree(
                [body(vehicle, 0.0, parked_pose(self.stalls[other.stall], vehicle), other.bend_deg)]
            )
            met = (arc for unit in self.units(move) for arc in struck(unit, shape, self.site.rules.clearance).values())
            self._strikes[key] = min(met, default=None)
        return self._strikes[key]

    def wheel_jump(self, move: Move) -> str | None:
        """Where it steers faster than the rules allow, if it does."""
        if not (seconds := self.site.rules.lock_to_lock_s):
            return None
        if (key := (move.type, move.segments, move.pace)) not in self._wheels:
            self._wheels[key] = next(wheel_jumps(move.manoeuvre, self.types[move.type], seconds, move.pace), None)
        return self._wheels[key]

    def units(self, move: Move | Spot) -> list[Motion]:
        if (key := _key(move)) not in self._motions:
            self._motions[key] = self._units(move)
        return self._motions[key]

    @cached_property
    def roads_keep_their_side(self) -> bool:
        return not any(on_wrong_side(self.site, self.site.roads))

    def spot(self, park: Move) -> Spot:
        trailer = self._trailer(park)
        return Spot(park.stall, park.type, trailer.bends[-1] if trailer else 0.0)

    def backs_at_gate(self, move: Move) -> bool:
        """A body that starts inside, and never meets the boundary, stays inside."""
        vehicle, arcs, trailer = self.types[move.type], self._arcs(move), self._trailer(move)
        for (pose, segment), bend in zip(arcs, trailer.bends if trailer else [0.0] * len(arcs), strict=False):
            if segment.length < 0 and (
                not self._lot.covers(body(vehicle, 2 * TOLERANCE, pose, bend))
                or any(struck(unit, self._boundary, 0.0) for unit in motions(vehicle, [(pose, segment)], bend))
            ):
                return True
        return False

    def _envelope(self, stall: Stall) -> shapely.Geometry:
        """Any type that fits, at any bend that is allowed. Whatever else stands there is a fault by itself."""
        bodies = [
            body(vehicle, -0.005 if bend else 0.0, parked_pose(stall, vehicle), bend)
            for vehicle in self.types.values()
            if vehicle.fits(self.types[stall.type])
            for bend in ((-PARKED_BEND_DEG, 0.0, PARKED_BEND_DEG) if vehicle.trailer else (0.0,))
        ]
        return shapely.GeometryCollection(bodies).convex_hull

    def _units(self, move: Move | Spot) -> list[Motion]:
        vehicle = self.types[move.type]
        if isinstance(move, Spot):
            return motions(vehicle, standing(parked_pose(self.stalls[move.stall], vehicle)), move.bend_deg)
        trailer = self._trailer(move)
        return [
            FrontUnit(vehicle, self._arcs(move)),
            *mirrors(vehicle, self._arcs(move)),
            *([trailer] if trailer else []),
        ]

    def _local(self, point: Point) -> Point:
        return shifted((point,), self.origin)[0]

    def _path(self, move: Move) -> Manoeuvre:
        return Manoeuvre((*self._local(move.start[:2]), move.start[2]), move.segments)

    def _arcs(self, move: Move) -> list[Arc]:
        """Poses are rounded far below the tolerance, so that the same arc of two moves is seen to be the same."""
        if (key := (move.start, move.segments)) not in self._arcs_by_path:
            poses = ((round(x, 7), round(y, 7), round(heading % 360, 8)) for x, y, heading in self._path(move).poses())
            self._arcs_by_path[key] = list(zip(poses, move.segments, strict=False))
        return self._arcs_by_path[key]

    def _trailer(self, move: Move) -> RearUnit | None:
        """None too for a move that no vehicle could steer."""
        vehicle, key = self.types[move.type], (move.type, move.manoeuvre)
        if vehicle.trailer and key not in self._trailers and _sharpest(move) <= vehicle.max_curvature * ROUNDING:
            self._trailers[key] = RearUnit(vehicle, self._arcs(move), move.start_bend_deg)
        return self._trailers.get(key)

    def _judge(self, move: Move) -> Course:
        vehicle, path, trailer = self.types[move.type], self._path(move), self._trailer(move)
        findings = [*self._ends(move, path, vehicle, trailer.bends if trailer else [0.0])]
        if (sharpest := _sharpest(move)) > vehicle.max_curvature * ROUNDING:
            radii = f"radius {1 / sharpest:.3f} m, the least is {1 / vehicle.max_curvature:.3f} m"
            return Course([*findings, ("curvature", f"turns too tightly: {radii}")], [])
        findings += self._towing(move, vehicle, trailer.bends) if trailer else ()
        return Course(
            [*findings, *self._gears(move, path), *self._road_rules(move, vehicle)], self._meets(move, move.action)
        )

    def _meets(self, move: Move | Spot, action: str) -> list[tuple[int, str | int]]:
        tree, clearance = self._trees[action], self.site.rules.clearance
        known = self._by_arc[action, move.type]
        if isinstance(move, Move) and all(arc in known for arc in self._arcs(move)):
            backwards = reversed(list(enumerate(self._arcs(move))))
            met = list({thing: number for number, arc in backwards for thing in known[arc]}.items())
            trailer = self._trailer(move)
            met += struck(trailer, tree, clearance).items() if trailer else ()
        else:
            met = [each for unit in self.units(move) for each in struck(unit, tree, clearance).items()]
        return [(arc, self._things[action][index][0]) for index, arc in sorted(met, key=lambda each: each[1])]

    def _ends(self, move: Move, path: Manoeuvre, vehicle: VehicleType, bends: list[float]) -> Iterator[Finding]:
        ends = [("starts", path.start, bends[0]), ("ends", path.poses()[-1], bends[-1])]
        (parked_verb, parked, bend), (outside_verb, outside, outside_bend) = (
            ends if move.action == "exit" else ends[::-1]
        )
        mark = parked_pose(self.stalls[move.stall], vehicle)
        off = max(map(math.dist, body_at(parked, vehicle), body_at(mark, vehicle)))
        if off > IN_STALL and abs(math.remainder(parked[2] - mark[2], 360)) > 0.005:
            headings = f"{parked[2] % 360:.2f} degrees, but the stall's heading is {mark[2] % 360:.2f}"
            yield "heading", f"{parked_verb} at a heading of {headings}"
        elif off > IN_STALL:
            yield "position", f"{parked_verb} {off:.3f} m off the centre of its stall"
        yield from self._in_stall(Spot(move.stall, move.type, bend))
        if self._lot.intersects(body(vehicle, TOLERANCE, outside, outside_bend)):
            yield "outside", f"{outside_verb} with its body still in the lot, not wholly outside"

    def _in_stall(self, spot: Spot) -> Iterator[Finding]:
        vehicle = self.types[spot.type]
        if vehicle.trailer and abs(spot.bend_deg) > PARKED_BEND_DEG * ROUNDING:
            yield (
                "bend",
                f"stands bent by {abs(spot.bend_deg):.2f} degrees, and a parked vehicle may be by {PARKED_BEND_DEG:g}",
            )
        if not self._lot.covers(body(vehicle, IN_LOT, parked_pose(self.stalls[spot.stall], vehicle))):
            yield "stall", "the stall is not inside the lot"
        if spot.stall in self._barred:
            yield "zone", "the stall lies in a keep-clear zone, or outside the parking zones"

    def _towing(self, move: Move, vehicle: VehicleType, bends: list[float]) -> Iterator[Finding]:
        """Along one arc the bend is monotone, so its ends tell."""
        assert vehicle.trailer
        limit = vehicle.trailer.max_bend_deg
        if (at := next((at for at, bend in enumerate(bends) if abs(bend) > limit * ROUNDING), None)) is not None:
            yield (
                "bend",
                f"bends by {abs(bends[at]):.1f} degrees in segment {max(at - 1, 0)}, and max_bend_deg is {limit:g}",
            )
        backing = [segment for segment in move.segments if segment.length < 0]
        if backing and not self.site.rules.trailers_back_straight:
            yield "reverse", "backs with a trailer, which needs trailers_back_straight in the rules"
        elif any(segment.curvature for segment in backing):
            yield "reverse", "steers while it backs with a trailer, and the rules allow that only straight"

    def _gears(self, move: Move, path: Manoeuvre) -> Iterator[Finding]:
        rules = self.site.rules
        if rules.max_reversals is not None and path.reversals > rules.max_reversals:
            yield "reversals", f"has {path.reversals} reversals, and max_reversals is {rules.max_reversals}"
        if not rules.reverse and path.backing:
            yield "reverse", "drives backwards, and the rules allow forwards only"
        if rules.max_reverse_m is not None and path.backing > rules.max_reverse_m * ROUNDING:
            yield "max_reverse_m", f"backs {path.backing:.2f} m, and max_reverse_m is {rules.max_reverse_m:g}"
        if rules.forwards_at_gates and self.backs_at_gate(move):
            yield "forwards_at_gates", "backs with part of its body outside the lot, which forwards_at_gates forbids"

    def _road_rules(self, move: Move, vehicle: VehicleType) -> Iterator[Finding]:
        lot, rules = self.site.lot, self.site.rules
        if rules.follow_roads and (astray := self._roads.first_astray(move.manoeuvre)) is not None:
            yield "follow_roads", f"is off the roads, or against their direction, in segment {astray}"
        if lot.arrows:
            track = track_of([move], SPACING).forwards
            arrows = against_arrows(lot, track.points, track.headings, vehicle.width)
            if (arrows >= 0).any():
                yield "arrow", f"drives against lot.arrows[{arrows.max()}]"


def _key(move: Move | Spot) -> object:
    return move if isinstance(move, Spot) else (move.action, move.type, move.stall, move.manoeuvre)


def _sharpest(move: Move) -> float:
    return max((abs(segment.curvature) for segment in move.segments), default=0.0)
