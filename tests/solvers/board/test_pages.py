"""The dispatcher's page and the gate's display, driven in headless Chromium."""

import pytest
from playwright.sync_api import expect

import dropsat
from tests.drawing.test_pages import browser, pytestmark  # noqa: F401
from tests.solvers.board.desk import board_of, parked, planned, serving, state
from tests.support import NASTY

expect.set_options(timeout=120_000)  # the first replan may have to compile


@pytest.fixture
def pages(browser):  # noqa: F811
    """A desk and a gate. Afterwards there must have been no error and no dialog."""
    context, trouble = browser.new_context(), []
    context.on("weberror", lambda error: trouble.append(error.error))
    context.on("dialog", lambda dialog: trouble.append(dialog.message))
    gate = context.new_page()
    yield context.new_page(), gate  # the last is in front, and so is not slowed down
    context.close()
    assert trouble == []


def test_an_evening_and_a_morning(pages, tmp_path):
    desk, gate = pages
    board = board_of(tmp_path / "store")

    def tap(label, answer):
        desk.get_by_role("button", name=label, exact=True).click()
        expect(desk.locator("#answer")).to_contain_text(answer)

    def more(bus, label, answer, stall=None):
        desk.get_by_role("button", name=f"More about {bus}").click()
        if stall:
            desk.select_option("#elsewhere", stall)
        tap(label, answer)

    with serving(board) as address:
        desk.goto(address)
        gate.goto(f"{address}/gate")
        for bus in "02341":  # 1 is late
            tap(f"{bus} arrived", f"{bus} arrived, for")
        expect(gate.locator("#vehicle")).to_have_text("1")
        expect(gate.locator("#stall")).to_have_text(parked(state(board))["1"])
        expect(gate.locator("#way")).to_contain_text("West road, lane")

        free = next(each.name for each in board.night.site.stalls if each.name not in parked(state(board)).values())
        more("4", "Stands there", f"4 stands in {free}", free)
        expect(desk.locator(f"[data-stall={free}] .bus text")).to_have_text("4")
        for bus in "5678":
            tap(f"{bus} arrived", f"{bus} arrived, for")

        gate.goto(address)  # a second dispatcher
        more("0", "Broken", "0 is broken")
        expect(gate.locator("#risks")).to_contain_text("0")
        tap("8 left", "8 left")
        tap("Undo: 8 left", "Undone: 8 left")
        more("0", "Repaired", "0 is repaired")
        for bus in "012345678":
            tap(f"{bus} left", f"{bus} left")
        expect(gate.locator("#count")).to_have_text("0 in the yard")
        (tmp_path / "made.json").write_bytes(desk.request.get(f"{address}/api/made").body())
    plan = dropsat.load(tmp_path / "made.json")
    assert dropsat.verify(plan) == [] and sum(not move.shunt for move in plan.moves) == 18

    expect(desk.locator("#lost")).to_contain_text("No connection")
    with serving(board, port=int(address.rpartition(":")[2])):
        expect(desk.locator("#lost")).to_be_hidden()


def test_logging_in_closing_a_stall_and_names_that_stay_text(pages):
    desk, gate = pages
    with serving(board_of(night=planned(first=NASTY[0])), "sesame") as address:
        desk.goto(address)
        for token in ("barley", "sesame"):
            desk.get_by_label("Token").fill(token)
            desk.get_by_role("button", name="Log in").click()
        desk.locator("[data-stall=A1] .number").click()
        desk.get_by_role("button", name="Close the stall").click()
        expect(desk.locator("[data-stall=A1]")).to_have_class("closed")
        desk.locator("#coming .main").first.click()
        gate.goto(f"{address}/gate")
        expect(gate.locator("#vehicle")).to_have_text(NASTY[0])
        expect(desk.locator("#leaving .name")).to_have_text(NASTY[0])
