"""Where driving meets driving the other way, runs against an arrow, or passes on the wrong side of a gate."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
import shapely
from numpy.typing import NDArray

from .arcs import Segment, advance
from .manoeuvre import Manoeuvre
from .roads import Complexes, Line, Track, as_shapes, track_of
from .site import Lot, Site

OPPOSED_DEG = 135.0  # headings that differ by more are opposite
OVERLAP = 0.3  # metres by which two bodies must overlap sideways for their driving to count as opposed
SPACING = 0.5  # metres between the points that are compared
SECTOR = 15  # degrees of heading that are looked at together
OPEN_SIDE = 8.0  # vehicle widths; a wider gate is an open side of the lot, and not two lanes of one road


def opposed_share(moves: Sequence[Line], width: float) -> float:
    """The share of forward driving that passes within `width`, less `OVERLAP`, of forward driving the other way."""
    times = Counter(arc for move in moves for arc in _single_arcs(move))  # moves repeat the same few roads
    track = track_of(list(times), SPACING).forwards
    metres = track.lengths * np.array(list(times.values()))[track.lines]
    if not len(metres):
        return 0.0
    return float(metres[oncoming(track, width - OVERLAP)].sum() / metres.sum())


def oncoming(track: Track, reach: float) -> NDArray[np.bool_]:
    """For each point, whether another within `reach` has the opposite heading."""
    found = np.zeros(len(track.points), np.bool_)
    degrees = np.degrees(np.angle(track.headings))
    points = as_shapes(track.points)
    # Most neighbours head the same way, so points are only ever compared with those of the opposite sectors.
    for middle in range(-180, 180, SECTOR):
        off = abs((degrees - middle + 180) % 360 - 180)
        own = np.flatnonzero(off <= SECTOR / 2)
        surely = off > OPPOSED_DEG + SECTOR / 2
        near, _ = shapely.STRtree(points[surely]).query_nearest(points[own], reach, all_matches=False)
        found[own[near]] = True

        own = own[~found[own]]
        perhaps = np.flatnonzero(~surely & (off >= OPPOSED_DEG - SECTOR / 2))
        near, far = shapely.STRtree(points[perhaps]).query(points[own], predicate="dwithin", distance=reach)
        found[own[near][_opposite(track.headings[own[near]], track.headings[perhaps[far]], OPPOSED_DEG)]] = True
    return found


def against_arrows(
    lot: Lot, points: Complexes, headings: Complexes, reach: float, degrees: float = OPPOSED_DEG
) -> NDArray[np.intp]:
    """For each pose, the arrow that it heads against, or -1. Only the nearest arrow within `reach` counts."""
    found = np.full(len(points), -1)
    nearest = np.full(len(points), reach)
    for number, arrow in enumerate(lot.arrows):
        for tail, head in pairwise(complex(*point) for point in arrow.points):
            if not (length := abs(head - tail)):
                continue
            direction = (head - tail) / length
            seen = (points - tail) / direction
            beside = (seen.real >= 0) & (seen.real <= length) & (abs(seen.imag) < nearest)
            nearest[beside] = abs(seen.imag[beside])
            found[beside] = np.where(_opposite(headings[beside], direction, degrees), number, -1)
    return found


def on_wrong_side(site: Site, lines: Sequence[Line]) -> Iterator[tuple[int, int]]:
    """Each line that has oncoming traffic on the side that it should keep to in a gate, with that gate."""
    track = track_of(lines, SPACING).forwards
    width = max(vehicle.width for vehicle in site.vehicles)
    to_the_right = 1 if site.rules.keep == "right" else -1
    for number, gate in enumerate(site.lot.gates):
        start, end = complex(*gate.start), complex(*gate.end)
        if abs(end - start) > OPEN_SIDE * width:
            continue
        along = (end - start) / abs(end - start)
        seen = (track.points - start) / along
        in_gate = (abs(seen.imag) <= SPACING / 2) & (seen.real >= 0) & (seen.real <= abs(end - start))
        crossing = np.sign((track.headings / along).imag)  # to one who crosses with 1, the gate's end is on the right
        for way in (1, -1):
            own = in_gate & (crossing == way)
            others = np.unique(seen.real[in_gate & (crossing == -way)])
            apart = (others[None, :] - seen.real[own, None]) * way * to_the_right
            wrong = (apart > width).any(axis=1)
            yield from ((line, number) for line in np.unique(track.lines[own][wrong]).tolist())


def _single_arcs(line: Line) -> Iterator[Manoeuvre]:
    pose = line.start
    for segment in line.segments:
        x, y, heading = pose
        rounded = Segment(round(segment.length, 3), segment.curvature)
        yield Manoeuvre((round(x, 3), round(y, 3), round(heading % 360, 3)), (rounded,))
        pose = advance(pose, segment.length, segment.curvature)


def _opposite(one: Complexes, other: Complexes | complex, degrees: float) -> NDArray[np.bool_]:
    return (one * np.conj(other)).real < math.cos(math.radians(degrees))
