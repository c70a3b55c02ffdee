"""Whom a replan leaves out, and why."""

import math
from collections.abc import Iterator

from msgspec import structs

from dropsat.model.conditions import members
from dropsat.model.plan import Unserved
from dropsat.model.wording import listed

from ..night.arrangement import Arrangement
from ..night.stall_requests import requests_of
from ..night.unserved import reasons
from ..schedule.remainder import NO_MOVE, first_stalls, shunts_in
from ..schedule.timeline import LEAVE, NOWHERE, PARK, Assignment, Passage, Timeline
from .new_plan import left_out
from .settling import Settled, never_back
from .situation import Situation
from .trades import VehicleStay

NEVER_BACK = "it cannot come back, since it is shut in before"


def unserved_of(situation: Situation, settled: Settled, shunts: bool, finished: bool) -> Iterator[Unserved]:
    timetable = situation.timetable
    for each in situation.turned_away:
        yield left_out(each, timetable, "it came and had no stall; if it took one, give that in the timetable")

    stalls = first_stalls(settled.itineraries)
    explained = {}
    if NOWHERE in stalls and not shunts_in(settled.itineraries):
        explained = _as_for_a_plan(situation, settled)
    explained |= dict.fromkeys(never_back(settled.rest), NEVER_BACK)
    remedy = "a few shunts" if situation.run.sparing else "shunts"
    unexplained = f"no stall was found for it, even with {remedy}" if shunts else "no free stall was found"
    for stay, each in enumerate(situation.stays):
        if each in situation.overdue:  # the timetable owes it nothing more
            continue
        if stay in situation.question.immobile:
            reason = _broken(situation, each, stalls[stay])
        elif settled.rest.visits[stay].departure == math.inf:
            reason = _shut_in(situation, settled, stay)
        elif stalls[stay] == NOWHERE:
            reason = explained.get(stay, unexplained)
        else:
            continue
        yield left_out(each, timetable, reason if finished else f"{reason}; the time limit cut the search short")


def _broken(situation: Situation, each: VehicleStay, stall: int) -> str:
    if each.vehicle not in situation.broken:
        return NEVER_BACK
    if stall == NOWHERE:
        return f"{each.vehicle!r} is broken, and does not come in"
    return f"{each.vehicle!r} is broken, in stall {situation.site.stalls[stall].name}"


def _shut_in(situation: Situation, settled: Settled, stay: int) -> str:
    rest = settled.rest
    stalls = first_stalls(settled.itineraries)
    departure = situation.stays[stay].departure
    still_in = {
        stalls[other]: situation.stays[other].vehicle
        for other, visit in enumerate(rest.visits)
        if rest.stands(other) and visit.departure >= departure
    }
    ways = rest.needs(LEAVE, stay, stalls[stay])
    blockers = min(([still_in[each] for each in members(way) if each in still_in] for way in ways), key=len, default=[])
    cause = f"its way out is blocked by {listed(map(repr, blockers))}" if blockers else "no way out was found"
    return f"it cannot leave stall {situation.site.stalls[stalls[stay]].name}: {cause}"


def _as_for_a_plan(situation: Situation, settled: Settled) -> dict[int, str]:
    """The reasons of a plan made afresh, in which each vehicle that is parked is a type of its own."""
    rest = settled.rest
    site = situation.site
    stalls = first_stalls(settled.itineraries)
    stays = tuple(each.stay for each in situation.stays)
    types = list(site.vehicles)
    known = {passage: ways for passage, ways in rest.known.items() if passage.stall not in situation.closed}
    visits = [visit._replace(request=asked) for visit, asked in zip(rest.visits, requests_of(site, stays), strict=True)]
    for stay in filter(rest.stands, range(len(visits))):
        visit, stall = visits[stay], stalls[stay]
        own_type = len(types)
        leaves = visit.departure < math.inf
        known[Passage(PARK, own_type, stall)] = NO_MOVE
        known[Passage(LEAVE, own_type, stall)] = rest.known[Passage(LEAVE, visit.type, stall)] if leaves else NO_MOVE
        types.append(types[visit.type])
        visits[stay] = visit._replace(type=own_type)
    timeline = Timeline.of(visits)
    order = timeline.in_turns({(step.kind, step.stay): turn for turn, (step, _) in enumerate(settled.moves)})
    found = Arrangement("", site.stalls, Assignment(tuple(stalls), order), {}, known, 0)
    return reasons(found, site, types, timeline, structs.replace(situation.timetable, stays=stays))
