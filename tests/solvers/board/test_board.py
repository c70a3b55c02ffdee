import json
import random
import shutil
import sqlite3

import pytest

import dropsat
from dropsat.files.delays_file import read_delays
from dropsat.solvers.board import demo, history
from dropsat.solvers.board.events import ConflictError
from dropsat.solvers.board.store import StoreError
from tests.solvers.board.desk import board_of, parked, planned, state, tell
from tests.support import DATA, EXAMPLES

pytestmark = pytest.mark.xdist_group("large")


def evening(board):
    return {str(at): tell(board, "arrived", str(at), f"{19 + at // 6}:{at % 6}0")["stall"] for at in range(9)}


def made(board):
    plan = board.night.clock.as_given(history.moves_made(board.night, board.moment.yard))
    assert dropsat.verify(plan) == []
    return plan


@pytest.mark.parametrize("dated", [True, False])
def test_a_night_on_time_keeps_to_its_plan(dated):
    plan, timetable = planned(dated)
    board = board_of(night=(plan, timetable))
    assert evening(board) == {move.vehicle: plan.stalls_by_id[move.stall].name for move in plan.moves}
    assert dropsat.verify(board.night.clock.as_given(board.moment.plan), timetable) == []
    for at in range(9):
        assert tell(board, "left", str(at), f"0{6 + at // 6}:{at % 6}0")["notes"] == []
    assert state(board)["parked"] == [] and state(board)["now"].endswith("07:20")
    assert dropsat.verify(made(board), timetable) == []


@pytest.mark.parametrize("seed", [1, 2])
def test_any_events_leave_a_valid_plan_and_the_yard_that_they_add_up_to(seed, tmp_path):
    dice = random.Random(seed)
    options = {"night": planned(seed < 2), "interchangeable": bool(seed % 2)}
    board = board_of(tmp_path / "store", **options)
    stalls = [stall.name for stall in board.night.site.stalls]
    yards = [{}]  # after each event that is in force
    for step in range(30):
        minutes = 19 * 60 + 25 * step
        time, later = (f"{each // 60 % 24}:{each % 60:02}" for each in (minutes, minutes + dice.randrange(200)))
        kinds = ["arrived"] * 4 + ["left", "parked", "expected", "broken", "repaired", "closed", "opened", "undo"]
        kind, bus, stall = dice.choice(kinds), str(dice.randrange(11)), dice.choice(stalls)
        more = {"expected": later} if kind == "expected" else {} if kind == "arrived" else {"stall": stall}
        yard = dict(yards[-1])
        try:
            answer = tell(board, kind, None if kind == "undo" else bus, time, **more)
        except ConflictError as error:
            assert kind in ("left", "parked", "broken", "repaired", "undo"), error
            assert kind != "left" or bus not in yard
            assert kind != "parked" or stall in yard.values()
        else:
            yard |= {each["vehicle"]: each["stall"] for each in answer["moved"]}
            if kind == "arrived" and bus not in yard:
                assert answer["stall"] not in (*yard.values(), *state(board)["closed"])
            if kind in ("arrived", "parked") and answer["stall"]:
                yard[bus] = answer["stall"]
            elif kind == "left":
                yard.pop(bus, None)
            yards = yards[:-1] if kind == "undo" else [*yards, yard]
        assert parked(state(board)) == yards[-1]
        assert dropsat.verify(board.night.clock.as_given(board.moment.plan)) == []
    made(board)
    board.store.close()
    again = board_of(tmp_path / "store", **options)
    assert again.moment == board.moment


def test_a_late_bus_changes_stalls_and_needs_no_shunt():
    board = board_of()
    for at in range(1, 9):
        tell(board, "arrived", str(at), f"{19 + at // 6}:{at % 6}0")
    assert "Should have come by now: 0." in state(board)["risks"]
    assert tell(board, "arrived", "0", "21:00")["way"].startswith("South-west gate, West road, lane")
    assert state(board)["risks"] == [] and board.moment.plan.shunts == 0


def test_a_bus_that_stops_at_the_mouth_of_a_lane_is_moved_once():
    """Two such leave room for only six of the other seven."""
    board = board_of()
    tell(board, "arrived", "0", "19:00", stall="A3")
    tell(board, "arrived", "1", "19:10", stall="B3")
    assert [risk[:8] for risk in state(board)["risks"]] == ["Shunt at"]
    moved = []
    for at in range(2, 9):
        answer = tell(board, "arrived", str(at), f"{19 + at // 6}:{at % 6}0")
        assert answer["stall"] and state(board)["gate"]["waits"] == bool(answer["moved"])
        for each in answer["moved"]:
            assert answer["notes"][0].startswith(f"Shunt first: {each['vehicle']} from")
            moved.append(each)
    ((vehicle, stall),) = (each.values() for each in moved)
    assert parked(state(board))[vehicle] == stall and made(board).shunts == 1 and not state(board)["risks"]


def test_the_shunt_for_a_departure_counts_as_made_once_that_bus_has_left():
    board = board_of()
    for bus, stall in zip("801", ("A1", "A2", "A3"), strict=True):
        tell(board, "arrived", bus, "19:00", stall=stall)
    (order,) = (risk for risk in state(board)["risks"] if risk.startswith("Shunt"))
    stall = order.removeprefix("Shunt at 06:00: 8 from A1 to ").removesuffix(".")
    assert tell(board, "left", "0", "06:00")["moved"] == [{"vehicle": "8", "stall": stall}]
    assert parked(state(board)) == {"8": stall, "1": "A3"} and made(board).shunts == 1
    tell(board, "undo")
    assert parked(state(board)) == {"8": "A1", "0": "A2", "1": "A3"}


