import json
import os
import random

import pytest
from msgspec.structs import replace

import dropsat
from benchmarks.instances import city_night, walled_yard
from benchmarks.nights import night_of_replans
from dropsat.files.timetables.reading import format_timetable
from dropsat.model.timetable import Stay
from dropsat.solvers.replanning import searched_routes
from tests.support import BENDY, DATA, EXAMPLES, FAULTS, site_of

pytestmark = pytest.mark.xdist_group("replanning")

NIGHT = city_night(24, 3)
STALLS = ", ".join(f"{{center = [{5 + 10 * x}, {1.5 + 3 * y}], heading_deg = 0}}" for y in range(2) for x in range(3))
GATES = "gates = [{side = 'left', use = 'in'}, {side = 'right', use = 'out'}]"
LANES = site_of(f"lot = {{size = [30, 6], {GATES}}}\nrules.reverse = false\nstalls = [{STALLS}]")


def rows(*stays):
    return dropsat.make_timetable([(*stay[:3], None, None, *stay[3:]) for stay in stays])


FOUR = [("A", "19:00", "05:00"), ("B", "19:30", "05:30"), ("C", "20:00", "06:00"), ("D", "20:30", "06:30")]
PINNED = rows(*((*stay, stall) for stay, stall in zip(FOUR, (2, 1, 5, 4), strict=True)))


@pytest.fixture(scope="module")
def yard():
    return dropsat.plan(walled_yard(5000, 1), NIGHT, effort="quick").plan


@pytest.fixture(scope="module")
def full_yard():
    """With no stall to spare, so that late buses force changes."""
    return dropsat.plan(walled_yard(3000, 1), NIGHT, effort="quick").plan


@pytest.fixture(scope="module")
def lanes():
    """Two lanes, first in, first out: A then B in one, and C then D in the other."""
    return dropsat.plan(LANES, PINNED).plan


def where(plan):
    return {each.vehicle: each.stall for each in (*plan.parked, *plan.moves)}


def test_with_nothing_changed_nothing_changes(yard):
    plan = yard
    for time in sorted({stay.arrival for stay in NIGHT.stays})[::4]:
        answer = dropsat.replan(plan, NIGHT, now := NIGHT.label(time))
        assert answer and not answer.changes and not answer.planner_calls
        assert answer.plan.moves == tuple(move for move in yard.moves if move.time >= now)
        plan = answer.plan
        assert dropsat.verify(plan, NIGHT) == [] and plan.stalls == yard.stalls


@pytest.mark.parametrize("seed", range(3))
def test_the_moves_of_a_night_of_replans_form_one_plan(full_yard, seed):
    night = night_of_replans(full_yard, NIGHT, 60, seed)
    assert dropsat.verify(night.carried_out, night.actual) == [] and any(answer.changed for answer in night.answers)
    stalls, moves = {}, list(night.carried_out.moves)
    for answer in night.answers:
        while moves and moves[0].time < answer.plan.now:
            move = moves.pop(0)
            stalls = (
                {**stalls, move.vehicle: move.stall}
                if move.action == "park"
                else {k: v for k, v in stalls.items() if k != move.vehicle}
            )
        assert {each.vehicle: each.stall for each in answer.plan.parked} == stalls


def test_trailers_leave_with_the_bend_that_they_parked_with():
    site = site_of("lot = {size = [100, 60], gates = [{from = [0, 4], to = [0, 14]}]}\nrules.clearance = 0.3" + BENDY)
    plan = dropsat.plan(site, stays := city_night(6, 1), effort="quick").plan
    night = night_of_replans(plan, stays, 90, 0)
    assert dropsat.verify(night.carried_out, night.actual) == []
    assert any(each.bend_deg for each in night.answers[-1].plan.parked)


def test_routes_are_never_searched_for_twice(yard, own_cache, monkeypatch):
    extra = replace(NIGHT, stays=(*NIGHT.stays, Stay("extra", NIGHT.stays[-1].arrival, NIGHT.stays[-1].departure)))
    answers = []
    for _ in range(2):
        monkeypatch.setattr(searched_routes, "_recent", searched_routes.OrderedDict())  # as a new process has it
        answers.append(dropsat.replan(yard, extra, NIGHT.label(NIGHT.stays[15].arrival)))
    assert answers[0].planner_calls > 0 == answers[1].planner_calls and answers[0].plan == answers[1].plan
    assert [change.before for change in answers[0].changes if change.vehicle == "extra"] == [None]


def test_a_late_bus_costs_few_changes(lanes):
    answer = dropsat.replan(lanes, late := rows(*FOUR[:2], ("C", "20:40", "06:00"), FOUR[3]), "20:30")
    assert answer and dropsat.verify(answer.plan, late) == []
    assert [each.vehicle for each in answer.plan.parked] == ["A", "B"] and answer.plan.moves[0].vehicle == "D"
    assert len(answer.changed) == 1


