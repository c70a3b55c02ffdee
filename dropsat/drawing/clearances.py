"""All the ground that a type of vehicle sweeps, and where it comes closest to something. It is true to a centimetre."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
import shapely
from msgspec import structs
from shapely.geometry.base import BaseGeometry

from ..model import spacing
from ..model.manoeuvre import Manoeuvre
from ..model.plan import Plan
from ..model.site import Point, Site, VehicleType, shifted
from ..model.swept import Stretch, swept

TIGHT = 1.5  # metres; a wider gap is not worth a mark
APART = 15.0  # metres between marks
MARKS = 6  # for walls, and as many for parked vehicles


class Drive(NamedTuple):
    type: str
    path: Manoeuvre
    standing: dict[str, int]  # by type: the set of the stalls that it may stand in meanwhile


class TightSpot(NamedTuple):
    metres: float
    place: Point  # in metres from the lot's first corner
    beside: str


class Sweep(NamedTuple):
    vehicle: VehicleType
    drives: int
    area: BaseGeometry  # in metres from the lot's first corner
    spots: list[TightSpot]  # the tightest first


def drives_of(plan: Plan) -> Iterator[Drive]:
    bits = {stall.id: 1 << at for at, stall in enumerate(plan.stalls)}
    standing = dict.fromkeys((vehicle.type for vehicle in plan.vehicles), 0)
    for parked in plan.parked:
        standing[parked.type] |= bits[parked.stall]
    for move in plan.moves:
        standing[move.type] &= ~bits[move.stall]
        yield Drive(move.type, move.manoeuvre, dict(standing))
        if move.action == "park":
            standing[move.type] |= bits[move.stall]


def with_all_full(site: Site, type: str, path: Manoeuvre, vacant: int) -> Drive:
    """Every stall but those that are `vacant` holds its own type."""
    standing: dict[str, int] = defaultdict(int)
    for at, stall in enumerate(site.stalls):
        standing[stall.type] |= 1 << at & ~vacant
    return Drive(type, path, standing)


def sweep_of(site: Site, vehicle: VehicleType, drives: Sequence[Drive]) -> Sweep:
    standing = _by_stretch(site, vehicle, drives)
    hulls = swept(list(standing), vehicle)
    sets = list(standing.values())

    origin = site.lot.boundary[0]
    walls: list[BaseGeometry] = [shapely.LineString(shifted(each, origin)) for each in site.lot.walls("park", "exit")]
    walls += [shapely.Polygon(shifted(each, origin)) for each in site.lot.obstacles]
    moving, still = shapely.STRtree(walls).query(hulls.shapes, "dwithin", TIGHT)
    spots = _tightest(hulls.shapes[moving], np.array(walls, object)[still], ["a wall"] * len(still))

    parked = [structs.replace(stall, type=each.type) for each, stall in product(site.vehicles, site.stalls)]
    bodies = spacing.bodies(site, parked)
    moving, still = shapely.STRtree(bodies).query(hulls.shapes, "dwithin", TIGHT)
    pairs = zip(hulls.stretches[moving].tolist(), still.tolist(), strict=True)
    is_there = np.array([sets[stretch] >> body & 1 for stretch, body in pairs], bool)
    moving, still = moving[is_there], still[is_there]
    spots += _tightest(hulls.shapes[moving], bodies[still], [f"the vehicle in {parked[at].name}" for at in still])
    return Sweep(vehicle, len(drives), shapely.union_all(hulls.shapes).simplify(0.01), sorted(spots))


def _by_stretch(site: Site, vehicle: VehicleType, drives: Sequence[Drive]) -> dict[Stretch, int]:
    """Each arc once, with all who ever stand while it is driven: a set of stalls for each type, one after another."""
    origin = site.lot.boundary[0]
    found: dict[Stretch, int] = defaultdict(int)
    for _, path, by_type in drives:
        standing = sum(by_type.get(each.type, 0) << at * len(site.stalls) for at, each in enumerate(site.vehicles))
        for (x, y, heading), bend, segment in zip(
            path.poses(), path.bends(vehicle.trailer), path.segments, strict=False
        ):
            start = round(x - origin[0], 3), round(y - origin[1], 3), round(heading % 360, 3)
            radians = round(math.radians(bend), 3)
            found[Stretch(start, (segment,), radians, radians)] |= standing
    return found


def _tightest(moving: spacing.Shapes, still: spacing.Shapes, names: Sequence[str]) -> list[TightSpot]:
    lines = np.asarray(shapely.shortest_line(moving, still))
    gaps = shapely.length(lines)
    places = shapely.get_coordinates(lines).reshape(-1, 2, 2).mean(axis=1)
    spots: list[TightSpot] = []
    while len(spots) < MARKS and np.isfinite(gaps).any():
        at = int(gaps.argmin())
        x, y = places[at].tolist()
        spots.append(TightSpot(float(gaps[at]), (x, y), names[at]))
        gaps[np.hypot(*(places - places[at]).T) < APART] = math.inf
    return spots
