import json

import pytest
import shapely

import dropsat
from tests.files.maps.making import BOX, GATE, feature

WORKSHOP = [(40, 30), (70, 30), (70, 50), (40, 50)]


@pytest.fixture
def read(tmp_path):
    def with_features(*more):
        features = [feature(BOX, name="Depot"), GATE, feature(WORKSHOP, building="yes"), *more]
        (tmp_path / "map.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
        return dropsat.site(tmp_path / "map.geojson")

    return with_features


def zones(site):
    """By name: the bounds, from the lot's south-west corner."""
    left, bottom, _, _ = site.lot.bounds
    found = {zone.name: shapely.Polygon(zone.polygon).bounds for zone in site.lot.zones if zone.kind == "access"}
    return {name: [round(a - b) for a, b in zip(box, (left, bottom) * 2, strict=True)] for name, box in found.items()}


@pytest.mark.parametrize("tags", [{}, {"entrance": "garage"}, {"door": "overhead"}, {"entrance": "yes", "width": "4"}])
def test_a_door_keeps_the_ground_before_it_open(read, tags):
    assert zones(read(feature([(50, 30)], name="Door 1", **tags))) == {"Door 1": [46, 20, 54, 30]}


@pytest.mark.parametrize("tags", [{"name": "Fire door"}, {"entrance": "main"}, {"door": "overhead", "maxheight": "2"}])
def test_a_door_for_people_or_cars_does_not(read, tags):
    assert zones(read(feature([(50, 30)], **tags))) == {}


def test_wash_and_fuel_points_stay_solid_and_get_room_beside_them(read):
    site = read(
        feature([(10, 40), (16, 40), (16, 52), (10, 52)], name="Bus wash"),
        feature([(85, 20)], name="Pump", amenity="fuel"),
        feature([(80, 40), (90, 40), (90, 50), (80, 50)], name="Canopy", amenity="fuel", building="roof"),
        feature([(20, 20), (22, 20), (22, 22)], name="Fuel tank"),
    )
    assert zones(site) == {"Bus wash": [5, 35, 21, 57], "Pump": [80, 15, 90, 25], "Canopy": [80, 40, 90, 50]}
    assert len(site.lot.obstacles) == 4


@pytest.mark.parametrize("extension", ["geojson", "dxf"])
def test_a_report_gives_its_zones_back(read, tmp_path, extension):
    site = read(feature([(50, 30)], name="Workshop door"))
    dropsat.report(site, tmp_path / f"report.{extension}")
    assert zones(dropsat.site(tmp_path / f"report.{extension}")) == zones(site) != {}
