"""One yard in every format, whole and as part of a large extract."""

import bz2
import gzip
import json
import sqlite3
import zipfile
from contextlib import closing

import numpy as np
import osmium
import pyogrio
import pytest
import shapely

import dropsat
from dropsat import limits
from dropsat.files import earth
from dropsat.files.maps import reading
from tests.files.maps.making import BOX, DRIVE, ORIGIN, SHED, Cad, figures, mapped, osm, ring, said

YARD = pytest.approx((6000, 5800, 1, 1), rel=1e-3)
GRID = "EPSG:25832"
LAYERS = {
    "boundary": [shapely.Polygon(BOX)],
    "buildings": [shapely.Polygon(SHED)],
    "gates": [shapely.LineString([(20, 0), (32, 0)])],
}
# A street of houses, a kilometre from the yard.
HOUSES = [[(x + 1000 + 30 * house, y) for x, y in SHED] for house in range(40)]

pytestmark = pytest.mark.filterwarnings("ignore:'crs' was not provided")


def write_layer(path, layer, geometries, system=GRID, says=True, **columns):
    placed = shapely.transform(geometries, lambda points: earth.to_system(system, earth.to_lon_lat(ORIGIN, points)))
    pyogrio.raw.write(
        path,
        shapely.to_wkb(placed),
        [np.array(values) for values in columns.values()],
        list(columns),
        layer=layer,
        geometry_type=geometries[0].geom_type,
        crs=system if says else None,
    )


def zipped(folder, says=True, less=""):
    for name, geometries in LAYERS.items():
        write_layer(folder / f"{name}.shp", name, geometries, says=says)
    parts = [each for each in folder.iterdir() if each.name != less]
    with zipfile.ZipFile(folder / "map.zip", "w") as archive:
        for part in parts:
            archive.write(part, f"export/{part.stem}{part.suffix.upper()}")
    return folder / "map.zip"


def test_the_layers_of_a_geopackage_may_each_have_a_system(tmp_path):
    for (name, geometries), system in zip(LAYERS.items(), (GRID, "EPSG:4326", "EPSG:3857"), strict=True):
        write_layer(tmp_path / "map.gpkg", name, geometries, system)
    found = mapped(tmp_path / "map.gpkg")
    assert figures(found) == YARD
    assert found.lon_lat == pytest.approx(ORIGIN, abs=0.001)


def test_shapefiles_in_a_zip_are_one_map(tmp_path):
    assert figures(mapped(zipped(tmp_path))) == YARD


def test_shapefiles_side_by_side_are_one_map(tmp_path):
    zipped(tmp_path)
    assert figures(mapped(tmp_path)) == YARD


def test_one_shapefile_names_those_beside_it(tmp_path):
    shapes = [*LAYERS["boundary"], shapely.box(20, -0.2, 32, 0.2)]
    write_layer(tmp_path / "yard.shp", "yard", shapes, name=["Boundary", "Gate"])
    write_layer(tmp_path / "buildings.shp", "buildings", LAYERS["buildings"])
    found = mapped(tmp_path / "yard.shp")
    assert figures(found) == (6000, 6000, 0, 1)
    assert "buildings.shp" in found.warnings[0]


def test_a_shapefile_that_names_no_system(cli, tmp_path):
    path = zipped(tmp_path, says=False)
    assert "--crs" in cli("site", path, "-o", "lot.toml").err
    assert "no grid" in cli("site", path, "-o", "lot.toml", "--crs", "EPSG:4978").err
    assert "is unknown" in cli("site", path, "-o", "lot.toml", "--crs", "Bessel's").err
    answer = cli("site", path, "-o", "lot.toml", "--crs", GRID, "--json").json
    assert (answer["open_ground"], answer["lon_lat"]) == (pytest.approx(5800, abs=1), pytest.approx(ORIGIN, abs=0.001))
    assert dropsat.site(path, crs=25832) == dropsat.load("lot.toml")


def test_a_shapefile_with_a_part_missing(tmp_path):
    assert "buildings.dbf" in mapped(zipped(tmp_path, less="buildings.dbf")).warnings[0]
    (tmp_path / "map.zip").unlink()
    with pytest.raises(dropsat.InputError, match=r"gates\.shx is missing"):
        mapped(zipped(tmp_path, less="gates.shx"))


def test_a_view_of_a_geopackage_is_named_and_not_run(tmp_path):
    for name, geometries in LAYERS.items():
        write_layer(tmp_path / "map.gpkg", name, geometries)
    with closing(sqlite3.connect(tmp_path / "map.gpkg", isolation_level=None)) as database:
        database.execute("CREATE VIEW sheds AS SELECT * FROM buildings")
        database.execute("INSERT INTO gpkg_contents (table_name, data_type) VALUES ('sheds', 'features')")
    found = mapped(tmp_path / "map.gpkg")
    assert figures(found) == YARD
    assert "'sheds'" in found.warnings[0]