def test_a_stranger_gets_a_stall_until_the_yard_is_full():
    board = board_of()
    evening(board)
    answers = [tell(board, "arrived", f"coach {at}", "22:00")["stall"] for at in range(4)]
    assert [bool(each) for each in answers] == [True, True, True, False]
    assert state(board)["gate"]["stall"] is None and "coach 3 waits in the street" in state(board)["risks"][0]


def test_a_bus_that_is_back_from_an_errand_keeps_its_departure():
    board = board_of()
    tell(board, "arrived", "0", "19:00")
    tell(board, "left", "0", "19:02")
    tell(board, "arrived", "0", "19:08")
    assert [(each["vehicle"], each["time"]) for each in state(board)["leaving"]] == [("0", "06:00")]


def test_a_broken_bus_is_swapped_for_a_spare_and_an_undo_takes_that_back():
    board = board_of(interchangeable=True)
    evening(board)
    before = state(board)["leaving"]
    notes = tell(board, "broken", "0", "05:50")["notes"]
    assert notes[0].startswith("Swap: duty 0 at 06:00 takes")
    first = state(board)["leaving"][0]
    assert first["duty"] == "0" != first["vehicle"] and state(board)["risks"]
    tell(board, "undo")
    assert state(board)["leaving"] == before and not state(board)["risks"]


def test_an_event_that_later_ones_rest_on_cannot_be_undone():
    board = board_of()
    first = tell(board, "arrived", "0", "19:00")
    second = tell(board, "arrived", "1", "19:10")
    tell(board, "left", "0", "19:15")
    with pytest.raises(ConflictError, match="undo those first"):
        tell(board, "undo", event=first["id"])
    tell(board, "undo", event=second["id"])
    assert state(board)["parked"] == []


def test_the_log_is_what_simulate_reads(tmp_path):
    board = board_of()
    tell(board, "arrived", "0", "18:56")
    tell(board, "arrived", "=coach", "19:00")
    tell(board, "left", "0", "06:02:30")
    (tmp_path / "log.csv").write_text(history.delays_sheet(board.night, board.moment.yard))
    delays = read_delays(tmp_path / "log.csv")
    assert (delays.arrivals, delays.departures) == ((-4.0,), (2.5,))


def test_a_full_disk_is_an_error_and_loses_nothing(tmp_path):
    board = board_of(tmp_path / "store")
    tell(board, "arrived", "0", "19:00")
    board.store.database.execute("PRAGMA max_page_count = 1")  # which SQLite takes as the pages that it has
    with pytest.raises(StoreError, match="disk is full"):
        for at in range(200):
            before = board.moment
            tell(board, "expected", "1", expected="19:11", id=f"{at:0100}")
    assert board.moment is before
    board.store.database.execute("PRAGMA max_page_count = 10000")
    tell(board, "arrived", "1", "19:10")
    board.store.close()
    assert board_of(tmp_path / "store").moment == board.moment


def test_a_store_is_for_one_night_one_version_and_one_board(tmp_path):
    def refused(words, path=tmp_path / "store", **options):
        before = path.read_bytes()
        with pytest.raises(dropsat.InputError, match=words):
            board_of(path, **options)
        assert path.read_bytes() == before

    board = board_of(tmp_path / "store")
    refused("another board is using it")
    board.store.close()
    refused("another night", night=planned(first="X"))
    with sqlite3.connect(tmp_path / "store") as database:
        database.execute("""INSERT INTO events (id, record) VALUES ('a', '{"id": "a", "kind": "undo", "time": 0}')""")
    refused("no usable store")
    with sqlite3.connect(tmp_path / "store") as database:
        database.execute("PRAGMA user_version = 2")
    refused("version 2")
    (tmp_path / "notes").write_text("Not a database. " * 20)
    refused("no usable store", tmp_path / "notes")


def test_a_store_of_version_1_carries_on(tmp_path):
    """It holds every kind of event, a swap and a shunt. `answers.json` is what its board said at the time."""
    folder = shutil.copytree(DATA / "formats" / "store-1", tmp_path / "night")
    night = dropsat.load(folder / "plan.json"), dropsat.read_timetable(folder / "night.csv")
    board = board_of(folder / "store.db", night, interchangeable=True)
    said = json.loads((folder / "answers.json").read_text())
    assert {key: state(board)[key] for key in said["state"]} == said["state"]
    assert [tell(board, "undo", id=answer["id"]) for answer in said["events"]] == said["events"]
    tell(board, "left", state(board)["leaving"][0]["vehicle"], "06:30")
    made(board)


def test_the_demo_plays_a_whole_night():
    board = board_of(is_demo=True)
    kinds = [tell(board, kind, bus, board.night.clock.label(time))["kind"] for time, kind, bus in demo.night_of(board)]
    assert [kinds.count(each) for each in ("arrived", "left", "broken", "repaired")] == [9, 9, 1, 1]
    made(board)


def test_free_routes_and_traded_duties():
    timetable = dropsat.read_timetable(EXAMPLES / "day.csv")
    board = board_of(night=(dropsat.plan("20x12", timetable).plan, timetable))
    bus = state(board)["coming"][0]
    assert tell(board, "arrived", bus["vehicle"], bus["time"])["stall"] == bus["stall"]
    plan = dropsat.load(DATA / "faults" / "plans" / "trade.json")
    board = board_of(night=(plan, dropsat.read_timetable(DATA / "faults" / "plans" / "trade-late.csv")))
    assert {each.vehicle for each in board.moment.plan.moves} == {each.vehicle for each in plan.moves}
    assert not board.moment.plan.unserved
