"""From the rough routes that a plan takes to the manoeuvres that are driven."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import partial

from dropsat.deadline import Deadline
from dropsat.model.manoeuvre import Manoeuvre
from dropsat.planners.routing.router import Route

from ...schedule.timeline import PARK, Assignment, Passage, Timeline
from ...workers import on_threads
from .route_book import RouteBook

# The metres of detour that it is worth to save a segment: keeping to the roads, and then cutting across vacant stalls.
ON_THE_ROADS, ACROSS = 12.0, 30.0
RESTLESS = 7.5  # segments in 100 m, past which a plan takes the second


@dataclass
class _Use:
    """All who share a route drive it alike."""

    passage: Passage
    route: Route
    stays: list[int] = field(default_factory=list)
    occupied: int = 0  # during any of their moves


def smooth_moves(
    book: RouteBook,
    timeline: Timeline,
    assignment: Assignment,
    jobs: int,
    deadline: Deadline,
    keep_to_the_roads: bool = False,
) -> dict[tuple[int, int], Manoeuvre]:
    """By kind of move and stay. Once the time is up, routes stay as they are."""
    groups: dict[tuple[int, int], dict[int, _Use]] = defaultdict(dict)
    for stay, passage, occupied in timeline.moves(assignment):
        route = book.easiest(passage, occupied).route
        use = groups[passage.kind, passage.type].setdefault(id(route), _Use(passage, route))
        use.stays.append(stay)
        use.occupied |= occupied

    def drive(across: bool, group: tuple[int, int]) -> dict[tuple[int, int], Manoeuvre]:
        router = book.router(*group)
        driven: dict[tuple[int, int], Manoeuvre] = {}
        for use in groups[group].values():
            kind, _, stall = use.passage
            if not deadline.passed:
                barred = use.occupied if across else ~(use.route.vacant | 1 << stall)
                use.route = router.smoothed(stall, use.route, barred, ACROSS if across else ON_THE_ROADS)
            path = router.witness(stall, use.route)
            driven |= dict.fromkeys(((kind, stay) for stay in use.stays), path.backwards() if kind == PARK else path)
        return driven

    for across in (False,) if keep_to_the_roads else (False, True):
        moves = {move: path for each in on_threads(partial(drive, across), groups, jobs) for move, path in each.items()}
        if 100 * sum(len(path.segments) for path in moves.values()) <= RESTLESS * sum(p.length for p in moves.values()):
            break
    return moves
