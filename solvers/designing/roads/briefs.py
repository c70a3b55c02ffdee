"""The two things that may be asked: stalls and roads for bare ground, or roads for stalls that are marked out."""

import cmath
import math
import random
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np
from msgspec import structs

from dropsat import limits
from dropsat.errors import InputError
from dropsat.model.manoeuvre import USUAL_BACKING
from dropsat.model.site import Stall
from dropsat.planners.roads.alignment import Alignment
from dropsat.planners.roads.laying import Draft, stalls_at
from dropsat.planners.roads.pieces import CURVED, Piece
from dropsat.planners.roads.stations import MARGIN
from dropsat.planners.roads.terrain import Floats, Terrain, touched_along

from ...layouts import recipes
from ...layouts.access_zones import stops_in
from ...layouts.blocks import with_walkways
from ...layouts.circulation import Designer, Recipe
from ...layouts.marking import Marking
from ...night.free_routes.candidate_layouts import plain_lanes
from . import changes, drafts
from .block_placing import BlockPlacer
from .goals import Goal
from .placing import Placed, Placer
from .slices import Floor, Slices

WORTH_A_LANE = 3  # stalls that the lanes of a roomy draft must have on average
CHOICES = 5  # recipes from which the most promising becomes a draft
SPARE_LANES = 1.3  # for each that the order of a night needs, since lanes are not endless and drivers are late
LANE = 1.5  # stalls that each lane more or less than that counts against a recipe
BLOCK = 3.0  # and each block, since it needs roads of its own
OPEN_SIDE = 0.5  # of the side of a square lot; lanes may run straight to gates that are so wide together
PLAIN_DRAFTS = 2  # of that kind
ROOMY_DRAFTS = 3  # each in another direction
IN_BLOCKS = 0.68  # about the share of the stalls of whole lanes that is left where gaps cut them into blocks
STOPS = 3  # more places in an access zone that each draft may choose from
LONGEST_BACKING = 6.0  # vehicle lengths, where the rules set no limit


class Need(NamedTuple):
    """What a layout must hold, as far as that is known."""

    crowd: int | None = None  # the most vehicles at once
    queues: int = 0  # the fewest lanes that suit their order
    pinned: Sequence[Stall] = ()  # these stay, and are not on the designer's floor