def test_an_early_bus_stands_in_its_stall_of_the_plan(lanes):
    answer = dropsat.replan(lanes, rows(*FOUR[:2], ("C", "19:10", "06:00"), FOUR[3]), "19:30")
    assert [(each.vehicle, each.stall) for each in answer.plan.parked] == [("A", 2), ("C", 5)] and not answer.changes


def test_a_driver_who_took_another_stall(lanes):
    answer = dropsat.replan(lanes, rows((*FOUR[0], 5), *FOUR[1:]), "19:30")
    assert answer and answer.plan.parked[0].stall == 5 and "C" in answer.changed and "A" not in answer.changed


def test_nobody_parks_in_a_closed_stall(lanes):
    answer = dropsat.replan(lanes, rows(*FOUR), "20:00", closed=[4])
    assert answer.changed == ("D",) and 4 not in where(answer.plan).values()


def test_a_bus_that_will_not_leave_shuts_in_the_one_behind_unless_it_is_shunted(lanes):
    stays = rows(("A", "19:00", "12:00"), *FOUR[1:])
    plain, shunted = (dropsat.replan(lanes, stays, "21:00", shunts=shunts) for shunts in (False, True))
    assert (plain.status, plain.unserved, plain.shunts) == ("infeasible", ("B",), 0)
    assert "its way out is blocked by 'A'" in plain.plan.unserved[0].reason
    assert shunted and [(m.vehicle, m.action, m.time) for m in shunted.plan.moves if m.shunt] == [
        ("A", "exit", "05:30"),
        ("A", "park", "05:30"),
    ]
    assert dropsat.verify(plain.plan, stays) == dropsat.verify(shunted.plan, stays) == []
    assert dropsat.replan(plain.plan, stays, "22:00", shunts=True).plan.moves == shunted.plan.moves
    assert dropsat.replan(shunted.plan, stays, "23:00", shunts=True).plan.moves == shunted.plan.moves
    assert where(dropsat.replan(shunted.plan, stays, "05:45").plan)["A"] == where(shunted.plan)["A"]


def test_an_extra_bus_with_no_room_is_left_out_with_a_reason(lanes):
    stays = rows(*FOUR, *((name, "21:00", "07:00") for name in "EFG"))
    answer = dropsat.replan(lanes, stays, "21:00", shunts=True)
    assert answer.served == 6 and "more vehicles at once than stalls" in answer.plan.unserved[0].reason
    assert dropsat.verify(later := dropsat.replan(answer.plan, stays, "22:00").plan, stays) == [] and later.unserved


@pytest.mark.parametrize(
    ("stays", "now", "message"),
    [
        ([(*FOUR[0], 1), *FOUR[1:]], "19:45", "puts both 'A' and 'B' in stall"),
        ([*FOUR[:3], (*FOUR[3], 2)], "19:45", "puts both 'A' and 'D' in stall"),
        ([(*FOUR[0], "Z9"), *FOUR[1:]], "19:45", "there is no stall 'Z9'"),
        (FOUR, "18:00", "18:00 is before the plan, which starts at 19:00"),
        (FOUR, "soon", "--now: 'soon' is no time"),
        (FOUR, "2026-03-02 19:00", "has a date, and the timetable has none"),
        ([*FOUR, ("E", "19:10", "07:00")], "19:45", "'E' came at 19:10, and the plan has no stall for it"),
        ([("A", "2026-03-02 19:00", "2026-03-03 05:00")], "2026-03-02 19:00", "only one has dates"),
    ],
)
def test_what_cannot_be_is_refused(lanes, stays, now, message):
    with pytest.raises(dropsat.InputError, match=message):
        dropsat.replan(lanes, rows(*stays), now)


def test_a_replan_cannot_go_back_before_its_own_time(lanes):
    with pytest.raises(dropsat.InputError, match="starts at 20:00"):
        dropsat.replan(dropsat.replan(lanes, rows(*FOUR), "20:00").plan, rows(*FOUR), "19:45")


@pytest.mark.parametrize("name", ["valid", "invalid-blocked"])
def test_a_plan_without_times_or_with_faults_is_refused(name):
    with pytest.raises(dropsat.InputError, match=r"no times|invalid"):
        dropsat.replan(DATA / "plans" / f"{name}.json", rows(*FOUR), "19:00")


def test_trades_of_duties_are_kept():
    stays = dropsat.read_timetable(EXAMPLES / "day.csv")
    plan = old = dropsat.plan("19x9", stays, interchangeable=True).plan
    assert any(move.duty for move in old.moves)
    for at in range(1, len(old.moves)):
        if old.moves[at].time != old.moves[at - 1].time:
            plan = dropsat.replan(plan, stays, old.moves[at].time).plan
            assert plan.moves == old.moves[at:] and dropsat.verify(plan, stays) == []


