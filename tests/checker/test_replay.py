import math

import pytest
from msgspec.structs import replace

import dropsat
from dropsat.model.arcs import Segment, advance
from dropsat.model.manoeuvre import body_at
from dropsat.model.plan import Parked
from dropsat.model.site import BUS, Gate, Rules, Zone
from tests.support import DATA

VALID = dropsat.load(DATA / "plans" / "valid.json")
OUTSIDE = replace(VALID.moves[1], start=(-48.375, 1.5, 180.0), segments=())


def with_move(index, **changes):
    return replace(
        VALID, moves=(*VALID.moves[:index], replace(VALID.moves[index], **changes), *VALID.moves[index + 1 :])
    )


def first_fault(plan):
    fault = dropsat.verify(plan)[0]
    return fault.move, fault.cause


def test_the_valid_plan_has_no_fault():
    assert dropsat.verify(VALID) == []


@pytest.mark.parametrize(
    ("name", "move", "cause", "words"),
    [
        ("blocked", 6, "collision", "vehicle '3' in stall 3"),
        ("heading", 1, "heading", "stall's heading is 0"),
        ("reversals", 7, "reversals", "max_reversals is 2"),
        ("stops-in-gate", 9, "outside", "still in the lot"),
        ("thin-post", 4, "collision", "obstacle 0"),
        ("too-tight", 0, "curvature", "too tightly"),
    ],
)
def test_each_invalid_plan_is_rejected_with_its_move_and_cause(cli, name, move, cause, words):
    path = DATA / "plans" / f"invalid-{name}.json"
    assert first_fault(path) == (move, cause)
    result = cli("verify", path)
    assert result.status == 1
    assert f"moves[{move}]" in result.out and words in result.out


@pytest.mark.parametrize(
    ("plan", "expected"),
    [
        (with_move(1, stall=9), (1, "stall")),
        (replace(VALID, stalls=(replace(VALID.stalls[0], center=(-50, 1.5)),), moves=(OUTSIDE,)), (0, "stall")),
        (with_move(1, type="tram"), (1, "type")),
        (with_move(1, vehicle="0"), (1, "occupancy")),
        (with_move(5, vehicle="4"), (5, "occupancy")),
        (replace(VALID, moves=VALID.moves[5:]), (0, "occupancy")),
        (replace(VALID, moves=VALID.moves[:2] + VALID.moves[1:]), (2, "occupancy")),
        (with_move(1, start=(-2.9, 1.5, 180.0)), (1, "position")),
        (with_move(1, start=(-1.885, 1.5, 180.0), segments=(Segment(-8.26, 0.0),)), (1, "outside")),
        (replace(VALID, rules=Rules(reverse=False)), (0, "reverse")),
        (replace(VALID, rules=Rules(clearance=0.3)), (0, "collision")),
        (replace(VALID, lot=replace(VALID.lot, gates=(Gate((0, 0), (0, 12), "in"),))), (5, "collision")),
        (replace(VALID, lot=replace(VALID.lot, gates=(Gate((0, 0), (0, 11)),))), (4, "collision")),
    ],
)
def test_other_faults(plan, expected):
    assert first_fault(plan) == expected


def test_a_vehicle_must_fit_its_stall():
    plan = replace(with_move(1, type="coach"), vehicles=(BUS, replace(BUS, type="coach", stall=(12.0, 3.0))))
    assert first_fault(plan) == (1, "type")


@pytest.mark.parametrize(("depth", "struck"), [(0.001, True), (-0.001, False)])
def test_a_needle_that_the_outer_corner_grazes_by_a_millimetre(depth, struck):
    """It is met for a few millimetres of a long arc, so sampling would miss it."""
    curvature, (move,) = BUS.max_curvature, VALID.moves[5:6]
    out = advance(move.start, 20.0, 0.0)
    centre = advance((*out[:2], out[2] + 90), 1 / curvature, 0.0)[:2]
    corner = body_at(advance(out, 3.4567, curvature), BUS)[0]
    angle = math.degrees(math.atan2(corner[1] - centre[1], corner[0] - centre[0]))
    tip = advance((*corner, angle), -depth, 0.0)
    needle = (tip[:2], advance(tip, 1.0, 0.0)[:2], advance(tip, 1.0, 0.01)[:2])
    plan = with_move(5, segments=(Segment(20.0, 0.0), Segment(8.0, curvature)))
    assert bool(dropsat.verify(replace(plan, lot=replace(plan.lot, obstacles=(needle,))))) == struck


