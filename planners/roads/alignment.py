"""The exact geometry of a network: the straights and the bends of each lane's ways."""

import cmath
import math
from collections.abc import Callable, Iterator, Mapping
from functools import cache, partial
from typing import NamedTuple

from dropsat.compiled.jit import plain
from dropsat.model.arcs import Pose, Segment, after

from .bends import HOLD, Wheel, shape_of
from .lanes import Lane
from .lines import Line
from .network import Network, Way
from .search import NOTHING
from .stations import LEAVES, PARKS


class Place(NamedTuple):
    line: int
    metres: float


class Bend(NamedTuple):
    start: Place
    end: Place
    angle: float  # radians, to the left
    peak: float  # curvature

    def segments(self, wheel: Wheel) -> tuple[Segment, ...]:
        shape = plain(shape_of)(wheel, abs(self.angle), self.peak)
        steps = [Segment(HOLD, math.copysign(level, self.angle)) for level in wheel.levels[: shape.steps].tolist()]
        return *steps, Segment(float(shape.length), math.copysign(shape.curvature, self.angle)), *steps[::-1]


class Course(NamedTuple):
    """Straights and bends in turn, as they lie. With `backwards` it is driven in reverse, from its end to its start."""

    start: Place
    bends: tuple[Bend, ...]
    end: Place
    backwards: bool = False

    def straights(self) -> Iterator[tuple[Place, Place]]:
        """One more than the bends."""
        starts = [self.start, *(bend.end for bend in self.bends)]
        ends = [*(bend.start for bend in self.bends), self.end]
        return zip(starts, ends, strict=True)

    def with_bends(self, replaced: Mapping[Bend, Bend]) -> "Course":
        return self._replace(bends=tuple(replaced.get(bend, bend) for bend in self.bends))


class LaneRoads(NamedTuple):
    """A lane, less the stalls at its ends that its ways do not reach, and the courses to it and from it."""

    lane: Lane
    courses: tuple[Course, ...]

    @property
    def backs(self) -> bool:
        return any(course.backwards for course in self.courses)


class Alignment(NamedTuple):
    lines: list[Line]
    lanes: list[LaneRoads]

    def pose(self, place: Place) -> Pose:
        line = self.lines[place.line]
        point = line.at(place.metres)
        return point.real, point.imag, math.degrees(cmath.phase(line.heading)) % 360


def alignment_of(network: Network) -> Alignment:
    """Its lanes are in the order of the network's."""
    bend_of = cache(partial(_bend, network))
    found = []
    for whole in network.lanes:
        park, leave = network.ways[whole, PARKS], network.ways[whole, LEAVES]
        lane = whole[park.end.berth : leave.end.berth + 1]
        first, last = Place(lane[0].line, lane[0].rear), Place(lane[-1].line, lane[-1].front)
        courses = (*_courses(network, bend_of, park, PARKS, first), *_courses(network, bend_of, leave, LEAVES, last))
        found.append(LaneRoads(lane, courses))
    return Alignment(network.lines, found)


def _courses(network: Network, bend_of: Callable[[int], Bend], way: Way, kind: int, stall: Place) -> Iterator[Course]:
    """The part that is driven forwards, and any that is backed."""
    stations = network.roadmap.stations
    street, cusp = (Place(int(each["line"]), float(each["place"])) for each in stations[[way.street, way.end.station]])
    turns = way.edges[way.edges >= len(stations)] - len(stations)
    bends = tuple(map(bend_of, turns.tolist()))
    inner = cusp if way.end.backs else stall
    if len(way.edges):
        yield Course(street, bends[::-1], inner) if kind == PARKS else Course(inner, bends, street)
    if way.end.backs:
        backed = () if way.end.turn == NOTHING else (bend_of(way.end.turn),)
        yield Course(stall, backed, cusp, True) if kind == PARKS else Course(cusp, backed, stall, True)


def _bend(network: Network, number: int) -> Bend:
    lines = network.lines
    turn = network.roadmap.turns[number]
    tail, head = network.roadmap.stations[[turn["tail"], turn["head"]]]
    start = Place(int(tail["line"]), float(tail["place"] + turn["lead"]))
    return bend_from(start, int(head["line"]), float(turn["angle"]), float(turn["peak"]), lines, network.roadmap.wheel)


def bend_from(start: Place, onto: int, angle: float, peak: float, lines: list[Line], wheel: Wheel) -> Bend:
    line = lines[start.line]
    end = line.at(start.metres) + chord(wheel, angle, peak) * line.heading * cmath.rect(1, angle / 2)
    return Bend(start, Place(onto, lines[onto].place_of(end)), angle, peak)


def chord(wheel: Wheel, angle: float, peak: float) -> float:
    segments = Bend(Place(0, 0.0), Place(0, 0.0), angle, peak).segments(wheel)
    return math.hypot(*after((0.0, 0.0, 0.0), segments)[:2])
