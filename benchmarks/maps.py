"""Finding one depot in the map of a whole town."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import dropsat
from benchmarks.growth import Growth
from benchmarks.measure import DROPSAT, agree, apart, command
from dropsat.model.site import Site

PLOT = 30.0  # metres from one house to the next
HOUSE = ((0.0, 0.0), (10.0, 0.0), (10.0, 8.0), (5.0, 12.0), (0.0, 8.0))
IN_A_ROW = 1000  # houses
DEPOT = ((-200.0, 0.0), (-140.0, 0.0), (-80.0, 0.0), (-80.0, 90.0), (-200.0, 90.0))  # the second corner is the gate
ORIGIN = (7.0, 45.0)  # longitude and latitude
DEGREE = (78_850.0, 111_130.0)  # metres east and north, there

Outline = list[tuple[float, float]]


def large_maps() -> Iterator[Growth]:
    for name, write, houses in (("town.osm.pbf", _write_extract, 1_000_000), ("town.gpkg", _write_package, 300_000)):
        with tempfile.TemporaryDirectory() as folder:
            town, lot = Path(folder, name), Path(folder, "lot.toml")
            apart(write, town, houses)
            run = command([DROPSAT, "site", town, "-o", lot])
            site = dropsat.load(lot)
        agree(isinstance(site, Site) and len(site.lot.gates) == 1, f"the depot in {name} was misread")
        yield Growth(f"`site`, `{name}` with {houses:,} buildings", run._replace(answer=(None, "the depot is found")))


def _placed(corners: tuple[tuple[float, float], ...], east: float = 0.0, north: float = 0.0) -> Outline:
    return [(ORIGIN[0] + (east + x) / DEGREE[0], ORIGIN[1] + (north + y) / DEGREE[1]) for x, y in corners]


def _houses(count: int) -> Iterator[Outline]:
    for number in range(count):
        row, column = divmod(number, IN_A_ROW)
        yield _placed(HOUSE, column * PLOT, row * PLOT)


def _write_extract(path: Path, houses: int) -> tuple[float, None]:
    """The depot is the first way, and has as many corners as a house."""
    import osmium
    from osmium.osm.mutable import Node, Way

    corners = [corner for outline in (_placed(DEPOT), *_houses(houses)) for corner in outline]
    with osmium.SimpleWriter(path) as writer:
        for id, corner in enumerate(corners, 1):
            writer.add_node(Node(id=id, location=corner, tags={"barrier": "gate"} if id == 2 else None))
        for id, first in enumerate(range(1, len(corners), len(HOUSE)), 1):
            tags = {"landuse": "depot"} if id == 1 else {"building": "yes"}
            writer.add_way(Way(id=id, nodes=[*range(first, first + len(HOUSE)), first], tags=tags))
    return 0.0, None


def _write_package(path: Path, houses: int) -> tuple[float, None]:
    import pyogrio
    import shapely

    depot = _placed(DEPOT)
    layers: dict[str, list[shapely.Polygon | shapely.Point]] = {
        "boundary": [shapely.Polygon(depot)],
        "gate": [shapely.Point(depot[1])],
        "building": [shapely.Polygon(outline) for outline in _houses(houses)],
    }
    for layer, shapes in layers.items():
        kind = shapes[0].geom_type
        pyogrio.raw.write(path, shapely.to_wkb(shapes), [], [], layer=layer, geometry_type=kind, crs="EPSG:4326")
    return 0.0, None
