"""Every stall's ways in and out: the paths of the road graph, each with the stalls that it needs vacant.

Paths grow from the street inwards, the shortest first. One is dropped where a shorter one has reached the same node
and needs no stall that it does not, so what is left at a stall are its minimal clauses.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import count
from typing import NamedTuple

from dropsat.model.arcs import joined
from dropsat.model.conditions import minimal
from dropsat.model.manoeuvre import Manoeuvre
from dropsat.model.oncoming import OPPOSED_DEG, SPACING, against_arrows
from dropsat.model.roads import end_of, length_of, track_of
from dropsat.model.site import Phase, Site, VehicleType
from dropsat.model.swept import Stretch

from .contacts import Surroundings
from .driving import Driver, Handling
from .road_graph import Link, road_graph
from .towing import Chain, with_trailer

REVERSAL_METRES = 25.0  # of driving that a change of gear counts as, beside the backing itself
STALL_METRES = 4.0  # and each stall that a way crosses, so that a road is taken before a lane
ARROW_SLACK_DEG = 5.0  # the checker looks at other points of a bend than we do


class RoadWay(NamedTuple):
    """A way into a stall or out of it, while the stalls in `vacant` are."""

    stall: int
    vacant: int
    effort: float  # metres of driving that it counts as
    numbers: tuple[int, ...]  # of its links, in the order in which they are driven
    all_links: Sequence[Link]

    @property
    def links(self) -> list[Link]:
        return [self.all_links[number] for number in self.numbers]

    @property
    def path(self) -> Manoeuvre:
        x, y, heading = self.links[0].start
        segments = joined(segment for link in self.links for segment in link.segments)
        return Manoeuvre((round(x, 9), round(y, 9), round(heading % 360, 9)), segments)


class _Path(NamedTuple):
    effort: float
    order: int  # of its making, which settles ties
    node: int
    handling: Handling
    vacant: int
    links: tuple[int, ...]  # from the street inwards


class RoadWays:
    """The ways of one type of vehicle. `complete` tells whether no minimal clause was left out."""

    def __init__(self, around: Surroundings, vehicle: VehicleType, most_ways: int) -> None:
        self.around = around
        self.most_ways = most_ways
        self.vehicle = vehicle
        self._is_cut_short = False
        self._front_needs: dict[tuple[Phase, int], list[int]] = defaultdict(list)
        self.links, self._stalls_at = road_graph(around.site, vehicle)
        self._contacts = around.contacts(
            [Stretch(link.start, link.segments) for link in self.links], vehicle, towing=False
        )
        self._forbidden = _against_an_arrow(around.site, self.links, vehicle) | set(self._backing_at_a_gate())
        self.of: dict[Phase, list[RoadWay]] = {"park": self._ways("park"), "exit": self._ways("exit")}
        # Paths are compared by what the front unit sweeps. With a trailer, one that was dropped might have done better.
        self.loosest = None if self._is_cut_short else {key: minimal(each) for key, each in self._front_needs.items()}
        read = defaultdict(list)
        for phase, ways in self.of.items():
            for way in ways:
                read[phase, way.stall].append(way.vacant)
        self.complete = self.loosest == {key: minimal(each) for key, each in read.items()}

    def _ways(self, phase: Phase) -> list[RoadWay]:
        chains = []
        efforts = []
        for path in self._paths(phase):
            for stall in self._stalls_at.get(path.node, ()) if path.links else ():
                chains.append(Chain(stall, path.vacant, path.links if phase == "park" else path.links[::-1]))
                efforts.append(path.effort)
                self._front_needs[phase, stall].append(path.vacant & ~(1 << stall))
        driven: Sequence[Chain | None] = chains
        if self.vehicle.trailer:
            driven = with_trailer(self.around, self.vehicle, self.links, phase, chains)
        return [
            RoadWay(chain.stall, chain.vacant & ~(1 << chain.stall), effort, chain.links, self.links)
            for chain, effort in zip(driven, efforts, strict=True)
            if chain
        ]

    def _paths(self, phase: Phase) -> Iterator[_Path]:
        """Exits grow against the direction of the roads."""
        parks = phase == "park"
        onwards = defaultdict(list)
        street = set()
        for number, link in enumerate(self.links):
            if number not in self._forbidden and phase not in self._contacts[number].walled:
                outer_node = link.tail if parks else link.head
                onwards[outer_node].append(number)
                if self.around.is_outside(link.start if parks else end_of(link), self.vehicle):
                    street.add(outer_node)
        driver = Driver(self.around.site, self.vehicle)

        @cache
        def driven(handling: Handling, number: int) -> Handling | None:
            segments = self.links[number].segments
            return driver.after(handling, segments if parks else segments[::-1])

        lengths = [length_of(link) for link in self.links]
        order = count()
        waiting = [_Path(0.0, next(order), node, Handling(), 0, ()) for node in sorted(street)]
        kept: dict[int, list[_Path]] = defaultdict(list)
        while waiting:
            path = heapq.heappop(waiting)
            if any(_serves_for(earlier, path) for earlier in kept[path.node]):
                continue
            if len(kept[path.node]) == self.most_ways:
                self._is_cut_short = True
                continue
            kept[path.node].append(path)
            yield path
            for number in onwards[path.node]:
                if (handling := driven(path.handling, number)) is None:
                    continue
                vacant = path.vacant | self._contacts[number].stalls
                effort = path.effort + lengths[number] + STALL_METRES * (vacant ^ path.vacant).bit_count()
                effort += REVERSAL_METRES * (handling.reversals - path.handling.reversals)
                node = self.links[number].head if parks else self.links[number].tail
                heapq.heappush(waiting, _Path(effort, next(order), node, handling, vacant, (*path.links, number)))

    def _backing_at_a_gate(self) -> Iterator[int]:
        if not self.around.site.rules.forwards_at_gates:
            return
        for number, link in enumerate(self.links):
            backs = any(segment.length < 0 for segment in link.segments)
            if backs and (self._contacts[number].at_boundary or self.around.is_outside(link.start, self.vehicle)):
                yield number


def _serves_for(one: _Path, other: _Path) -> bool:
    """Whether `one` needs no other stalls, and can go on wherever `other` can."""
    if one.vacant & ~other.vacant:
        return False
    mine, theirs = one.handling, other.handling
    if mine.backing > theirs.backing or mine.reversals > theirs.reversals:
        return False
    return mine.gear == 0 or (mine.gear, mine.steering) == (theirs.gear, theirs.steering)


def _against_an_arrow(site: Site, links: Sequence[Link], vehicle: VehicleType) -> set[int]:
    if not site.lot.arrows:
        return set()
    track = track_of(links, SPACING / 2).forwards
    reach = vehicle.width + SPACING
    arrows = against_arrows(site.lot, track.points, track.headings, reach, OPPOSED_DEG - ARROW_SLACK_DEG)
    return set(track.lines[arrows >= 0].tolist())
