"""Ways that are read off roads which no router has laid."""

import subprocess
import sys
from itertools import combinations

import pytest
from msgspec import structs

import dropsat
from dropsat.checker.replay import check
from dropsat.drawing.sheet import instructions
from dropsat.files.lot_writer import format_site
from dropsat.model.arcs import Segment
from dropsat.model.conditions import holds, mask_of, members
from dropsat.model.give_way import give_ways
from dropsat.model.plan import Move, Parked, Plan
from dropsat.model.site import Arrow, Road, Stall
from dropsat.solvers.painted.yard import PaintedYard
from dropsat.solvers.schedule.timeline import LEAVE, PARK, PHASES
from tests.roads import straight, two_lanes

NIGHT = "vehicle,arrival,departure\na,19:00,06:00\nb,19:10,05:00\nc,19:20,07:00\nd,19:30,06:30\n"


@pytest.fixture
def night(tmp_path):
    (tmp_path / "night.csv").write_text(NIGHT)
    return tmp_path / "night.csv"


def with_a_stall_on_the_road():
    site = two_lanes()
    return structs.replace(site, stalls=(*site.stalls, Stall((8.0, 10.0), 90.0, "bus", name="R1", tags=("road",))))


def test_a_lane_fills_from_the_front_and_empties_from_it():
    accesses = PaintedYard(with_a_stall_on_the_road()).accesses()
    assert [[*map(members, ways)] for ways in accesses[PARK]] == [[(1, 4)], [(4,)], [(3, 4)], [(4,)], [()]]
    assert [[*map(members, ways)] for ways in accesses[LEAVE]] == [[()], [(0,)], [()], [(2,)], [(0, 1), (2, 3)]]


def test_a_way_is_open_just_when_the_checker_passes_it():
    site = with_a_stall_on_the_road()
    yard = PaintedYard(site)
    verdicts = set()
    for kind, stall in ((kind, stall) for kind in PHASES for stall in range(5)):
        for way, others in ((w, o) for w in yard.own_ways(kind, stall) for o in combinations({*range(5)} - {stall}, 2)):
            parked = [Parked(f"other {each}", "bus", each) for each in others]
            parked += [Parked("own", "bus", stall)] if kind == LEAVE else []
            plan = Plan.on(
                site, site.stalls, [Move(PHASES[kind], "own", "bus", stall, way.path.start, way.path.segments)]
            )
            valid = not check(structs.replace(plan, parked=tuple(parked)))
            assert valid == holds([way.vacant], ~mask_of(others))
            verdicts.add(valid)
    assert verdicts == {True, False}


@pytest.mark.parametrize(
    ("lot", "rules", "unreached"),
    [
        ({"arrows": (Arrow(((70, 38), (30, 38))),)}, {}, [2, 3]),
        ({"obstacles": (((70, 32), (71, 32), (71, 34), (70, 34)),)}, {}, [0, 1]),
        ({}, {"lock_to_lock_s": 9.0}, [0, 1, 2, 3]),
    ],
)
def test_a_road_that_breaks_a_rule_is_no_way(lot, rules, unreached):
    site = two_lanes()
    site = structs.replace(site, lot=structs.replace(site.lot, **lot), rules=structs.replace(site.rules, **rules))
    assert PaintedYard(site).unreached() == unreached


def test_a_plan_keeps_to_the_roads_and_tells_the_way(night):
    answer = dropsat.plan(two_lanes(), night)
    assert (answer.served, answer.opposed, answer.planner_calls) == (4, 0, 0)
    assert dropsat.verify(answer.plan, night) == []
    ways = {row.way for row in instructions(answer.plan)}
    assert "South-west gate, West road, lane B, to B2" in ways
    assert "From A1, lane A, East road, South-east gate" in ways


def test_a_night_on_a_painted_yard_loads_no_motion_planner(tmp_path, night):
    dropsat.save(two_lanes(), tmp_path / "lot.toml")
    (tmp_path / "late.csv").write_text(NIGHT.replace("a,19:00", "a,19:25"))
    script = """if True:
        import sys, dropsat
        plan = dropsat.plan("lot.toml", "night.csv").plan
        assert dropsat.replan(plan, "late.csv", "19:05").served == 4
        assert dropsat.simulate(plan, "night.csv", 10, nights=2, jobs=1).nights == 2
        print([name for name in sys.modules if name.startswith("dropsat.planners")])
    """
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout == "[]\n", done.stderr


def test_the_logic_takes_its_conditions_from_the_roads(cli):
    dropsat.save(two_lanes(), "lot.toml")
    assert cli("solve", "lot.toml", "--json").json["layouts"][0]["sequences"] == "6"
    assert cli("feasible", "lot.toml", "--pi", "fifo", "-o", "plan.json").status == 0
    assert cli("verify", "plan.json").status == 0
    refused = cli("feasible", "lot.toml", "--pi", "lifo")
    assert refused.status == 1 and "on the yard as painted" in refused.out
    assert "does not apply to a yard with roads" in cli("solve", "lot.toml", "--prove").err


def test_the_logic_asks_for_roads_where_there_are_none(cli):
    dropsat.save(structs.replace(two_lanes(), roads=()), "lot.toml")
    assert "run 'dropsat design --keep-stalls'" in cli("count", "lot.toml").err


def test_without_the_rules_roads_are_ignored(night):
    site = two_lanes()
    free = structs.replace(site, rules=structs.replace(site.rules, follow_roads=False, lock_to_lock_s=None))
    assert Plan.on(free, free.stalls, []).roads == ()
    assert "follow_roads" not in format_site(free)


def test_roads_on_the_wrong_side_of_a_gate_are_an_error(night):
    site = two_lanes()
    site = structs.replace(site, roads=(*site.roads, Road(start=(11.5, 10.0, 270.0), segments=straight(25))))
    with pytest.raises(dropsat.InputError, match=r"does not keep right in lot.gates\[0\]"):
        dropsat.plan(site, night)


def test_a_stretch_that_two_directions_share_is_give_way():
    site = two_lanes()
    assert give_ways(site) == []
    back = Road(name="Back road", start=(9.0, 16.0, 270.0), segments=(Segment(10.0, 0.0),))
    (stretch,) = give_ways(structs.replace(site, roads=(*site.roads, back)))
    assert stretch.roads == ("West road", "Back road")
    assert 10 < stretch.metres < 16
    assert sorted(round(heading) for *_, heading in stretch.entries) == [-90, 90]
