"""Vehicles that do not start."""

import random

import pytest
from msgspec import structs

import dropsat
from dropsat.files.timetables.reading import format_timetable
from tests.roads import dated, lanes, timed
from tests.support import site_of

NIGHT = "2026-03-03 04:00"
# Lane A holds 1, 3 and 5, and lane B the others.
SIX = dated(*((str(bus), f"{16 + bus}:00", f"0{4 + (bus + 1) // 2}:{bus:02}") for bus in range(1, 7)))


def pinned(timetable, *stalls):
    stays = (structs.replace(stay, stall=stall) for stay, stall in zip(timetable.stays, stalls, strict=True))
    return structs.replace(timetable, stays=tuple(stays))


@pytest.fixture(scope="module")
def plan():
    return dropsat.plan(timed(lanes(2, 3)), pinned(SIX, "A1", "B1", "A2", "B2", "A3", "B3")).plan


def movers(answer):
    return {move.vehicle for move in answer.plan.moves}


def missed(answer):
    return [each.duty for each in answer.missed]


@pytest.mark.parametrize("shunts", [False, True])
def test_a_broken_bus_never_moves_and_those_behind_it_are_named(plan, shunts):
    answer = dropsat.replan(plan, SIX, NIGHT, broken="1", shunts=shunts)
    assert movers(answer) == {"2", "4", "6"} and missed(answer) == ["1", "3", "5"] and not answer
    assert [(tow.vehicle, tow.stall, tow.frees) for tow in answer.tows] == [("1", "A1", ("3", "5"))]
    assert dropsat.verify(answer.plan, SIX) == []


def test_with_swaps_the_last_duties_are_missed(plan):
    answer = dropsat.replan(plan, SIX, NIGHT, broken=["1"], interchangeable=True)
    assert missed(answer) == ["4", "5", "6"]
    assert [(swap.duty, swap.before, swap.after) for swap in answer.swaps] == [
        ("1", "1", "2"),
        ("2", "2", "4"),
        ("3", "3", "6"),
    ]
    assert dropsat.verify(answer.plan, SIX) == []


def test_the_one_to_tow_frees_the_most(plan):
    answer = dropsat.replan(plan, SIX, NIGHT, broken=["3", "2"])
    assert [(tow.vehicle, tow.frees) for tow in answer.tows] == [("2", ("4", "6")), ("3", ("5",))]


def test_it_stays_broken_past_its_departure_and_until_it_is_repaired(plan):
    first = dropsat.replan(plan, SIX, "2026-03-03 05:05", broken="1")
    assert missed(first) == ["1", "3", "5"] and not first
    second = dropsat.replan(first.plan, SIX, "2026-03-03 06:30")
    assert {each.vehicle for each in second.plan.parked} == {"1", "3", "5", "6"} and missed(second) == ["3", "5"]
    assert dropsat.verify(second.plan, SIX) == []

    later = [structs.replace(s, departure=s.departure + 5400) if s.vehicle in "135" else s for s in SIX.stays]
    mended = dropsat.replan(second.plan, structs.replace(SIX, stays=tuple(later)), "2026-03-03 06:31", repaired="1")
    assert mended and movers(mended) == {"1", "3", "5", "6"}


def test_one_that_breaks_before_it_comes_leaves_its_stall_to_others(plan):
    answer = dropsat.replan(plan, SIX, "2026-03-02 17:00", broken="3")
    assert (
        "3" not in movers(answer) and missed(answer) == ["3"] and "does not come in" in answer.plan.unserved[0].reason
    )


def test_a_spare_steps_in(tmp_path):
    (tmp_path / "night.csv").write_text("vehicle,arrival,departure\n1,19:00,06:00\n2,20:00,07:00\nspare,18:59,07:01\n")
    plan = dropsat.plan(lanes(3, 1), tmp_path / "night.csv").plan
    answer = dropsat.replan(plan, tmp_path / "night.csv", "05:00", broken="1", interchangeable=True)
    assert missed(answer) == [] and [(swap.duty, swap.after) for swap in answer.swaps] == [("1", "spare")]


