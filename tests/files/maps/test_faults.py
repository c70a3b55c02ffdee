"""Maps that once gave a wrong site, or took too long."""

import pytest
import shapely

import dropsat
from tests.files.maps.making import figures, mapped, said
from tests.support import FAULTS

USUAL = 6000, 5700, 1, 1


def fault(name):
    (path,) = (FAULTS / "maps").glob(f"{name}.*")
    return path


@pytest.mark.parametrize(
    "name",
    [
        *("osm-geom-relation-building", "dxf-frame-word", "kmz-linked"),
        *("gj-building-false", "gj-gdal-osm", "dxf-painted-arrows"),
        *("dxf-nested-outlines", "dxf-fence-lines-gap", "kml-fence-pieces"),
        *("osm-footway-gate", "osm-road-not-for-buses"),
        *("kml-xsi", "kml-empty-placemark", "kml-depot-attribute", "gj-two-parts"),
        *("osm-overpass", "osm-pbf", "osm-gz", "gis-geopackage"),
    ],
)
def test_the_usual_yard(name):
    found = mapped(fault(name))
    assert figures(found) == pytest.approx(USUAL, rel=1e-3)
    assert found.warnings == []


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("dxf-mline", (6000, 5679, 1, 1)),  # the walls are 0.3 m thick
        ("dxf-solid-pillars", (6000, 5697, 4, 1)),
        ("dxf-off-layer", (4800, 4600, 1, 1)),
        ("dxf-wide-polyline", (6000, 5660, 2, 1)),
        ("dxf-invisible", (6000, 5620, 2, 1)),
        ("kml-fence-gap-depot-named-building", (6000, 5400, 1, 1)),
    ],
)
def test_other_yards(name, expected):
    assert figures(mapped(fault(name))) == expected


def test_missing_parts_are_named(cli):
    result = cli("site", fault("dxf-xref"), "-o", "lot.toml")
    assert result.status == 0
    assert "Warning" in result.err and "buildings.dwg" in result.err
    with pytest.raises(dropsat.InputError, match="way/11 'Ash Lane depot' has parts missing"):
        mapped(fault("osm-clipped-yard"))


@pytest.mark.parametrize("name", ["gj-ring-road", "gj-parking-hole"])
def test_the_hole_of_a_zone_stays(name):
    drawn = shapely.from_geojson(fault(name).read_text()).geoms[-1]
    zones = mapped(fault(name), units="m").site.lot.zones
    covered = shapely.union_all([shapely.Polygon(zone.polygon) for zone in zones])
    assert drawn.interiors
    assert covered.symmetric_difference(drawn).area == pytest.approx(0, abs=0.01)


def test_swapped_axes_in_india():
    with pytest.raises(dropsat.InputError, match="--axes lat-lon"):
        mapped(fault("gj-swapped-india"))
    found = mapped(fault("gj-swapped-india"), axes="lat-lon")
    assert figures(found)[0] == pytest.approx(12_694, abs=1)
    assert "28.51" in said(found)


def test_web_mercator_without_its_name():
    path = fault("gj-mercator-no-crs")
    with pytest.raises(dropsat.InputError, match=r"Web Mercator.*--crs EPSG:3857"):
        mapped(path)
    assert "Web Mercator" in mapped(path, units="m").warnings[0]
    assert figures(mapped(path, crs="EPSG:3857")) == pytest.approx(USUAL, rel=1e-3)


def test_a_drawing_that_names_the_wrong_units():
    with pytest.raises(dropsat.InputError, match="--units"):
        mapped(fault("dxf-says-inch"))
    assert figures(mapped(fault("dxf-says-inch"), units="m")) == USUAL


def test_half_a_surrogate_pair(cli):
    assert cli("site", fault("gj-surrogate"), "--units", "m", "-o", "lot.toml", "--picture", "shapes.svg").status == 0
    assert dropsat.load("lot.toml").lot.area == 4800


@pytest.mark.parametrize("name", ["circle.dxf", "grid.dxf", "minsert.dxf", "spaces.kml"])
def test_what_only_seems_large_is_read(name):
    assert figures(mapped(FAULTS / "limits" / name)) == pytest.approx((4800, 4800, 0, 1), rel=1e-3)


def test_blocks_that_multiply_are_refused():
    with pytest.raises(dropsat.InputError, match="than the limit"):
        mapped(FAULTS / "limits" / "nested-text.dxf")
