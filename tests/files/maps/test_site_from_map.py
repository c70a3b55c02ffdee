import json
import re
import zipfile

import ezdxf
import pytest
import shapely
from msgspec import structs
from msgspec.structs import replace

import dropsat
from dropsat import limits
from dropsat.model.ground import open_ground
from tests.files.maps.making import BOX, GATE, ORIGIN, SHED, feature, gates, osm
from tests.support import DATA, EXAMPLES, NASTY, outside_data


@pytest.fixture
def read(tmp_path):
    def from_features(*features, **options):
        (tmp_path / "map.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
        return dropsat.site(tmp_path / "map.geojson", **options)

    return from_features


@pytest.mark.parametrize("name", ["baltimore.geojson", "haulier.kml", "newport.osm"])
def test_the_real_maps_give_the_real_yards(cli, name):
    yard = dropsat.load(outside_data(f"yards/{name.partition('.')[0]}.toml"))
    found = cli("site", outside_data(f"maps/{name}"), "-o", "lot.toml", "--json").json
    assert found["area"] == pytest.approx(yard.lot.area, rel=0.005)
    assert found["open_ground"] == pytest.approx(open_ground(yard.lot).area, rel=0.005)
    assert (found["obstacles"], found["gates"]) == (len(yard.lot.obstacles), len(yard.lot.gates))
    site = dropsat.load("lot.toml")
    assert gates(site) == [(use, pytest.approx(width, abs=0.2)) for use, width in gates(yard)]
    keep = "right" if "baltimore" in name else "left"
    added = {"follow_roads": True, "keep": keep, "lock_to_lock_s": 6, "speed_kmh": 10, "headway_s": 3}
    assert site.rules == structs.replace(yard.rules, **added)
    assert site.vehicles == yard.vehicles


def test_tags_names_and_holes(read, caplog):
    caplog.set_level("INFO")
    yard = feature(BOX, name="North depot")
    yard["geometry"]["coordinates"] += feature([(70, 40), (75, 40), (75, 45)])["geometry"]["coordinates"]
    site = read(
        yard,
        feature(SHED, building="yes"),
        feature([(5, 40), (9, 40), (9, 44)], name="Thing"),
        feature([(5, 20), (15, 20), (15, 30)], building="roof"),
        feature([(200, 0), (210, 0), (210, 9)], building="yes"),
        feature([(90, 10)], natural="tree"),
        feature([(0, 0), (30, 0), (30, 9)], name="Keep clear"),
        feature([(60, 50), (90, 50), (90, 58)], name="Chargers"),
        feature([(20, -1)], name="Entrance"),
        feature([(100, 30)], name="Exit", width="6 m"),
        feature([(20, 50), (32.2, 50), (32.2, 53.2), (20, 53.2)], name="Bay 7"),
        feature([(40, 50), (45, 50), (45, 52.5), (40, 52.5)], amenity="parking_space"),
    )
    assert (site.name, len(site.lot.obstacles), gates(site)) == ("North depot", 4, [("in", 10), ("out", 6)])
    assert [(zone.kind, zone.tags) for zone in site.lot.zones] == [("keep-clear", ()), (None, ("charger",))]
    assert [(s.name, s.reversible) for s in site.stalls] == [("Bay 7", True)] and site.vehicles[0].stall == (12.2, 3.2)
    assert all(words in caplog.text for words in ("'Thing'", "moved 1.0 m", "10 m wide", "1 painted stall left out"))


@pytest.mark.parametrize(
    ("drawn", "widths"),
    [
        ([(20, 0.8), (28, -1.1)], [8]),
        ([(95, -0.5), (100.5, 4)], [4, 5]),  # across a corner
        ([(0.3, 4), (5, 0.2)], [4, 5]),  # and across the corner where the ring starts
        ([(30, -9), (30, 9)], [10]),  # an arrow
        ([(97, 0)], [10]),  # a point near a corner stays on its side
        ([(20, -1), (27, -1), (27, 1), (20, 1)], [7]),
    ],
)
def test_hand_drawn_gates_are_snapped(read, drawn, widths):
    site = read(feature(BOX), feature(drawn, name="gate"))
    assert gates(site) == [("both", width) for width in widths] and site.lot.area == pytest.approx(6000, abs=1)


def test_a_gate_in_a_gently_curved_wall_is_one_gate(read):
    arc = [(x, -0.003 * x * (100 - x)) for x in range(101)]
    assert gates(read(feature([*arc, *BOX[2:]]), feature([(50, -7)], barrier="gate"))) == [("both", 10)]


def test_what_is_ambiguous_names_the_choices(read):
    two = feature(BOX, name="East"), feature([(x - 200, y) for x, y in BOX], name="West"), GATE
    with pytest.raises(dropsat.InputError, match=r"several sites; give --way .* '(East|West)' and . '(East|West)'"):
        read(*two)
    assert read(*two, way="east").name == read(*two, way=1).name == "East"
    with pytest.raises(dropsat.InputError, match=r"no outline has the id or the name 'North'.*'East'"):
        read(*two, way="North")
    with pytest.raises(dropsat.InputError, match="no gate; draw a point or a line"):
        read(feature(BOX))
    with pytest.raises(dropsat.InputError, match="crosses itself"):
        read(feature([(0, 0), (100, 60), (100, 0), (0, 60)]), GATE)


@pytest.mark.parametrize("origin", [(-122.3, 47.6), (-76.5, 39.3), (-3.0, 51.6)])
def test_swapped_longitude_and_latitude(read, origin):
    tilted = [(0, 0), (80, 60), (44, 108), (-36, 48)]
    features = [feature(tilted, origin=origin), feature([(40, 30)], origin=origin, name="gate")]
    swapped = json.loads(re.sub(r"\[(-?[\d.]+), (-?[\d.]+)\]", r"[\2, \1]", json.dumps(features)))
    with pytest.raises(dropsat.InputError, match=r"swapped.*--axes lat-lon"):
        read(*swapped)
    assert read(*swapped, axes="lat-lon") == read(*features)


def test_geojson_in_a_national_grid(tmp_path):
    ring = [[400_000 + x, 300_000 + y] for x, y in [*BOX, BOX[0]]]
    features = [{"geometry": {"type": "Polygon", "coordinates": [ring]}, "properties": None}]
    features.append({"geometry": {"type": "Point", "coordinates": [400_020, 300_000]}, "properties": {"name": "gate"}})
    (tmp_path / "bare.json").write_text(json.dumps(grid := {"type": "FeatureCollection", "features": features}))
    grid["crs"] = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::27700"}}
    (tmp_path / "grid.json").write_text(json.dumps(grid))
    assert dropsat.site(tmp_path / "grid.json").lot.origin_lon_lat == pytest.approx((-2.0, 52.6), abs=0.01)
    with pytest.raises(dropsat.InputError, match="--units m"):
        dropsat.site(tmp_path / "bare.json")
    assert dropsat.site(tmp_path / "bare.json", units="m").lot.area == 6000


def test_gates_lie_where_service_roads_cross(tmp_path):
    service = {"highway": "service"}
    roads = [
        ([(20, -20), (20, 30), (80, 30), (80, -20)], service | {"oneway": "yes"}),
        ([(50, 30), (50, 60)], service),  # ends at the fence
        ([(-1, 5), (0.3, 30), (-1, 55)], service),  # grazes it
        ([(90, 40), (110, 40)], {"highway": "footway"}),
    ]
    (tmp_path / "map.osm").write_text(osm(roads))
    found = [
        (gate.use, round((gate.start[0] + gate.end[0]) / 2)) for gate in dropsat.site(tmp_path / "map.osm").lot.gates
    ]
    assert sorted(found) == [("in", 20), ("out", 80)]


@pytest.fixture
def kml(tmp_path):
    dropsat.report(dropsat.site(EXAMPLES / "depot.geojson"), tmp_path / "map.kml")
    return (tmp_path / "map.kml").read_text().replace("Mill Road", "Mühle")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("format", ["kml", "geojson", "osm"])
def test_a_map_reads_the_same_however_it_was_saved(tmp_path, kml, format, encoding):
    text = {
        "kml": kml,
        "geojson": (EXAMPLES / "depot.geojson").read_text().replace("Mill Road", "Mühle"),
        "osm": osm([([(20, -20), (20, 30)], {"highway": "service"})]),
    }[format]
    (tmp_path / "map").write_text(text, encoding="utf-8")
    clean = dropsat.site(tmp_path / "map")
    shouted = re.sub(r'</?\w+|"\w+":|"Polygon"', lambda word: word[0].upper(), text)
    (tmp_path / "map").write_bytes(f"\n{shouted}".replace("\n", "\r\n").encode(encoding))
    assert dropsat.site(tmp_path / "map") == clean


def test_kmz_limits_and_entities(tmp_path, kml, monkeypatch):
    with zipfile.ZipFile(tmp_path / "map.kmz", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("files/other.kml", "<kml/>")
        archive.writestr("DOC.KML", kml + " " * 100_000)
    assert dropsat.site(tmp_path / "map.kmz").name == "Mühle depot"
    (tmp_path / "bomb.kml").write_text('<!DOCTYPE kml [<!ENTITY a "aaaa">]><kml>&a;</kml>')
    with pytest.raises(dropsat.InputError, match="entities"):
        dropsat.site(tmp_path / "bomb.kml")
    monkeypatch.setattr(limits, "MAP_SHAPES", 2)
    with pytest.raises(dropsat.InputError, match="more shapes than the limit"):
        dropsat.site(tmp_path / "map.kmz")
    monkeypatch.setattr(limits, "MAP_FILE_BYTES", 50_000)
    with pytest.raises(dropsat.InputError, match="larger than the limit"):
        dropsat.site(tmp_path / "map.kmz")


@pytest.mark.parametrize("format", ["kml", "geojson", "dxf"])
def test_a_damaged_map_gets_a_message(tmp_path, format):
    dropsat.report(dropsat.site(EXAMPLES / "depot.geojson"), path := tmp_path / f"map.{format}")
    whole = path.read_bytes()
    damaged = [whole[: len(whole) * part // 5] for part in range(3)]
    damaged += [re.sub(rb"\d+\.\d+", word, whole) for word in (b"x", b"NaN", b"1e999", b"0")]
    for data in damaged:
        path.write_bytes(data)
        with pytest.raises(dropsat.InputError):
            dropsat.site(path)


def survey(path, units):
    """In millimetres, far from the origin: a boundary of loose lines, a pillar in a block, and a gate on its layer."""
    drawing, placed = ezdxf.new(units=units), [(500_000_000 + 1000 * x, 70_000_000 + 1000 * y) for x, y in BOX]
    space = drawing.modelspace()
    for start, end in zip(placed, placed[1:] + placed[:1], strict=True):
        space.add_line(start, end, dxfattribs={"layer": "C-SITE-BOUNDARY"})
    drawing.blocks.new("Pillar").add_circle((0, 0), 500)
    space.add_blockref("Pillar", (500_050_000, 70_030_000))
    space.add_line((500_010_000, 70_000_000), (500_018_000, 70_000_000), dxfattribs={"layer": "GATES"})
    drawing.saveas(path)
    return path


def test_a_dxf_report_lies_over_the_drawing_that_the_site_came_from(cli, tmp_path):
    assert "--units" in cli("site", survey(tmp_path / "bare.dxf", 0), "-o", "lot.toml").err
    site = dropsat.site(survey(tmp_path / "survey.dxf", ezdxf.units.MM))
    assert dropsat.site("bare.dxf", units="mm").lot == site.lot
    assert (site.lot.area, len(site.lot.obstacles), gates(site)) == (6000, 1, [("both", 8)])
    dropsat.report(site, "out.dxf")
    drawing = ezdxf.readfile("out.dxf")
    assert drawing.units == ezdxf.units.MM
    assert shapely.Polygon(drawing.modelspace()[0].get_points("xy")).bounds == (5e8, 7e7, 5.001e8, 7.006e7)


@pytest.mark.parametrize("format", ["dxf", "geojson", "kml"])
def test_a_report_that_we_wrote_reads_back(tmp_path, format):
    plan = dropsat.load(DATA / "plans" / "valid.json")
    plan = replace(plan, name=NASTY[2], lot=replace(plan.lot, origin_lon_lat=ORIGIN))
    dropsat.report(plan, tmp_path / f"plan.{format}")
    site = dropsat.site(tmp_path / f"plan.{format}")
    assert (site.name, site.vehicles, site.rules, gates(site)) == (
        plan.name,
        plan.vehicles,
        plan.rules,
        gates(plan.site),
    )
    assert site.lot.area == pytest.approx(plan.lot.area, abs=0.05) and len(site.stalls) == len(plan.stalls)
    for ours, theirs in zip(site.stalls, plan.stalls, strict=True):
        assert (*ours.center, ours.heading_deg) == pytest.approx((*theirs.center, theirs.heading_deg), abs=0.02)


def test_geojson_of_a_site_from_a_map_is_in_longitude_and_latitude(cli, tmp_path):
    cli("site", EXAMPLES / "depot.geojson", "-o", "lot.toml")
    cli("report", "lot.toml", "-o", "out.geojson")
    ours, theirs = (
        shapely.geometry.shape(json.loads(path.read_text())["features"][0]["geometry"])
        for path in (tmp_path / "out.geojson", EXAMPLES / "depot.geojson")
    )
    assert ours.hausdorff_distance(theirs) < 1e-7 and ours.exterior.is_ccw
    assert "needs a place on earth" in cli("report", "15x12", "-o", "out.kml").err
    assert "dropsat site" in cli("plan", EXAMPLES / "depot.geojson", EXAMPLES / "day.csv").err


@pytest.mark.parametrize(
    ("points", "tags", "obstacles", "zones"),
    [
        (SHED, {"name": "Wash bay"}, 1, ["access"]),
        (SHED, {"name": "Bay 9"}, 1, []),  # too wide for a stall
        ([(0, 30), (8, 30), (8, 38), (0, 38)], {"name": "Entrance lodge"}, 1, []),
        (SHED, {"name": "Depot"}, 1, []),
        (SHED, {"name": "Staff parking"}, 0, ["keep-clear"]),
        (SHED, {"name": "Bus parking"}, 0, ["parking"]),
        (SHED, {"barrier": "fence"}, 1, []),
        (SHED[:2], {"name": "Wall"}, 1, []),
        ([(100, 30)], {"name": "Fire exit"}, 0, []),
        ([(100, 30), (100, 31.2)], {"name": "Exit"}, 0, []),
        ([(100, 30)], {"barrier": "gate", "motor_vehicle": "no"}, 0, []),
    ],
)
@pytest.mark.parametrize("yard", ["Moor Gate depot", "Untitled Polygon"])
def test_names_that_could_mislead(read, yard, points, tags, obstacles, zones):
    site = read(feature(BOX, name=yard), feature([(20, 0)], name="Entrance to the yard"), feature(points, **tags))
    assert (round(site.lot.area), gates(site), site.stalls) == (6000, [("both", 10)], ())
    assert (len(site.lot.obstacles), [zone.kind for zone in site.lot.zones]) == (obstacles, zones)


def test_hatches_gate_blocks_and_hidden_layers(tmp_path):
    drawing = ezdxf.new(units=ezdxf.units.M)
    space, gate = drawing.modelspace(), drawing.blocks.new("Double gate")
    space.add_lwpolyline(BOX, close=True, dxfattribs={"layer": "FENCE"})
    space.add_lwpolyline([(-9, -9), (200, -9), (200, 99), (-9, 99)], close=True, dxfattribs={"layer": "TITLE"})
    space.add_hatch(dxfattribs={"layer": "BUILDING"}).paths.add_polyline_path(SHED)
    drawing.layers.add("OLD").freeze()
    space.add_circle((80, 40), 5, dxfattribs={"layer": "OLD"})
    for x, angles in ((0, (0, 90)), (8, (90, 180))):
        gate.add_line((x, 0), (x, 4))
        gate.add_arc((x, 0), 4, *angles)
    space.add_blockref("Double gate", (15, 0))
    drawing.saveas(tmp_path / "survey.dxf")
    site = dropsat.site(tmp_path / "survey.dxf")
    assert (site.lot.area, open_ground(site.lot).area, gates(site)) == (6000, 5800, [("both", 8)])