def test_a_long_duty_is_given_up_for_two_short_ones():
    timetable = dropsat.make_timetable(
        [
            ("long", "2026-03-02 19:00", "2026-03-03 06:00"),
            ("short", "2026-03-02 20:00", "2026-03-03 06:30"),
            ("short", "2026-03-03 09:00", "2026-03-03 15:00"),
        ]
    )
    answer = dropsat.replan(
        dropsat.plan(lanes(2, 1), timetable).plan, timetable, NIGHT, broken="short", interchangeable=True
    )
    assert missed(answer) == ["long"] and dropsat.verify(answer.plan, timetable) == []


def test_on_free_routes_the_one_behind_backs_out():
    gates = '[[lot.gates]]\nside = "left"\n[[lot.gates]]\nside = "right"\n'
    stalls = "".join(f"[[stalls]]\ncenter = [{x}, 1.5]\nheading_deg = 0\n" for x in (4.75, 14.25))
    timetable = dated(("1", "19:00", "06:00"), ("2", "20:00", "07:00"))
    plan = dropsat.plan(site_of(f"[lot]\nsize = [19, 3]\n{gates}{stalls}"), pinned(timetable, "1", "0")).plan
    answer = dropsat.replan(plan, timetable, NIGHT, broken="1")
    (move,) = answer.plan.moves
    assert move.vehicle == "2" and move.manoeuvre.backing and missed(answer) == ["1"]


@pytest.mark.parametrize("seed", (*range(11), 26, 28))
def test_chains_of_breakdowns_lose_no_stay(seed):
    dice = random.Random(seed)
    day = "2026-03-03 " if seed % 2 else ""
    rows = []
    for bus in range(8):
        rows.append(
            (
                str(bus),
                f"{day and '2026-03-02 '}{17 + bus // 2}:{dice.randrange(60):02}",
                f"{day}0{5 + bus // 3}:{dice.randrange(60):02}",
            )
        )
        if dice.random() < 0.4 or bus == 7:
            rows.append((str(bus), f"{day}09:{dice.randrange(60):02}", f"{day}11:{dice.randrange(60):02}"))
    timetable = dropsat.make_timetable(rows)
    plan = dropsat.plan(timed(lanes(4, 3)), timetable).plan
    broken = set()
    for hour in (4, 6, 7, 10):
        now = f"{day}{hour:02}:00"
        inside = [each.vehicle for each in dropsat.replan(plan, timetable, now).plan.parked]
        more = dice.sample(inside, min(len(inside), dice.randrange(2)))
        plain = dropsat.replan(plan, timetable, now, broken=more)
        answer = dropsat.replan(plan, timetable, now, broken=more, interchangeable=seed % 3 > 0, shunts=seed % 4 == 0)
        broken.update(more)
        plan = answer.plan
        assert not broken & movers(answer) and broken == {each.vehicle for each in plan.parked if each.broken}
        assert len(answer.missed) <= len(plain.missed) and dropsat.verify(plan, timetable) == []


def test_the_command(cli, plan, tmp_path):
    dropsat.save(plan, "plan.json")
    (tmp_path / "night.csv").write_text(format_timetable(SIX))
    words = "replan", "plan.json", "night.csv", "--now", NIGHT
    assert "Tow 1 from A1: that frees 2: 3 and 5." in cli(*words, "--broken", "1").out
    result = cli(*words, "--broken", "1", "--interchangeable", "--json", "-o", "new.json")
    assert (result.status, result.json["missed"], len(result.json["swaps"])) == (1, ["4", "5", "6"], 3)
    assert "no vehicle '77'" in cli(*words, "--broken", "77").err
    assert "standing broken" in cli(*words, "--repaired", "1").err
    new = dropsat.load("new.json")
    moved = structs.replace(new, moves=(plan.moves[6], *new.moves))
    assert "broken" in {fault.cause for fault in dropsat.verify(moved)}
