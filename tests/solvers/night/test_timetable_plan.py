import random
import tracemalloc
from itertools import permutations, product

import pytest
from msgspec.structs import replace

import dropsat
from benchmarks.instances import night_in_lanes
from dropsat.model.timetable import Stay, Timetable, busiest
from dropsat.solvers.night.free_routes import strategy
from dropsat.solvers.schedule.timeline import NOWHERE
from tests.support import EXAMPLES, outside_data, site_of

VAN = '{type = "van", length = 5.5, width = 2, wheelbase = 3.3, rear_overhang = 1.2}'


def table(*stays):
    """Stays with their times in minutes."""
    return Timetable(
        tuple(Stay(name, 60 * arrival, 60 * departure, *type) for name, arrival, departure, *type in stays), True
    )


def lanes(count, depth, extra=""):
    """Walled lanes: nobody can overtake."""
    walls = [
        [[0, 3 * n - 0.1], [9.5 * depth, 3 * n - 0.1], [9.5 * depth, 3 * n + 0.1], [0, 3 * n + 0.1]]
        for n in range(1, count)
    ]
    spots = product(range(count), range(depth))
    stalls = ", ".join(
        f'{{center = [{4.75 + 9.5 * d}, {1.5 + 3 * n}], heading_deg = 180, type = "bus"}}' for n, d in spots
    )
    return site_of(f"lot = {{size = [{9.5 * depth}, {3 * count}], obstacles = {walls}}}\nstalls = [{stalls}]\n{extra}")


def assert_follows(answer, timetable):
    """The plan replays, keeps to the clock, and makes just the moves of the stays that it does not leave out."""
    assert dropsat.verify(answer.plan, timetable) == []
    made = [(move.duty or move.vehicle, move.action, move.time) for move in answer.plan.moves]
    if timetable.dated:
        assert [time for *_, time in made] == sorted(time for *_, time in made)
    left_out = {(stay.vehicle, stay.arrival) for stay in answer.plan.unserved}
    kept = [stay for stay in timetable.stays if (stay.vehicle, timetable.label(stay.arrival)) not in left_out]
    due = [
        (s.vehicle, action, timetable.label(time))
        for s in kept
        for action, time in (("park", s.arrival), ("exit", s.departure))
    ]
    assert sorted(made) == sorted(due)


def planned(source, timetable, **options):
    answer = dropsat.plan(source, timetable, **options)
    assert_follows(answer, timetable)
    return answer


@pytest.mark.parametrize("size", ["30x33", "19x33", "30x27"])
def test_the_transcollines_night(size):
    night = dropsat.read_gtfs(outside_data("gtfs/transcollines"), "2020-09-15", blocks=True)
    answer = planned(size, night)
    assert (len(night.stays), answer.status, answer.served) == (22, "feasible", 22)
    assert answer.ground_used == 22 * 28.5


def test_75_buses_in_plain_lanes():
    answer = planned("50x60", night_in_lanes(75, 20, 5, seed=1))
    assert (answer.status, answer.served) == ("feasible", 75)
    assert not any(move.manoeuvre.reversals for move in answer.plan.moves)
    assert answer.aisle_capacity < 75


@pytest.mark.parametrize(("lot", "name"), [("20x9", "day"), (EXAMPLES / "mixed-fleet.toml", "mixed-fleet")])
def test_the_example_timetables(lot, name):
    assert planned(lot, dropsat.read_timetable(EXAMPLES / f"{name}.csv")).status == "feasible"


def test_a_lane_change_is_found_where_plain_lanes_fail():
    fifo = table(*((str(bus), bus, 100 + bus) for bus in range(5)))
    answer = planned("15x12", fifo)
    assert answer.status == "feasible" and any(len(move.segments) > 1 for move in answer.plan.moves)


def most_served(timetable, count, depth):
    """Brute force for walled lanes, without ties."""

    def fits(a, lane_a, b, lane_b):
        apart = a.departure < b.arrival or b.departure < a.arrival
        if lane_a is None or lane_b is None or lane_a[0] != lane_b[0] or apart:
            return True
        return lane_a[1] < lane_b[1] and b.arrival < a.arrival < a.departure < b.departure

    best, stays = 0, timetable.stays
    for spots in product([None, *product(range(count), range(depth))], repeat=len(stays)):
        placed = list(zip(stays, spots, strict=True))
        if all(fits(*a, *b) or fits(*b, *a) for at, a in enumerate(placed) for b in placed[:at]):
            best = max(best, sum(spot is not None for spot in spots))
    return best


