"""A move in words: the gate, the roads that it takes, and its stall."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate, groupby

from .arcs import Pose, advance, after
from .manoeuvre import Manoeuvre
from .roads import Line, junctions, length_of, places_on
from .site import Phase, Site

ON_THE_LINE = 0.01  # metres within which two poses count as one here
WORTH_NAMING = 4.0  # metres that a move must keep to a road


class Directions:
    def __init__(self, site: Site) -> None:
        self.roads = site.roads
        self._measured = [_Measured(road) for road in site.roads]
        self._ends = junctions(site.roads)
        self._leaving = defaultdict(list)
        for number, (start, _) in enumerate(self._ends):
            self._leaving[start].append(number)

    def in_words(self, path: Manoeuvre, action: Phase, gate: str, stall: str) -> str:
        """As in "West gate, North road, lane B, to B3"."""
        steps = []
        for (name, backing), parts in groupby(self._followed(path), key=lambda part: part[:2]):
            if name and (backing or sum(metres for *_, metres in parts) >= WORTH_NAMING):
                steps.append(f"back along {name}" if backing else name)
        steps = [step for step, _ in groupby(steps)]
        if action == "park":
            return ", ".join([gate, *steps, f"to {stall}"])
        return ", ".join([f"From {stall}", *steps, gate])

    def _followed(self, path: Manoeuvre) -> Iterator[tuple[str, bool, float]]:
        """The name of each piece, whether it is backed along, and the metres on it."""
        move = _Measured(path)
        driven = 0.0
        choices = places_on(self.roads, [path.start])[0]
        while driven < move.length - ON_THE_LINE:
            fitting = [(number, at) for number, at in choices if self._fits(move, driven, number, at)]
            if not fitting:
                return
            number, at = max(fitting, key=lambda each: self._measured[each[0]].length - each[1])
            metres = min(self._measured[number].length - at, move.length - driven)
            yield self.roads[number].name, self.roads[number].segments[0].length < 0, metres
            driven += metres
            choices = [(following, 0.0) for following in self._leaving[self._ends[number][1]]]

    def _fits(self, move: "_Measured", driven: float, number: int, at: float) -> bool:
        """Whether a move that has driven so far goes on along a piece, from so many metres into that."""
        road = self._measured[number]
        metres = min(road.length - at, move.length - driven)
        pairs = ((move.at(driven + share * metres), road.at(at + share * metres)) for share in (0.5, 1))
        return all(math.dist(one[:2], other[:2]) < ON_THE_LINE for one, other in pairs)


class _Measured:
    """A line, with its poses by the metres driven."""

    def __init__(self, line: Line) -> None:
        self.length = length_of(line)
        self._segments = line.segments
        self._poses = list(accumulate(([each] for each in line.segments), after, initial=line.start))
        self._metres = list(accumulate((abs(each.length) for each in line.segments[:-1]), initial=0.0))

    def at(self, metres: float) -> Pose:
        number = max(bisect_right(self._metres, metres) - 1, 0)
        segment = self._segments[number]
        length = math.copysign(metres - self._metres[number], segment.length)
        return advance(self._poses[number], length, segment.curvature)
