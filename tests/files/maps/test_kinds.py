"""Other ways to draw the same yard, with a building of 300 square metres."""

from itertools import pairwise

import pytest
from ezdxf.acis import api as acis
from ezdxf.render import forms

import dropsat
from tests.files.maps.making import BOX, DRIVE, GATE, Cad, feature, figures, geojson, mapped, osm, ring, said

HALL = [(60, 30), (80, 30), (80, 45), (60, 45)]
MISSING_SIDES = [[(60, 30), (79.9, 30)], [(80, 30.1), (80, 45.2)], [(80, 45), (60.1, 45)], [(60, 44.9), (60, 29.8)]]
OPEN_FENCE = [(32, 0), *BOX[1:], (0, 0), (20, 0)]
GATE_LINE = [(20, 0), (32, 0)]
USUAL = pytest.approx((6000, 5700, 1, 1), rel=0.003)


def drawn(folder, lines, bare=False):
    cad = Cad(folder, bare)
    for layer, points in lines:
        cad.line(layer, points)
    return cad.read()


@pytest.mark.parametrize(
    "lines",
    [
        pytest.param([("A-101", [*HALL, (60.3, 31)])], id="ends near its start"),
        pytest.param([("BUILDING", HALL)], id="lacks a side"),
        pytest.param([("BUILDING", [(60, 60), (60, 45), (80, 45), (80, 60)])], id="leans on the fence"),
        pytest.param([("0", side) for side in MISSING_SIDES], id="corners miss"),
        pytest.param([("A-WALL", side) for side in pairwise([(62, 30), *ring(HALL)[1:]])], id="has a door"),
        pytest.param([("BUILDING", ring(HALL)), ("BUILDING", [(65, 35), (75, 40)])], id="has lines within"),
        pytest.param([("FENCE", [(80, 60), (80, 45), (100, 45)])], id="pen in a corner"),
        *([(layer, ring(HALL))] for layer in ("Steel frame", "Paint shop", "Road salt", "Entrance hall", "Depot")),
    ],
)
def test_a_building_is_solid(tmp_path, lines):
    assert figures(drawn(tmp_path, lines)) == USUAL


@pytest.mark.parametrize("layer", ["WHITE-LINES", "C-PVMT-MRKG", "Zebra crossing", "Canopy", "Revision cloud"])
def test_paint_is_no_obstacle(tmp_path, layer):
    found = drawn(tmp_path, [(layer, ring(HALL))])
    assert figures(found) == (6000, 6000, 0, 1)
    assert layer in said(found)


@pytest.mark.parametrize(
    "lines",
    [
        pytest.param([("0", side) for side in pairwise(OPEN_FENCE)], id="unnamed lines"),
        pytest.param([("FENCE", OPEN_FENCE[:3]), ("WALL", [(100.2, 60.1), *OPEN_FENCE[3:]])], id="two layers"),
        pytest.param([("FENCE", OPEN_FENCE), ("SITE", ring([(-3, -3), (110, -3), (110, 70), (-3, 70)]))], id="plot"),
        pytest.param([("KERB", ring(BOX)), ("BOUNDARY", ring([(-3, -3), (110, -3), (110, 70), (-3, 70)]))], id="kerb"),
        pytest.param([("North workshop", ring(BOX))], id="named as a building"),
        pytest.param([("Moor Gate", ring(BOX))], id="named as a gate"),
    ],
)
def test_the_boundary_is_the_outline_that_has_the_gate(tmp_path, lines):
    found = drawn(tmp_path, [*lines, ("GATE", GATE_LINE), ("BUILDING", ring(HALL))], bare=True)
    assert figures(found) == USUAL


def test_a_fence_is_closed_across_its_gate_and_not_to_a_building_near_it(tmp_path):
    near = ring([(32, 1), (52, 1), (52, 16), (32, 16)])
    found = drawn(tmp_path, [("FENCE", OPEN_FENCE), ("GATE", GATE_LINE), ("Bus depot", near)], bare=True)
    assert figures(found) == USUAL
    assert "left out" not in said(found)


def test_a_building_may_be_part_of_the_fence(tmp_path):
    fences = [("FENCE", [(32, 0), (100, 0), (100, 45)]), ("FENCE", [(80, 60), (0, 60), (0, 0), (20, 0)])]
    corner = ring([(80, 45), (100, 45), (100, 60), (80, 60)])
    assert figures(drawn(tmp_path, [*fences, ("GATE", GATE_LINE), ("BUILDING", corner)], bare=True)) == USUAL


