"""Where the search for a lane's way may start: at one of its stalls, or where a vehicle would change gear to back."""

import math
from bisect import bisect
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .bends import HOLD
from .lanes import Lane
from .roadmap import Errand, price_of
from .search import NOTHING, Searcher
from .stations import LEAVES, PARKS

REVERSAL = 120.0  # the price of a lane that is backed into or out of, in metres of road
BACKING = 3.0  # and of each metre of that


class End(NamedTuple):
    price: float
    station: int
    berth: int  # the first of the lane that a park serves, or the last that an exit does
    backs: bool = False
    turn: int = NOTHING  # through which it backs


class Ends:
    """`skipping` is the price of each stall at the end of a lane that a way does not reach."""

    def __init__(self, searcher: Searcher, skipping: float, backing: float, backs_at_gates: bool) -> None:
        self.searcher = searcher
        self.stations = searcher.roadmap.stations
        self.skipping = skipping
        self.backing = backing
        self.backs_at_gates = backs_at_gates
        lines = self.stations["line"]
        self._first = np.searchsorted(lines, np.arange(lines.max(initial=0) + 2)).tolist()  # by line
        self._places = self.stations["place"].tolist()

    def between(self, line: int, low: float, high: float) -> range:
        """The stations of a line from one place to another."""
        if line + 1 >= len(self._first):
            return range(0)
        first, end = self._first[line : line + 2]
        return range(bisect(self._places, low - 1e-6, first, end), bisect(self._places, high + 1e-6, first, end))

    def forwards(self, lane: Lane, kind: int) -> Iterator[End]:
        for number, berth in enumerate(lane):
            place = math.floor(berth.rear + 1e-6) if kind == PARKS else math.ceil(berth.front - 1e-6)
            for station in self.between(berth.line, place, place):
                yield End(self._skipped(lane, number, kind), station, number)

    def backwards(self, lane: Lane, errand: Errand) -> Iterator[End]:
        """To back into a lane is to drive out of it in reverse, and the other way round."""
        line = lane[0].line
        if not self.backing or any(berth.line != line for berth in lane):
            return
        parks = errand.kind == PARKS
        sign = 1 if parks else -1  # from the stalls towards the change of gear
        mouth = lane[-1].front if parks else lane[0].rear
        depths = [abs(mouth - (berth.rear if parks else berth.front)) for berth in lane]

        def end(station: int, metres: float, price: float, turn: int) -> Iterator[End]:
            """With so many metres from the lane's mouth to the change of gear, for the deepest stall within reach."""
            within = [number for number, depth in enumerate(depths) if depth + metres <= self.backing]
            if within and metres > HOLD and (self.backs_at_gates or not self.stations[station]["in_gate"]):
                number = max(within, key=depths.__getitem__)
                price += REVERSAL + BACKING * (depths[number] + metres) + self._skipped(lane, number, errand.kind)
                yield End(price, station, number, True, turn)

        roadmap = self.searcher.roadmap
        for station in self._unbroken(line, mouth, sign, errand.kind):
            metres = sign * (self._places[station] - mouth)
            yield from end(station, metres, 0.0, NOTHING)
            for number in self.searcher.turns_at(LEAVES if parks else PARKS, station):
                turn = roadmap.turns[number]
                if metres + turn["length"] <= self.backing:
                    price = price_of(roadmap, errand, np.array([len(self.stations) + number], np.int32))
                    if price < math.inf and not turn["in_gate"]:
                        far_end = int(turn["head"] if parks else turn["tail"])
                        yield from end(far_end, metres + float(turn["length"]) + 1e-3, price, number)

    def _unbroken(self, line: int, mouth: float, sign: int, kind: int) -> Iterator[int]:
        """The stations from the mouth of a lane outwards, as far as a vehicle may back along its line."""
        stations = self.between(line, *sorted((mouth, mouth + sign * self.backing)))[::sign]
        for count, station in enumerate(stations):
            own = self.stations[station]
            if abs(own["place"] - mouth) > count + 1 or own["closed"] & kind:
                return
            yield station

    def _skipped(self, lane: Lane, number: int, kind: int) -> float:
        return self.skipping * (number if kind == PARKS else len(lane) - 1 - number)
