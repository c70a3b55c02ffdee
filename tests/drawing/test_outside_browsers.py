"""What other programs make of our files: librsvg, Graphviz and spreadsheets."""

import csv
import io
import re
import shutil
import subprocess
import xml.etree.ElementTree as ET

import pytest

import dropsat
from dropsat.drawing import plan_svg
from dropsat.files.csv_writer import format_csv
from tests.support import DATA, EXAMPLES, FAULTS

NAMES = FAULTS / "plans" / "names.toml"


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")


def colours_in_librsvg(path):
    """librsvg writes what it would paint as an SVG without styles."""
    painted = subprocess.run(["rsvg-convert", "--format=svg", path], capture_output=True, text=True, check=True).stdout
    fills = re.findall(r'fill[=:]"?rgb\(([\d.]+)%, ?([\d.]+)%, ?([\d.]+)%\)', painted)
    return {"#" + "".join(f"{round(2.55 * float(share)):02x}" for share in fill) for fill in fills}


@needs("rsvg-convert")
@pytest.mark.parametrize(
    ("source", "most_frames", "colours"),
    [
        (FAULTS / "plans" / "trade.json", 80, {"#bcd9ec", "#f5b02a"}),
        (FAULTS / "plans" / "yard.json", 0, set(plan_svg.DEPARTURE_COLOURS)),
        (EXAMPLES / "depot.toml", 80, {"#f1f2f4", "#4a4f57"}),
    ],
)
def test_a_picture_keeps_its_colours_and_its_paper(tmp_path, monkeypatch, source, most_frames, colours):
    monkeypatch.setattr(plan_svg, "MOST_FRAMES", most_frames)
    dropsat.report(source, tmp_path / "out.svg")
    assert colours_in_librsvg(tmp_path / "out.svg") >= {*colours, "#ffffff"}
    assert "var(" not in (tmp_path / "out.svg").read_text()


def test_a_bdd_has_paper_under_it(cli, tmp_path):
    cli("export", DATA / "conditions" / "paper-15x12-layout1.toml", "--format", "svg", "-o", "bdd.svg")
    assert ET.parse(tmp_path / "bdd.svg").getroot()[0].attrib == {"width": "100%", "height": "100%", "fill": "#fff"}


def test_no_name_starts_a_row_or_a_cell_of_a_sheet(tmp_path):
    plan = dropsat.plan(NAMES, FAULTS / "plans" / "n.csv").plan
    dropsat.report(plan, tmp_path / "drivers.csv")
    sheet = (tmp_path / "drivers.csv").read_bytes().decode()
    assert len(sheet.splitlines()) == 1 + len(plan.moves) and '"a;=1+1;"' in sheet
    assert {row["stall_name"] for row in csv.DictReader(io.StringIO(sheet))} == {"x =2+2", "&lt;b", "a;=1+1;", "B2"}


def test_cells_of_every_kind():
    row = [-1.5, None, "-1", "\n=1", "\t@x", 'say "a,b"', "a|b"]
    assert format_csv([row]) == '-1.5,,\'-1,\' =1,"\'\t@x","say ""a,b""","a|b"\n'


@needs("dot")
def test_graphviz_draws_a_name_as_it_is_written(cli, tmp_path):
    cli("export", NAMES, "--format", "dot", "-o", "names.dot")
    drawn = subprocess.run(["dot", "-Tsvg", tmp_path / "names.dot"], capture_output=True, check=True).stdout
    assert "&lt;b" in "".join(ET.fromstring(drawn).itertext())
