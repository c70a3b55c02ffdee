"""From an old plan and what is known now to a checked plan for the rest of the night."""

from collections.abc import Iterable
from dataclasses import replace

from msgspec import structs

from dropsat.checker.accounting import accounted_for
from dropsat.checker.replay import check, replayed
from dropsat.errors import InputError
from dropsat.model.answers import Planning
from dropsat.model.plan import Plan
from dropsat.model.site import Site
from dropsat.model.tags import with_zone_tags
from dropsat.model.timetable import Timetable, busiest

from ..night.night import typed
from ..night.timetable_plan import planning_of
from ..options import Run
from .new_plan import as_of, plan_with
from .reasons import unserved_of
from .settling import settle
from .situation import Situation

OWN_LAYOUT = 0.4  # of the time: for shunts on the plan's layout, where another may have to be tried


def replan_night(
    plan: Plan, timetable: Timetable, now: object, shunts: bool, closed: Iterable[str], run: Run
) -> Planning:
    situation = Situation(plan, timetable, run, "" if now is None else now, closed)
    answer = _answer(situation, shunts, "the stalls of the old plan")
    new = as_of(answer.plan, situation.now, situation.timetable, timetable)
    return structs.replace(answer, plan=accounted_for(new, timetable))


def with_shunts(answer: Planning, site: Site, timetable: Timetable, run: Run) -> Planning:
    """For a plan that leaves some out. Where its layout is too small even so, the one that holds the most is tried."""

    def shunted(plan: Plan, layout: str, run: Run) -> Planning:
        return structs.replace(_answer(Situation(plan, timetable, run), True, layout), changes=())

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


def _answer(situation: Situation, shunts: bool, layout: str) -> Planning:
    settled = settle(situation.routes, situation.question, shunts, situation.run)
    finished = not situation.run.deadline.passed
    plan = plan_with(situation.plan, situation.timetable, situation.stays, situation.parked.values(), settled.moves)
    plan = structs.replace(plan, unserved=tuple(unserved_of(situation, settled, shunts, finished)))
    if any(each.bend_deg for each in plan.parked) and (faults := check(plan)):  # another program may park less straight
        raise InputError(
            f"no move was found that suits the bends that the plan has its trailers parked with: {faults[0]}"
        )
    answer = planning_of(replayed(plan), situation.timetable, layout, finished, situation.routes.searches)
    return structs.replace(answer, changes=tuple(situation.changes(settled.itineraries)))
