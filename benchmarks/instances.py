"""Generated problems, for the benchmark and the tests."""

import math
import random

import shapely
from msgspec import structs
from shapely import affinity

from dropsat.model.site import CITY_BUS, DEPOT_RULES, Gate, Lot, Point, Site, VehicleType, sides
from dropsat.model.timetable import Stay, Timetable
from dropsat.model.trailer import Trailer

ARTICULATED = VehicleType("bendy", 18.75, 2.55, 5.93, 3.21, 42.0, (19.3, 3.4), trailer=Trailer(1.9, 4.94, 54.0))


def night_in_lanes(buses: int, lanes: int, depth: int, seed: int) -> Timetable:
    """A night that this many plain lanes can serve: within a lane, the last bus in is the first out."""
    dice = random.Random(seed)
    places = dice.sample(range(lanes * depth), buses)
    arrivals = dice.sample(range(17 * 3600, 25 * 3600, 60), buses)
    departures = dice.sample(range(28 * 3600, 33 * 3600, 60), buses)
    times: list[tuple[int, int]] = []
    for lane in range(lanes):
        own = [bus for bus, place in enumerate(places) if place // depth == lane]
        times += zip(
            sorted(arrivals[bus] for bus in own), sorted((departures[bus] for bus in own), reverse=True), strict=True
        )
    return Timetable(tuple(Stay(str(101 + bus), *stay) for bus, stay in enumerate(sorted(times))), dated=False)


def lanes_file(size: str, depth: int, lanes: int) -> str:
    """One of the paper's lots, marked out in lanes from its open side."""
    centres = [[9.5 * (place + 0.5), 3 * (lane + 0.5)] for lane in range(lanes) for place in range(depth)]
    stalls = "".join(f"[[stalls]]\ncenter = {centre}\nheading_deg = 180\nreversible = true\n" for centre in centres)
    return f"lot.size = [{size.replace('x', ', ')}]\n{stalls}"


def city_night(buses: int, seed: int) -> Timetable:
    """Buses come in all evening and leave in a morning rush, in unrelated orders. A third are in at midday too."""
    dice, stays = random.Random(seed), []

    def time(earliest: float, likeliest: float, latest: float) -> int:
        return 1_772_409_600 + 60 * round(60 * dice.triangular(earliest, latest, likeliest))  # from 2026-03-02

    for bus in map(str, range(101, 101 + buses)):
        if dice.random() < 1 / 3:
            stays.append(Stay(bus, time(8.5, 9.5, 11), time(13, 15, 16)))
        stays.append(Stay(bus, time(17.5, 19.5, 25.5), time(28, 30.5, 32.5)))
    return Timetable(tuple(sorted(stays, key=lambda stay: stay.arrival)), dated=True)


def walled_yard(area: float, seed: int) -> Site:
    """About this much open ground: a skewed box or an L, with one or two narrow gates, and one or two buildings."""
    dice = random.Random(seed)
    while True:
        wide = math.sqrt(dice.uniform(1, 3))
        corners = [(0, 0), (wide, 0), (wide, 1 / wide), (0, 1 / wide)]
        if dice.random() < 0.4:
            corners[2:3] = [(wide, 0.55 / wide), (0.6 * wide, 0.55 / wide), (0.6 * wide, 1 / wide)]
        outline = shapely.Polygon([(x + dice.uniform(-0.1, 0.1), y + dice.uniform(-0.1, 0.1)) for x, y in corners])
        middle = outline.centroid
        spots = [(middle.x, middle.y), (dice.uniform(0, wide), dice.uniform(0, 1 / wide))][dice.random() < 0.4 :]
        halves = [(dice.uniform(0.08, 0.2), dice.uniform(0.06, 0.13)) for _ in spots]
        boxes = [shapely.box(x - a, y - b, x + a, y + b) for (x, y), (a, b) in zip(spots, halves, strict=True)]
        scale = math.sqrt(area / outline.difference(shapely.union_all(boxes)).area)
        outline, *boxes = (affinity.scale(each, scale, scale, origin=(0, 0)) for each in (outline, *boxes))
        boundary, *buildings = (tuple((x, y) for x, y in each.exterior.coords[:-1]) for each in (outline, *boxes))
        gates = []
        for use in dice.choice([("both",), ("in", "out")]):
            side, half = shapely.LineString(dice.choice(sides(boundary))), dice.uniform(3, 5)
            at = dice.uniform(0.2, 0.8) * side.length
            start, end = (side.interpolate(at + each) for each in (-half, half))
            gates.append(Gate((start.x, start.y), (end.x, end.y), use))  # type: ignore[arg-type]
        if all(box.distance(shapely.Point(gate.start)) > 22 for box in boxes for gate in gates):
            return Site(f"Made-up yard {seed}", Lot(boundary, tuple(buildings), tuple(gates)), DEPOT_RULES, (CITY_BUS,))


def turned(site: Site, degrees: float, mirrored: bool = False) -> Site:
    """The same yard, lying another way."""
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))

    def moved(*points: Point) -> tuple[Point, ...]:
        return tuple((cos * x - sin * y, sin * x + cos * y) for x, y in ((-x if mirrored else x, y) for x, y in points))

    gates = (Gate(moved(gate.start)[0], moved(gate.end)[0], gate.use) for gate in site.lot.gates)
    lot = Lot(moved(*site.lot.boundary), tuple(moved(*each) for each in site.lot.obstacles), tuple(gates))
    return structs.replace(site, lot=lot)
