"""Layouts built around circulation. A recipe is a few numbers, so that a search can vary them.

Bays line some walls. Blocks of lanes take the middle, each in its own direction, with a road round them and an apron at
each end of a lane. What is left is road, and gets stalls along the flow for vehicles that come late and leave early.
Ground with tags that vehicles need is laid out before all that.
"""

import math
import random
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

import shapely
from shapely.geometry.base import BaseGeometry

from dropsat import limits
from dropsat.model.ground import open_ground
from dropsat.model.site import Site, Stall, VehicleType, shifted, sides
from dropsat.model.spacing import closed_to_stalls
from dropsat.model.tags import tagged_ground
from dropsat.model.turning import rigid_length

from .floor import wall_margin
from .marking import ROAD, Marking
from .mix import Mix
from .strips import Lane, Region, blocks, covered, distinct


class Recipe(NamedTuple):
    """Lengths are multiples of the designer's `scale`."""

    ring: float  # the road between a lane and a wall
    apron: float  # the free ground ahead of each end of a lane
    angle: float | None  # of the first block, in radians; None for the one that holds the most
    offset: float  # of the strips, as a share of their width
    deepest: int = 16  # stalls in a lane, past which a road cuts the block
    bays: tuple[tuple[int, float], ...] = ()  # a wall, and the angle of the bays to it
    bay_depth: int = 1  # stalls
    cut: tuple[int, float] | None = None  # a road straight out from a wall, at this share of its length


class Wall(NamedTuple):
    """A straight stretch of the ground's edge, with the ground on its left."""

    start: complex
    end: complex

    @property
    def length(self) -> float:
        return abs(self.end - self.start)

    @property
    def angle(self) -> float:
        return math.atan2((self.end - self.start).imag, (self.end - self.start).real)

    def band(self, depth: float, beyond: float = 0.0) -> shapely.Polygon:
        along = (self.end - self.start) / self.length
        first, last = self.start - beyond * along, self.end + beyond * along
        corners = first - 1j * along, last - 1j * along, last + depth * 1j * along, first + depth * 1j * along
        return shapely.Polygon([(corner.real, corner.imag) for corner in corners])


Peaks = Mapping[str, int]

SPARE_TAGGED = 1.2  # stalls with some tags, for each vehicle that needs them
GAP = 0.01  # metres between stalls and walls beyond what the clearance asks, so that a route along a wall has room


