"""A painting: the roads of one trial with the stalls along them, and how hard they are to paint and to drive."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import shapely
from msgspec import structs

from dropsat.model.oncoming import OPPOSED_DEG, OVERLAP
from dropsat.model.roads import Track, as_shapes, length_of, track_of
from dropsat.model.site import Road, Site
from dropsat.planners.roads.alignment import Alignment
from dropsat.planners.roads.pieces import CURVED, Piece
from dropsat.planners.roads.terrain import Terrain

from .placing import Placed
from .slices import Flags

SPACING = 1.5  # metres between the points at which oncoming traffic is looked for
CROSSING_DEG = 55.0  # roads that meet at less than this merge
# In metres of road:
IN_THE_STREET = 8.0  # a metre there, so that all who pass a gate one way do so on one line; twice that in a bend
TURNING = 8.0  # a radian of it
DRIVEN = 0.05  # a metre that the vehicle of one stall drives
OPPOSED = 6.0  # and one that it drives against other traffic
CROSSING = 1.0  # and one on which it crosses other traffic
BACKED = 4.0  # and one that it backs


class Painting(NamedTuple):
    alignment: Alignment
    pieces: list[Piece]
    placed: list[Placed]

    def on(self, site: Site) -> Site:
        """The site with these stalls and roads, all without names."""
        stalls = tuple(each.stall for each in self.placed)
        return structs.replace(site, stalls=stalls, roads=tuple(road_of(piece, site) for piece in self.pieces))

    def keeping(self, is_wanted: Callable[[Placed], bool]) -> "Painting":
        return self._replace(placed=list(filter(is_wanted, self.placed)))

    def cost(self, terrain: Terrain) -> float:
        track = track_of(self.pieces, SPACING)
        outside = ~shapely.contains_xy(terrain.outline, track.points.real, track.points.imag)
        turning = sum(abs(each.length * each.curvature) for piece in self.pieces for each in piece.segments)
        curved = np.array([piece.line == CURVED for piece in self.pieces])[track.lines]
        in_the_street = abs(track.lengths[outside]).sum() + abs(track.lengths[outside & curved]).sum()
        paint = sum(map(length_of, self.pieces)) + IN_THE_STREET * in_the_street + TURNING * turning

        stalls_by_lane = np.array([len(each.lane) for each in self.alignment.lanes])
        stalls_by_piece = np.array([stalls_by_lane[list(piece.lanes)].sum() for piece in self.pieces])
        driven = abs(track.lengths) * stalls_by_piece[track.lines]
        forwards = track.lengths > 0
        meets, crosses = _conflicts(track.forwards, terrain.width - OVERLAP / 2)
        opposed = driven[forwards][meets]
        crossing = driven[forwards][crosses]
        backed = driven[~forwards]
        driving = DRIVEN * driven.sum() + OPPOSED * opposed.sum() + CROSSING * crossing.sum() + BACKED * backed.sum()
        return float(paint + driving)


def _conflicts(track: Track, passing: float) -> tuple[Flags, Flags]:
    """The points that have oncoming traffic within so many metres, and those at which another road crosses."""
    points = as_shapes(track.points)
    own, other = shapely.STRtree(points).query(points, predicate="dwithin", distance=passing)
    alike = (track.headings[own] / track.headings[other]).real
    on_top = abs(track.points[own] - track.points[other]) <= SPACING
    meets = np.zeros(len(points), np.bool_)
    crosses = meets.copy()
    meets[own[alike < math.cos(math.radians(OPPOSED_DEG))]] = True
    crosses[own[on_top & (alike < math.cos(math.radians(CROSSING_DEG)))]] = True
    return meets, crosses


def road_of(piece: Piece, site: Site, name: str = "") -> Road:
    x, y, heading = piece.start
    left, bottom = site.lot.boundary[0]
    return Road(name=name, start=(left + x, bottom + y, heading), segments=piece.segments)
