"""The ways and the checks that a set of drawings shows."""

from collections.abc import Iterator

from msgspec import structs

from dropsat.deadline import Deadline
from dropsat.drawing.clearances import Drive, drives_of, with_all_full
from dropsat.drawing.pdf.paper import paper_of, scale_of
from dropsat.drawing.tracks import as_driven
from dropsat.errors import import_extra
from dropsat.model.manoeuvre import Manoeuvre
from dropsat.model.plan import Plan
from dropsat.model.site import Site
from dropsat.model.study import Layout

from .approval.approve import examined
from .painted.yard import painted_yard, ready_to_drive
from .schedule.timeline import PHASES


class Printer:
    """It refuses a wrong paper or scale, or a missing library, before any work is done."""

    def __init__(self, paper: str | None, scale: float | str | None) -> None:
        self.paper = paper_of(paper)
        self.scale = None if scale is None else scale_of(scale)
        import_extra("reportlab", "pdf", "writing PDF")

    def of_site(self, site: Site) -> bytes:
        """Its stalls must have their names."""
        if not (site.roads and site.stalls and site.drives_on_roads):
            return self._printed(site, [])
        site = ready_to_drive(site)
        return self._printed(site, list(_on_roads(site)))

    def of_layout(self, site: Site, layout: Layout) -> bytes:
        stalls = (structs.replace(stall, name=stall.name or str(at)) for at, stall in enumerate(layout.stalls))
        site = structs.replace(site, stalls=tuple(stalls))
        return self._printed(site, list(_witnesses(site, layout)))

    def of_plan(self, plan: Plan) -> bytes:
        site = structs.replace(plan.site, stalls=tuple(plan.stalls_by_id.values()))
        return self._printed(site, list(drives_of(plan)), plan)

    def _printed(self, site: Site, drives: list[Drive], plan: Plan | None = None) -> bytes:
        from dropsat.drawing.pdf.drawing_set import drawing_set

        site, broken = examined(site, Deadline()) if site.stalls and not plan else (site, [])
        for way in site.access:
            paths = (Manoeuvre(course.start, course.segments) for course in (way.park, way.exit))
            drives += [with_all_full(site, way.type, path, 0) for path in paths]
        return drawing_set(site, drives, broken, plan, self.paper, self.scale)


def _on_roads(site: Site) -> Iterator[Drive]:
    """The easiest way of each type into each stall, and out of it."""
    yard = painted_yard(site)
    for vehicle in site.vehicles:
        for stall in range(len(site.stalls)):
            for way in (each for kind in PHASES for each in yard.ways(kind, vehicle, stall)[:1]):
                yield with_all_full(site, vehicle.type, way.path, way.vacant | 1 << stall)


def _witnesses(site: Site, layout: Layout) -> Iterator[Drive]:
    for phase in site.phases:
        conditions = layout.conditions.park if phase == "park" else layout.conditions.exit
        for at, (stall, clauses) in enumerate(zip(site.stalls, conditions or (), strict=False)):
            for clause in clauses:
                assert clause.witness
                path = as_driven(clause.witness, phase, site.vehicle(stall.type))
                yield with_all_full(site, stall.type, path, sum(1 << each for each in {at, *clause.vacant}))
