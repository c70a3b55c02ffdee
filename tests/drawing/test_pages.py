"""Both pages, driven in headless Chromium."""

import random
import shutil
from itertools import groupby

import pytest

import dropsat
from dropsat.model.arcs import advance
from dropsat.model.conditions import can_leave, mask_of
from tests.roads import lanes, rush, timed
from tests.support import BENDY, DATA, EXAMPLES, NASTY, conditions_file, nasty_files, site_of

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = [pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed"), pytest.mark.xdist_group("large")]


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    offline = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=offline)


@pytest.fixture
def show(browser, tmp_path):
    """Opens a report. Afterwards there must have been no error, no dialog and no request but for the page."""
    page, path, trouble = browser.new_page(), tmp_path / "report.html", []
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("dialog", lambda dialog: trouble.append(dialog.message))
    page.on("request", lambda request: request.url == path.as_uri() or trouble.append(request.url))

    def open_report(source):
        dropsat.report(source, path)
        page.goto(path.as_uri())
        return page

    yield open_report
    page.close()
    assert trouble == []


def stalls_with(page, kind):
    return tuple(page.eval_on_selector_all(f"#lot .{kind}[data-stall]", "all => all.map(g => Number(g.dataset.stall))"))


def parked(page):
    return page.locator("#lot [data-parked-by]:visible").count()


def test_choosing_a_stall_shows_its_condition_bdd_and_manoeuvres(show):
    page = show("15x12")
    assert [" ".join(text.split()[-6:-2]) for text in page.locator("#ranking button").all_inner_texts()] == [
        "Layout 1 56 sequences", "Layout 2 34 sequences", "Layout 3 1 sequence"
    ]  # fmt: skip
    page.click("#ranking [data-layout='2']")
    page.click("#lot [data-stall='2']")
    assert page.inner_text("#formula") == "y0 | (y3 & y4)"
    assert "once stall 0 is vacant, or once stalls 3 and 4 are vacant" in page.inner_text("#words")
    assert page.locator("#bdd circle").count() == 3
    straight = page.get_attribute("#track .swept", "d")
    page.click("#clauses button:has-text('Stalls 3 and 4')")
    assert stalls_with(page, "vacant") == (3, 4) and page.get_attribute("#track .swept", "d") != straight
    assert page.locator("#graph circle").count() == 6
    assert page.inner_text("#shifts tr[data-layout='1']").split() == ["1", "8", "24", "48", "40", "16"]


@pytest.mark.parametrize(
    "source", ["15x12", "20x16", EXAMPLES / "drive-through.toml", conditions_file("paper-20x16-best")]
)
def test_clicking_vehicles_away_gives_the_conditions_answers(show, source, tmp_path):
    study, dice = dropsat.solve(source), random.Random(0)
    page = show(study)
    assert (tmp_path / "report.html").stat().st_size < 1_700_000
    assert page.locator("#ranking button").count() == len(study.layouts)
    page.click("#send")
    for layout in [each for each in study.layouts if each.conditions.usable][:2]:
        page.click(f"#ranking [data-layout='{layout.id}']")
        access, gone = layout.conditions.access("exit"), []
        while leaving := can_leave(access, mask_of(gone)):
            assert stalls_with(page, "moving") == leaving
            for blocked in sorted(set(range(layout.size)) - {*gone, *leaving})[:1]:
                page.click(f"#lot [data-stall='{blocked}']")
                assert page.is_visible("#refusal") and blocked not in stalls_with(page, "vacant")
            gone.append(dice.choice(leaving))
            page.click(f"#lot [data-stall='{gone[-1]}']")
        assert page.inner_text("#next") == "the lot is empty"
        page.click("#undo")
        assert stalls_with(page, "moving") == (gone[-1],)


def test_the_animation_fills_the_lot_and_ends_with_it_empty(show):
    page = show(DATA / "plans" / "valid.json")
    assert parked(page) == 0
    for _ in range(5):
        page.keyboard.press("ArrowRight")
    assert parked(page) == 5
    page.click("#back")
    assert parked(page) == 4
    page.select_option("#speed", "16")
    page.click("#play")
    page.wait_for_selector("#now:has-text('the lot is empty')")
    assert parked(page) == 0
    page.keyboard.press("Home")
    page.keyboard.press("Space")
    assert page.inner_text("#play") == "Pause"
    page.keyboard.press("Space")
    assert page.inner_text("#play") == "Play"


