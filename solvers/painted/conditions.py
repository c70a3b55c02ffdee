"""The conditions of a painted yard, for the logic engine: its ways are the clauses."""

from dropsat.model.conditions import Clause, Condition, members, minimal
from dropsat.model.lanes import named
from dropsat.model.site import Site
from dropsat.model.study import Conditions, Layout

from ..schedule.timeline import LEAVE, PARK
from .yard import PaintedYard, painted_yard, ready_to_drive


def painted_layout(site: Site) -> Layout:
    """Uncounted."""
    site = ready_to_drive(site)
    yard = painted_yard(site)
    stalls = range(len(site.stalls))
    exits, parks = (tuple(_condition(yard, kind, stall) for stall in stalls) for kind in (LEAVE, PARK))
    return Layout(1, named(site, site.stalls), Conditions(exits, parks), as_painted=yard.complete)


def _condition(yard: PaintedYard, kind: int, stall: int) -> Condition:
    """A witness always leads out of its stall, so that of a park is the park played backwards."""
    easiest = {way.vacant: way for way in reversed(yard.own_ways(kind, stall))}
    clauses = []
    for vacant in minimal(easiest):
        path = easiest[vacant].path
        clauses.append(Clause(members(vacant), path.backwards() if kind == PARK else path))
    return tuple(clauses)
