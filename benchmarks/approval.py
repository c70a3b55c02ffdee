"""Real yards on roads under the rules that get a layout approved."""

import json
import tempfile
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import shapely
from msgspec.structs import replace

import dropsat
from benchmarks.measure import DROPSAT, command
from benchmarks.roads import ANY_ANSWER, is_ready, night_file, on_roads, real_yard
from dropsat.model.ground import open_ground
from dropsat.model.site import Site, Zone, rectangle
from dropsat.model.spacing import buildings

APRON = 10.0  # metres: the side of the square in front of a door


def approval() -> Iterator[tuple[str, ...]]:
    if not is_ready():
        return
    site = on_roads(real_yard("baltimore"))
    rules = replace(site.rules, block_size=25, block_gap=5.0, building_gap=3.0)
    yield "Baltimore, 153: blocks of 25, gaps of 5 m, 3 m to buildings", *_designed(replace(site, rules=rules), "153")
    yield "The same, with a walkway of 1 m", *_designed(replace(site, rules=replace(rules, walkway=1.0)), "153")
    for yard, night in (("haulier", "65"), ("newport", "95"), ("baltimore", "153")):
        site = with_aprons(on_roads(real_yard(yard)))
        yield f"{yard.title()}, {night}: access to each building", *_designed(site, night)


def with_aprons(site: Site) -> Site:
    """The maps show no doors, so each building gets one in the wall that has the most open ground before it."""
    ground = open_ground(site.lot)
    origin = complex(*site.lot.boundary[0])
    zones = []
    for number, building in enumerate(shapely.get_parts(buildings(site.lot)), 1):
        corners = [complex(*each) for each in shapely.orient_polygons(building).exterior.coords]
        doors = [((start + end) / 2, -1j * (end - start) / abs(end - start)) for start, end in pairwise(corners)]
        door, outwards = max(doors, key=lambda each: ground.intersection(_square(each[0], each[1], 2 * APRON)).area)
        apron = tuple(_square(door + origin, outwards, APRON).exterior.coords)[:-1]
        zones.append(Zone(tuple((x, y) for x, y in apron), "access", name=f"Door {number}"))
    return replace(site, lot=replace(site.lot, zones=(*site.lot.zones, *zones)))


def _square(door: complex, outwards: complex, side: float) -> shapely.Polygon:
    corners = (door + outwards * complex(*each) for each in rectangle((side / 2, 0.0), 0.0, side, side))
    return shapely.Polygon([(each.real, each.imag) for each in corners])


def _designed(site: Site, night: str) -> tuple[str, ...]:
    with tempfile.TemporaryDirectory() as folder:
        lot, painted, saved = (Path(folder, name) for name in ("lot.toml", "painted.toml", "plan.json"))
        dropsat.save(site, lot)
        words = [DROPSAT, "design", lot, night_file(night), "-o", painted, "--plan", saved, "--json"]
        run = command(words, statuses=ANY_ANSWER)
        command([DROPSAT, "verify", saved, "--timetable", night_file(night)])
        served = dropsat.load(saved)
    assert isinstance(served, dropsat.Plan)
    vehicles = {move.vehicle for move in served.moves} - {stay.vehicle for stay in served.unserved}
    return str(len(vehicles)), str(json.loads(run.answer)["stalls"]), f"{run.seconds:.0f} s"
