"""Poses, and the arcs that lead from one to the next."""

import math
from collections.abc import Iterable, Iterator

from msgspec import Struct

Pose = tuple[float, float, float]  # the rear axle's x and y, and the heading in degrees

SLIVER = 1e-7  # metres; what rounding leaves of a segment that was cut at its end


class Segment(Struct, frozen=True, forbid_unknown_fields=True, gc=False):
    """An arc. A negative length is driven backwards; the heading changes by curvature x length."""

    length: float
    curvature: float


def advance(pose: Pose, length: float, curvature: float) -> Pose:
    """Drive one arc. Going along its chord stays accurate however slight the curvature."""
    half_turn = curvature * length / 2
    chord = length * math.sin(half_turn) / half_turn if half_turn else length
    direction = math.radians(pose[2]) + half_turn
    x, y = pose[0] + chord * math.cos(direction), pose[1] + chord * math.sin(direction)
    return x, y, pose[2] + math.degrees(2 * half_turn)


def after(pose: Pose, segments: Iterable[Segment]) -> Pose:
    for segment in segments:
        pose = advance(pose, segment.length, segment.curvature)
    return pose


def between(segments: Iterable[Segment], start: float, end: float) -> Iterator[Segment]:
    """The part from `start` to `end`, in metres driven in either gear."""
    driven = 0.0
    for segment in segments:
        kept = min(end, driven + abs(segment.length)) - max(start, driven)
        if kept > SLIVER:
            yield Segment(math.copysign(kept, segment.length), segment.curvature)
        driven += abs(segment.length)


def joined(segments: Iterable[Segment]) -> tuple[Segment, ...]:
    """With each run of segments in one gear and at one curvature as a single segment."""
    found: list[Segment] = []
    for segment in segments:
        length = segment.length
        if found and found[-1].curvature == segment.curvature and found[-1].length * length > 0:
            length += found.pop().length
        found.append(Segment(round(length, 9), segment.curvature))
    return tuple(found)
