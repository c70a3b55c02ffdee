"""The layout that holds the most vehicles, with aisles or without, and a plan that fills it and empties it."""

import math
import random
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from dropsat import limits
from dropsat.deadline import Deadline
from dropsat.errors import UndecidedError
from dropsat.model.conditions import emptying_order
from dropsat.model.plan import Move
from dropsat.model.site import Site, Stall

from ...layouts import recipes
from ...layouts.circulation import Designer
from ...layouts.marking import Marking
from ...night.free_routes.candidate_layouts import plain_lanes
from ...night.free_routes.capacity import FLOODS, access_of, own_passage, with_aisles, without_aisles
from ...night.free_routes.route_book import RouteBook
from ...night.free_routes.smooth_moves import smooth_moves
from ...night.free_routes.yard_search import WORK, routing_seconds
from ...options import Run
from ...schedule.timeline import LEAVE, PARK, PHASES, Timeline, Visit
from ...workers import on_threads

MOST_TRIALS = {"quick": 6, "standard": 30, "thorough": 100}


class Filled(NamedTuple):
    stalls: tuple[Stall, ...]
    moves: list[Move]


def fullest(
    site: Site, aisles: bool, run: Run, deadline: Deadline, peaks: Mapping[str, int] | None = None
) -> RouteBook | None:
    """The best of some recipes. None if no stall can be reached, or no trial ended in time.

    The types are in proportion to `peaks`, or else to their counts.
    """
    peaks = peaks or {each.type: each.count or max(v.count or 1 for v in site.vehicles) for each in site.vehicles}
    types = [*map(site.vehicle, peaks)]
    seconds = FLOODS[aisles] * routing_seconds(site, types)
    trials = min(
        round(WORK[run.settings.effort] * (0.5 if aisles else 0.85) / seconds), MOST_TRIALS[run.settings.effort]
    )
    dice, searching, best = random.Random(run.settings.seed), deadline.within(), None
    designer = Designer(site, peaks)
    markings, batches = _markings(designer, aisles, dice), max(round(trials / 2), 2)

    def peel(book: RouteBook) -> RouteBook | None:
        with suppress(UndecidedError):
            return (with_aisles if aisles else without_aisles)(book, searching)
        return None

    try:
        for batch in range(batches):
            run.progress("Laying out with aisles" if aisles else "Laying out without aisles", batch, batches)
            if deadline.passed:
                break
            if best and not aisles and batch >= 0.65 * batches:  # new stalls on the ground that the best has left
                same = {stall: stall for stall in range(len(best))}
                books = [
                    best.redrawn(_counted(site, designer.with_road_stalls(best.marking, dice)), same) for _ in range(2)
                ]
            else:
                hopeful = (each for each in islice(markings, 8) if len(each.stalls) > len(best or ()))
                books = [RouteBook(site, types, each) for each in islice(hopeful, 2)]
            best = max(filter(None, (best, *on_threads(peel, books, run.jobs))), key=len, default=None)
    finally:
        searching.cancel()
    return best


def filled(book: RouteBook, aisles: bool, jobs: int, deadline: Deadline) -> Filled:
    """Vehicles are numbered by arrival, from 1."""
    arrivals, turns = emptying_order(access_of(book, PARK))[::-1], emptying_order(access_of(book, LEAVE))
    timeline = Timeline.of(
        [Visit(at, len(turns) + turns.index(s), own_passage(book, PARK, s).type, at) for at, s in enumerate(arrivals)]
    )
    assignment = timeline.nobody()._replace(stalls=tuple(arrivals))
    paths, moves = smooth_moves(book, timeline, assignment, jobs, deadline, keep_to_the_roads=aisles), []
    for stay, (kind, type, stall), _ in timeline.moves(assignment):
        path = paths[kind, stay]
        moves.append(Move(PHASES[kind], str(stay + 1), book.types[type].type, stall, path.start, path.segments))
    return Filled(book.marking.tagged, moves)


def _markings(designer: Designer, aisles: bool, dice: random.Random) -> Iterator[Marking]:
    site = designer.site
    if any(math.dist(gate.start, gate.end) > designer.length for gate in site.lot.gates):
        room = round(designer.floor.area / designer.shortest / designer.width / len(designer.peaks)) + 1
        plain = plain_lanes(site, dict.fromkeys(designer.peaks, room))
        yield from (_counted(site, Marking.of(each.stalls)) for each in islice(plain, 2))
    while True:
        roads = recipes.WIDE if aisles else dice.choice((recipes.NARROW, recipes.HARDLY_ANY))
        marking = designer.marking(recipes.at_random(designer, dice, site.rules.most_backing, roads))
        yield _counted(site, marking if aisles else designer.with_road_stalls(marking, dice))


def _counted(site: Site, marking: Marking) -> Marking:
    """With no more stalls of a type than its count."""
    made, kept = Counter[str](), []
    for number, stall in enumerate(marking.stalls):
        made[stall.type] += 1
        kept += [number] * (made[stall.type] <= (site.vehicle(stall.type).count or limits.STALLS))
    return marking.keeping(kept)
