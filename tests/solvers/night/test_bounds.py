"""The logic on small painted yards, against brute force over the ways that are read off their roads."""

import json
import math
import random
from itertools import permutations

import pytest
from msgspec import structs

import dropsat
from dropsat.deadline import Deadline
from dropsat.files.timetables.reading import format_timetable
from dropsat.model.arcs import after
from dropsat.model.conditions import holds, mask_of
from dropsat.model.manoeuvre import parked_pose
from dropsat.model.site import Road, Stall
from dropsat.solvers.night.bounds.bound import bound_of
from dropsat.solvers.night.bounds.exact import NightModel
from dropsat.solvers.night.bounds.logic import Logic
from dropsat.solvers.night.night import night_of
from dropsat.solvers.painted.yard import PaintedYard
from dropsat.solvers.schedule.timeline import LEAVE, PARK
from tests.roads import dated, lanes, straight
from tests.support import brute_pairs, brute_sequences


def small_yard(seed, size=5):
    """Lanes, with some stalls on the road in and on the road out. A dead end takes the place of one on odd seeds."""
    dice = random.Random(seed)
    site = lanes(dice.randint(1, 3), dice.randint(2, 3))
    east = site.lot.bounds[2] - 10
    stalls = [*site.stalls, Stall((8.0, 9.0), 90.0, "bus", name="In"), Stall((east, 9.0), 270.0, "bus", name="Out")]
    chosen = sorted(dice.sample(range(len(stalls)), min(size, len(stalls))))
    site = structs.replace(site, stalls=tuple(stalls[each] for each in chosen))
    if seed % 2:
        fork = after(site.roads[-3].start, site.roads[-3].segments)
        end = Stall((8.0, fork[1] + 16.0), 90.0, "bus", name="End")
        metres = parked_pose(end, site.vehicles[0])[1] - fork[1]
        back = Road(start=(8.0, fork[1] + metres, 90.0), segments=straight(-metres))
        roads = (*site.roads, Road(start=fork, segments=straight(metres)), back)
        site = structs.replace(site, roads=roads, stalls=(*site.stalls[1:], end))
    return site


def small_night(seed, buses=5):
    """With ties, and with one bus that is in twice."""
    dice = random.Random(seed)
    rows = [
        (str(bus), f"2026-03-02 19:0{dice.randrange(5)}", f"2026-03-03 06:0{dice.randrange(5)}") for bus in range(buses)
    ]
    return dropsat.make_timetable([*rows, ("0", "2026-03-02 12:00", f"2026-03-02 18:0{dice.randrange(5)}")])


def works(accesses, placed):
    """In some order of the moves that are made at one time."""
    occupied = set()
    moves = [(stay.departure, 0, stall) for stay, stall in placed] + [
        (stay.arrival, 1, stall) for stay, stall in placed
    ]
    for time, parks in sorted({move[:2] for move in moves}):
        movers = [stall for *when, stall in moves if when == [time, parks]]
        if parks and len(occupied | set(movers)) < len(occupied) + len(movers):
            return False
        access = accesses[PARK if parks else LEAVE]

        def is_clear(order, access=access, parks=parks, occupied=occupied):
            there = (
                occupied | set(order[:at]) if parks else occupied - set(order[: at + 1]) for at in range(len(order))
            )
            return all(holds(access[stall], ~mask_of(others)) for stall, others in zip(order, there, strict=True))

        if not any(map(is_clear, permutations(movers))):
            return False
        occupied = occupied | set(movers) if parks else occupied - set(movers)
    return True


def brute_most(site, timetable):
    accesses = PaintedYard(site).accesses()
    names = {stay.vehicle for stay in timetable.stays}

    def most(placed, rest, lost):
        if not rest:
            return len(names) - len(lost)
        stay, *others = rest
        options = ([*placed, (stay, stall)] for stall in range(len(site.stalls)))
        fitting = [most(each, others, lost) for each in options if works(accesses, each)]
        return max([*fitting, most(placed, others, lost | {stay.vehicle})])

    return most([], timetable.stays, set())


@pytest.mark.parametrize("seed", range(10))
def test_counts_and_decisions_equal_brute_force(seed):
    site = small_yard(seed)
    accesses = PaintedYard(site).accesses()
    parks, exits = accesses[PARK], accesses[LEAVE]
    assert dropsat.count(site)[1].value == len(brute_sequences(exits)) > 0
    for pi in random.Random(seed).sample(list(permutations(range(len(site.stalls)))), 6):
        pairs = len(brute_pairs(parks, exits, pi))
        answer = dropsat.feasible(site, pi, explain=False)
        assert (dropsat.count(site, pi)[1].value, bool(answer), answer.proved) == (pairs, pairs > 0, pairs == 0)


