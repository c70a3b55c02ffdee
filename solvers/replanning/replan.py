"""From an old plan and what is known now to a checked plan for the rest of the night."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

from msgspec import structs

from dropsat.checker.replay import check, replayed
from dropsat.errors import InputError, located
from dropsat.files.timetables.outside_times import Dial
from dropsat.model.answers import Planning
from dropsat.model.conditions import members
from dropsat.model.plan import Plan, Unserved
from dropsat.model.site import Site
from dropsat.model.tags import with_zone_tags
from dropsat.model.timetable import Timetable, busiest
from dropsat.model.wording import listed

from ..depot.arrangement import Arrangement
from ..depot.fullest import fullest
from ..depot.night import typed
from ..depot.timetable_plan import planning_of
from ..depot.unserved import reasons
from ..depot.wishes import wishes_of
from ..options import Run
from ..schedule.remainder import first_stalls, shunts_in
from ..schedule.timeline import LEAVE, PARK, Assignment, Passage, Timeline
from .guests import start_of
from .settling import Settled, settle
from .situation import Situation


def replan_night(
    plan: Plan, timetable: Timetable, now: object, shunts: bool, closed: Iterable[str], run: Run
) -> Planning:
    start = start_of(plan, timetable)
    with located("--now"):
        if (time := Dial(timetable).read(now)) < start:
            raise InputError(
                f"{now} is before the plan, which starts at {timetable.label(start)}; give that time or a later one"
            )
    return _answer(Situation(plan, timetable, time, run, closed), shunts, "the stalls of the old plan")


def with_shunts(answer: Planning, site: Site, timetable: Timetable, run: Run) -> Planning:
    """For a plan that leaves some out. Where its layout is too small even so, the one that holds the most is tried."""

    def on(plan: Plan, layout: str, run: Run) -> Planning:
        found = _answer(Situation(plan, timetable, start_of(plan, timetable), run), True, layout)
        return structs.replace(found, plan=structs.replace(found.plan, now=None), changes=())

    best = on(answer.plan, answer.layout, run if site.stalls else replace(run, deadline=run.deadline.within(share=0.4)))
    if not (best or site.stalls or run.layout is not None or run.deadline.passed):
        peaks = {v.type: busiest(s for s in typed(site, timetable).stays if s.type == v.type)[0] for v in site.vehicles}
        if book := fullest(site, False, run, run.deadline.within(share=0.5), {t: n for t, n in peaks.items() if n}):
            stalls = with_zone_tags(site, book.marking.tagged)
            other = on(Plan.on(site, stalls, []), "the layout that holds the most", run)
            best = max(best, other, key=lambda each: each.served)
    return best if best.served > answer.served else answer


def _answer(situation: Situation, shunts: bool, layout: str) -> Planning:
    store = situation.store
    settled = settle(store, situation.question, shunts)
    finished = not store.run.deadline.passed
    plan = situation.plan_of(settled.moves, [*_unserved(situation, settled, shunts, finished)])
    if any(each.bend_deg for each in plan.parked) and (faults := check(plan)):  # another program may park less straight
        raise InputError(
            f"no move was found that suits the bends that the plan has its trailers parked with: {faults[0]}"
        )
    answer = planning_of(replayed(plan), situation.timetable, layout, finished, store.searches)
    return structs.replace(answer, changes=tuple(situation.changes(settled.itineraries)))


def _unserved(situation: Situation, settled: Settled, shunts: bool, finished: bool) -> Iterator[Unserved]:
    rest, stalls = settled.rest, first_stalls(settled.itineraries)
    why = {} if all(settled.itineraries) or shunts_in(settled.itineraries) else _reasons(situation, settled)
    for at, (stay, guest) in enumerate(zip(situation.stays, situation.guests, strict=True)):
        if rest.visits[at].departure == math.inf:
            reason = _shut_in(situation, settled, at)
        elif stalls[at] < 0:
            reason = why.get(at, "no stall was found for it, even with shunts" if shunts else "no free stall was found")
        else:
            continue
        yield situation.unserved(stay, guest, reason + ("" if finished else "; the time limit cut the search short"))


def _shut_in(situation: Situation, settled: Settled, stay: int) -> str:
    rest, stalls = settled.rest, first_stalls(settled.itineraries)
    where, departure = (
        f"it cannot leave stall {situation.site.stalls[stalls[stay]].name}",
        situation.stays[stay].departure,
    )
    holders = {
        stalls[at]: at for at, visit in enumerate(rest.visits) if rest.stands(at) and visit.departure >= departure
    }
    ways = (
        [holders[each] for each in members(way) if each in holders] for way in rest.needs(LEAVE, stay, stalls[stay])
    )
    if blockers := min(ways, key=len, default=None):
        return f"{where}: its way out is blocked by {listed(repr(situation.guests[each].vehicle) for each in blockers)}"
    return f"{where}: no way out was found"


def _reasons(situation: Situation, settled: Settled) -> dict[int, str]:
    """As for a plan made afresh, in which the moves that are made or never will be need nothing."""
    rest, site, stalls = settled.rest, situation.site, first_stalls(settled.itineraries)
    wishes, known, types = wishes_of(site, situation.stays), dict(rest.known), list(site.vehicles)
    visits = [visit._replace(wish=wish) for visit, wish in zip(rest.visits, wishes, strict=True)]
    for at in filter(rest.stands, range(len(visits))):
        own, free = len(types), [(0, 0.0)]
        way_out = free if visits[at].departure == math.inf else rest.known[Passage(LEAVE, visits[at].type, stalls[at])]
        known |= {Passage(PARK, own, stalls[at]): free, Passage(LEAVE, own, stalls[at]): way_out}
        types.append(types[visits[at].type])
        visits[at] = visits[at]._replace(type=own)
    known = {
        passage: ways
        for passage, ways in known.items()
        if passage.stall not in situation.closed or passage.type >= len(site.vehicles)
    }
    timeline = Timeline.of(visits)
    order = timeline.in_turns({(step.kind, step.stay): turn for turn, (step, _) in enumerate(settled.moves)})
    found = Arrangement("", site.stalls, Assignment(tuple(stalls), order), {}, known, 0)
    return reasons(found, site, types, timeline, structs.replace(situation.timetable, stays=tuple(situation.stays)))
