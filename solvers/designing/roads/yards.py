"""A yard to paint with one-way roads: a new layout, or the stalls that are marked out."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from msgspec import structs

from dropsat import limits
from dropsat.deadline import Deadline
from dropsat.model.lanes import named
from dropsat.model.site import ON_ROAD, Site, Stall
from dropsat.model.study import Effort
from dropsat.model.tags import with_zone_tags
from dropsat.planners.roads.laying import stalls_at
from dropsat.planners.roads.pieces import pieces_of
from dropsat.planners.roads.terrain import Terrain
from dropsat.planners.roads.widening import widened

from ...approval.visits import visit_to
from ...layouts.circulation import Designer
from ...night.night import Night
from ...night.on_roads import PaintedNight
from ...options import Run, silent
from ...painted.yard import PaintedYard, painted_yard
from ..pinned import around
from .briefs import MarkedYard, Need, NewLayout
from .goals import SPARE, HoldMost, ReachAll, ServeNight
from .naming import with_names
from .painting import Painting
from .search import WORK, budget_for, search_roads

MORE_ON_ROADS = (0.0, 0.1, 0.25, 0.5)  # shares of the stalls on the roads that are tried in turn
COVERED = 0.5  # about the share of the ground that stalls take, to cost a search that has no timetable


def for_night(night: Night, pinned: Sequence[Stall], aisles: bool, run: Run, deadline: Deadline) -> Site | None:
    """None if no road was found to any stall. The night's site has no other stalls than the pinned ones."""
    site, crowd = night.site, night.timeline.crowd
    terrain = Terrain(site, night.types)
    designer = Designer(around(site, pinned), night.peaks, night.demands)
    brief = NewLayout(terrain, designer, ServeNight(night), Need(crowd, night.timeline.queues, pinned), aisles)
    budget = budget_for(terrain, crowd, WORK[run.settings.effort])
    if (
        not (best := search_roads(brief, budget, "Laying stalls and roads", run, deadline.within(share=0.85)))
        or not best.verdict.used
    ):
        return None

    def loss(yard: Site, effort: Effort = run.settings.effort) -> tuple[int, int]:
        """Of the start of the very search that `plan` will make."""
        own = replace(run, settings=structs.replace(run.settings, effort=effort), progress=silent)
        painted = PaintedNight(night._replace(site=yard), own)
        painted.search(deadline)
        return night.timeline.loss(painted.best)

    run.progress("Doing without stalls on the roads", 0, 0)
    gentle, *plain = _finished(terrain, best.painting)
    pins = {stall.name for stall in pinned}
    if not best.verdict.missing:
        for painting in _with_few_on_roads(gentle, pins, round(SPARE * crowd)):
            if loss(yard := _named(terrain, painting), "quick") == (0, 0):
                return yard
    used = set(best.verdict.used)
    just_those = gentle.keeping(lambda each: each.stall in used or each.stall.name in pins or not each.traffic)
    choices = (_named(terrain, painting) for painting in (just_those, gentle, *plain))
    return _first_to_reach(choices, loss, (best.verdict.missing, len(night.timeline.types)))


def fullest(site: Site, aisles: bool, share: float, run: Run, deadline: Deadline) -> Site | None:
    """The most stalls that can all be filled and all be emptied, found with a share of the usual work."""
    most = max(vehicle.count or 1 for vehicle in site.vehicles)
    designer = Designer(site, {vehicle.type: vehicle.count or most for vehicle in site.vehicles})
    terrain = Terrain(site, site.vehicles)
    counts = sum(vehicle.count or limits.STALLS for vehicle in site.vehicles)
    room = round(COVERED * terrain.ground.area / designer.usual / designer.width)
    brief = NewLayout(terrain, designer, HoldMost(), Need(counts if counts < room else None), aisles)
    budget = budget_for(terrain, min(room, counts), share * WORK[run.settings.effort])
    stage = "Laying out with aisles" if aisles else "Laying stalls and roads"
    if not (best := search_roads(brief, budget, stage, run, deadline)) or not best.verdict.used:
        return None
    kept = set(best.verdict.used)
    paintings = _finished(terrain, best.painting.keeping(lambda each: each.stall in kept))
    yard = max((_named(terrain, each) for each in paintings), key=lambda yard: len(painted_yard(yard).usable()))
    return structs.replace(yard, stalls=tuple(yard.stalls[stall] for stall in painted_yard(yard).usable()))