def test_scrubbing_moves_a_vehicle_along_its_real_path(show):
    plan = dropsat.load(DATA / "plans" / "valid.json")
    page = show(plan)
    page.fill("#scrub", "7.99")
    centre = page.evaluate("""() => {
        const view = document.querySelector("#lot svg").getScreenCTM().inverse();
        const body = document.querySelector("#lot .moving .body").getScreenCTM();
        const point = new DOMPoint().matrixTransform(view.multiply(body));
        return [point.x, -point.y];
    }""")
    path = plan.moves[7].manoeuvre
    expected = advance(path.poses()[-1], plan.vehicles[0].axle_to_center - 0.01 * path.length, 0.0)
    assert centre == pytest.approx(expected[:2], abs=0.02)


def test_print_shows_the_full_lot_and_every_move_and_a_phone_needs_no_sideways_scroll(show):
    page = show(DATA / "plans" / "valid.json")
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.emulate_media(media="print")
    assert not page.is_visible("#play") and page.locator("#fullest .body:visible").count() == 5
    assert page.locator("#moves tbody tr:visible").count() == 10


def test_names_stay_text(show, tmp_path):
    lot, timetable = nasty_files(tmp_path)
    for source in (lot, dropsat.plan(lot, timetable).plan):
        page = show(source)
        assert page.inner_text("h1") == NASTY[0] and page.locator("script").count() == 2
    assert set(NASTY[:-1]) <= set(page.locator("#moves td").all_inner_texts())


@pytest.fixture(scope="module")
def depot():
    return dropsat.plan(EXAMPLES / "depot.toml", EXAMPLES / "depot-night.csv").plan


def view_box(page):
    return [float(each) for each in page.get_attribute("#lot svg", "viewBox").split()]


def test_a_night_opens_at_its_fullest_coloured_by_departure(show, depot):
    page = show(depot)
    assert parked(page) == 80 and "80 in the lot" in page.inner_text("#clock-face")
    fills = page.eval_on_selector_all(
        "#lot [data-parked-by]:not([style*='none'])",
        "all => all.map(g => [data.moves[g.dataset.parkedBy].leaves, getComputedStyle(g.querySelector('.body')).fill])",
    )
    assert len([*groupby(fill for _, fill in sorted(fills))]) == 6


def test_the_clock_and_the_chart_set_the_time(show, depot):
    page, stays = show(depot), dropsat.read_timetable(EXAMPLES / "depot-night.csv")
    for minutes in (0, 200, 700, 1300):
        page.fill("#clock", str(minutes))
        time = stays.stays[0].arrival + 60 * minutes
        present = sum(stay.arrival <= time < stay.departure for stay in stays.stays)
        assert parked(page) == present and f"{stays.label(time)}: {present} in" in page.inner_text("#clock-face")
    page.click("#occupancy", position={"x": 1, "y": 5})
    assert parked(page) < 5
    page.click("#show-fullest")
    assert parked(page) == 80


def test_finding_a_vehicle_zooms_to_its_stall(show, depot):
    page = show(depot)
    whole, name = view_box(page), depot.stalls_by_id[[m for m in depot.moves if m.vehicle == "137"][-1].stall].name
    page.type("#find", "137")
    assert f"Vehicle 137 is in stall {name} from" in page.inner_text("#now") and view_box(page)[2] < whole[2]
    box, lot = page.locator("#lot .found .body").bounding_box(), page.locator("#lot").bounding_box()
    assert lot["x"] < box["x"] < lot["x"] + lot["width"] and lot["y"] < box["y"] < lot["y"] + lot["height"]
    page.fill("#find", name.lower())
    assert "Vehicle 137" in page.inner_text("#now")
    page.type("#find", " x")
    assert f'is called "{name.lower()} x"' in page.inner_text("#now")


