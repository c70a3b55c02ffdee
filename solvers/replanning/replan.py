"""From an old plan and what is known now to a checked plan for the rest of the night."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import NamedTuple

from msgspec import structs

from dropsat.checker.accounting import accounted_for
from dropsat.checker.replay import check, replayed
from dropsat.errors import InputError
from dropsat.model.answers import Planning, Swap
from dropsat.model.plan import Plan, broken_in
from dropsat.model.site import Site
from dropsat.model.tags import with_zone_tags
from dropsat.model.timetable import Timetable, busiest

from ..night.night import typed
from ..night.timetable_plan import planning_of
from ..options import Run
from ..traffic.starts import paced
from .beyond_help import beyond_help
from .breakdowns import missed_duties, settle_with_swaps, tows
from .new_plan import as_of, plan_with, untimed
from .reasons import unserved_of
from .settling import settle
from .situation import Situation

OWN_LAYOUT = 0.4  # of the time: for shunts on the plan's layout, where another may have to be tried


class Mishaps(NamedTuple):
    """Stalls and vehicles, by name."""

    closed: Collection[str] = ()
    broken: Collection[str] = ()
    repaired: Collection[str] = ()
    standing: Mapping[str, str] = MappingProxyType({})  # where vehicles are found. Unlike a pin, a shunt may change it


def replan_night(
    plan: Plan, timetable: Timetable, now: object, mishaps: Mishaps, shunts: bool, interchangeable: bool, run: Run
) -> Planning:
    broken = _broken(plan, mishaps)
    situation = Situation(plan, timetable, run, "" if now is None else now, mishaps.closed, broken, mishaps.standing)
    answer = _answer(situation, shunts, "the stalls of the old plan", interchangeable)
    new = as_of(answer.plan, situation.now, situation.timetable, timetable)
    return structs.replace(answer, plan=accounted_for(replayed(new), timetable))


def with_shunts(answer: Planning, site: Site, timetable: Timetable, run: Run) -> Planning:
    """For a plan that leaves some out. Where its layout is too small even so, the one that holds the most is tried."""

    def shunted(plan: Plan, layout: str, run: Run) -> Planning:
        found = _answer(Situation(plan, timetable, run), True, layout)
        return structs.replace(found, plan=replayed(found.plan), changes=())

    first = run if site.stalls else replace(run, deadline=run.deadline.within(share=OWN_LAYOUT))
    best = shunted(answer.plan, answer.layout, first)
    layout_is_given = bool(site.stalls) or run.layout is not None
    if not (best or layout_is_given or run.deadline.passed) and (empty := _fullest_layout(site, timetable, run)):
        other = shunted(empty, "the layout that holds the most", run)
        best = max(best, other, key=lambda each: each.served)
    return best if best.served > answer.served else answer


def _fullest_layout(site: Site, timetable: Timetable, run: Run) -> Plan | None:
    """As a plan with no moves."""
    from ..designing.free_routes.fullest import fullest  # which loads the motion planners

    stays = typed(site, timetable).stays
    peaks = {each.type: busiest(stay for stay in stays if stay.type == each.type)[0] for each in site.vehicles}
    wanted = {type: peak for type, peak in peaks.items() if peak}
    book = fullest(site, False, run, run.deadline.within(share=0.5), wanted)
    return Plan.on(site, with_zone_tags(site, book.marking.tagged), []) if book else None


def _broken(plan: Plan, mishaps: Mishaps) -> set[str]:
    """A vehicle stays broken from one plan to the next."""
    before = broken_in(plan)
    for name in mishaps.repaired:
        if name in mishaps.broken:
            raise InputError(f"--repaired: {name!r} is also given as broken; leave out one of the two")
        if name not in before:
            raise InputError(f"--repaired: the plan does not have {name!r} standing broken; leave it out")
    return before.union(mishaps.broken).difference(mishaps.repaired)


def _answer(situation: Situation, shunts: bool, layout: str, interchangeable: bool = False) -> Planning:
    """Its plan has yet to be replayed."""
    swaps: list[Swap] = []
    if interchangeable:
        settled, swaps = settle_with_swaps(situation, shunts)
    else:
        settled = settle(situation.routes, situation.question, shunts, situation.run)
    finished = not situation.run.deadline.passed
    plan = plan_with(situation.plan, situation.timetable, situation.stays, situation.parked.values(), settled.moves)
    plan = structs.replace(plan, unserved=tuple(unserved_of(situation, settled, shunts, finished)))
    if any(each.bend_deg for each in plan.parked) and (faults := check(untimed(plan))):  # another program's may be bent
        raise InputError(
            f"no move was found that suits the bends that the plan has its trailers parked with: {faults[0]}"
        )
    plan = paced(plan, situation.plan, situation.timetable.label(situation.now) if situation.has_begun else None)
    answer = planning_of(plan, situation.timetable, layout, finished, situation.routes.searches)
    missed = tuple(missed_duties(situation, settled))
    return structs.replace(
        answer,
        status="infeasible" if missed and answer else answer.status,
        changes=tuple(situation.changes(settled.itineraries)),
        at_most=answer.at_most - len(beyond_help(situation, plan)),
        missed=missed,
        swaps=tuple(swaps),
        tows=tuple(tows(situation, settled)) if situation.broken else (),
    )