@pytest.mark.parametrize("seed", range(12))
def test_as_many_are_served_as_brute_force_allows(seed):
    dice = random.Random(seed)
    while True:
        times = dice.sample(range(100), 12)
        timetable = table(*((str(n), *sorted(times[2 * n : 2 * n + 2])) for n in range(6)))
        if busiest(timetable.stays)[0] == 4:
            break
    answer = planned(lanes(2, 2), timetable)
    assert answer.served == most_served(timetable, 2, 2)
    assert answer.status == ("feasible" if answer.served == 6 else "infeasible")


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_equal_times_are_taken_in_whichever_order_works(order):
    """With the far end as the way out, the order that suits a dead end is the wrong one."""
    through = lanes(1, 3)
    gates = (
        replace(through.lot.gates[0], use="in"),
        replace(through.lot.gates[0], start=(28.5, 0), end=(28.5, 3), use="out"),
    )
    through = replace(through, lot=replace(through.lot, gates=gates))
    for site in (lanes(1, 3), through):
        assert planned(site, table(*((str(n), 0, 10 + n) for n in order))).served == 3
        assert planned(site, table(*((str(n), n, 10) for n in order))).served == 3


def test_a_stall_is_used_again_at_the_minute_it_is_left():
    assert planned(lanes(1, 1), table(("A", 0, 10), ("B", 10, 20), ("A", 20, 30))).served == 2


def test_interchangeable_vehicles_swap_duties_within_their_type():
    site, fifo = lanes(1, 2, f"vehicles = [{{}}, {VAN}]"), [("A", 0, 10), ("B", 1, 11), ("A", 20, 30)]
    buses = table(*((*stay, "bus") for stay in fifo))
    assert planned(site, buses).served == 1
    moves = planned(site, buses, interchangeable=True).plan.moves
    assert [(move.vehicle, move.duty) for move in moves[2:]] == [("B", "A"), ("A", "B"), ("B", "A"), ("B", "A")]
    assert dropsat.plan(site, table(("A", 0, 10, "bus"), ("B", 1, 11, "van")), interchangeable=True).served == 1


def test_a_search_with_trades_that_goes_badly_does_not_serve_fewer(monkeypatch):
    arrange = strategy.arrange

    def spoilt(night, *others):
        best, finished = arrange(night, *others)
        if night.timeline.interchangeable:
            best = best._replace(assignment=best.assignment._replace(stalls=(NOWHERE, *best.assignment.stalls[1:])))
        return best, finished

    monkeypatch.setattr(strategy, "arrange", spoilt)
    assert planned(lanes(2, 1), table(("A", 0, 10), ("B", 1, 11)), interchangeable=True).served == 2


def test_interchangeable_vehicles_do_not_swap_without_need():
    answer = planned(lanes(3, 1), table(("A", 0, 10), ("B", 1, 11), ("C", 2, 12)), interchangeable=True)
    assert not any(move.duty for move in answer.plan.moves)


def test_a_van_may_use_a_bus_stall():
    answer = planned(lanes(2, 1, f"vehicles = [{{}}, {VAN}]"), table(("A", 0, 10, "Van"), ("B", 1, 11, "bus")))
    assert {(move.vehicle, move.type) for move in answer.plan.moves} == {("A", "van"), ("B", "bus")}


def test_counted_bus_stalls_take_the_vans_that_are_over():
    site = site_of(f"lot.size = [10, 12]\nvehicles = [{{count = 3}}, {VAN[:-1]}, count = 1}}]")
    assert planned(site, table(("A", 0, 10, "van"), ("B", 1, 11, "van"), ("C", 2, 12, "van"))).served == 3


def test_a_count_does_not_keep_the_plan_to_one_corner():
    site = site_of("lot = {size = [40, 30], gates = [{from = [0, 20], to = [0, 30]}]}\nvehicles = [{count = 3}]")
    answer = planned(site, table(*((str(bus), bus, 100 + bus) for bus in range(3))))
    assert answer and not any(move.manoeuvre.reversals for move in answer.plan.moves)


def test_in_a_drive_through_yard_nobody_backs_though_it_is_allowed():
    site = site_of("lot = {size = [20, 6], gates = [{side = 'left', use = 'in'}, {side = 'right', use = 'out'}]}")
    plans = planned(site, table(("A", 0, 10), ("B", 1, 11))).plan, dropsat.feasible(site, "fifo").plan
    assert all(segment.length > 0 for plan in plans for move in plan.moves for segment in move.segments)


def test_a_departure_that_nobody_takes_is_named():
    stays = table(("A", 1, 5), ("B", 2, 3), ("B", 5, 7), ("C", 3, 7))
    plan = dropsat.plan("10x3", stays, interchangeable=True).plan
    taken = [(move.duty or move.vehicle, move.time) for move in plan.moves if move.action == "exit"]
    missed = [(stay.duty or stay.vehicle, stay.departure) for stay in plan.unserved]
    assert sorted(taken + missed) == sorted((stay.vehicle, stays.label(stay.departure)) for stay in stays.stays)


def test_a_wide_clearance_between_marked_stalls_is_no_error():
    stalls = "stalls = [{center = [6, 3], heading_deg = 180}, {center = [6, 9], heading_deg = 180}]"
    site = site_of(f"lot.size = [14, 12]\nrules.clearance = 0.6\n{stalls}")
    assert planned(site, table(("A", 0, 10), ("B", 1, 11))).served == 2


