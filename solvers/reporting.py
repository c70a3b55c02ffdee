"""Choosing a report's format, and working out the logic that a study's page shows."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from dropsat.checker.replay import check
from dropsat.drawing import cad, html, sheet, svg
from dropsat.errors import InputError, UndecidedError
from dropsat.files import atomic
from dropsat.files.source import Source, load
from dropsat.model.diagram import Diagram
from dropsat.model.plan import Plan
from dropsat.model.schedule import shift
from dropsat.model.site import Site
from dropsat.model.study import Count, Layout, Study

from . import pipeline
from .access.bdd import Vacancies
from .counting.enumeration import Enumeration, counted
from .options import Options, Run

EXTENSIONS = (".html", ".svg", ".dxf", ".geojson", ".csv")
CAD_WRITERS = {".dxf": cad.as_dxf, ".geojson": cad.as_geojson}
SHIFT_SECONDS = 30.0  # for the table of shifts, unless the caller gives a time limit


def write_report(source: Source | Plan, path: Path, options: Options) -> None:
    extension = path.suffix.lower()
    if extension not in EXTENSIONS:
        raise InputError(f"{path}: the extension chooses the format; use one of {' '.join(EXTENSIONS)}")
    opened = source if isinstance(source, Site | Study | Plan) else load(source)
    atomic.write(
        path, _of_plan(opened, extension) if isinstance(opened, Plan) else _of_study(opened, extension, options)
    )


def _of_plan(plan: Plan, extension: str) -> str:
    if faults := check(plan):
        raise InputError(f"the plan is invalid, so it is not drawn: {faults[0]}")
    if extension in CAD_WRITERS:
        return CAD_WRITERS[extension](cad.plan_features(plan))
    return {".html": html.plan_page, ".svg": svg.plan_frames, ".csv": sheet.drivers_sheet}[extension](plan)


def _of_study(source: Site | Study, extension: str, options: Options) -> str:
    run = Run.of(source, options)
    study = pipeline.study(source, run)
    if extension == ".html":
        study = counted(study, run)
        return html.study_page(study, {layout.id: _diagrams(layout) for layout in study.layouts}, _shifts(study, run))
    if study.site is None:
        raise InputError(f"a conditions file has no geometry to draw as {extension}; try .html, or 'dropsat export'")
    layout = study.layouts[0]
    if extension in CAD_WRITERS:
        return CAD_WRITERS[extension](cad.layout_features(study.site, layout))
    return svg.layout_picture(study.site, layout) if extension == ".svg" else sheet.stall_sheet(layout)


def _diagrams(layout: Layout) -> list[Diagram]:
    space = Vacancies(layout.size)
    return [
        space.diagram({f"stall_{s}": space.condition(dnf)}) for s, dnf in enumerate(layout.conditions.access("exit"))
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
