"""Where the pieces of road join, where a pose lies on them, and points along them."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np
import shapely
from numpy.typing import NDArray

from .arcs import Pose, Segment, advance, after
from .site import Road

# Poses that differ by no more than this are the same. A parked vehicle may be 1 mm off its mark, and no more.
SAME_PLACE = 0.0007  # metres
SAME_HEADING = 0.001  # degrees

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]


class Line(Protocol):
    """A road, a move or a manoeuvre."""

    @property
    def start(self) -> Pose: ...

    @property
    def segments(self) -> tuple[Segment, ...]: ...


class Track(NamedTuple):
    """Points of the rear axle along some lines, each in the middle of the short stretch that it stands for."""

    points: Complexes
    headings: Complexes  # unit vectors towards the nose
    lengths: Floats  # of those stretches; negative where they are driven backwards
    lines: NDArray[np.intp]  # whose each point is

    def only(self, chosen: NDArray[np.bool_]) -> "Track":
        return Track(self.points[chosen], self.headings[chosen], self.lengths[chosen], self.lines[chosen])

    @property
    def forwards(self) -> "Track":
        return self.only(self.lengths > 0)


class _Arcs(NamedTuple):
    """Every segment of some lines, with the pose at which it starts."""

    points: Complexes
    headings: Complexes
    lengths: Floats
    curvatures: Floats
    lines: NDArray[np.intp]
    driven: Floats  # the metres of its line before it


def length_of(line: Line) -> float:
    return sum(abs(segment.length) for segment in line.segments)


def end_of(line: Line) -> Pose:
    return after(line.start, line.segments)


def as_shapes(points: Complexes) -> NDArray[np.object_]:
    return np.asarray(shapely.points(points.real, points.imag))


def track_of(lines: Sequence[Line], spacing: float) -> Track:
    """With points that are at most `spacing` metres apart."""
    arcs = _arcs_of(lines)
    counts = np.ceil(abs(arcs.lengths) / spacing).astype(np.intp)
    arc = np.repeat(np.arange(len(counts)), counts)
    place = np.arange(len(arc)) - (np.cumsum(counts) - counts)[arc]
    lengths = arcs.lengths[arc] / counts[arc]
    points, headings = _along(arcs, arc, (place + 0.5) * lengths)
    return Track(points, headings, lengths, arcs.lines[arc])


def places_on(roads: Sequence[Road], poses: Sequence[Pose]) -> list[list[tuple[int, float]]]:
    """For each pose, the pieces that pass through it, each with the metres from its start."""
    arcs = _arcs_of(roads)
    x, y, degrees = np.array(poses).reshape(-1, 3).T
    points = x + 1j * y
    headings = np.exp(1j * np.radians(degrees))
    pose, arc = np.nonzero(abs(points[:, None] - arcs.points) <= abs(arcs.lengths) + SAME_PLACE)

    travelled = _nearest_on(arcs, arc, points[pose])
    nearest, along = _along(arcs, arc, travelled)
    on = (abs(nearest - points[pose]) <= SAME_PLACE) & (abs(along - headings[pose]) <= math.radians(SAME_HEADING))
    metres = arcs.driven[arc] + abs(travelled)
    found: list[dict[int, float]] = [{} for _ in poses]
    for number, line, place in zip(pose[on].tolist(), arcs.lines[arc[on]].tolist(), metres[on].tolist(), strict=True):
        found[number][line] = place
    return [list(each.items()) for each in found]


def _nearest_on(arcs: _Arcs, arc: NDArray[np.intp], points: Complexes) -> Floats:
    """The metres along each of these arcs that bring it nearest to its point. They are negative in reverse."""
    lengths, curvatures = arcs.lengths[arc], arcs.curvatures[arc]
    seen = (points - arcs.points[arc]) / arcs.headings[arc]
    middle = curvatures * lengths / 2
    turn = middle + np.angle((1 + 1j * curvatures * seen) * np.exp(-1j * middle))  # about the centre of the arc
    travelled = np.divide(turn, curvatures, out=seen.real.copy(), where=curvatures != 0)
    return np.asarray(travelled.clip(np.minimum(lengths, 0), np.maximum(lengths, 0)))


def junctions(roads: Sequence[Road]) -> list[tuple[int, int]]:
    """For each piece, a number for its start and one for its end. Poses that are the same get the same number."""
    poses = np.array([(road.start, end_of(road)) for road in roads]).reshape(-1, 3)
    ends = as_shapes(poses[:, 0] + 1j * poses[:, 1])
    one, other = shapely.STRtree(ends).query(ends, predicate="dwithin", distance=SAME_PLACE)
    same = abs((poses[one, 2] - poses[other, 2] + 180) % 360 - 180) <= SAME_HEADING
    numbers = list(range(len(poses)))
    for later, earlier in sorted(zip(one[same].tolist(), other[same].tolist(), strict=True)):
        numbers[later] = min(numbers[later], numbers[earlier])
    return list(zip(numbers[::2], numbers[1::2], strict=True))


def _arcs_of(lines: Sequence[Line]) -> _Arcs:
    rows = []
    for number, line in enumerate(lines):
        pose = line.start
        driven = 0.0
        for segment in line.segments:
            rows.append((*pose, segment.length, segment.curvature, number, driven))
            pose = advance(pose, segment.length, segment.curvature)
            driven += abs(segment.length)
    x, y, degrees, lengths, curvatures, numbers, before = np.array(rows).reshape(-1, 7).T
    return _Arcs(x + 1j * y, np.exp(1j * np.radians(degrees)), lengths, curvatures, numbers.astype(np.intp), before)


def _along(arcs: _Arcs, arc: NDArray[np.intp], travelled: Floats) -> tuple[Complexes, Complexes]:
    turns = arcs.curvatures[arc] * travelled
    chords = travelled * np.sinc(turns / math.tau) * np.exp(0.5j * turns)
    return arcs.points[arc] + arcs.headings[arc] * chords, arcs.headings[arc] * np.exp(1j * turns)