class NewLayout:
    def __init__(self, terrain: Terrain, designer: Designer, goal: Goal, need: Need, aisles: bool) -> None:
        self.terrain = terrain
        self.designer = designer
        self.goal = goal
        self.crowd = need.crowd and round(need.crowd / (IN_BLOCKS if terrain.site.rules.block_size else 1))
        self.stops = _Stops(terrain)
        self.pinned = need.pinned
        self.aisles = aisles
        self.floor = Floor(terrain, designer)
        self.most = recipes.most_in_lanes(self.crowd) if self.crowd else limits.STALLS
        self.lanes = round(SPARE_LANES * need.queues)
        self.changes: dict[changes.Change, float] = {
            changes.reroute_neighbours: 4,
            changes.drop_lanes: 3,
            changes.add_a_lane: 3,
            changes.move_a_road: 2,
            changes.resize_a_lane: 2,
            changes.shift_stalls: 1,
        }
        self._first = self._first_drafts()

    def draft(self, number: int, hard: bool, dice: random.Random) -> Draft:
        """Nobody backs, unless the yard has turned out `hard` to serve without."""
        backing = min(_most_backing(self.terrain), USUAL_BACKING) if hard else 0.0
        fixed = (*self.pinned, *self.stops.drawn(number, dice))
        if not hard and (first := next(self._first, None)):
            return drafts.for_new_layout(self.terrain.site, first[0], fixed, first[1])
        choices = (self._recipe(backing, dice) for _ in range(CHOICES))
        marking = max((self.designer.marking(recipe, self.most) for recipe in choices), key=self._promise)
        if not backing:
            marking = self._without_lone_stalls(marking)
        return drafts.for_new_layout(self.terrain.site, marking, fixed, backing)

    def place(self, alignment: Alignment, pieces: Sequence[Piece], whims: Floats) -> list[Placed] | None:
        pinned = _reached(self.terrain, self.pinned, alignment, pieces)
        to_zones = self.stops.lanes(alignment, len(self.pinned))
        if len(pinned) < len(self.pinned) or to_zones is None:
            return None
        slices = Slices(self.floor, alignment, pieces)
        slices.keep_clear(to_zones)
        site = self.terrain.site
        if site.rules.block_size:
            placer: Placer = BlockPlacer(slices, alignment.lines, whims, self.pinned)
        else:
            placer = Placer(slices, alignment.lines, whims)
        placer.fill_lanes()
        if not self.aisles:
            placer.fill_roads()
        placed = [*pinned, *placer.placed][: limits.STALLS]
        return [placed[each] for each in with_walkways(site, [each.stall for each in placed], len(pinned))]

    def _first_drafts(self) -> Iterator[tuple[Marking, float]]:
        """Lanes straight from an open side, and wide roads with short lanes if there is room. Each has its backing."""
        site, designer = self.designer.site, self.designer
        gates = sum(math.dist(gate.start, gate.end) for gate in site.lot.gates)
        if gates > OPEN_SIDE * math.sqrt(designer.ground.area):
            room = round(designer.floor.area / designer.shortest / designer.width / len(designer.peaks)) + 1
            for each in islice(plain_lanes(site, dict.fromkeys(designer.peaks, room)), PLAIN_DRAFTS):
                yield Marking.of(each.stalls), _most_backing(self.terrain)
        if not self.crowd:
            return
        seen = set()
        for angle in recipes.directions(designer)[:ROOMY_DRAFTS]:
            marking = recipes.roomiest(designer, self.crowd, self.most, angle)
            enough = max(self.crowd, WORTH_A_LANE * len(marking.lanes(site)))
            if len(marking.stalls) >= enough and marking.stalls not in seen:
                seen.add(marking.stalls)
                yield marking, 0.0

    def _without_lone_stalls(self, marking: Marking) -> Marking:
        """A lane of one stall spoils more than it holds, unless most are like that."""
        kept = [stall for lane in marking.lanes(self.designer.site) if len(lane) > 1 for stall in lane]
        return marking.keeping(kept) if 2 * len(kept) > len(marking.stalls) else marking

    def _recipe(self, backing: float, dice: random.Random) -> Recipe:
        """Every other one cuts its lanes short enough to get as many as the night wants."""
        recipe = recipes.at_random(self.designer, dice, backing, dice.choice((recipes.WIDE, recipes.FOR_ONE_WAY)))
        if self.lanes and dice.random() < 0.5:
            return recipe._replace(deepest=max(self.most // self.lanes, WORTH_A_LANE))
        return recipe

    def _promise(self, marking: Marking) -> float:
        off = abs(len(marking.lanes(self.designer.site)) - self.lanes)
        return min(len(marking.stalls), self.most) - LANE * off - BLOCK * len(set(marking.blocks))


class MarkedYard:
    def __init__(self, terrain: Terrain, goal: Goal) -> None:
        self.terrain = terrain
        self.goal = goal
        self.changes: dict[changes.Change, float] = {
            changes.reroute_neighbours: 4,
            changes.move_a_road: 2,
            changes.turn_a_lane: 2,
        }
        self.stops = _Stops(terrain)

    def draft(self, number: int, hard: bool, dice: random.Random) -> Draft:
        """Drafts differ only in the lines that their roads may follow."""
        site = self.terrain.site
        with_stops = structs.replace(site, stalls=(*site.stalls, *self.stops.drawn(number, dice)))
        return drafts.for_marked_yard(with_stops, _most_backing(self.terrain))

    def place(self, alignment: Alignment, pieces: Sequence[Piece], whims: Floats) -> list[Placed] | None:
        """A stall on the way to an access zone counts as not reached, so that the search keeps that way off it."""
        stalls = self.terrain.site.stalls
        if (to_zones := self.stops.lanes(alignment, len(stalls))) is None:
            return None
        reached = _reached(self.terrain, stalls, alignment, pieces)
        return [each for each in reached if {each.lane, *each.crossed_by}.isdisjoint(to_zones)]


class _Stops:
    """For each access zone, the places where a vehicle could stop. A draft takes one, as if it were a stall."""

    def __init__(self, terrain: Terrain) -> None:
        site = terrain.site
        largest = max(terrain.vehicles, key=lambda vehicle: vehicle.length)
        self._by_zone = [stops_in(site, zone, largest) for zone in site.lot.access_zones]
        for zone, stops in zip(site.lot.access_zones, self._by_zone, strict=True):
            if not stops:
                raise InputError(
                    f"{site.name}: no {largest.type!r} can stand with its middle in {site.lot.zone_name(zone)}; "
                    "draw the zone further out on open ground"
                )

    def drawn(self, number: int, dice: random.Random) -> list[Stall]:
        """The best for the first draft, and later ones from more and more of them."""
        return [dice.choice(stops[: 1 + STOPS * number]) for stops in self._by_zone]

    def lanes(self, alignment: Alignment, first: int) -> list[int] | None:
        """Those of the draft's stalls from `first` on. None if a zone has no roads."""
        lanes = {berth.stall: number for number, (lane, _) in enumerate(alignment.lanes) for berth in lane}
        found = [lanes[stall] for stall in range(first, first + len(self._by_zone)) if stall in lanes]
        return found if len(found) == len(self._by_zone) else None


def _most_backing(terrain: Terrain) -> float:
    most = max(terrain.site.rules.binding(vehicle).most_backing for vehicle in terrain.vehicles)
    return min(most, LONGEST_BACKING * terrain.length)


def _reached(terrain: Terrain, stalls: Sequence[Stall], alignment: Alignment, pieces: Sequence[Piece]) -> list[Placed]:
    """Those of the draft's first stalls that have their roads, in the draft's order and facing as the roads do."""
    if not stalls:
        return []
    boxes = stalls_at(terrain, stalls, [1.0] * len(stalls))
    swept_for = np.zeros((len(alignment.lanes), len(stalls)), np.bool_)
    for piece in pieces:
        margin = MARGIN if piece.line == CURVED else 0.0
        swept_for[list(piece.lanes)] |= touched_along(boxes, terrain.fleet, piece.start, piece.segments, margin)

    found = []
    for number, (lane, _) in enumerate(alignment.lanes):
        for berth in lane:
            if 0 <= berth.stall < len(stalls):
                others = tuple(other for other in np.flatnonzero(swept_for[:, berth.stall]).tolist() if other != number)
                traffic = sum(len(alignment.lanes[other].lane) for other in others)
                stall = _facing(stalls[berth.stall], alignment.lines[berth.line].heading)
                found.append(Placed(stall, berth, number, traffic, others))
    return sorted(found, key=lambda each: each.berth.stall)


def _facing(stall: Stall, heading: complex) -> Stall:
    if (cmath.rect(1, math.radians(stall.heading_deg)) / heading).real > 0:
        return stall
    return structs.replace(stall, heading_deg=(stall.heading_deg + 180) % 360)
