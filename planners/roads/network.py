"""The ways in and out of all the lanes on one roadmap: laid one by one, and then ripped up and laid again."""

import math
import random
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from dropsat.deadline import Deadline

from .ends import REVERSAL, End, Ends
from .lanes import Lane
from .lines import Line
from .roadmap import Errand, Indexes, Roadmap, price_of, repave, use, with_stalls
from .stations import LEAVES, PARKS
from .terrain import Things

KINDS = (PARKS, LEAVES)
ONCOMING = (3.0, 10.0, 40.0)  # the price of a metre against other traffic, round by round
BUNDLES = 10  # shared bends whose ways are all laid again, in each round
SAMPLE = 3  # lanes of a block that are tried both ways round
NO_WAY = 1e4  # the price of a lane that cannot be reached, when two ways round are compared
GAIN = 0.01  # a way must be so much cheaper to replace another


class Way(NamedTuple):
    end: End
    street: int  # the station
    edges: Indexes  # from the lane outwards


Key = tuple[Lane, int]  # of a way: its lane, and the kind of move


class State(NamedTuple):
    lanes: tuple[Lane, ...]
    ways: dict[Key, Way]


class Network:
    """No first way may cost more than `dearest`."""

    def __init__(self, lines: list[Line], ends: Ends, dearest: float, dice: random.Random, deadline: Deadline) -> None:
        self.lines = lines
        self.ends = ends
        self.dearest = dearest
        self.dice = dice
        self.deadline = deadline
        self.oncoming = ONCOMING[0]
        self.lanes: list[Lane] = []
        self.ways: dict[Key, Way] = {}

    @property
    def roadmap(self) -> Roadmap:
        return self.ends.searcher.roadmap

    def state(self) -> State:
        return State(tuple(self.lanes), dict(self.ways))

    def is_in(self, state: State) -> bool:
        same_ways = (_same(way, state.ways.get(key)) for key, way in self.ways.items())
        return len(self.ways) == len(state.ways) and all(same_ways)

    def go_back_to(self, state: State) -> None:
        for key, way in list(self.ways.items()):
            if state.ways.get(key) is not way:
                self._rip_up(*key)
        for key, way in state.ways.items():
            if key not in self.ways:
                self._put(*key, way)
        for lane in set(self.lanes).symmetric_difference(state.lanes):
            self._use_lane(lane, 1 if lane in state.lanes else -1)
        self.lanes = list(state.lanes)

    def set_stalls(self, stalls: Things, strips: Sequence[int]) -> None:
        """For the ways that are laid from now on."""
        self.ends.searcher.roadmap = with_stalls(self.roadmap, stalls, strips)

    def shuffle_paving(self, unevenness: float) -> None:
        """Make some lines dearer than others, so that the same ways do not always win."""
        noise = np.random.default_rng(self.dice.getrandbits(30))
        repave(self.roadmap, noise.lognormal(0, unevenness, len(self.lines)))

    def add_block(self, facings: Sequence[Sequence[Lane]]) -> None:
        """Each lane comes with the one or two ways that it may face. All face alike where they can."""
        if any(len(each) > 1 for each in facings):
            spread = np.linspace(0, len(facings) - 1, min(SAMPLE, len(facings))).round().astype(int)
            as_given, turned = (self._price_of_lanes([facings[at][side] for at in spread]) for side in (0, -1))
            if turned < as_given:
                facings = [each[::-1] for each in facings]
        for each in facings:
            self._use_lane(each[0], 1)
        for each in self.dice.sample(list(facings), len(facings)):
            self._use_lane(each[0], -1)
            for lane in each:
                if self.add(lane) < math.inf:
                    break

    def add(self, lane: Lane) -> float:
        """Lay both ways of a lane, and return their price. That is infinite, and nothing is laid, if one has none."""
        if lane in self.lanes:
            return math.inf
        self._use_lane(lane, 1)
        self.lanes.append(lane)
        price = 0.0
        for kind in self.dice.sample(KINDS, 2):
            price += self._lay(lane, kind, self.dearest)
            if price == math.inf:
                self.remove(lane)
                break
        return price

    def remove(self, lane: Lane) -> None:
        for kind in KINDS:
            if (lane, kind) in self.ways:
                self._rip_up(lane, kind)
        self.lanes.remove(lane)
        self._use_lane(lane, -1)

    def negotiate(self) -> None:
        """The first round takes every way, and the later ones only those that still meet oncoming traffic."""
        for self.oncoming in ONCOMING:
            keys = [key for key in self.ways if self.oncoming == ONCOMING[0] or self._is_opposed(key)]
            for key in self.dice.sample(keys, len(keys)):
                self._lay_again([key])
            for _ in range(min(BUNDLES, len(keys))):
                self._lay_again(self.bundle(keys))

    def lay_afresh(self, keys: Sequence[Key]) -> None:
        """Other ways for these, whatever the old ones cost. A lane that finds none is removed."""
        for key in keys:
            self._rip_up(*key)
        for lane, kind in keys:
            if lane in self.lanes and self._lay(lane, kind, self.dearest) == math.inf:
                self.remove(lane)

    def _price_of_lanes(self, lanes: Sequence[Lane]) -> float:
        prices = [self.add(lane) for lane in lanes]
        for lane, price in zip(lanes, prices, strict=True):
            if price < math.inf:
                self.remove(lane)
        return sum(min(price, NO_WAY) for price in prices)

    def bundle(self, among: Iterable[Key]) -> list[Key]:
        """Those through one bend that several take. No one of them alone could move the road that they share."""
        through = defaultdict(list)
        for key in among:
            edges = self.ways[key].edges
            for edge in edges[edges >= len(self.roadmap.stations)].tolist():
                through[edge].append(key)
        shared = [keys for keys in through.values() if len(keys) > 1]
        keys = self.dice.choice(shared) if shared else []
        return self.dice.sample(keys, len(keys))

    def _is_opposed(self, key: Key) -> bool:
        roadmap = self.roadmap
        edges = self.ways[key].edges
        is_step = edges < len(roadmap.stations)
        turns = roadmap.turns[edges[~is_step] - len(roadmap.stations)]
        spots = np.concatenate((roadmap.spots[edges[is_step]], turns["spots"].ravel()))
        return bool(roadmap.traffic.oncoming[spots].any())

    def _lay_again(self, keys: Sequence[Key]) -> None:
        """Keep the new ways only if they are cheaper than the old."""
        old = []
        budget = -GAIN
        for key in keys:
            old.append(way := self._rip_up(*key))
            budget += way.end.price + price_of(self.roadmap, self._errand(*key), way.edges)
        for key in keys:
            budget -= self._lay(*key, budget)
            if budget < 0:
                break
        else:
            return
        for key, way in zip(keys, old, strict=True):
            if key in self.ways:
                self._rip_up(*key)
            self._put(*key, way)

    def _lay(self, lane: Lane, kind: int, limit: float) -> float:
        """The cheapest way, if any costs less than the limit. Backing is tried only where it could be cheaper."""
        self.deadline.check()
        errand = self._errand(lane, kind)
        price, way = self._cheapest(lane, errand, list(self.ends.forwards(lane, kind)), limit)
        if min(price, limit) > REVERSAL:
            backing = self._cheapest(lane, errand, list(self.ends.backwards(lane, errand)), min(price, limit))
            if backing[1]:
                price, way = backing
        if way:
            self._put(lane, kind, way)
        return price

    def _cheapest(self, lane: Lane, errand: Errand, ends: list[End], limit: float) -> tuple[float, Way | None]:
        if other := self.ways.get((lane, PARKS + LEAVES - errand.kind)):  # some stall must have both ways
            order = 1 if errand.kind == PARKS else -1
            ends = [end for end in ends if order * end.berth <= order * other.end.berth]
        ends = sorted(end for end in ends if end.price < limit)
        for end in ends:
            if end.backs and self.roadmap.stations[end.station]["street"]:  # it backs all the way through a gate
                return end.price, Way(end, end.station, np.empty(0, np.int32))
        found = ends and self.ends.searcher.cheapest(errand, [(end.price, end.station) for end in ends], limit)
        if not found:
            return math.inf, None
        end = next(end for end in ends if end.station == found.start)
        return found.price, Way(end, found.end, found.edges)

    def _put(self, lane: Lane, kind: int, way: Way) -> None:
        self.ways[lane, kind] = way
        use(self.roadmap, way.edges, 1)

    def _rip_up(self, lane: Lane, kind: int) -> Way:
        way = self.ways.pop((lane, kind))
        use(self.roadmap, way.edges, -1)
        return way

    def _errand(self, lane: Lane, kind: int) -> Errand:
        own = np.zeros(len(self.roadmap.stations), np.bool_)
        reach = self.roadmap.stall_metres
        for berth in lane:
            near = self.ends.between(berth.line, berth.rear - reach, berth.front + reach)
            own[near.start : near.stop] = True
        return Errand(kind, own, self.oncoming)

    def _use_lane(self, lane: Lane, change: int) -> None:
        """The stretch between its stalls is road, and traffic, like any other."""
        half = self.roadmap.stall_metres / 4  # of a stall
        stretches = (self.ends.between(berth.line, berth.rear - half, berth.front + half) for berth in lane)
        use(self.roadmap, np.array([station for each in stretches for station in each], np.int32), change)


def _same(way: Way, other: Way | None) -> bool:
    return other is not None and way.end[1:] == other.end[1:] and np.array_equal(way.edges, other.edges)
