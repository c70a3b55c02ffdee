"""Choosing a report's format, and working out the logic that a study's page shows."""

import math
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from msgspec import structs

from dropsat.checker.replay import check
from dropsat.drawing import dxf, features, html, maps, plan_page, plan_svg, sheet, svg
from dropsat.errors import InputError, UndecidedError
from dropsat.files import atomic
from dropsat.files.lot_file import parse_size
from dropsat.files.source import Source, load
from dropsat.model.diagram import Diagram
from dropsat.model.ground import open_ground
from dropsat.model.lanes import named
from dropsat.model.plan import Plan
from dropsat.model.schedule import shift
from dropsat.model.site import Site
from dropsat.model.study import Count, Layout, Study
from dropsat.model.tags import with_zone_tags

from . import pipeline
from .access.bdd import Vacancies
from .counting.enumeration import Enumeration, counted
from .options import Options, Run
from .printing import Printer

EXTENSIONS = (".html", ".svg", ".dxf", ".geojson", ".kml", ".csv", ".pdf")
CAD_WRITERS = {".dxf": dxf.as_dxf, ".geojson": maps.as_geojson, ".kml": maps.as_kml}
SHIFT_SECONDS = 30.0  # for the table of shifts, unless the caller gives a time limit
SOLVED_FIRST = 40  # stalls; a lot with room for more is drawn as it is


def write_report(
    source: Source | Plan, path: Path, bare: bool, paper: str | None, scale: float | str | None, options: Options
) -> None:
    extension = path.suffix.lower()
    if extension not in EXTENSIONS:
        raise InputError(f"{path}: the extension chooses the format; use one of {' '.join(EXTENSIONS)}")
    printer = Printer(paper, scale) if extension == ".pdf" else None
    if not printer and (paper is not None or scale is not None):
        raise InputError(f"{path}: only a .pdf has a paper and a scale")
    opened = source if isinstance(source, Site | Study | Plan) else load(source)
    site = opened if isinstance(opened, Site) else opened.site
    if extension == ".kml" and not (site and site.lot.origin_lon_lat):
        raise InputError(
            f"{path}: KML needs a place on earth; make the lot with 'dropsat site', or give lot.origin_lon_lat"
        )
    asked = parse_size(str(source)) or any(options.get(name) for name in ("layout", "effort", "method", "prove"))
    if site and (bare or (opened is site and not asked and _is_a_yard(site))):
        site = structs.replace(site, stalls=named(site, with_zone_tags(site, site.stalls)))
        content = printer.of_site(site) if printer else _of_site(site, extension)
    elif isinstance(opened, Plan):
        if faults := check(opened):
            raise InputError(f"the plan is invalid, so it is not drawn: {faults[0]}")
        content = printer.of_plan(opened) if printer else _of_plan(opened, extension)
    else:
        content = _of_study(opened, extension, printer, options)
    atomic.write(path, content)


def _is_a_yard(site: Site) -> bool:
    """Whether it is too large to solve in passing, or came from a map or a design, and so is there to be checked."""
    room = open_ground(site.lot).area / min(math.prod(vehicle.stall) for vehicle in site.vehicles)
    stalls = len(site.stalls) or min(room, sum(vehicle.count or room for vehicle in site.vehicles))
    is_real = site.has_layout_rules or bool(site.lot.origin_lon_lat) or any(stall.name for stall in site.stalls)
    return stalls > SOLVED_FIRST or is_real


def _of_site(site: Site, extension: str) -> str:
    if extension in CAD_WRITERS:
        return CAD_WRITERS[extension](features.of_site(site), site.lot)
    return {".html": html.site_page, ".svg": svg.site_picture, ".csv": sheet.marking_sheet}[extension](site)


def _of_plan(plan: Plan, extension: str) -> str:
    if extension in CAD_WRITERS:
        return CAD_WRITERS[extension](features.of_plan(plan), plan.lot)
    return {".html": plan_page.plan_page, ".svg": plan_svg.plan_picture, ".csv": sheet.drivers_sheet}[extension](plan)


def _of_study(source: Site | Study, extension: str, printer: Printer | None, options: Options) -> str | bytes:
    run = Run.of(source, options)
    study = pipeline.study(source, run)
    if extension == ".html":
        study = counted(study, run)
        return html.study_page(study, {layout.id: _diagrams(layout) for layout in study.layouts}, _shifts(study, run))
    if study.site is None:
        raise InputError(f"a conditions file has no geometry to draw as {extension}; try .html, or 'dropsat export'")
    layout = study.layouts[0]
    if printer:
        return printer.of_layout(study.site, layout)
    if extension in CAD_WRITERS:
        return CAD_WRITERS[extension](features.of_layout(study.site, layout), study.site.lot)
    return svg.layout_picture(study.site, layout) if extension == ".svg" else sheet.stall_sheet(layout)


def _diagrams(layout: Layout) -> list[Diagram]:
    space, names = Vacancies(layout.size), [stall.name for stall in layout.stalls]
    return [
        space.diagram({f"stall_{s}": space.condition(dnf)}, names)
        for s, dnf in enumerate(layout.conditions.access("exit"))
    ]


def _shifts(study: Study, run: Run) -> dict[int, list[Count | None]]:
    """The pairs of each shift, the best layout first; None where the time ran out."""
    run = run if run.limit_given else replace(run, deadline=run.deadline.within(SHIFT_SECONDS))
    table: dict[int, list[Count | None]] = {layout.id: [None] * layout.size for layout in study.layouts}
    for done, layout in enumerate(study.layouts):
        run.progress("Counting the shifts", done, len(table))
        for by in range(layout.size if layout.settled else 0):
            with suppress(UndecidedError):
                run.deadline.check()
                table[layout.id][by] = Enumeration(layout, shift(by, layout.size), False, run).count()
    return table
