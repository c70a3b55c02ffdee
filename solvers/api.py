"""The functions that `dropsat` offers for the logic. Each imports its solvers when called, to start quickly."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Unpack

from msgspec import structs

from dropsat import limits
from dropsat.errors import InputError
from dropsat.files.source import PathLike, Source, open_source
from dropsat.model.answers import Feasibility, Order
from dropsat.model.plan import Plan
from dropsat.model.schedule import parse_schedule, shift
from dropsat.model.site import Site
from dropsat.model.study import Count, Layout, Packing, Study

from . import pipeline
from .layouts.cached_packing import PACKING_SECONDS, packing_of
from .options import Options, Run


def solve(source: Source, *, complete: bool = False, **options: Unpack[Options]) -> Study:
    """Problem 1: the layouts, best first, with their conditions and numbers of exit sequences.

    `complete` settles the conditions on every vacancy set, not only on the reachable ones.

    >>> [layout.sequences.value for layout in solve("15x12").layouts]
    [56, 34, 1]
    """
    from .counting.enumeration import counted

    opened = open_source(source)
    run = Run.of(opened, options, all_vacancies=complete)
    return counted(pipeline.study(opened, run, resume=True), run)


def layouts(
    source: Source, *, stall: tuple[float, float] | None = None, limit: int | None = None, **options: Unpack[Options]
) -> Packing:
    """Packing alone: the capacity, and up to `limit` layouts. `stall` is another size of stall to pack."""
    opened = open_source(source)
    site, run = site_of(opened), Run.of(opened, options, time_limit=PACKING_SECONDS)
    if limit is not None and limit < 1:
        raise InputError(f"limit: {limit} must be 1 or more")
    if stall is not None:
        site = _with_stall(site, stall)
    elif isinstance(opened, Study) and opened.complete:
        saved = sorted(opened.layouts, key=lambda layout: layout.id)
        if len(saved) <= (limit or len(saved)):
            return Packing(opened.capacity, opened.optimal, True, tuple(layout.stalls for layout in saved))
    return packing_of(site, run, limit or limits.LAYOUTS, run.time_limit)


def count(
    source: Source, pi: str | Sequence[int] | None = None, *, upper: bool = False, **options: Unpack[Options]
) -> dict[int, Count]:
    """By layout id: the number of exit sequences, or of the pairs that follow the schedule `pi`.

    With `upper`, the most that any driver could reach instead; a layout with no bound in the time limit is left out.

    >>> count("15x12", "fifo")[1].value
    8
    """
    from .counting.enumeration import Enumeration

    found, schedule, run = _analysed(source, pi, {**options, "prove": upper})
    if upper:
        found = [
            Layout(each.id, each.stalls, each.upper.conditions, each.upper.sequences) for each in found if each.upper
        ]
    counts = {}
    for done, layout in enumerate(found):
        run.progress("Counting", done, len(found))
        counts[layout.id] = Enumeration(layout, schedule, False, run).count()
    return counts


def count_shifts(source: Source, **options: Unpack[Options]) -> dict[int, list[Count]]:
    """By layout id: the number of pairs for each circular shift, from first in, first out on."""
    from .counting.enumeration import Enumeration

    found, _, run = _analysed(source, None, options)
    table = {}
    for done, layout in enumerate(found):
        run.progress("Counting", done, len(found))
        table[layout.id] = [
            Enumeration(layout, shift(by, layout.size), False, run).count() for by in range(layout.size)
        ]
    return table


def sequences(
    source: Source,
    pi: str | Sequence[int] | None = None,
    *,
    parking: bool = False,
    offset: int = 0,
    sample: bool = False,
    **options: Unpack[Options],
) -> Iterator[Order]:
    """Exit sequences, parking sequences, or the pairs that follow `pi`, layout by layout from the `offset`-th on.

    With `sample`, an endless stream of uniform draws instead.

    >>> next(sequences("15x12", layout=3)).exit
    (0, 1, 2, 3, 4)
    """
    from .counting.enumeration import Enumeration, listing, sampling

    if offset < 0 or (offset and sample):
        raise InputError("offset: it must be 0 or more, and has no meaning for a sample")
    found, schedule, run = _analysed(source, pi, options)
    parts = [partial(Enumeration, layout, schedule, parking, run) for layout in found]
    return sampling([make() for make in parts], run.settings.seed) if sample else listing(parts, offset)


def feasible(
    source: Source, pi: str | Sequence[int], *, explain: bool = True, **options: Unpack[Options]
) -> Feasibility:
    """Problem 2: a parking and an exit sequence that follow `pi`, or why there are none.

    Without `explain`, a "no" comes sooner, with a conflict that may not be minimal and with no nearest schedule.

    >>> feasible("15x12", [4, 0, 1, 2, 3]).status
    'feasible'
    """
    from .feasibility import decide

    opened = open_source(source)
    return decide(opened, pi, Run.of(opened, options), explain)


def report(
    source: Source | Plan,
    path: PathLike,
    *,
    bare: bool = False,
    paper: str | None = None,
    scale: float | str | None = None,
    **options: Unpack[Options],
) -> None:
    """Draw a study, a plan or a site. The extension of `path` chooses .html, .svg, .pdf, .dxf, .geojson, .kml or .csv.

    A small lot is solved first, unless `bare`. A large one is drawn as it is, unless an option asks for analysis.
    A PDF is on `paper` such as "A1", at a `scale` such as 500 for 1:500; without one, at the largest that fits.
    """
    from .reporting import write_report

    write_report(source, Path(path), bare, paper, scale, options)


def site_of(opened: Site | Study) -> Site:
    site = opened if isinstance(opened, Site) else opened.site
    if site is None:
        raise InputError("a conditions file has no geometry; give a size, a lot file or a study")
    return site


def _with_stall(site: Site, stall: tuple[float, float]) -> Site:
    least, most = limits.VEHICLE_SIDE
    if not all(least <= side <= 2 * most for side in stall):
        raise InputError(f"stall: {stall[0]:g} x {stall[1]:g} m must be from {least:g} to {2 * most:g} m a side")
    if site.stalls or len(site.vehicles) > 1:
        raise InputError("stall: the lot file has marked-out stalls or several types; change the sizes there")
    # The stall's own margin is kept, so that the clearance asks the same of walls as before.
    (vehicle,), (length, width) = site.vehicles, sorted(stall, reverse=True)
    body = {"length": length - vehicle.stall[0] + vehicle.length, "width": width - vehicle.stall[1] + vehicle.width}
    return structs.replace(site, vehicles=(structs.replace(vehicle, stall=(length, width), **body),))


def _analysed(
    source: Source, pi: str | Sequence[int] | None, options: Options
) -> tuple[list[Layout], tuple[int, ...] | None, Run]:
    """The layouts by id, and the schedule, which is checked before any long work."""
    opened = open_source(source)
    run = Run.of(opened, options)
    survey = pipeline.survey(opened, run)
    schedule = None if pi is None else parse_schedule(pi, survey.capacity)
    found = list(survey.layouts)
    pipeline.require_settled(found)
    return found, schedule, run
