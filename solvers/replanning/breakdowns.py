"""What vehicles that do not start do to a night: the duties that are missed, the swaps, and whom to tow."""

import math
from collections.abc import Iterator

from dropsat.checker.planned_stays import stays_before
from dropsat.model.answers import Missed, Swap, Tow
from dropsat.model.timetable import is_spare

from ..schedule.remainder import Placement, first_stalls
from ..schedule.timeline import NOWHERE
from .settling import Settled, as_if_all_came_back, never_back, settle
from .situation import Situation
from .swaps import Fleet, swapped


def settle_with_swaps(situation: Situation, shunts: bool) -> tuple[Settled, list[Swap]]:
    """This changes who leaves on which duty in the situation."""
    stays = situation.stays
    alone = as_if_all_came_back(situation.routes, situation.question, situation.run)
    stalls = first_stalls(alone.itineraries)
    numbers = {each: number for number, each in enumerate(stays)}
    returns = {numbers[before]: numbers[each] for each, before in stays_before(stays).items()}
    departures = [math.inf if each in situation.overdue else each.departure for each in stays]
    kinds = [situation.kinds[each] for each in stays]
    found = swapped(Fleet(alone.rest, stalls, departures, kinds, returns, situation.question.immobile))

    before = {(each.leaves_as, each.departure): each.vehicle for each in stays}
    situation.trade({stays[taker]: stays[duty] for duty, taker in found.takers.items()})
    planned = [
        () if stall == NOWHERE else (Placement(each.arrival, stall),) for each, stall in zip(stays, stalls, strict=True)
    ]
    settled = settle(situation.routes, situation.question._replace(planned=planned), shunts, situation.run)
    stranded = _stranded(settled)
    swaps = [
        Swap(each.leaves_as, situation.timetable.label(each.departure), old, each.vehicle)
        for each in sorted(stays, key=lambda each: each.departure)
        if (old := before[each.leaves_as, each.departure]) != each.vehicle and numbers[each] not in stranded
    ]
    return settled, swaps


def missed_duties(situation: Situation, settled: Settled) -> Iterator[Missed]:
    """A vehicle that merely finds no stall can wait outside for its duty."""
    stranded = [situation.stays[stay] for stay in _stranded(settled)]
    for each in sorted(stranded, key=lambda each: each.departure):
        is_known = each.planned is not None and each.planned.departure == math.inf  # an earlier replan had it missed
        if not (is_known and each in situation.overdue) and not is_spare(each.stay, situation.timetable):
            yield Missed(each.leaves_as, situation.timetable.label(each.departure))


def tows(situation: Situation, settled: Settled) -> list[Tow]:
    """For each broken vehicle in the lot, those who could get out past the others that stand there if it were gone."""
    rest = settled.rest
    stalls = first_stalls(settled.itineraries)
    standing = {stay: stalls[stay] for stay in range(len(stalls)) if rest.stands(stay)}
    broken = {stay for stay in standing if situation.stays[stay].vehicle in situation.broken}
    shut_in = rest.shut_in(standing, broken)
    found = []
    for stay in broken:
        others = {other: stall for other, stall in standing.items() if other != stay}
        freed = [situation.stays[other] for other in shut_in - rest.shut_in(others, broken - {stay})]
        names = tuple(each.vehicle for each in sorted(freed, key=lambda each: each.departure))
        found.append(Tow(situation.stays[stay].vehicle, situation.site.stalls[stalls[stay]].name, names))
    return sorted(found, key=lambda tow: (-len(tow.frees), tow.vehicle))


def _stranded(settled: Settled) -> set[int]:
    never_leaving = (stay for stay, visit in enumerate(settled.rest.visits) if visit.departure == math.inf)
    return {*never_leaving, *never_back(settled.rest)}