def test_a_drawing_whose_lines_are_padded(tmp_path):
    cad = Cad(tmp_path)
    plain = cad.read().site
    cad.path.write_bytes(cad.path.read_bytes().replace(b"\n", b"  \r\n"))
    assert mapped(cad.path).site == plain


def test_a_drawing_in_a_national_grid_gets_a_place_on_earth(tmp_path):
    cad = Cad(tmp_path, bare=True)
    cad.outline("BOUNDARY", [(x + 400_000, y + 300_000) for x, y in BOX])
    cad.line("GATE", [(400_020, 300_000), (400_032, 300_000)])
    assert cad.read().lon_lat is None
    assert cad.read(crs="EPSG:27700").lon_lat == pytest.approx((-2.0, 52.6), abs=0.01)


def test_only_what_is_near_the_site_is_kept_of_a_large_geopackage(tmp_path, monkeypatch):
    for name, geometries in (LAYERS | {"houses": [*map(shapely.Polygon, HOUSES)]}).items():
        write_layer(tmp_path / "map.gpkg", name, geometries)
    monkeypatch.setattr(reading, "SMALL_GIS", 0)
    monkeypatch.setattr(limits, "MAP_SHAPES", len(HOUSES) // 2)
    assert figures(mapped(tmp_path / "map.gpkg")) == YARD


def town(path, *more):
    """The shed is a relation of two ways."""
    halves = [(SHED[:3], {}), ([*SHED[2:], SHED[0]], {})]
    members = '<member type="way" ref="3" role="outer"/><member type="way" ref="4" role="outer"/>'
    shed = f'<relation id="1">{members}<tag k="type" v="multipolygon"/><tag k="building" v="yes"/></relation>'
    houses = [(ring(house), {"building": "house"}) for house in HOUSES]
    text = osm([*halves, DRIVE, *houses, *more], {"landuse": "depot", "name": "Ash Lane"}, shed).encode()
    pack = {".gz": gzip.compress, ".bz2": bz2.compress}.get(path.suffix, bytes)
    path.write_bytes(pack(text))
    if path.suffix == ".pbf":
        with osmium.SimpleWriter(path, overwrite=True) as writer:
            for each in osmium.FileProcessor(osmium.io.FileBuffer(text, "osm")):
                writer.add(each)
    return path


@pytest.mark.parametrize("name", ["map.osm", "map.osm.gz", "map.osm.bz2", "map.osm.pbf"])
def test_only_what_is_near_the_site_is_kept_of_a_large_extract(tmp_path, monkeypatch, name):
    path = town(tmp_path / name)
    whole = mapped(path)
    assert figures(whole) == YARD
    monkeypatch.setattr(reading, "SMALL_XML", 1000)
    monkeypatch.setattr(reading, "SMALL_PBF", 0)
    monkeypatch.setattr(limits, "MAP_SHAPES", len(HOUSES) // 2)
    assert mapped(path).site == whole.site


def test_an_extract_with_two_depots_asks_which(tmp_path, monkeypatch):
    path = town(tmp_path / "map.osm.pbf", (ring([(x - 900, y) for x, y in BOX]), {"landuse": "depot"}))
    monkeypatch.setattr(reading, "SMALL_PBF", 0)
    with pytest.raises(dropsat.InputError, match=r"several sites; give --way .*way/1 'Ash Lane'"):
        mapped(path)
    for way in ("1", "way/1", "ash lane"):
        assert figures(mapped(path, way=way)) == YARD


def test_overpass_with_geometry_that_gave_up_halfway(tmp_path):
    def way(id, points, tags):
        geometry = [{"lon": lon, "lat": lat} for lon, lat in earth.to_lon_lat(ORIGIN, points).tolist()]
        return {"type": "way", "id": id, "geometry": geometry, "tags": tags}

    ways = [way(1, ring(BOX), {"landuse": "depot"}), way(2, ring(SHED), {"building": "yes"}), way(3, *DRIVE)]
    (tmp_path / "map.json").write_text(json.dumps({"elements": ways, "remark": "runtime error: Query timed out"}))
    found = mapped(tmp_path / "map.json")
    assert figures(found) == YARD
    assert "timed out" in said(found) and found.warnings


@pytest.mark.parametrize("name", ["map.osm.gz", "map.osm.pbf", "map.zip", "map.gpkg"])
def test_a_file_that_was_cut_short_gets_a_message(tmp_path, name):
    path = tmp_path / name
    if name == "map.zip":
        zipped(tmp_path)
    elif name == "map.gpkg":
        write_layer(path, "boundary", LAYERS["boundary"])
    else:
        town(path)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(dropsat.InputError, match="damaged"):
        mapped(path)
