"""Every shape that touches the site is used, or counted with a reason, and the picture shows which."""

import random
from xml.etree import ElementTree

import pytest
import shapely

from tests.files.maps.making import BOX, SHED, Cad, feature, geojson, mapped, said

NAMES = ("Thing", "Workshop", "Wall", "Bay", "Gate", "Door", "Parking", "Keep clear", "Arrow", "Text", "Road", "Depot")
SVG = "{http://www.w3.org/2000/svg}"


@pytest.mark.parametrize("seed", range(12))
def test_no_shape_goes_unmentioned(tmp_path, seed):
    chance = random.Random(seed)
    features = [feature(BOX, kind="boundary"), feature([(20, 0), (32, 0)], name="Gate")]
    touching = {"1", "2"}
    for number in range(3, 30):
        x, y = chance.uniform(-20, 110), chance.uniform(-20, 70)
        points = [(x + chance.uniform(0, 14), y + chance.uniform(0, 14)) for _ in range(chance.randint(1, 3))]
        features.append(feature(points, chance.random() < 0.5, name=chance.choice(NAMES), layer=str(number)))
        if shapely.MultiPoint(points).intersects(shapely.Polygon(BOX)):
            touching.add(str(number))
    found = mapped(geojson(tmp_path / "map.geojson", *features))
    assert touching <= {shape.feature for shape in found.shapes}
    assert all(entry.role or entry.remark in said(found) for entry in found.shapes.values())
    solid = shapely.union_all([*map(shapely.Polygon, found.site.lot.obstacles)])
    assert all(solid.intersects(shape.geometry) for shape, entry in found.shapes.items() if entry.role == "obstacle")


def test_the_picture_names_each_shape_and_each_reason(cli, tmp_path):
    cad = Cad(tmp_path)
    cad.outline("R&D", SHED)
    cad.line("ARROWS", [(10, 40), (90, 40)])
    cad.line("CABLE", [(5, 5), (95, 12)])
    cad.drawing.layers.add("OLD").off()
    cad.outline("OLD", [(70, 45), (90, 45), (90, 55)])
    cad.read()
    assert "end the name in .svg" in cli("site", cad.path, "-o", "lot.toml", "--picture", "shapes.png").err
    assert cli("site", cad.path, "-o", "lot.toml", "--picture", "shapes.svg").status == 0
    picture = ElementTree.parse("shapes.svg").getroot()
    assert {group.findtext(f"{SVG}title") for group in picture.iter(f"{SVG}g") if len(group) > 1} == {
        *("Boundary", "Gate", "Arrow", "Obstacle", "Obstacle, since its kind is unknown"),
        *("Of no known kind, and so left out", "Hidden in the drawing, and so left out"),
    }
    assert "'R&D'" in "".join(picture.itertext())
    assert "var(" not in (tmp_path / "shapes.svg").read_text()