class Designer:
    """The ground of one site, for one fleet.

    `peaks` holds the most of each type that are in at once, and `demands` the same for those that need some tags.
    """

    def __init__(self, site: Site, peaks: Peaks, demands: Mapping[frozenset[str], Peaks] | None = None) -> None:
        self.site, self.peaks, self.demands, origin = site, peaks, demands or {}, site.lot.boundary[0]
        self.types = sorted(map(site.vehicle, peaks), key=lambda vehicle: vehicle.stall, reverse=True)
        self.length, self.width = self.types[0].stall[0], max(vehicle.stall[1] for vehicle in self.types)
        self.shortest, self.usual = self.types[-1].stall[0], self.mix(peaks).metres / sum(peaks.values())
        self.scale = max(map(_turning_room, self.types))
        self.ground = open_ground(site.lot)
        self.floor = _shrunk(self.ground, wall_margin(site) + GAP).difference(closed_to_stalls(site))
        gates = [shapely.LineString(shifted((gate.start, gate.end), origin)) for gate in site.lot.gates]
        self.gates = complex(*shapely.MultiLineString(gates).centroid.coords[0])
        narrow = [gate for gate in gates if gate.length < 2.5 * self.length]
        self._throats = shapely.union_all([gate.buffer(self.scale, cap_style="flat") for gate in narrow])
        outline = shapely.orient_polygons(self.ground.simplify(0.04 * self.length))
        walls = (
            Wall(complex(*start), complex(*end))
            for ring in shapely.get_rings(shapely.get_parts(outline))
            for start, end in sides(tuple(ring.coords[:-1]))
        )
        self.walls = sorted((wall for wall in walls if wall.length > self.length), key=lambda wall: -wall.length)[:24]

    def marking(self, recipe: Recipe, most: int = limits.STALLS) -> Marking:
        """The bays and the lanes, with about `most` stalls where there is room for more."""
        tagged = self._tagged(recipe)
        first = [block for block, _ in tagged]
        bays = self._bays(recipe, covered([lane for block in first for lane in block], recipe.apron * self.scale))
        found = self._lanes(recipe, covered([lane for block in bays for lane in block]), first, most * self.usual)
        laid = [(s, at) for at, (block, mix) in enumerate(tagged) for lane in block for s in self.fill(lane, mix)]
        mix = self.mix(self.peaks, [stall for stall, _ in laid])
        for at, block in enumerate([*found, *bays], len(tagged)):
            laid += [(stall, at) for lane in block for stall in self.fill(lane, mix)]
        return Marking(tuple(stall for stall, _ in laid), tuple(at for _, at in laid)).keeping(
            range(min(len(laid), limits.STALLS))
        )

    def suffices(self, marking: Marking, spare: float) -> bool:
        """Whether each type has so many stalls for each of its vehicles, where there are several."""
        sizes = [self.site.vehicle(stall.type) for stall in marking.stalls]
        return all(sum(map(each.fits, sizes)) >= spare * self.peaks[each.type] for each in self.types)

    def with_road_stalls(self, marking: Marking, dice: random.Random) -> Marking:
        """More stalls, on the ground that is left: along the walls, from the wall inwards, and then wherever."""
        free = self.floor.difference(self.under(marking.stalls))
        found: list[Lane] = []
        for wall in sorted(self.walls, key=lambda wall: -wall.length * dice.uniform(0.6, 1)):
            band = Region(free.intersection(wall.band(1.25 * self.length, self.length)))
            edge = (wall.start * complex(math.cos(wall.angle), -math.sin(wall.angle))).imag + wall_margin(self.site)
            edges = (edge + 2 * GAP + share * self.width for share in (0, 0.1, 0.25, 0.5))
            lanes = max((band.stretches(wall.angle, each, self.width, self.shortest) for each in edges), key=self._held)
            found += (lanes := [self._trimmed(lane, dice.random()) for lane in lanes])
            free = free.difference(covered(lanes))
        angles = [
            *dict.fromkeys(
                math.radians(stall.heading_deg % 180) for stall, at in zip(*marking, strict=True) if at != ROAD
            )
        ]
        for part in shapely.get_parts(_shrunk(_shrunk(free, 0.49 * self.width), -0.5 * self.width).intersection(free)):
            while part.area > self.shortest * self.width and self._held(found) < limits.STALLS * self.length:
                region = Region(part)
                choices = distinct([*angles[:4], *(wall.angle for wall in self.walls[:8])], 0.02)
                options = (
                    region.stretches(a, dice.random() * self.width, self.width, self.shortest) for a in choices * 2
                )
                if not (lanes := [self._trimmed(lane, dice.random()) for lane in max(options, key=self._held)]):
                    break
                found += lanes
                part = part.difference(covered(lanes))
        mix = self.mix(self.peaks, marking.stalls)
        more = [stall for lane in found for stall in self.fill(lane, mix)][: limits.STALLS - len(marking.stalls)]
        return Marking((*marking.stalls, *more), (*marking.blocks, *[ROAD] * len(more)))

    def mix(self, peaks: Peaks, made: Sequence[Stall] = ()) -> Mix:
        return Mix({self.site.vehicle(type): peak for type, peak in peaks.items()}, Counter(s.type for s in made))

    def _tagged(self, recipe: Recipe) -> list[tuple[list[Lane], Mix]]:
        """Blocks along the sides of the zones. Where they would hold too few, the ring and then the aprons give way."""
        found: list[tuple[list[Lane], Mix]] = []
        for needs, peaks in self.demands.items():
            mix, taken = self.mix(peaks), [lane for block, _ in found for lane in block]
            zone = tagged_ground(self.site, needs).intersection(self.floor)
            zone = zone.difference(covered(taken, recipe.apron * self.scale))
            ground, wanted = self.ground.difference(covered(taken)), SPARE_TAGGED * mix.metres + self.length
            best: list[Lane] = []
            inner = zone.intersection(_shrunk(ground, recipe.ring * self.scale)).difference(self._throats)
            for free, share in ((inner, 1.0), (zone.difference(self._throats), 1.0), (zone, 0.7), (zone, 0.0)):
                regions, eased = (Region(free), Region(ground)), recipe._replace(apron=share * recipe.apron)
                options = [
                    list(self._with_aprons(*regions, angle, eased._replace(offset=edge / self.width)))
                    for angle, edge in regions[0].alignments()
                ]
                lanes = max(options, key=lambda lanes: self._held(lanes) * self._suits(lanes, recipe), default=[])
                best = max(best, lanes, key=self._held)
                if self._held(best) >= (wanted if free is inner else 1.05 * mix.metres):
                    break
            found += [(block, mix) for block in blocks(best)]
        return found

    def _suits(self, lanes: list[Lane], recipe: Recipe) -> float:
        """Recipes differ in the direction that they favour, so that a search tries several."""
        return 1.5 if lanes and recipe.angle is not None and abs(math.sin(lanes[0].angle - recipe.angle)) < 0.4 else 1.0

    def _bays(self, recipe: Recipe, taken: BaseGeometry) -> list[list[Lane]]:
        found: list[list[Lane]] = []
        free = self.floor.difference(self._throats).difference(taken)
        for number, slant in recipe.bays:
            wall = self.walls[number]
            depth = self.length * (recipe.bay_depth * abs(math.sin(slant)) + 0.08) + self.width * abs(math.cos(slant))
            band = Region(free.intersection(wall.band(depth)))
            inwards = math.sin(slant) > 0
            lanes = band.stretches(wall.angle + slant, recipe.offset * self.width, self.width, self.shortest)
            found.append(lanes := [self._trimmed(lane, 0.0 if inwards else 1.0) for lane in lanes])
            free = free.difference(covered(lanes, 0.8 * self.length))
        return [block for block in found if block]

    def _lanes(self, recipe: Recipe, bays: BaseGeometry, first: list[list[Lane]], metres: float) -> list[list[Lane]]:
        """Block after block, each the largest that the ground left over takes, up to so many metres of lanes."""
        ring, apron = recipe.ring * self.scale, recipe.apron * self.scale
        ground = self.ground.difference(bays)
        free = _shrunk(ground, ring).intersection(self.floor).difference(self._throats)
        free = free.difference(bays.buffer(max(ring, 0.8 * apron), quad_segs=2))
        if recipe.cut:
            wall, share = self.walls[recipe.cut[0]], recipe.cut[1]
            foot = wall.start + share * (wall.end - wall.start)
            road = Wall(foot, foot + ring * (wall.end - wall.start) / wall.length).band(limits.LOT_SIDE)
            free = free.difference(road)

        def lay(block: list[Lane]) -> None:
            nonlocal metres, ground, free
            metres, ground = metres - self._held(block), ground.difference(under := covered(block))
            free = free.difference(covered(block, apron)).difference(under.buffer(0.8 * ring, quad_segs=2))

        for block in first:
            lay(block)
        found: list[list[Lane]] = []
        angles = distinct([wall.angle + turn for wall in self.walls[:6] for turn in (0, math.pi / 2)], 0.04)
        while len(found) < 16 and metres > 0:
            regions = Region(free), Region(ground)
            choices = angles if found or recipe.angle is None else [recipe.angle]
            options = [b for angle in choices for b in blocks(list(self._with_aprons(*regions, angle, recipe)))]
            alike = found[0][0].angle if found else None  # one direction is easier to learn than two
            block = max(options, key=lambda b: self._held(b) * (1.3 if b[0].angle == alike else 1), default=[])
            if self._held(block) < 2 * self.shortest:
                if found or choices is angles:
                    break
                recipe = recipe._replace(angle=None)
                continue
            found.append(block := self._cut_to_size(block, recipe.deepest, metres))
            angles = distinct([block[0].angle, *angles], 0.04)
            lay(block)
        return found

    def _cut_to_size(self, block: list[Lane], deepest: int, metres: float) -> list[Lane]:
        """The part nearest to the gates whose lanes are short enough, and together not much longer than asked."""
        gate = self.gates * complex(math.cos(block[0].angle), -math.sin(block[0].angle))
        if (longest := max(block, key=lambda lane: lane.length)).length > (deepest + 0.5) * self.usual:
            stalls = longest.length / self.usual
            depth = max(self.usual * math.ceil(stalls / math.ceil(stalls / deepest) - 1), self.length)
            low = longest.low if 2 * gate.real < longest.low + longest.high else longest.high - depth
            inside = (lane._replace(low=max(lane.low, low), high=min(lane.high, low + depth)) for lane in block)
            block = [self._trimmed(lane, 0.5) for lane in inside if lane.length >= self.shortest - 1e-6]
        nearest = sorted(block, key=lambda lane: abs(lane.across - gate.imag))
        before = accumulate((lane.length for lane in nearest), initial=0.0)
        return sorted(lane for lane, taken in zip(nearest, before, strict=False) if taken < metres)

    def _with_aprons(self, free: Region, ground: Region, angle: float, recipe: Recipe) -> Iterator[Lane]:
        edge, apron = recipe.offset * self.width, recipe.apron * self.scale
        runs: dict[float, list[Lane]] = {}
        for run in ground.stretches(angle, edge, self.width, self.shortest + 2 * apron):
            runs.setdefault(run.across, []).append(run)
        for lane in free.stretches(angle, edge, self.width, self.shortest):
            for run in runs.get(lane.across, ()):
                cut = lane._replace(low=max(lane.low, run.low + apron), high=min(lane.high, run.high - apron))
                if cut.length >= self.shortest:
                    yield self._trimmed(cut, 0.5)

    def _trimmed(self, lane: Lane, slack_behind: float) -> Lane:
        """A whole number of stalls long, where the fleet is of one length."""
        spare = lane.length - self._held([lane])
        return lane._replace(low=lane.low + slack_behind * spare, high=lane.high - (1 - slack_behind) * spare)

    def _held(self, lanes: list[Lane]) -> float:
        """Metres of stalls."""
        if self.shortest < self.length:
            return sum(lane.length for lane in lanes)
        return self.length * sum(int(lane.length / self.length + 1e-6) for lane in lanes)

    def fill(self, lane: Lane, mix: Mix) -> list[Stall]:
        chosen, (left, bottom), stalls = mix.fill(lane.length + 1e-4), self.site.lot.boundary[0], []
        along = (lane.low + lane.high - sum(vehicle.stall[0] for vehicle in chosen)) / 2
        for vehicle in chosen:
            x, y = lane.at(along + vehicle.stall[0] / 2)
            center, heading = (round(left + x, 6), round(bottom + y, 6)), round(math.degrees(lane.angle) % 360, 9)
            stalls.append(Stall(center, heading, vehicle.type, reversible=True))
            along += vehicle.stall[0]
        return stalls

    def under(self, stalls: Sequence[Stall]) -> BaseGeometry:
        origin = self.site.lot.boundary[0]
        outlines = [shapely.Polygon(shifted(self.site.outline(stall), origin)) for stall in stalls]
        return (
            shapely.union_all(shapely.buffer(outlines, GAP / 10, join_style="mitre")) if outlines else shapely.Polygon()
        )


def _turning_room(vehicle: VehicleType) -> float:
    """A long trailer needs more, to settle before it parks."""
    room = vehicle.stall[0] - (vehicle.length - rigid_length(vehicle))
    return max(room, 2.4 * vehicle.trailer.wheelbase) if vehicle.trailer else room


def _shrunk(shape: BaseGeometry, by: float) -> BaseGeometry:
    return shape.buffer(-by, join_style="mitre", mitre_limit=1.5)