@pytest.mark.parametrize("seed", range(16))
def test_the_most_served_equals_brute_force_and_a_no_is_certified(seed, cli, tmp_path):
    site, timetable = small_yard(seed), small_night(seed)
    most = brute_most(site, timetable)
    answer = dropsat.plan(site, timetable)
    assert (answer.served, answer.at_most, answer.proved) == (most, most, True)

    logic = Logic(night_of(site, timetable))
    assert bound_of(logic, logic.lanes, range(len(logic.stays)), Deadline()).at_most >= most
    assert NightModel(logic).most_served(0, 5, 10.0, Deadline()).at_most == most
    if answer:
        return
    blamed = tuple(stay for stay in timetable.stays if stay.vehicle in answer.conflict.vehicles)
    assert brute_most(site, structs.replace(timetable, stays=blamed)) < len(answer.conflict.vehicles)
    (tmp_path / "no.json").write_text(answer.conflict.certificate)
    assert cli("verify", "no.json").status == 0

    if (remedy := answer.remedy) is None:  # no single change mends some of these
        return
    stays = [
        structs.replace(stay, **{remedy.move: time + 60 * remedy.minutes})
        if (stay.vehicle, timetable.label(time)) == (remedy.vehicle, remedy.time)
        else stay
        for stay in timetable.stays
        for time in [getattr(stay, remedy.move)]
    ]
    assert brute_most(site, structs.replace(timetable, stays=tuple(stays))) >= remedy.served > most


def test_a_no_in_words_with_its_remedy_and_its_certificate(cli, tmp_path):
    dropsat.save(lanes(2, 2), "lot.toml")
    timetable = dated(("7", "19:00", "08:00"), ("8", "19:08", "07:00"), ("9", "21:00", "06:00"))
    (tmp_path / "night.csv").write_text(format_timetable(timetable))
    result = cli("plan", "lot.toml", "night.csv", "--proof", "no.json")
    assert result.status == 1 and "that is proved" in result.out
    assert "7, 8 and 9 are all in" in result.out and "form only 2 lanes" in result.out
    assert "came 8 minutes" in result.out and "all 3 would be served" in result.out
    found = cli("plan", "lot.toml", "night.csv", "--json").json
    assert (found["at_most"], found["proved"], found["conflict"]["vehicles"]) == (2, True, ["7", "8", "9"])
    assert cli("plan", "lot.toml", "night.csv", "--json", "--shunts").json["at_most"] == 3
    assert cli("plan", "lot.toml", "night.csv", "--json", "--interchangeable").json["at_most"] == 3

    true = (tmp_path / "no.json").read_text()
    changes = [
        lambda it: it["stays"].pop() and it["argument"]["weights"].pop(),
        lambda it: it["stays"][0].update(departure=it["stays"][1]["departure"]),
        lambda it: it["stays"][0].update(departure=it["stays"][2]["arrival"]),
        lambda it: it["argument"]["queues"].pop(),
        lambda it: it["argument"].update(queues=[[0, 1, 2, 3]]),
        lambda it: it["argument"].update(weights=[1, 1, -1]),
        lambda it: it["conditions"]["bus"]["exit"][1].append([]),
        lambda it: it["stays"].pop() and it["argument"].update(kind="every-stall"),
    ]
    for change in changes:
        change(forged := json.loads(true))
        (tmp_path / "forged.json").write_text(json.dumps(forged))
        assert cli("verify", "forged.json").status == 1
    (tmp_path / "forged.json").write_text(true.replace('"stalls": [0,', '"stalls": [99,'))
    assert cli("verify", "forged.json").status == 2


@pytest.mark.parametrize("seed", range(3))
def test_lanes_alone_are_bounded_closely(seed):
    dice = random.Random(seed)
    times = zip(dice.sample(range(60), 48), dice.sample(range(60), 48), strict=True)
    timetable = dated(*((str(bus), f"19:{comes:02}", f"06:{goes:02}") for bus, (comes, goes) in enumerate(times)))
    answer = dropsat.plan(lanes(6, 10), timetable, effort="quick")
    assert 30 < answer.served <= answer.at_most <= answer.served + 1 < 48 and len(answer.conflict.vehicles) == 7


def test_too_few_stalls_on_a_painted_yard_is_a_no_and_no_error():
    answer = dropsat.plan(lanes(1, 2), dated(*((str(bus), f"19:0{bus}", f"06:0{bus}") for bus in range(3))))
    assert (answer.served, answer.proved) == (2, True) and "only 2 stalls" in answer.conflict.reason


def test_a_yard_of_a_hundred_is_counted_in_closed_form_and_marked_exact(cli):
    dropsat.save(lanes(10, 10), "lot.toml")
    (found,) = cli("count", "lot.toml", "--json").json["layouts"]
    assert int(found["count"]) == math.factorial(100) // math.factorial(10) ** 10
    assert found["exact"] and found["as_painted"] and not found["lower_bound"]
    assert "exact for the yard as painted" in cli("conditions", "lot.toml").out
    assert cli("solve", "lot.toml", "-o", "study.json").status == 0 and dropsat.load("study.json").layouts[0].as_painted
    assert len(set(cli("sequences", "study.json", "--sample", 3).out.splitlines())) == 3
    assert cli("export", "lot.toml", "--format", "dot", "-o", "all.dot", "--json").json["nodes"]["stall_9"] == 9


def test_a_replan_knows_who_is_beyond_help():
    timetable = dated(*((str(bus), f"19:0{bus}", f"06:0{bus}") for bus in range(3)))
    answer = dropsat.replan(dropsat.plan(lanes(1, 3), timetable).plan, timetable, "2026-03-03 04:00", broken="1")
    assert (answer.served, answer.at_most, answer.proved) == (1, 1, True)
