"""Valid plans, each made wrong in every way of a list. The checker must refuse them all."""

from datetime import datetime, timedelta

import pytest
from msgspec.structs import replace

import dropsat
from dropsat.model.plan import Parked, Unserved
from tests.support import FAULTS

pytestmark = pytest.mark.xdist_group("replanning")

LOT = FAULTS / "plans" / "lanes.toml"  # two dead-end lanes of two stalls, one with a charger
ROWS = [  # they cannot all leave without shunts or trades, and the last is an extra bus for which there is no room
    ("A", "02 18:00", "03 08:00", "charger"),
    ("F", "02 18:30", "02 18:45", None),
    ("B", "02 19:00", "02 22:30", None),
    ("C", "02 20:00", "03 06:00", None),
    ("D", "02 21:00", "03 07:00", None),
    ("B", "02 23:30", "03 09:00", None),
    ("E", "03 00:30", "03 04:00", None),
]


def later(label, minutes):
    moment = datetime.fromisoformat(label if " " in label else f"2026-03-02 {label}") + timedelta(minutes=minutes)
    return moment.strftime("%Y-%m-%d %H:%M" if " " in label else "%H:%M")


def changed(items, place, **fields):
    return (*items[:place], replace(items[place], **fields), *items[place + 1 :])


def without(items, places):
    return tuple(item for place, item in enumerate(items) if place not in places)


def rest_of_stay(plan, vehicle, first):
    """The places of a vehicle's moves, from this one to its next departure."""
    places = []
    for place, move in enumerate(plan.moves[first:], first):
        if move.vehicle == vehicle:
            places.append(place)
            if move.action == "exit" and not move.shunt:
                break
    return places


def wrong_moves(plan):
    rows = {move.duty or move.vehicle for move in plan.moves} | {"ghost"}
    for place, move in enumerate(plan.moves):
        yield f"move {place} is missing", without(plan.moves, [place])
        yield f"move {place} is a shunt, or is none", changed(plan.moves, place, shunt=not move.shunt)
        for minutes in (-1, 1):
            yield f"move {place} is off time", changed(plan.moves, place, time=later(move.time, minutes))
        for row in ["ghost"] if move.shunt else sorted(rows - {move.duty or move.vehicle}):
            yield f"move {place} is on the duty of {row}", changed(plan.moves, place, duty=row)
        if move.action == "park" and not move.shunt:
            stay = rest_of_stay(plan, move.vehicle, place)
            yield f"the stay from move {place} is missing", without(plan.moves, stay)
            yield f"the stay from move {place} is made twice", (*plan.moves, *(plan.moves[each] for each in stay))


def wrong_lists(plan):
    for place, each in enumerate(plan.parked):
        others = without(plan.parked, [place])
        moves = without(plan.moves, rest_of_stay(plan, each.vehicle, 0))
        yield f"parked {place} is missing", replace(plan, parked=others)
        yield f"parked {place} is missing with its moves", replace(plan, parked=others, moves=moves)
        yield f"parked {place} never leaves", replace(plan, moves=moves, unserved=())
        yield f"parked {place} came on no duty", replace(plan, parked=changed(plan.parked, place, duty="ghost"))
        yield f"parked {place} came just now", replace(plan, parked=changed(plan.parked, place, arrival=plan.now))
    for stall in plan.stalls:
        yield f"a ghost is in {stall.id}", replace(plan, parked=(*plan.parked, Parked("ghost", "bus", stall.id)))
    for place, each in enumerate(plan.unserved):
        yield f"unserved {place} is missing", replace(plan, unserved=without(plan.unserved, [place]))
        yield f"unserved {place} is listed twice", replace(plan, unserved=(*plan.unserved, each))
        claims = {"vehicle": "ghost", "duty": "ghost", "arrival": later(each.arrival, 1)}
        for key, value in (claims | {"departure": later(each.departure, 1)}).items():
            yield (
                f"unserved {place} has another {key}",
                replace(plan, unserved=changed(plan.unserved, place, **{key: value})),
            )


def wrong_plans(plan, timetable):
    for name, moves in wrong_moves(plan):
        yield name, replace(plan, moves=moves)
    yield from wrong_lists(plan)
    for stay in timetable.stays:
        extra = Unserved(stay.vehicle, timetable.label(stay.arrival), timetable.label(stay.departure), "")
        yield f"{extra} is listed as well", replace(plan, unserved=(*plan.unserved, extra))
    if plan.moves:
        yield "it holds from after its first move", replace(plan, now=later(plan.moves[0].time, 1))
    if plan.parked:
        first = timetable.label(min(stay.arrival for stay in timetable.stays))
        yield "it holds from before anyone came", replace(plan, now=first, day_elapsed_s=None)


def wrong_timetables(plan, timetable):
    """Each differs in something that the plan has still to do."""
    stalls = {stall.id: stall for stall in plan.stalls}
    parks = {(m.duty or m.vehicle, m.time): m.stall for m in plan.moves if m.action == "park" and not m.shunt}
    for place, stay in enumerate(timetable.stays):
        if (stall := parks.get((stay.vehicle, timetable.label(stay.arrival)))) is None:
            continue
        changes = [{"vehicle": "ghost"}, {"type": "tram"}, {"arrival": stay.arrival + 60}]
        changes += [{"departure": stay.departure + 60}, {"stall": str((stall + 1) % len(stalls))}]
        if not stalls[stall].tags:
            changes.append({"needs": ("charger",)})
        for change in changes:
            yield f"stay {place} has {change}", replace(timetable, stays=changed(timetable.stays, place, **change))
        yield f"stay {place} has a twin", replace(timetable, stays=(*timetable.stays, replace(stay, vehicle="twin")))


def passed_though_wrong(plan, timetable):
    passed = [name for name, wrong in wrong_plans(plan, timetable) if not dropsat.verify(wrong, timetable)]
    return passed + [name for name, wrong in wrong_timetables(plan, timetable) if not dropsat.verify(plan, wrong)]


@pytest.mark.parametrize("remedy", ["shunts", "interchangeable"])
@pytest.mark.parametrize("dated", [False, True], ids=["clock times", "dates"])
def test_every_wrong_claim_is_refused(dated, remedy):
    def written(time):
        return f"2026-03-{time}" if dated else time[3:]

    rows = [(name, written(comes), written(goes), None, needs) for name, comes, goes, needs in ROWS]
    expected = dropsat.make_timetable(rows[:-1])
    actual = dropsat.make_timetable(rows)
    whole = dropsat.plan(LOT, expected, effort="quick", **{remedy: True}).plan
    rest = dropsat.replan(whole, actual, written("02 22:00"), shunts=remedy == "shunts", effort="quick").plan
    assert rest.parked and rest.unserved and any(move.shunt or move.duty for move in rest.moves)
    for plan, timetable in ((whole, expected), (rest, actual)):
        assert dropsat.verify(plan, timetable) == []
        assert passed_though_wrong(plan, timetable) == []
