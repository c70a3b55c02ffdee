import math
import re
from itertools import pairwise

import pytest
from msgspec.structs import replace
from pypdf import PdfReader

import dropsat
from dropsat.drawing.clearances import drives_of, sweep_of
from dropsat.drawing.pdf import lettering
from tests.roads import one_bus, two_lanes
from tests.support import NASTY

METRES_A_POINT = 0.0254 / 72


@pytest.fixture
def printed(tmp_path):
    def pages(source, **options):
        dropsat.report(source, tmp_path / "set.pdf", **options)
        return PdfReader(tmp_path / "set.pdf").pages

    return pages


def words(page):
    return " ".join(page.extract_text().split())


def first_outline(page):
    """That of the lot, in points."""
    points = []
    for operands, operator in page.get_contents().operations:
        if operator in (b"m", b"l"):
            points.append(tuple(map(float, operands)))
        elif operator == b"h":
            break
    return points


def strict(site, size=4):
    return replace(site, rules=replace(site.rules, block_size=size, block_gap=5.0, walkway=1.0))


@pytest.mark.parametrize(("paper", "scale"), [(None, None), ("a1", "1:200"), ("letter", 250)])
def test_lengths_are_true_to_the_scale_that_is_stated(printed, paper, scale):
    page = printed(two_lanes(), paper=paper, scale=scale)[0]
    stated = int(re.search(r"1:(\d+) on", words(page))[1])
    assert stated == {None: 400, "1:200": 200, 250: 250}[scale]
    sides = [math.dist(*side) * METRES_A_POINT * stated for side in pairwise(first_outline(page))]
    assert sides == pytest.approx([100, 50, 100], abs=0.001)
    assert float(page.mediabox.width) * METRES_A_POINT == pytest.approx({None: 0.42, "a1": 0.841}.get(paper, 0.2794))


def test_a_tall_yard_is_turned_and_not_mirrored(printed):
    site = dropsat.load("30x120")
    (ax, ay), (bx, by), (cx, cy), _ = first_outline(printed(site, bare=True)[0])
    assert (bx, cy) == (ax, by) and by < ay and cx > bx  # east is down, and north to the right


def test_a_plan_has_every_sheet_and_each_has_its_frame(printed):
    rows = [("Bus 7", "19:00", "06:00"), *((str(at), f"2{at}:00", f"07:0{at}") for at in range(4))]
    pages = printed(dropsat.plan(strict(two_lanes()), dropsat.make_timetable(rows)).plan)
    texts = [words(page) for page in pages]
    titles = [re.search(r"Drawing (.*?) Scale", text)[1] for text in texts]
    assert titles == [
        "Layout",
        "Swept paths: bus",
        *(f"Setting out: {each}" for each in ("stalls", "roads", "site")),
        "Rules and checks",
        *(f"Drivers' sheet: {each}" for each in ("coming in", "going out", "no stall")),
    ]
    for number, text in enumerate(texts, 1):
        assert re.search(rf"Sheet {number} of 9 .* 0 \d+ m N$", text)
    assert "100.00" in texts[0] and "Walkway" in texts[0] and "Stalls in the blocks, by number: 4" in texts[0]
    assert "A1 bus 56.00," in texts[2]
    assert "Kept 1 block, the largest of 4" in texts[5] and "8 moves replayed" in texts[5]
    assert "West road, lane" in texts[6]


def test_a_yard_says_what_is_broken_and_what_was_not_checked(printed):
    pages = printed(strict(two_lanes(), 3))
    assert "BREAKS A RULE" in words(pages[0])
    assert "BROKEN 4 stalls" in words(pages[-1]) and "Not checked" in words(pages[-1])


def test_the_tightest_clearance_is_measured():
    post = ((9.8, 5.0), (10.2, 5.0), (10.2, 5.2), (9.8, 5.2))
    plan = one_bus(two_lanes())
    site = replace(plan.site, lot=replace(plan.lot, obstacles=(post,)))
    spot = sweep_of(site, site.vehicles[0], list(drives_of(plan))).spots[0]
    assert (spot.metres, spot.beside) == (pytest.approx(9.8 - 8 - site.vehicles[0].width / 2, abs=0.01), "a wall")


def test_a_study_is_drawn_with_its_witnesses(printed):
    assert "m to the vehicle in" in words(printed("15x12")[1])


def test_no_name_is_lost(printed, monkeypatch):
    monkeypatch.setattr(lettering, "FONT_FILES", ())
    site = two_lanes()
    names = (NASTY[0], "Łódź", "Süd", "x" * 60)
    stalls = tuple(replace(stall, name=name) for stall, name in zip(site.stalls, names, strict=True))
    table = words(printed(replace(site, stalls=stalls), paper="A4")[2]).replace(" ", "")
    assert all(name in table for name in (NASTY[0], "<U+0141>ód<U+017A>", "Süd", "x" * 60))


@pytest.mark.parametrize(
    ("flags", "error"),
    [
        (("-o", "a.pdf", "--paper", "B9"), "expected one of 'A0'"),
        (("-o", "a.pdf", "--scale", "big"), "such as 500 or 1:500"),
        (("-o", "a.pdf", "--scale", "1:10"), "1:400, which fits on one"),
        (("-o", "a.svg", "--scale", "500"), "only a .pdf"),
    ],
)
def test_wrong_flags_write_nothing(cli, tmp_path, flags, error):
    dropsat.save(two_lanes(), "lot.toml")
    result = cli("report", "lot.toml", *flags)
    assert result.status == 2 and error in " ".join(result.err.split())
    assert not list(tmp_path.glob("a.*"))
