import pytest
from msgspec.structs import replace

import dropsat
from benchmarks.instances import city_night
from dropsat.files.timetables.reading import format_timetable
from tests.support import BENDY, site_of

ZONE = "[[lot.zones]]\npolygon = [[0, 0], [20, 0], [20, 6], [0, 6]]\ntags = ['Charger']\n"
OPEN = site_of("[lot]\nsize = [10, 15]\n" + ZONE)
MARKED = site_of(
    "lot.size = [20, 6]\n"
    "stalls = [{center = [5, 1.5], heading_deg = 180, name = 'Front', tags = ['wash', 'fast charger']},"
    "{center = [15, 1.5], heading_deg = 180, name = 'Back'}, {center = [5, 4.5], heading_deg = 180, tags = ['wash']}]"
)


def night(*requests):
    """The first in is the first out."""
    return dropsat.make_timetable([(f"v{n}", f"{18 + n}:00", f"0{5 + n}:00", None, *w) for n, w in enumerate(requests)])


def stalls_of(plan):
    return {move.vehicle: plan.stalls_by_id[move.stall] for move in plan.moves}


def test_those_who_need_a_charger_stand_in_its_zone_and_others_leave_it_free():
    stays = night([], [], ["charger"], ["CHARGER"], [])
    plan = dropsat.plan(OPEN, stays).plan
    assert {name for name, stall in stalls_of(plan).items() if stall.center[1] < 6} == {"v2", "v3"}
    assert stalls_of(plan)["v2"].tags == ("Charger",) and dropsat.verify(plan, stays) == []


@pytest.mark.parametrize("needs", ["wash; Fast  Charger", "fast charger+wash", ["wash", "fast charger"]])
def test_a_stall_must_have_every_tag(needs):
    assert stalls_of(dropsat.plan(MARKED, night(["wash"], [needs])).plan)["v1"].name == "Front"


@pytest.mark.parametrize(("given", "id"), [("back", 1), ("2", 2), (2.0, 2)])
def test_a_stay_takes_the_stall_that_it_is_given(given, id):
    stays = night([None, given])
    plan = dropsat.plan(MARKED, stays).plan
    assert {move.stall for move in plan.moves} == {id} and dropsat.verify(plan, stays) == []


def test_too_few_chargers_is_explained_as_that(cli, tmp_path):
    dropsat.save(OPEN, "lot.toml")
    (tmp_path / "night.csv").write_text(format_timetable(night(["charger"], ["charger"], ["charger"])))
    result = cli("plan", "lot.toml", "night.csv")
    assert result.status == 1 and "more ground those tags" in result.out
    assert (
        "too few stalls with 'charger': at 20:00 3 vehicles in the depot need one, and the best layout found has 2"
        in result.out
    )


def test_pins_that_block_each_other_are_explained():
    (left_out,) = dropsat.plan(MARKED, night([None, "Back"], [None, "Front"]), effort="quick").plan.unserved
    assert left_out.reason.startswith("it must take stall") and "block" in left_out.reason


def test_verify_sees_a_request_that_is_not_granted():
    plan = dropsat.plan(MARKED, night([None, "Back"])).plan
    assert [fault.cause for fault in dropsat.verify(plan, night(["wash", "Front"]))] == ["needs", "timetable"]
    assert [fault.cause for fault in dropsat.verify(plan, night([None, "Nowhere"]))] == ["timetable"]


@pytest.mark.parametrize(
    ("site", "requests", "message"),
    [
        (OPEN, [["chargr"]], "needs 'chargr', and no stall or zone .* did you mean 'charger'"),
        (OPEN, [[None, "A1"]], "the lot has none marked out"),
        (MARKED, [[None, "Frnt"]], "there is no stall 'Frnt'"),
        (MARKED, [["wash", "Back"]], "Back lacks 'wash'"),
        (MARKED, [[None, "Back"], [None, "1"]], "both 'v0' and 'v1' in stall 1 at 19:00"),
    ],
)
def test_a_request_that_no_stall_could_grant_is_refused(site, requests, message):
    with pytest.raises(dropsat.InputError, match=message):
        dropsat.plan(site, night(*requests))


def test_interchangeable_vehicles_trade_only_with_those_that_need_the_same():
    lane = site_of("[lot]\nsize = [19, 3]\n" + ZONE)
    assert dropsat.plan(lane, night(["charger"], ["charger"]), interchangeable=True).served == 2
    assert dropsat.plan(lane, night(["charger"], []), interchangeable=True, effort="quick").served == 1


def test_a_design_keeps_the_stalls_that_a_timetable_names_and_tags_the_others():
    site = replace(OPEN, stalls=(replace(MARKED.stalls[1], center=(5, 13.5), name="Pit"), MARKED.stalls[0]))
    found = dropsat.design(site, stays := night([None, "pit"], ["charger"], []), effort="quick")
    assert found and dropsat.verify(found.plans[0], stays) == []
    assert site.stalls[0] in found.site.stalls and site.stalls[1] not in found.site.stalls


def test_a_walled_yard_serves_a_mixed_fleet_with_a_charging_zone():
    lot = """
        [lot]
        size = [110, 70]
        gates = [{from = [0, 8], to = [0, 16], use = "in"}, {from = [110, 50], to = [110, 58], use = "out"}]
        zones = [{polygon = [[30, 52], [82, 52], [82, 70], [30, 70]], tags = ["charger"]}]
        [rules]
        clearance = 0.3
        forwards_at_gates = true
        max_reverse_m = 15
        [[vehicles]]
        model = "Citaro 12 m"
        type = "bus"
    """
    stays = city_night(30, 0)
    requests = {
        name: {"type": ("bus", "bendy")[name % 3 == 0], "needs": ("charger",) * (name % 4 == 0)}
        for name in range(101, 131)
    }
    stays = replace(stays, stays=tuple(replace(stay, **requests[int(stay.vehicle)]) for stay in stays.stays))
    answer = dropsat.plan(site_of(lot + BENDY), stays, effort="quick")
    assert answer and dropsat.verify(answer.plan, stays) == [] and answer.segments_per_100m < 9
