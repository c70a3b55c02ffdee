"""The stretches where roads in opposite directions lie too close for two vehicles to pass."""

from typing import NamedTuple

import numpy as np
import shapely

from .arcs import Pose
from .oncoming import SPACING, oncoming
from .roads import as_shapes, track_of
from .site import Site

SHORTEST = 2.0  # metres; less is a crossing at a flat angle


class GiveWay(NamedTuple):
    roads: tuple[str, ...]  # by name, the longest first
    metres: float  # from one end of the stretch to the other
    entries: tuple[Pose, ...]  # where a road comes into it


def give_ways(site: Site) -> list[GiveWay]:
    width = max(vehicle.width for vehicle in site.vehicles)
    track = track_of(site.roads, SPACING).forwards
    in_lot = shapely.contains_xy(shapely.Polygon(site.lot.boundary), track.points.real, track.points.imag)
    narrow = track.only(oncoming(track, width) & in_lot)
    points = as_shapes(narrow.points)

    found = []
    for area in shapely.get_parts(shapely.union_all(shapely.buffer(points, width, quad_segs=2))):
        own = narrow.only(shapely.intersects(area, points))
        metres = float(2 * shapely.minimum_bounding_radius(area) - 2 * width)
        if metres < SHORTEST:
            continue
        names = [site.roads[line].name or f"roads[{line}]" for line in own.lines.tolist()]
        behind = own.points - SPACING * own.headings
        is_entry = [
            not ((abs(own.points - point) < SPACING) & ((own.headings / heading).real > 0) & (own.points != at)).any()
            for at, point, heading in zip(own.points, behind, own.headings, strict=True)
        ]
        first = own.only(np.array(is_entry))
        entries = zip(first.points.real, first.points.imag, np.degrees(np.angle(first.headings)), strict=True)
        roads = tuple(sorted(dict.fromkeys(names), key=names.count, reverse=True))
        found.append(GiveWay(roads, metres, tuple((float(x), float(y), float(heading)) for x, y, heading in entries)))
    return sorted(found, key=lambda each: -each.metres)