def for_marked_yard(site: Site, night: Night | None, run: Run, deadline: Deadline) -> Site | None:
    """With every stall, reached or not, in its place in the list."""
    site = structs.replace(site, stalls=named(site, site.stalls))
    fitting = [each for each in site.vehicles if any(each.fits(site.vehicle(stall.type)) for stall in site.stalls)]
    terrain = Terrain(structs.replace(site, vehicles=site.counted_vehicles), fitting)
    brief = MarkedYard(terrain, ReachAll(len(site.stalls), ServeNight(night) if night else HoldMost()))
    budget = budget_for(terrain, len(site.stalls), WORK[run.settings.effort])
    if not (best := search_roads(brief, budget, "Laying roads", run, deadline)):
        return None

    def whole(painting: Painting) -> Site:
        yard = with_names(terrain.site, painting)
        turned = {stall.name: stall.heading_deg for stall in yard.stalls}
        stalls = (structs.replace(s, heading_deg=turned.get(s.name, s.heading_deg)) for s in site.stalls)
        return structs.replace(site, stalls=tuple(stalls), roads=yard.roads)

    choices = map(whole, _finished(terrain, best.painting))
    return min(choices, key=lambda yard: len(painted_yard(yard).unreached()), default=None)


def _with_few_on_roads(painting: Painting, pins: set[str], wanted: int) -> Iterator[Painting]:
    """With none, if the lanes hold so many stalls; and then with more and more. The quietest come first."""
    spare = [each for each in painting.placed if ON_ROAD in each.stall.tags and each.stall.name not in pins]
    spare.sort(key=lambda each: each.traffic)
    least = min(max(wanted - (len(painting.placed) - len(spare)), 0), len(spare))
    for count in sorted({least + round(share * (len(spare) - least)) for share in MORE_ON_ROADS}):
        dropped = set(spare[count:])
        yield painting._replace(placed=[each for each in painting.placed if each not in dropped])


def _finished(terrain: Terrain, painting: Painting) -> list[Painting]:
    """With gentler bends, and with the plain ones; each without the stalls that nobody can reach.

    A gentler bend sweeps no other stall, but leaves a trailer less room to settle.
    """
    stalls = stalls_at(terrain, [each.stall for each in painting.placed], [1.0] * len(painting.placed))
    gentle = widened(painting.alignment, terrain, stalls, [each.berth for each in painting.placed])
    found = []
    for each in (Painting(gentle, pieces_of(gentle, terrain.wheel), painting.placed), painting):
        unreached = PaintedYard(each.on(terrain.site)).unreached()
        if placed := [own for number, own in enumerate(each.placed) if number not in unreached]:
            found.append(each._replace(placed=placed))
    return found


def _named(terrain: Terrain, painting: Painting) -> Site:
    """Without any stall that turns out to lie on the way to an access zone."""
    for zone in terrain.site.lot.access_zones:
        if (visit := visit_to(painting.on(terrain.site), zone, Deadline())) and visit.crossed:
            clear = [each for number, each in enumerate(painting.placed) if not visit.crossed >> number & 1]
            painting = painting._replace(placed=clear)
    yard = with_names(terrain.site, painting)
    return structs.replace(yard, stalls=with_zone_tags(yard, yard.stalls))


def _first_to_reach(
    yards: Iterator[Site], loss: Callable[[Site], tuple[int, ...]], enough: tuple[int, ...]
) -> Site | None:
    """Or else the one that comes closest."""
    tried: list[tuple[tuple[int, ...], int, Site]] = []
    for yard in yards:
        tried.append((loss(yard), len(tried), yard))
        if tried[-1][0] <= enough:
            break
    return min(tried)[2] if tried else None