def test_touching_is_allowed():
    kerb = ((-8.0, 0.0), (9.0, 0.0), (9.0, 0.25), (-8.0, 0.25))
    moves = (VALID.moves[1], VALID.moves[8])
    assert dropsat.verify(replace(VALID, lot=replace(VALID.lot, obstacles=(kerb,)), moves=moves)) == []


def test_an_invalid_plan_is_never_written(tmp_path):
    for write in (dropsat.save, dropsat.report):
        with pytest.raises(dropsat.InputError, match="invalid"):
            write(with_move(1, stall=9), tmp_path / "plan.csv")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("buses", "coaches", "valid"), [(5, 1, True), (4, 1, True), (3, 1, False), (1, None, True)])
def test_counts_cap_the_vehicles_at_once_and_a_larger_stall_may_stand_in(buses, coaches, valid):
    vehicles = replace(BUS, count=buses), replace(BUS, type="coach", stall=(12.0, 3.0), count=coaches)
    assert [(f.move, f.cause) for f in dropsat.verify(replace(VALID, vehicles=vehicles))] == [(4, "count")] * (
        not valid
    )


@pytest.mark.parametrize(
    ("segments", "rules", "causes"),
    [
        ([(-0.4, 0), (12, 0)], Rules(forwards_at_gates=True, max_reverse_m=0.4), []),
        ([(-0.2, 0), (0.1, 0), (-0.3, 0), (12, 0)], Rules(max_reverse_m=0.4), ["max_reverse_m"]),
        ([(0.25, 0), (-0.2, 0), (12, 0)], Rules(forwards_at_gates=True), []),
        ([(0.26, 0), (-0.2, 0), (12, 0)], Rules(forwards_at_gates=True), ["forwards_at_gates"]),
        ([(30, 0), (-1, 0)], Rules(forwards_at_gates=True), ["forwards_at_gates"]),
    ],
)
def test_the_rules_on_backing(segments, rules, causes):
    """The bus stands with its nose 0.25 m inside the gate."""
    parks = replace(VALID.moves[1], start=(6.375, 1.5, 180.0), segments=())
    leaves = replace(parks, action="exit", segments=tuple(Segment(*each) for each in segments))
    faults = dropsat.verify(replace(VALID, rules=rules, moves=(parks, leaves)))
    assert [fault.cause for fault in faults if fault.move == 1] == causes


@pytest.mark.parametrize(("kind", "barred"), [("keep-clear", {0}), ("parking", {1, 2, 3, 4}), (None, set())])
def test_zones_bar_stalls_but_not_driving(kind, barred):
    zone = Zone(((-5, 0), (9.5, 0), (9.5, 3), (-5, 3)), kind)
    faults = dropsat.verify(replace(VALID, lot=replace(VALID.lot, zones=(zone,))))
    assert {(fault.cause, VALID.moves[fault.move].stall) for fault in faults} == {("zone", stall) for stall in barred}


def _from_move(at, **changes):
    """The valid plan, with its first moves replaced by where they leave the vehicles."""
    plan = dropsat.load(DATA / "plans" / "valid.json")
    parked = [Parked(move.vehicle, move.type, move.stall) for move in plan.moves[:at]]
    return replace(plan, parked=(*parked[:-1], replace(parked[-1], **changes)), moves=plan.moves[at:])


def test_vehicles_may_be_parked_from_the_start():
    first = _from_move(2).parked[0]
    assert dropsat.verify(_from_move(3)) == []
    for change, cause in (
        ({"stall": first.stall}, "occupancy"),
        ({"vehicle": first.vehicle}, "occupancy"),
        ({"stall": 99}, "stall"),
        ({"type": "tram"}, "type"),
    ):
        fault = dropsat.verify(_from_move(2, **change))[0]
        assert (fault.move, fault.cause) == (None, cause) and fault.message.startswith("parked[1]")


def test_a_shunt_is_an_exit_and_a_later_park():
    plan = dropsat.load(DATA / "plans" / "valid.json")
    park = plan.moves[0]
    leave = next(move for move in plan.moves if move.action == "exit" and move.stall == park.stall)

    def causes(out, back):
        moves = (park, replace(leave, shunt=out), *([] if back is None else [replace(park, shunt=back)]))
        return [fault.cause for fault in dropsat.verify(replace(plan, moves=moves))]

    assert causes(True, True) == causes(False, False) == []
    assert causes(True, False) == causes(False, True) == causes(True, None) == ["shunt"]
