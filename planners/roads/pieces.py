"""An alignment cut into pieces, each of which runs from one junction to the next."""

import cmath
import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from dropsat.model.arcs import Pose, Segment, joined
from dropsat.model.manoeuvre import Manoeuvre

from .alignment import Alignment, Bend, Course, Place
from .bends import Wheel
from .lanes import Berth

CURVED = -1  # in place of a line
SAME_CUT = 1e-5  # metres; junctions that are closer on one line are one


class Piece(NamedTuple):
    start: Pose
    segments: tuple[Segment, ...]
    lanes: frozenset[int]  # whose ways take it
    line: int = CURVED
    low: float = 0.0  # on that line
    high: float = 0.0


def pieces_of(alignment: Alignment, wheel: Wheel) -> list[Piece]:
    """Each bend is one piece, and so is each stretch that is backed."""
    spans: dict[int, list[tuple[float, float, int]]] = defaultdict(list)  # by line: from, to, and for which lane
    bends: dict[Bend, set[int]] = defaultdict(set)
    others = []
    for number, (lane, courses) in enumerate(alignment.lanes):
        for berth in lane:
            spans[berth.line].append((berth.rear, berth.front, number))
        for behind, ahead in pairwise(lane):
            if behind.line == ahead.line:
                spans[ahead.line].append((behind.front, ahead.rear, number))
            else:
                others.append(_swerve(alignment, behind, ahead, number))
        for course in courses:
            if course.backwards:
                others.append(_backed(alignment, course, wheel, number))
                continue
            for start, end in course.straights():
                spans[start.line].append((start.metres, end.metres, number))
            for bend in course.bends:
                bends[bend].add(number)

    cuts = defaultdict(set)
    for place in _junctions(alignment):
        cuts[place.line].add(place.metres)
    straights = [piece for line in spans for piece in _straights(alignment, line, spans[line], cuts[line])]
    curves = [Piece(alignment.pose(bend.start), bend.segments(wheel), frozenset(own)) for bend, own in bends.items()]
    return [*straights, *curves, *others]


def _junctions(alignment: Alignment) -> Iterator[Place]:
    for lane, courses in alignment.lanes:
        for behind, ahead in pairwise(lane):
            if behind.line != ahead.line:
                yield from (Place(behind.line, behind.front), Place(ahead.line, ahead.rear))
        for course in courses:
            if course.backwards:
                yield from (course.start, course.end)
            else:
                yield from (place for bend in course.bends for place in (bend.start, bend.end))


def _straights(
    alignment: Alignment, line: int, spans: list[tuple[float, float, int]], cuts: set[float]
) -> Iterator[Piece]:
    stretches: list[list[float]] = []  # the spans that overlap, joined
    for low, high, _ in sorted(spans):
        if stretches and low <= stretches[-1][1] + SAME_CUT:
            stretches[-1][1] = max(stretches[-1][1], high)
        else:
            stretches.append([low, high])
    for first, last in stretches:
        for low, high in pairwise([first, *sorted(cut for cut in cuts if first < cut < last), last]):
            if high - low > SAME_CUT:
                lanes = frozenset(lane for start, end, lane in spans if min(end, high) - max(start, low) > SAME_CUT)
                yield Piece(alignment.pose(Place(line, low)), (Segment(high - low, 0.0),), lanes, line, low, high)


def _backed(alignment: Alignment, course: Course, wheel: Wheel, lane: int) -> Piece:
    segments = []
    for number, (start, end) in enumerate(course.straights()):
        if end.metres - start.metres > SAME_CUT:
            segments.append(Segment(end.metres - start.metres, 0.0))
        if number < len(course.bends):
            segments += course.bends[number].segments(wheel)
    backed = Manoeuvre(alignment.pose(course.start), joined(segments)).backwards()
    return Piece(backed.start, backed.segments, frozenset([lane]))


def _swerve(alignment: Alignment, behind: Berth, ahead: Berth, lane: int) -> Piece:
    """Two gentle arcs with tangents of one length (Bolton, 1975), between stalls that are not quite in line."""
    line, next_line = alignment.lines[behind.line], alignment.lines[ahead.line]
    gap = (next_line.at(ahead.rear) - line.at(behind.front)) / line.heading
    last = next_line.heading / line.heading
    along = (gap * (1 + last).conjugate()).real
    tangent = abs(gap) ** 2 / (along + math.sqrt(along**2 + 2 * max(1 - last.real, 0.0) * abs(gap) ** 2))
    between = gap - tangent * (1 + last)  # its direction is the heading where the two arcs meet

    def arc(turn: float) -> Segment:
        curvature = math.tan(turn / 2) / tangent
        return Segment(turn / curvature if turn else 2 * tangent, curvature)

    segments = arc(cmath.phase(between)), arc(cmath.phase(last / between))
    return Piece(alignment.pose(Place(behind.line, behind.front)), segments, frozenset([lane]))