def test_a_guess_that_decides_most_of_the_site_gets_a_warning(tmp_path):
    kerb = drawn(tmp_path, [("KERB", ring([(4, 4), (96, 4), (96, 56), (4, 56)]))])
    assert figures(kerb)[2] == 0 and "Taken to be open ground" in kerb.warnings[0]
    slab = drawn(tmp_path, [("SLAB", ring([(4, 4), (70, 4), (70, 56), (4, 56)]))])
    assert figures(slab)[2] == 1 and "Taken to be an obstacle" in slab.warnings[0]


def test_a_wall_across_the_yard_shuts_it_off_unless_it_has_a_gate(tmp_path):
    wall = "WALL", [(50, 0), (50, 60)]
    assert "No bus can reach 3,0" in drawn(tmp_path, [wall]).warnings[0]
    assert drawn(tmp_path, [wall, ("GATE", [(50, 26), (50, 34)])]).warnings == []


def test_what_cannot_be_read_gets_a_warning(tmp_path):
    cad = Cad(tmp_path)
    acis.export_dxf(cad.space.add_3dsolid(), [acis.body_from_mesh(forms.cube())])
    cad.space.add_blockref("Lost", (50, 30))
    (warning,) = cad.read().warnings
    assert "2 shapes (3DSOLID" in warning


@pytest.mark.parametrize(
    "tags",
    [
        {"name": "Side gate (pedestrians only)"},
        {"name": "Car entrance"},
        {"name": "Gate", "access": "foot"},
        {"barrier": "gate", "foot": "designated"},
    ],
)
def test_a_gate_that_is_not_for_buses(tmp_path, tags):
    found = mapped(geojson(tmp_path / "map.geojson", feature(BOX), GATE, feature(HALL), feature([(100, 30)], **tags)))
    assert figures(found) == USUAL
    assert "Not for buses" in said(found)


def test_columns_that_every_shape_has_decide_nothing(tmp_path):
    names = {"Boundary": BOX, "Workshop": HALL, "Gate": GATE_LINE}
    features = [feature(points, name=name, depot="bus", building=0.0) for name, points in names.items()]
    assert figures(mapped(geojson(tmp_path / "map.geojson", *features))) == USUAL


@pytest.mark.parametrize(
    "tags",
    [{"maxheight": "6'6\""}, {"maxweight": "3.5"}, {"psv": "no"}, {"access": "no"}, {"width": "2"}, {"tunnel": "yes"}],
)
def test_a_road_that_is_not_for_buses(tmp_path, tags):
    road = [(90, -20), (90, 20)], {"highway": "service"} | tags
    (tmp_path / "map.osm").write_text(osm([DRIVE, road, (ring(HALL), {"building:part": "yes"})]))
    found = mapped(tmp_path / "map.osm")
    assert figures(found) == USUAL
    assert "left out: 1 shape (way/4)" in said(found)


def test_relations_that_name_their_outline_and_a_street_that_leads_in(tmp_path):
    relations = "".join(
        f'<relation id="{way}"><member type="way" ref="{way}" role="{role}"/>'
        f'<tag k="type" v="{type}"/><tag k="{key}" v="depot"/></relation>'
        for way, role, type, key in ((1, "perimeter", "site", "landuse"), (3, "outline", "building", "building"))
    )
    street = DRIVE[0], {"highway": "unclassified"}
    (tmp_path / "map.osm").write_text(osm([(ring(HALL), {}), street], {}, relations))
    assert figures(mapped(tmp_path / "map.osm")) == USUAL


def test_a_dense_spline_is_read_as_its_points(tmp_path):
    cad = Cad(tmp_path)
    cad.space.add_spline([(10 + step / 100, 50) for step in range(5001)], dxfattribs={"layer": "WALL"})
    assert figures(cad.read()) == (6000, 5990, 1, 1)


def test_empty_blocks_at_many_scales_cost_nothing(tmp_path):
    cad = Cad(tmp_path)
    cad.drawing.blocks.new("0")
    for depth in range(1, 30):
        block = cad.drawing.blocks.new(str(depth))
        for scale in (0.01, 1, 7, 1000):
            block.add_blockref(str(depth - 1), (0, 0), dxfattribs={"xscale": scale})
    cad.space.add_blockref("29", (0, 0))
    assert figures(cad.read()) == (6000, 6000, 0, 1)


def test_relations_that_repeat_one_way_are_refused(tmp_path):
    long = [(x / 10, 5) for x in range(500)], {}
    relations = "".join(f'<relation id="{id}"><member type="way" ref="3"/></relation>' for id in range(200))
    (tmp_path / "map.osm").write_text(osm([long], relations=relations))
    with pytest.raises(dropsat.InputError, match="same ways more often"):
        mapped(tmp_path / "map.osm")
