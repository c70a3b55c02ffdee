"""The conditions of a marked-out yard that is too large to learn: its routes are the clauses."""

from contextlib import suppress

from dropsat.deadline import Deadline
from dropsat.errors import UndecidedError
from dropsat.model.conditions import Condition, worth_keeping
from dropsat.model.lanes import named
from dropsat.model.site import Site, Stall
from dropsat.model.study import Conditions, Effort, Layout

from ...layouts.marking import Marking
from ...schedule.timeline import LEAVE, PARK, PHASES
from .capacity import own_passage, route_by_peeling, stuck_in_lanes
from .route_book import RouteBook
from .usual_routes import add_rounds, clauses_of, usual_pricings


def routed_layout(site: Site, stalls: tuple[Stall, ...], effort: Effort, deadline: Deadline) -> Layout:
    """Uncounted. Below `thorough`, a lane that works by itself keeps to its own routes, and so stays independent."""
    types = [vehicle for vehicle in site.vehicles if any(stall.type == vehicle.type for stall in stalls)]
    book, settled = RouteBook(site, types, Marking.of(stalls)), False
    pricings = usual_pricings(site, book.marking)
    with suppress(UndecidedError):
        add_rounds(book, [*PHASES], pricings[:1], deadline)
        book.add_straight_runs()
        add_rounds(book, [*PHASES], pricings[1:2], deadline)
        if effort == "thorough" or stuck_in_lanes(book):
            add_rounds(book, [*PHASES], pricings[2 : 3 if effort == "quick" else None], deadline)
            route_by_peeling(book, deadline)
        settled = True
    if effort != "thorough":
        dependent = stuck_in_lanes(book)
        free = {stall for lane in book.lanes if dependent.isdisjoint(lane) for stall in lane}
        book.keep_only(
            lambda passage, way: passage.stall not in free or not way.route.vacant & book.other_lanes[passage.stall]
        )
    definite = named(site, [stall.headings()[0] for stall in book.marking.stalls])
    conditions = Conditions(*(_conditions(book, kind, deadline) for kind in (LEAVE, PARK)))
    return Layout(0, definite, conditions, None, settled, book.searches)


def _conditions(book: RouteBook, kind: int, deadline: Deadline) -> tuple[Condition, ...]:
    found: dict[int, Condition] = {}
    for type in range(len(book.types)):
        stalls = [stall for stall in range(len(book)) if own_passage(book, kind, stall).type == type]
        found |= zip(stalls, map(worth_keeping, clauses_of(book, kind, type, stalls, deadline)), strict=True)
    return tuple(found[stall] for stall in range(len(book)))
