import csv
import io

import pytest
import shapely
from msgspec import structs

import dropsat
from dropsat.drawing.paint import paint_of
from dropsat.drawing.sheet import drivers_sheet
from dropsat.model.site import Road
from tests.roads import one_bus, straight, two_lanes


def with_a_narrow_stretch():
    site = two_lanes("[[lot.arrows]]\npoints = [[30, 33], [70, 33]]\n")
    back = Road(name="Back road", start=(9.0, 16.0, 270.0), segments=straight(10))
    return structs.replace(site, roads=(*site.roads, back))


def test_the_surface_holds_the_roads_but_not_the_stalls_of_the_lanes():
    site = two_lanes()
    surface = shapely.MultiPolygon([(outline, holes) for outline, *holes in paint_of(site).surface])
    assert all(surface.contains(shapely.Point(x, 10)) for x in (6.5, 8, 9.5, 90))
    assert not any(surface.contains(shapely.Point(point)) for point in [(11, 10), *(s.center for s in site.stalls)])


def test_arrows_point_the_way_of_their_road():
    for x, north in ((8, True), (90, False)):
        arrows = [each for each in paint_of(two_lanes()).arrows if abs(each[3][0] - x) < 0.01 and each[3][1] < 20]
        assert arrows and all((each[3][1] > each[0][1]) == north for each in arrows)


def test_a_drawing_has_the_roads_on_layers_of_their_own_and_reads_back(tmp_path):
    ezdxf = pytest.importorskip("ezdxf")
    site = with_a_narrow_stretch()
    dropsat.report(site, tmp_path / "paint.dxf")
    space = ezdxf.readfile(tmp_path / "paint.dxf").modelspace()
    assert len(space.query('LWPOLYLINE[layer=="ROADS"]')) == len(site.roads)
    assert len(space.query('LWPOLYLINE[layer=="GIVE_WAY"]')) == 4
    assert all(len(space.query(f'*[layer=="{layer}"]')) for layer in ("ROAD_EDGES", "ROAD_ARROWS", "ARROWS"))
    assert {text.dxf.text for text in space.query('TEXT[layer=="ROAD_NAMES"]')} == {road.name for road in site.roads}
    again = dropsat.site(tmp_path / "paint.dxf")
    assert (again.lot.obstacles, again.lot.arrows, again.rules) == ((), site.lot.arrows, site.rules)
    assert [stall.name for stall in again.stalls] == [stall.name for stall in site.stalls]


@pytest.mark.parametrize("extension", ["svg", "html", "geojson"])
def test_every_picture_names_the_roads(tmp_path, extension):
    dropsat.report(one_bus(two_lanes()), tmp_path / f"plan.{extension}")
    assert "East road" in (tmp_path / f"plan.{extension}").read_text()


def test_the_sheet_gives_each_way_in_words():
    rows = csv.DictReader(io.StringIO(drivers_sheet(one_bus(two_lanes())).lstrip("\ufeff")))
    assert [row["way"] for row in rows] == [
        "South-west gate, West road, lane A, to A1",
        "From A1, lane A, East road, South-east gate",
    ]