def test_a_vehicle_may_trade_for_a_later_departure_of_its_own_row():
    times = [("A", "01:00", "05:00"), ("A", "06:00", "08:00"), ("B", "00:30", "09:00")]
    stays = rows(*((name, f"2026-03-02 {comes}", f"2026-03-02 {goes}") for name, comes, goes in times))
    lane = replace(LANES, stalls=LANES.stalls[:3])
    plan = old = dropsat.plan(lane, stays, interchangeable=True).plan
    assert any(move.duty for move in old.moves)
    for at, move in enumerate(old.moves):
        plan = dropsat.replan(plan, stays, move.time).plan
        assert plan.moves == old.moves[at:]


def test_a_night_in_which_the_clocks_change():
    stays = dropsat.read_timetable(FAULTS / "clock-change.csv")
    plan = dropsat.plan("15x12", stays).plan
    assert dropsat.replan(plan, stays, plan.moves[-1].time).plan.moves == plan.moves[-1:]


def test_plan_shunts_only_when_asked_and_only_where_it_must():
    backwards = rows(*((name, f"19:{at}0", f"0{8 - at}:00") for at, name in enumerate("ABCD")))
    plain, shunted = (
        dropsat.plan(LANES, backwards, effort="quick"),
        dropsat.plan(LANES, backwards, effort="quick", shunts=True),
    )
    assert not plain and plain.shunts == 0 and shunted and shunted.shunts == 2
    assert dropsat.verify(shunted.plan, backwards) == [] and shunted.plan.now is None
    assert dropsat.plan(LANES, PINNED, shunts=True).plan == dropsat.plan(LANES, PINNED).plan


def test_the_command_may_replace_the_old_plan_and_keeps_it_if_interrupted(cli, lanes, tmp_path, monkeypatch):
    dropsat.save(lanes, "plan.json")
    (tmp_path / "now.csv").write_text(format_timetable(rows(*FOUR, ("E", "21:00", "07:00"))))
    words, old = (
        ("replan", "plan.json", "now.csv", "--now", "21:00", "-o", "plan.json"),
        (tmp_path / "plan.json").read_text(),
    )
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", lambda _: (_ for _ in ()).throw(KeyboardInterrupt))
        assert cli(*words, "--no-cache").status == 130
    assert (tmp_path / "plan.json").read_text() == old and len(list(tmp_path.iterdir())) == 2
    found = cli(*words, "--json").json
    assert (found["changed"], found["parked"], found["changes"][0]["vehicle"], found["shunts"]) == ([], 4, "E", 0)
    assert json.loads((tmp_path / "plan.json").read_text())["version"] == 2
    assert (
        cli(*words).out.startswith("E goes to stall")
        and cli("verify", "plan.json", "--timetable", "now.csv").status == 0
    )


def test_without_delay_every_night_is_clean(lanes):
    found = dropsat.simulate(lanes, rows(*FOUR), 0, 20)
    assert (found.clean_fixed, found.clean_replanned, found.shunts) == (20, 20, 0)
    assert found.interval_fixed == pytest.approx((0.8389, 1), abs=1e-4)


def test_replanning_saves_nights_that_the_fixed_plan_loses(full_yard):
    found = dropsat.simulate(full_yard, NIGHT, 40, 6, jobs=1, effort="quick")
    assert found.clean_fixed < found.clean_replanned and found.shunts < found.shunts_fixed


def test_simulated_nights_depend_on_the_seed_and_not_on_the_jobs(lanes):
    def played(**options):
        return dropsat.simulate(lanes, rows(*FOUR), 45, 12, **options)

    assert played(jobs=1) == played(jobs=2) != played(seed=1) and played(seed=1).shunts


@pytest.mark.parametrize("seed", range(6))
def test_random_mishaps_give_a_valid_plan_or_a_clear_error(yard, seed):
    dice, stays = random.Random(seed), list(NIGHT.stays)
    for at in dice.sample(range(len(stays)), 4):
        if stays[at].departure > NIGHT.stays[-1].arrival:
            stays[at] = replace(stays[at], departure=stays[at].departure + dice.randint(-30, 300) * 60)
    changed = replace(NIGHT, stays=tuple(stays))
    now = NIGHT.label(dice.choice(stays[len(stays) // 2 :]).arrival)
    for shunts in (False, True):
        answer = dropsat.replan(
            yard, changed, now, shunts=shunts, closed=[dice.randrange(len(yard.stalls))], effort="quick"
        )
        assert dropsat.verify(answer.plan, changed) == [] and (answer if shunts else not answer.shunts)
