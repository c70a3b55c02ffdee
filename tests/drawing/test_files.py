import csv
import json
import xml.etree.ElementTree as ET

import ezdxf
import pytest
import shapely
from shapely.geometry import shape

import dropsat
from tests.support import DATA, EXAMPLES, NASTY, nasty_files, site_of

PLAN = DATA / "plans" / "valid.json"


def texts(path):
    return [element.text for element in ET.parse(path).iter() if element.tag.endswith(("text", "title"))]


@pytest.mark.parametrize(
    ("source", "stalls"), [(PLAN, 5), (EXAMPLES / "angled.toml", 5), (EXAMPLES / "l-yard.toml", 8)]
)
def test_the_dxf_passes_the_audit_and_is_in_metres(tmp_path, source, stalls):
    dropsat.report(source, tmp_path / "out.dxf", layout=1)
    drawing = ezdxf.readfile(tmp_path / "out.dxf")
    audit = drawing.audit()
    assert (audit.errors, audit.fixes, drawing.units) == ([], [], ezdxf.units.M)
    assert {entity.dxf.layer for entity in drawing.modelspace()} == {"SITE", "STALLS", "PATHS", "SWEPT"}
    outlines = [line for line in drawing.modelspace().query("LWPOLYLINE[layer=='STALLS']") if line.closed]
    assert [round(shapely.Polygon(line.get_points("xy")).area, 2) for line in outlines] == [28.5] * stalls


def test_geojson_holds_each_moves_path_inside_its_swept_area(tmp_path):
    dropsat.report(PLAN, tmp_path / "out.geojson")
    features = json.loads((tmp_path / "out.geojson").read_text())["features"]
    paths, swept = (
        [shape(f["geometry"]) for f in features if f["properties"]["kind"] == kind] for kind in ("path", "swept")
    )
    assert len(paths) == 10 and all(
        area.is_valid and area.contains(path) for path, area in zip(paths, swept, strict=True)
    )
    assert swept[1].area == pytest.approx(2.5 * (9 + 9.26))


def test_a_plan_is_drawn_frame_by_frame_and_a_layout_once(tmp_path):
    dropsat.report(PLAN, tmp_path / "plan.svg")
    captions = [text for text in texts(tmp_path / "plan.svg") if text.startswith("Vehicle")]
    assert (len(captions), captions[0], captions[7]) == (10, "Vehicle 0 parks in stall 1", "Vehicle 0 leaves stall 1")
    dropsat.report("15x12", tmp_path / "layout.svg", layout=2)
    assert {"15x12, layout 2", "4", "gate 1: in and out"} <= set(texts(tmp_path / "layout.svg"))


def test_the_drivers_sheet_names_the_gate_of_each_move(tmp_path):
    (tmp_path / "night.csv").write_text("vehicle,arrival,departure\nA,19:05,06:00\n")
    dropsat.report(dropsat.plan(EXAMPLES / "drive-through.toml", tmp_path / "night.csv").plan, tmp_path / "sheet.csv")
    rows = list(csv.DictReader((tmp_path / "sheet.csv").read_text().splitlines()))
    assert [row["gear"] for row in rows] == ["forwards", "forwards"]
    found = [(row["vehicle"], row["time"], row["gate"], row["nose"]) for row in rows]
    assert (
        found == [("A", "19:05", "West", "east"), ("A", "06:00", "East", "east")]
        and rows[0]["stall"] == rows[1]["stall"]
    )


def test_results_draw_themselves_in_a_notebook():
    study = dropsat.solve("15x12")
    for item, pictures in ((study, 3), (study.layouts[0], 1), (dropsat.load(PLAN), 1)):
        page = ET.fromstring(f"<div>{item._repr_html_()}</div>")
        assert len(page.findall("./*/{http://www.w3.org/2000/svg}svg")) == pictures


def test_names_stay_text(cli, tmp_path):
    lot, timetable = nasty_files(tmp_path)
    shown = cli("plan", lot, timetable, "-o", "plan.json").out + cli("solve", lot).out
    assert all(name in shown for name in NASTY[:-1]) and "\x1b" not in shown
    for name in ("plan.svg", "plan.csv", "plan.dxf", "plan.geojson"):
        assert cli("report", "plan.json", "-o", name).status == 0
    assert NASTY[0] in texts(tmp_path / "plan.svg")
    assert not [element for element in ET.parse(tmp_path / "plan.svg").iter() if "script" in element.tag]
    cells = [cell for row in csv.reader((tmp_path / "plan.csv").read_text().splitlines()) for cell in row]
    assert "'=SUM(A1)" in cells and NASTY[2] in cells and not any(cell.startswith("=") for cell in cells)
    assert not ezdxf.readfile(tmp_path / "plan.dxf").audit().errors
    cli("export", lot, "--format", "dot", "-o", "lot.dot")
    assert "script" not in (tmp_path / "lot.dot").read_text()


def test_cad_codes_in_a_name_stay_text(tmp_path):
    site = site_of("lot = {size = [10, 3], gates = [{side = 'left', name = '50% 90%%d %%u'}]}")
    dropsat.report(site, tmp_path / "out.dxf")
    written = [text.dxf.text for text in ezdxf.readfile(tmp_path / "out.dxf").modelspace().query("TEXT")]
    assert "50% 90%%%%%%d %%%%%%u" in written  # three stand for one


@pytest.mark.parametrize("arguments", [[EXAMPLES / "depot.toml"], ["15x12", "--bare"]])
def test_a_bare_lot_is_drawn_without_any_analysis(cli, tmp_path, own_cache, analysed, arguments):
    for extension in ("html", "svg", "dxf", "geojson", "csv"):
        assert cli("report", *arguments, "-o", f"site.{extension}").status == 0
    assert analysed == [] and any("in only" in text or "in and out" in text for text in texts(tmp_path / "site.svg"))