def test_a_studys_manoeuvres_are_used():
    answer = planned(dropsat.solve("15x12"), table(*((str(bus), bus, 100 - bus) for bus in range(5))), layout=2)
    assert (answer.layout, answer.served) == ("layout 2", 5) and answer.planner_calls < 5


def test_a_window_keeps_the_plan_valid_in_either_order():
    night = table(("A", 0, 103), ("B", 4, 102), ("C", 30, 101), ("D", 33, 100))
    assert planned(lanes(1, 4), night).served == 4
    assert planned(lanes(1, 4), night, window=4).served == 2
    assert planned(lanes(1, 4), night, window=2.9).served == 4
    plan = planned(lanes(2, 2), night, window=5).plan
    a, b, c, d, *exits = plan.moves
    swapped = (replace(move, time=None) for move in (b, a, d, c))
    assert dropsat.verify(replace(plan, moves=(*swapped, *exits))) == []


def test_a_window_allows_for_a_departure_just_before():
    assert planned(lanes(1, 1), table(("A", 0, 50), ("B", 52, 90)), window=10).served == 1


def test_short_paths_are_preferred():
    answer = planned(lanes(3, 3), table(("A", 0, 12), ("B", 1, 11), ("C", 2, 10)))
    assert {move.stall for move in answer.plan.moves} == {0, 3, 6}


def test_where_not_all_can_be_served_the_best_plan_is_still_written(cli, tmp_path):
    rows = "".join(f"bus {n},19:0{n},06:0{9 - n}\n" for n in range(7))
    (tmp_path / "night.csv").write_text(f"vehicle,arrival,departure\n{rows}")
    result = cli("plan", "15x12", "night.csv", "-o", "plan.json", "--json")
    assert (result.status, result.json["status"], result.json["served"]) == (1, "infeasible", 5)
    assert (
        len(result.json["unserved"]) == 2 and "more vehicles at once than stalls" in result.json["reasons"][0]["reason"]
    )
    assert cli("verify", "plan.json").status == 0


def test_the_reason_names_who_is_in_the_way():
    (left_out,) = planned(lanes(1, 2), table(("A", 0, 10), ("B", 1, 11))).plan.unserved
    assert "block" in left_out.reason


def test_a_search_cut_short_is_unknown():
    answer = dropsat.plan("20x16", table(*((str(bus), bus, 100 + bus) for bus in range(10))), time_limit=0.01)
    assert answer.status == "unknown" and dropsat.verify(answer.plan) == []


@pytest.mark.parametrize(
    ("site", "stays", "words"),
    [
        (lanes(1, 1), [("A", 0, 10), ("B", 5, 20)], "more vehicles at once than stalls: 2 vehicles .* 00:05"),
        (lanes(1, 1), [("A", 0, 10, "buss")], "unknown type 'buss'; did you mean 'bus'"),
        (lanes(1, 1, f"vehicles = [{{}}, {VAN}]"), [("A", 0, 10)], "no type for 'A'"),
        ("5x5", [("A", 0, 10)], "too small for one stall"),
    ],
)
def test_errors_name_the_cause(site, stays, words):
    with pytest.raises(dropsat.InputError, match=words):
        dropsat.plan(site, table(*stays))


def test_one_seed_gives_one_plan_whatever_the_jobs():
    fifo = table(*((str(bus), bus, 100 + bus) for bus in range(5)))
    assert dropsat.plan("15x12", fifo, jobs=1, seed=3) == dropsat.plan("15x12", fifo, jobs=2, seed=3)


def test_memory_grows_with_the_stays_and_not_with_their_square():
    def peak(stays):
        nights = table(*((f"V{n % 6}", 1440 * (n // 6) + n % 6, 1440 * (n // 6) + 600 + n % 6) for n in range(stays)))
        tracemalloc.start()
        try:
            assert dropsat.plan(lanes(1, 6), nights, time_limit=3).plan.unserved
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    planned(lanes(1, 2), table(("A", 0, 10), ("B", 1, 11)))  # loads and compiles
    assert peak(3000) < 40 * 2**20


def test_counts_that_only_several_types_exceed_together_are_bad_input():
    site = site_of(f"lot.size = [10, 12]\nvehicles = [{{count = 1}}, {VAN[:-1]}, count = 1}}]")
    with pytest.raises(dropsat.InputError, match="counts leave none for a 'van'"):
        dropsat.plan(site, table(("A", 0, 10, "bus"), ("B", 1, 11, "van"), ("C", 2, 12, "van")))


def test_marked_stalls_overrule_a_lower_count():
    assert planned(lanes(2, 1, "vehicles = [{count = 1}]"), table(("A", 0, 10), ("B", 1, 11))).served == 2
