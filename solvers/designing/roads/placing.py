"""Stalls along the straights of some roads: in lanes where nobody else drives, and then on the roads themselves."""

import cmath
import heapq
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dropsat.model.site import ON_ROAD, Stall, VehicleType
from dropsat.planners.roads.lanes import NEW, Berth, axle_offsets
from dropsat.planners.roads.lines import Line
from dropsat.planners.roads.pieces import SAME_CUT
from dropsat.planners.roads.terrain import Floats

from ...layouts.mix import Mix
from .slices import BARRED, NOBODY, SLICE, Flags, Slices, Straight

SETTLING = 3.3  # wheelbases of a trailer, in which the bend from a turn falls to about a degree
FAVOUR = 4.0  # how many times the traffic of another a straight may have, and still get its stalls first


class Placed(NamedTuple):
    stall: Stall
    berth: Berth
    lane: int  # of the alignment; NOBODY on a road
    traffic: float = 0.0  # the stalls of other lanes whose ways sweep it
    crossed_by: tuple[int, ...] = ()  # those lanes


class Placer:
    """`whims` holds a number from 0 to 1 for each line, which settles every free choice on it.

    So stalls stay where they were when roads change elsewhere.
    """

    def __init__(self, slices: Slices, lines: Sequence[Line], whims: Floats) -> None:
        self.slices = slices
        self.terrain = slices.terrain
        self.designer = slices.designer
        self.lines = lines
        self.whims = whims
        self.placed: list[Placed] = []
        self._free = slices.demand != BARRED

    def fill_lanes(self) -> None:
        """On each lane's own line, where no other way comes near. Ground with tags that vehicles need goes first."""
        slices = self.slices
        clear = (slices.owner != NOBODY) & (slices.traffic == 0)
        for demand, peaks in enumerate(self.designer.demands.values()):
            self._fill_lanes(clear & (slices.demand == demand), self.designer.mix(peaks))
        self._fill_lanes(clear, self.designer.mix(self.designer.peaks, [each.stall for each in self.placed]))

    def fill_roads(self) -> None:
        """More stalls on the ground that is left, the least driven over first."""
        made = Counter(each.stall.type for each in self.placed)
        waiting = [(0.0, number) for number in range(len(self.slices.straights))]
        while waiting:
            _, number = heapq.heappop(waiting)
            straight = self.slices.straights[number]
            lacking_first = sorted(
                self.designer.types, key=lambda each: made[each.type] / self.designer.peaks[each.type]
            )
            if not (new := next(filter(None, (self._quietest(straight, each) for each in lacking_first)), None)):
                continue
            rank = (1 + new.traffic) * FAVOUR ** self.whims[straight.line]
            if (not waiting or rank <= waiting[0][0]) and self._take(new):
                made[new.stall.type] += 1
            heapq.heappush(waiting, (rank, number))

    def _fill_lanes(self, wanted: Flags, mix: Mix) -> None:
        for straight in self.slices.straights:
            own = straight.slices
            for lane in np.unique(self.slices.owner[own][wanted[own]]).tolist():
                for rear, front in self._stretches(straight, wanted[own] & (self.slices.owner[own] == lane)):
                    vehicles = mix.fill(front - rear + 1e-6)
                    if self._slack_goes_behind(straight):
                        rear = front - sum(vehicle.stall[0] for vehicle in vehicles)
                    for vehicle in vehicles:
                        if new := self._at(straight, vehicle, rear, lane):
                            self._take(new)
                        rear += vehicle.stall[0]

    def _quietest(self, straight: Straight, vehicle: VehicleType) -> Placed | None:
        """At whichever end of a free stretch has the least traffic, so that no gap is wasted."""
        length = vehicle.stall[0]
        nearest, farthest = axle_offsets(self.terrain, vehicle.type)
        earliest = straight.low + _settling(vehicle) + farthest - length / 2
        latest = straight.high + nearest - length / 2
        options = []
        for rear, front in self._stretches(straight, True):
            first, last = max(rear, earliest), min(front - length, latest)
            if first <= last + 1e-6:
                options += [first, last]
        if not options:
            return None
        if self._slack_goes_behind(straight):
            options.reverse()
        rear = min(options, key=lambda at: self.slices.traffic[straight.slices_under(at, at + length)].max())
        under = straight.slices_under(rear, rear + length)
        crossed_by = set(np.flatnonzero(self.slices.swept_for[:, under].any(axis=1)).tolist())
        crossed_by -= set(self.slices.owner[under].tolist())
        placed = self._at(straight, vehicle, rear, NOBODY)
        assert placed
        return placed._replace(traffic=float(self.slices.traffic[under].max()), crossed_by=tuple(crossed_by))

    def _slack_goes_behind(self, straight: Straight) -> bool:
        """Whether a stretch's spare metres go to its rear. A trailer needs them there, to settle."""
        return len(self.terrain.fleet.trailers) > 0 or bool(self.whims[straight.line] < 0.5)

    def _at(self, straight: Straight, vehicle: VehicleType, rear: float, lane: int) -> Placed | None:
        """The stall that starts at a place, unless an axle in it would not stand on the straight."""
        middle = rear + vehicle.stall[0] / 2
        nearest, farthest = axle_offsets(self.terrain, vehicle.type)
        berth = Berth(NEW, straight.line, middle - farthest, middle - nearest)
        if berth.rear < straight.low - SAME_CUT or berth.front > straight.high + SAME_CUT:
            return None
        line = self.lines[straight.line]
        centre = line.at(middle) + complex(*self.terrain.origin)
        heading_deg = round(math.degrees(cmath.phase(line.heading)) % 360, 9)
        tags = (ON_ROAD,) if lane == NOBODY else ()
        stall = Stall((round(centre.real, 6), round(centre.imag, 6)), heading_deg, vehicle.type, tags=tags)
        return Placed(stall, berth, lane)

    def _take(self, new: Placed) -> bool:
        """Whether the rules allow it. If not, its ground is no longer free."""
        self.placed.append(new)
        self.slices.strike_out(new.stall, self._free)
        return True

    def _stretches(self, straight: Straight, wanted: Flags | bool) -> Iterator[tuple[float, float]]:
        """The rear and the front of each run of free slices that is long enough for a stall."""
        free = np.concatenate(([False], self._free[straight.slices] & wanted, [False]))
        edges = np.flatnonzero(free[1:] != free[:-1]).tolist()
        for first, end in zip(edges[::2], edges[1::2], strict=True):
            if (end - first) * SLICE >= self.designer.shortest - 1e-6:
                yield straight.start + first * SLICE, straight.start + end * SLICE


def _settling(vehicle: VehicleType) -> float:
    return SETTLING * vehicle.trailer.wheelbase if vehicle.trailer else 0.0
