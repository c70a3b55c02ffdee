"""The search for a yard with painted roads. Every way is known, so it is logic alone."""

import math
import random

from dropsat.deadline import Deadline

from ..options import Run
from ..painted.yard import painted_yard
from ..schedule import local_search
from ..schedule.forgiving import MOST_STAYS, forgiving
from .arrangement import Arrangement
from .night import Night
from .stall_requests import stall_costs

PAINTED = "the stalls and roads as painted"
STEPS = {"quick": 60_000, "standard": 300_000, "thorough": 2_000_000}  # of the local search, unless all are served
STEPS_PER_STAY = 30  # in one round of it
MOST_ROUNDS = 100  # a small night gains nothing from more
CLEARED = (0.05, 0.5)  # the least and the greatest share of the stalls that are emptied before a round


def arrange_on_roads(night: Night, run: Run, deadline: Deadline) -> tuple[Arrangement, bool]:
    """The best found; and whether the search ended by itself, not by the time limit. Stalls must face their roads."""
    site, timeline = night.site, night.timeline
    yard = painted_yard(site)
    known = yard.known(night.types)
    ways = local_search.table(known, len(night.types), stall_costs(site, site.stalls, timeline.requests))

    dice = random.Random(run.settings.seed)
    steps = STEPS_PER_STAY * min(len(timeline.types), 2 * timeline.crowd)
    rounds = min(math.ceil(STEPS[run.settings.effort] / steps), MOST_ROUNDS)
    best = timeline.nobody()
    for done in range(rounds):
        run.progress("Giving out the stalls", done, rounds)
        start = local_search.off_the_roads(ways, best, dice.uniform(*CLEARED))
        found = local_search.serve(timeline, ways, start, steps, dice.getrandbits(30), deadline)
        best = min(found, best, key=timeline.loss)
        if not best.lost or deadline.passed:
            break
    finished = not deadline.passed
    if timeline.interchangeable or len(timeline.types) > MOST_STAYS:  # which undoes needless trades too
        best = local_search.ease(timeline, ways, best, 0, deadline)
    eased = forgiving(timeline, ways, best, run.settings.effort, run.settings.seed, deadline)
    best = eased.assignment if eased else best

    manoeuvres = {}
    for stay, (kind, type, stall), occupied in timeline.moves(best):
        if eased:
            way = yard.ways(kind, night.types[type], stall)[eased.ways[kind, stay]]
        else:
            way = yard.easiest(kind, night.types[type], stall, occupied)
        manoeuvres[kind, stay] = way.path
    return Arrangement(PAINTED, site.stalls, best, manoeuvres, known, 0), finished
