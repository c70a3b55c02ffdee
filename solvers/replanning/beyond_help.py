"""The vehicles that no replan on a painted yard could serve."""

from dropsat.model.conditions import Dnf, emptying_order
from dropsat.model.plan import Plan

from ..painted.yard import painted_yard
from ..schedule.timeline import LEAVE
from .situation import Situation


def beyond_help(situation: Situation, plan: Plan) -> set[str]:
    """Of those that a plan leaves out: who came and found no stall, is broken, or is shut in even if all make way."""
    if not (plan.unserved and situation.site.drives_on_roads):
        return set()
    site = plan.site
    yard = painted_yard(site)
    immobile = {situation.stays[stay] for stay in situation.question.immobile}
    stalls = {each: situation.numbers[parked.stall] for each, parked in situation.parked.items()}
    exits: list[Dnf] = [(0,)] * len(site.stalls)
    for each, stall in stalls.items():
        exits[stall] = () if each in immobile else yard.loosest(LEAVE, site.vehicle(each.stay.type or ""), stall)
    can_leave = set(emptying_order(tuple(exits)))
    shut_in = [each for each, stall in stalls.items() if stall not in can_leave]
    hopeless = {
        each.arrives_as for each in (*situation.turned_away, *immobile, *shut_in) if each not in situation.overdue
    }
    return hopeless & {stay.vehicle for stay in plan.unserved}
