import ezdxf
import pytest
import shapely

from tests.files.maps.making import BOX, DRIVE, GATE, SHED, Cad, feature, figures, geojson, mapped, osm, ring, said
from tests.support import FAULTS

EAST = [(10, 30), (40, 30)]
PAINTED = [(10, 29.7), (13, 29.7), (13, 29.2), (15, 30), (13, 30.8), (13, 30.3), (10, 30.3)]


def arrows(found):
    return [[(round(x), round(y)) for x, y in arrow.points] for arrow in found.site.lot.arrows]


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({"oneway": "yes"}, [[(80, 0), (80, 40), (100, 40)]]),
        ({"oneway": "-1"}, [[(100, 40), (80, 40), (80, 0)]]),
        ({"oneway": "yes", "oneway:bus": "no"}, []),
        ({"oneway": "yes", "tunnel": "yes"}, []),
        ({"oneway": "yes", "highway": "cycleway"}, []),
        ({}, []),
    ],
)
def test_one_way_roads_are_cut_off_at_the_boundary(tmp_path, tags, expected):
    road = [(80, -20), (80, 40), (120, 40)], {"highway": "service"} | tags
    (tmp_path / "map.osm").write_text(osm([DRIVE, road]))
    assert arrows(mapped(tmp_path / "map.osm")) == expected


def test_a_one_way_road_through_a_building_is_no_trap(tmp_path):
    through = [(30, 25), (90, 25)], {"highway": "service", "oneway": "yes"}
    (tmp_path / "map.osm").write_text(osm([DRIVE, through, (ring(SHED), {"building": "yes"})]))
    found = mapped(tmp_path / "map.osm")
    assert arrows(found) == []
    assert "run through an obstacle, and so left out: 1 shape (way/4)" in said(found)


def test_a_roundabout_is_an_arrow_and_the_street_outside_is_none(tmp_path):
    island = ring([(50, 20), (70, 20), (70, 40), (50, 40)])
    roundabout = island, {"highway": "service", "junction": "roundabout"}
    street = [(-9, 59.8), (109, 59.8)], {"highway": "residential", "oneway": "yes"}
    (tmp_path / "map.osm").write_text(osm([DRIVE, roundabout, street]))
    found = mapped(tmp_path / "map.osm")
    assert (arrows(found), figures(found)[2]) == ([island], 0)


@pytest.mark.parametrize(
    ("tags", "way"),
    [({"oneway": True}, 1), ({"ONE_WAY": "TF", "name": "Depot loop"}, -1), ({"name": "One way"}, 1)],
)
def test_lines_of_a_table_that_go_round_are_arrows_and_no_obstacle(tmp_path, tags, way):
    halves = [[(10, 10), (90, 10), (90, 30)], [(90, 30), (10, 30), (10, 10)]]
    lines = [feature(half, closed=False, **tags) for half in halves]
    found = mapped(geojson(tmp_path / "map.geojson", feature(BOX), GATE, *lines))
    assert (arrows(found), figures(found)[2]) == ([half[::way] for half in halves], 0)


@pytest.mark.parametrize(
    "strokes",
    [
        [EAST],
        [[*EAST, (38, 31), (40, 30), (38, 29)]],
        [[(38, 29), (40, 30), (38, 31), *EAST[::-1]]],
        [EAST[::-1], [(38, 31), (40, 30), (38, 29)]],
        [EAST[::-1], [(40, 30), (38, 31)], [(40, 30), (38, 29)]],
        [EAST[::-1], ring([(40, 29), (42, 30), (40, 31)])],
        [EAST[::-1], [(24, 31), (26, 30), (24, 29)]],
    ],
    ids=["bare", "one stroke", "from the head", "chevron", "barbs", "triangle", "head halfway"],
)
def test_an_arrow_points_where_its_head_is(tmp_path, strokes):
    cad = Cad(tmp_path)
    for stroke in strokes:
        cad.line("TRAFFIC-ARROWS", stroke)
    found = cad.read()
    assert (arrows(found), figures(found)[2]) == ([EAST], 0)
    assert "left out" not in said(found)


def test_a_short_piece_that_carries_a_line_on_is_no_head(tmp_path):
    cad = Cad(tmp_path)
    cad.line("ARROWS", EAST)
    cad.line("ARROWS", [(40, 30), (43, 32)])
    assert arrows(cad.read()) == [EAST, [(40, 30), (43, 32)]]


def test_leaders_double_arrows_and_north(tmp_path):
    cad = Cad(tmp_path)
    cad.space.add_leader(EAST[::-1], dxfattribs={"layer": "ARROWS"})
    cad.line("ARROWS", [(12, 51), (10, 50), (40, 50), (38, 51)])
    cad.outline("NORTH ARROW", [(x + 60, y) for x, y in PAINTED])
    found = cad.read()
    assert (arrows(found), figures(found)[2]) == ([EAST], 0)
    assert "point both ways" in said(found)


def test_painted_arrows(tmp_path):
    assert arrows(mapped(FAULTS / "maps" / "dxf-painted-arrows.dxf")) == [[(x, 12), (x + 5, 12)] for x in (10, 25, 40)]
    cad = Cad(tmp_path)
    for side in zip(PAINTED, ring(PAINTED)[1:], strict=True):
        cad.line("ARROWS", side)
    assert arrows(cad.read()) == [[(10, 30), (15, 30)]]


def test_the_roads_of_our_own_report_are_neither_obstacles_nor_arrows(cli, tmp_path):
    cad = Cad(tmp_path)
    cad.read()
    cli("site", cad.path, "-o", "lot.toml")
    cli("report", "lot.toml", "-o", "report.dxf")
    cad.drawing = ezdxf.readfile("report.dxf")
    cad.space = cad.drawing.modelspace()
    for layer in ("ROADS", "ROAD_EDGES", "ROAD_ARROWS", "ROAD_NAMES", "GIVE_WAY"):
        cad.outline(layer, shapely.box(50, 10, 90, 50).exterior.coords)
        cad.outline(layer, PAINTED)
    cad.line("ARROWS", EAST)
    found = cad.read()
    assert (arrows(found), figures(found)) == ([EAST], (6000, 6000, 0, 1))
