import csv
import json

import pytest

import dropsat
from dropsat.model.lanes import named
from dropsat.model.site import ON_ROAD, Stall
from tests.support import EXAMPLES, site_of

SITE = site_of("lot.size = [200, 200]")


def names(*stalls):
    return [stall.name for stall in named(SITE, stalls)]


def test_lanes_get_letters_in_order_across_and_places_from_the_front():
    east = [Stall((5 + 9.5 * place, 2 + 3 * lane), 0, "bus") for lane in (2, 0, 1) for place in range(2)]
    assert names(*east) == ["A2", "A1", "C2", "C1", "B2", "B1"]
    assert names(Stall((5, 2), 180, "bus"), Stall((14.5, 2), 180, "bus")) == ["A1", "A2"]


def test_given_names_stay_and_roads_have_their_own_letter():
    road = Stall((50, 50), 90, "bus", tags=(ON_ROAD,))
    assert names(Stall((5, 2), 0, "bus"), Stall((5, 90), 0, "bus", name="b1"), road) == ["B2", "b1", "R1"]


def test_many_lanes_never_share_a_name():
    found = names(*(Stall((5, 2 + 3 * lane), 0, "bus") for lane in range(60)))
    assert len(set(found)) == 60 and not set("".join(found)) & set("IOR")


def test_two_stalls_with_one_name_are_refused():
    stalls = (
        "stalls = [{center = [5, 2], heading_deg = 0, name = 'A1'}, {center = [5, 9], heading_deg = 0, name = 'a1'}]"
    )
    with pytest.raises(dropsat.InputError, match=r"stalls\[1\].name: 'a1' is also"):
        site_of(f"lot.size = [15, 12]\n{stalls}")


def test_a_plain_plan_stays_version_1_and_shows_names_everywhere(cli, tmp_path):
    shown = cli("plan", "20x12", EXAMPLES / "day.csv", "-o", "plan.json", "--moves").out
    assert json.loads((tmp_path / "plan.json").read_text())["version"] == 1
    for extension in ("csv", "svg", "html", "dxf", "geojson"):
        cli("report", "plan.json", "-o", f"out.{extension}")
    first = next(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    assert first["stall"].isdigit() and first["stall_name"][0] in "ABCD" and f" {first['stall_name']} " in shown
    for extension, quoted in (("svg", ">{}<"), ("html", ">{}<"), ("dxf", "\n{}\n"), ("geojson", '"{}"')):
        assert quoted.format(first["stall_name"]) in (tmp_path / f"out.{extension}").read_text()
