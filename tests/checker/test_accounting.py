import pytest
from msgspec.structs import replace

import dropsat
from dropsat.model.plan import Parked, Unserved
from tests.support import FAULTS

PLANS = FAULTS / "plans"
TRADE = dropsat.load(PLANS / "trade.json")  # at 21:40, b1 stands on the charger and b2 in B2; they trade later
TIMES = [
    ("b0", "02 19:00", "02 19:50"),
    ("b0", "02 21:40", "03 01:00"),
    ("b1", "02 20:10", "02 23:10"),
    ("b1", "03 00:20", "03 07:00"),
    ("b2", "02 21:00", "03 00:40"),
]


def timetable(needs=(), stalls=(), more=()):
    """`needs` and `stalls` are by row."""
    rows = [
        (name, f"2026-03-{comes}", f"2026-03-{goes}", None, dict(needs).get(row), dict(stalls).get(row))
        for row, (name, comes, goes) in enumerate([*TIMES, *more])
    ]
    return dropsat.make_timetable(rows)


def said(plan, stays):
    return " ".join(map(str, dropsat.verify(plan, stays)))


@pytest.mark.parametrize(
    ("plan", "stays", "words"),
    [
        ("two-in-one-stall", "shared-night", "out of order in the timetable's day, which starts at 19:00"),
        ("shunt-off-charger", "need", "the stay needs 'charger'"),
        ("shunt-all-night", "need", "keeps the vehicle outside"),
        ("parked-omitted", "need2", "has it standing in stall B1"),
    ],
)
def test_plans_that_once_passed(cli, plan, stays, words):
    result = cli("verify", PLANS / f"{plan}.json", "--timetable", PLANS / f"{stays}.csv")
    assert result.status == 1 and words in result.out


@pytest.mark.parametrize(
    ("stays", "words"),
    [
        (timetable(needs={4: "charger"}), "parked[1] (vehicle 'b2', stall 3): the stay needs 'charger'"),
        (timetable(needs={3: "charger"}), "it leaves as 'b1', which needs 'charger'"),
        (timetable(stalls={4: "A2"}), "the timetable gives it stall A2"),
        (timetable(more=[("b3", "02 21:10", "03 08:00")]), "'b3' is in at 2026-03-02 21:40, and is neither parked"),
    ],
)
def test_the_parked_and_the_trades_are_held_against_the_timetable(stays, words):
    assert said(TRADE, timetable()) == "" and words in said(TRADE, stays)


def test_a_parked_vehicle_stands_where_the_timetable_says_whatever_it_needs():
    assert said(TRADE, timetable(needs={4: "charger"}, stalls={4: "B2"})) == ""


def test_nobody_is_parked_who_never_came_or_never_leaves():
    faults = said(replace(TRADE, parked=(*TRADE.parked, Parked("ghost", "bus", 1))), timetable())
    assert "no arrival of 'ghost'" in faults and "neither leaves nor is listed" in faults


def test_the_vehicle_that_left_on_a_duty_makes_its_return():
    moves = list(TRADE.moves)
    moves[2:4] = replace(moves[2], vehicle="other", duty="b1"), replace(moves[3], vehicle="other")
    assert "falls to vehicle 'b1'" in said(replace(TRADE, moves=tuple(moves)), timetable())


def test_a_stay_is_not_both_made_and_left_out():
    twice = Unserved("b0", "2026-03-02 21:40", "2026-03-03 01:00", "no reason")
    assert "accounted for twice" in said(replace(TRADE, unserved=(twice,)), timetable())


def test_no_move_comes_before_the_time_of_a_replan():
    assert "is made before the plan's time" in said(replace(TRADE, now="2026-03-02 21:50"), timetable())


def test_an_empty_plan_at_noon_does_not_account_for_the_night():
    empty = replace(TRADE, parked=(), moves=())
    assert "neither made nor listed" in said(replace(empty, now="12:00"), PLANS / "n.csv")
    assert said(replace(empty, now="07:30"), PLANS / "n.csv") == ""


def test_a_day_of_its_own_does_not_let_two_share_a_stall():
    plan = replace(dropsat.load(PLANS / "two-in-one-stall.json"), now="00:30", day_elapsed_s=0)
    assert "'A' stays from 19:00 to 07:00, so it is in at 00:30" in said(plan, PLANS / "shared-night.csv")
