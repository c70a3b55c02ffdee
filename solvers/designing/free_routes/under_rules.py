"""A layout for free routes under the rules on blocks, walkways and access zones: one without them, thinned out."""

from collections.abc import Sequence

import shapely
from msgspec import structs

from dropsat.checker.replay import replayed
from dropsat.errors import InputError
from dropsat.model.answers import Design
from dropsat.model.conditions import members
from dropsat.model.lanes import count_on_roads
from dropsat.model.plan import Plan
from dropsat.model.site import Site, Stall, Zone
from dropsat.model.swept import Stretch, swept
from dropsat.model.timetable import Timetable

from ...approval.approve import approved
from ...approval.visits import visit_to
from ...layouts.blocks import in_blocks, spaced_out, with_walkways
from ...options import Run
from ..nights import plans_on, status_of
from ..pinned import around
from .answers import design_for_free_routes

CORRIDOR = 0.3  # metres beside the way to an access zone, beyond the clearance, so that a search finds it again


def design_under_rules(
    site: Site, kept: tuple[Stall, ...], timetables: Sequence[Timetable], keep_aisles: bool, run: Run
) -> Design:
    """For timetables the conventional layout is tried first, since it suits more orders."""
    loose = around(_loosened(site, run), kept)
    designs = []
    for aisles in dict.fromkeys((bool(timetables) or keep_aisles, keep_aisles)):
        designs.append(_thinned(site, kept, design_for_free_routes(loose, (), (), aisles, run), timetables, run))
        if designs[-1]:
            break
    return min(designs, key=lambda each: (len(timetables) - len(each.plans), sum(len(p.unserved) for p in each.plans)))


def _loosened(site: Site, run: Run) -> Site:
    """Its zones keep the access zones and the ways to them clear, and its stalls are wide enough for a walkway."""
    zones = [structs.replace(zone, kind="keep-clear") if zone.kind == "access" else zone for zone in site.lot.zones]
    for zone in site.lot.access_zones:
        if (visit := visit_to(site, zone, run.deadline)) is None:
            raise InputError(f"{site.name}: no way into {site.lot.zone_name(zone)} was found even in the empty lot")
        stretches = [Stretch(course.start, course.segments) for course in (visit.way.park, visit.way.exit)]
        hulls = swept(stretches, site.vehicle(visit.way.type)).shapes
        ground = shapely.union_all(hulls).buffer(site.rules.clearance + CORRIDOR, quad_segs=2).simplify(CORRIDOR / 3)
        zones += [Zone(tuple(part.exterior.coords[:-1]), "keep-clear") for part in shapely.get_parts(ground)]
    rules = structs.replace(site.rules, block_size=None, block_gap=None, walkway=None)
    return structs.replace(spaced_out(site), lot=structs.replace(site.lot, zones=tuple(zones)), rules=rules)


def _thinned(site: Site, kept: tuple[Stall, ...], loose: Design, timetables: Sequence[Timetable], run: Run) -> Design:
    taken = {stall.name for stall in kept}
    stalls = [*kept, *(structs.replace(s, name=f"{s.name}+") if s.name in taken else s for s in loose.site.stalls)]
    staying = in_blocks(site, stalls, len(kept))
    staying = [staying[at] for at in with_walkways(site, [stalls[each] for each in staying], len(kept))]
    for zone in site.lot.access_zones:
        visit = visit_to(structs.replace(site, stalls=tuple(stalls[each] for each in staying)), zone, run.deadline)
        staying = [each for at, each in enumerate(staying) if at not in members(visit.crossed if visit else 0)]
    if not staying:
        raise InputError(f"{site.name}: no stall was found that keeps the rules; ease them, or check the gates")
    marked = structs.replace(site, stalls=tuple(stalls[each] for each in staying))
    conventional = len(staying) - count_on_roads(marked.stalls)
    if timetables:
        answers = plans_on(marked, timetables, run)
        plans = tuple(answer.plan for answer in answers)
        return Design(status_of(answers, timetables, run), marked, plans, conventional, loose.open_ground)
    numbers = {old: new for new, old in enumerate(staying)}
    moves = [structs.replace(move, stall=numbers[move.stall]) for move in loose.plans[0].moves if move.stall in numbers]
    witness = replayed(Plan.on(approved(marked, run.deadline), marked.stalls, moves))
    return Design("feasible", marked, (witness,), conventional, loose.open_ground)