@pytest.mark.parametrize("bare", [False, True])
def test_pan_and_zoom(show, depot, bare):
    page = show(EXAMPLES / "depot.toml" if bare else depot)
    whole, lot = view_box(page), page.locator("#lot").bounding_box()
    page.mouse.move(x := lot["x"] + lot["width"] / 2, y := lot["y"] + lot["height"] / 2)
    page.mouse.wheel(0, -500)
    page.wait_for_selector("#lot svg.zoomed")
    zoomed = view_box(page)
    page.mouse.down()
    page.mouse.move(x + 60, y, steps=3)
    page.mouse.up()
    assert zoomed[2] < whole[2] / 2 and view_box(page)[0] < zoomed[0] and view_box(page)[2] == zoomed[2]
    page.click("#zoom-all")
    assert view_box(page) == pytest.approx(whole)


def test_all_routes_as_one_picture_with_backing_marked(show):
    plan = dropsat.load(DATA / "plans" / "valid.json")
    page = show(plan)
    assert not page.is_visible("#route-key") and page.locator("#routes path:visible").count() == 0
    page.click("#show-routes")
    drawn = page.eval_on_selector_all("#routes .way-back", "all => all.reduce((sum, p) => sum + p.getTotalLength(), 0)")
    assert drawn == pytest.approx(sum(move.manoeuvre.backing for move in plan.moves), rel=0.01)
    assert page.is_visible("#route-key")


def test_a_large_yard_prints_in_parts_with_each_vehicle_in_its_stall(show, depot):
    page = show(depot)
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.emulate_media(media="print")
    labels = set(page.locator("#on-paper .label").all_text_contents())
    overnight = {move.vehicle: depot.stalls_by_id[move.stall].name for move in depot.moves}
    assert labels == {f"{stall}: {vehicle}" for vehicle, stall in overnight.items()}
    assert page.locator(".sheet:visible").count() >= 2


def test_a_trailer_turns_about_its_hitch_as_the_model_says(show):
    site = site_of(
        "lot = {size = [70, 50], gates = [{side = 'top'}]}\nstalls = [{center = [40, 15], heading_deg = 0}]" + BENDY
    )
    plan = dropsat.plan(site, dropsat.make_timetable([("G1", "19:00", "06:00")])).plan
    page, path = show(plan), plan.moves[0].manoeuvre
    bends = path.bends(site.vehicles[0].trailer)
    at = max(range(len(bends)), key=lambda at: abs(bends[at]))
    page.evaluate(f"jump({sum(segment.length for segment in path.segments[:at]) / path.length})")
    turned = page.locator("#lot [data-hitch]").get_attribute("transform").removeprefix("rotate(").split()[0]
    assert abs(bends[at]) > 20 and float(turned) == pytest.approx(bends[at], abs=0.1)


def test_a_replan_shows_those_who_are_parked_from_the_start(show):
    plan = dropsat.load(DATA / "formats" / "plan-2-replanned.json")
    page = show(plan)
    page.keyboard.press("Home")
    assert parked(page) == len(plan.parked) > 0 and "1 shunt" in page.inner_text("body")
    page.fill("#find", plan.parked[0].vehicle)
    assert "from the start to" in page.inner_text("#now")
    page.evaluate("jump(moves.length)")
    assert parked(page) == 0


def test_a_paced_night_plays_by_the_clock_with_all_who_are_moving(show):
    plan = dropsat.plan(timed(lanes(3, 2)), rush(6, 0, 1)).plan
    page = show(plan)
    assert parked(page) == 6 and page.inner_text("#now").startswith("Next:")
    page.evaluate("player.toTime(0.5)")
    under_way = sum(move.action == "park" and move.start_s <= 30 < move.end_s for move in plan.moves)
    assert page.locator("#lot .moving").count() == parked(page) == under_way > 1
    assert page.inner_text("#clock-face").startswith("2026-03-02 19:00:30")
    assert page.locator("#moves tr[aria-current]").count() == under_way
    page.select_option("#speed", "60")
    page.keyboard.press("End")
    page.click("#back")
    page.click("#play")
    page.wait_for_selector("#now:has-text('Done')")
    assert parked(page) == 0 and "the lot is empty" in page.inner_text("#now")
