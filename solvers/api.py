"""The functions that `dropsat` offers. Each imports its solvers when it is called, so that a query starts quickly."""

import datetime
import logging
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Literal, Unpack

from msgspec import structs

from dropsat import limits
from dropsat.errors import InputError
from dropsat.files.source import PathLike, Source, open_plan, open_source
from dropsat.model.answers import Design, Feasibility, Order, Planning, Simulation
from dropsat.model.plan import Plan
from dropsat.model.schedule import parse_schedule, shift
from dropsat.model.site import Site
from dropsat.model.study import Count, Layout, Packing, Study
from dropsat.model.timetable import Timetable

from . import pipeline
from .layouts.cached_packing import PACKING_SECONDS, packing_of
from .options import Options, Run

if TYPE_CHECKING:
    from dropsat.checker.fault import Fault
    from dropsat.files.maps.reading import Axes
    from dropsat.files.times import DateOrder
    from dropsat.model.catalogue import Model

    from .fleet.reading import FeedOptions

PLANNING_SECONDS, SIMULATION_SECONDS = 120.0, 3600.0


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
    site, run = _site_of(opened), Run.of(opened, options, time_limit=PACKING_SECONDS)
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


def plan(
    source: Source,
    timetable: PathLike | Timetable,
    *,
    interchangeable: bool = False,
    window: float = 0.0,
    shunts: bool = False,
    **options: Unpack[Options],
) -> Planning:
    """A layout and a stall for every stay of a timetable, or for as many as could be served.

    With `interchangeable`, any vehicle of the right type may take a departure. The plan stays valid when arrivals
    within `window` minutes of each other come in either order. With `shunts`, vehicles make way if they must.
    """
    opened = open_source(source)
    site, run = _site_of(opened), Run.of(opened, options, time_limit=PLANNING_SECONDS)
    from .depot.timetable_plan import plan_timetable  # after the clock has started, since it takes a second or two

    if not 0 <= window < math.inf:
        raise InputError(f"window: {window:g} minutes must be 0 or more")
    if window and shunts:
        raise InputError("window: a plan with shunts holds for one order only; leave out the window or the shunts")
    saved = pipeline.study(opened, replace(run, prove=False)).layouts if isinstance(opened, Study) else ()
    run = run.for_timetables()
    stays, first = _open_timetable(timetable), replace(run, deadline=run.deadline.within(share=0.6 if shunts else 1))
    answer = plan_timetable(site, saved, stays, interchangeable, 60 * window, first)
    if answer or not shunts:
        return answer
    from .replanning.replan import with_shunts

    return with_shunts(answer, site, stays, run)


def replan(
    plan: PathLike | Plan,
    timetable: PathLike | Timetable,
    now: str | datetime.datetime | datetime.time,
    *,
    shunts: bool = False,
    closed: Iterable[str | int] = (),
    **options: Unpack[Options],
) -> Planning:
    """The rest of a night on the same layout, with as few other stalls as can be found for those still to come.

    The timetable holds actual times before `now`, and expected ones from then on. Nobody parks in a `closed` stall.
    """
    opened = open_plan(plan)
    run = Run.of(opened.site, options, time_limit=PLANNING_SECONDS).for_timetables()
    from .replanning.replan import replan_night

    names = [closed] if isinstance(closed, str) else [*map(str, closed)]
    return replan_night(opened, _open_timetable(timetable), now, shunts, names, run)


def simulate(
    plan: PathLike | Plan, timetable: PathLike | Timetable, delay: float, nights: int = 100, **options: Unpack[Options]
) -> Simulation:
    """How a plan fares if each arrival is off by a normal error of `delay` minutes: kept fixed, and replanned."""
    opened = open_plan(plan)
    run = Run.of(opened.site, options, time_limit=SIMULATION_SECONDS).for_timetables()
    from .replanning.simulation import simulate_nights

    return simulate_nights(opened, _open_timetable(timetable), delay, nights, run)


def design(
    source: Source, *timetables: PathLike | Timetable, keep_aisles: bool = False, **options: Unpack[Options]
) -> Design:
    """The stalls to paint: one layout that serves every timetable, or without any, that holds the most vehicles.

    With `keep_aisles` it is the conventional layout, in which every lane can be reached while all others are full.
    """
    opened = open_source(source)
    lot, run = _site_of(opened), Run.of(opened, options).for_timetables()
    from .design import design_lot

    return design_lot(lot, [_open_timetable(each) for each in timetables], keep_aisles, run)


def site(path: PathLike, *, way: str | int | None = None, units: str | None = None, axes: "Axes | None" = None) -> Site:
    """A site from GeoJSON, KML, KMZ, OSM XML or DXF. What had to be assumed goes to the logger.

    `way` is the id or the name of the boundary, `units` those of a drawing, and `axes` "lon-lat" or "lat-lon".
    """
    from dropsat.files.maps.site_from_map import read_map

    found, notes = read_map(Path(path), None if way is None else str(way), units, axes)
    for note in notes:
        logging.getLogger("dropsat").info(note)
    return found


def vehicles() -> "tuple[Model, ...]":
    """The catalogue: what `model = NAME` in a lot file stands for.

    >>> vehicles()[0].name, vehicles()[0].turning_circle
    ('Citaro 12 m', 21.03)
    """
    from dropsat.model.catalogue import models

    return models()


def read_timetable(
    path: PathLike,
    *,
    encoding: str | None = None,
    dates: "DateOrder | None" = None,
    rows: Literal["stays", "duties"] | None = None,
    columns: Mapping[str, str] | None = None,
) -> Timetable:
    """Read CSV or XLSX, with a row for each stay or for each duty.

    `encoding`, `dates` ("day-first" or "month-first") and `rows` settle what a file leaves open. `columns` gives
    headings by what they hold, such as `{"vehicle": "Wagen"}`.
    """
    from dropsat.files import timetable_file

    return timetable_file.read_timetable(Path(path), encoding, timetable_file.Reading(dates, rows, columns or {}))


def make_timetable(stays: Iterable[Sequence[object]]) -> Timetable:
    """From rows of vehicle, arrival, departure and perhaps type, needs and stall.

    Times are text as in a file, or datetimes or times.

    >>> len(make_timetable([("101", "19:05", "07:00"), ("102", "24:30", "06:00")]).stays)
    2
    """
    from dropsat.files.timetable_file import COLUMNS, Reading, timetable_of
    from dropsat.files.timetable_rows import find_table

    def cells(number: int, stay: Sequence[object]) -> list[object]:
        if isinstance(stay, str | Mapping) or not 3 <= len(stay) <= len(COLUMNS):
            raise InputError(f"row {number}: expected (vehicle, arrival, departure), and perhaps type, needs and stall")
        joined = ("+".join(cell) if isinstance(cell, list | tuple | set) else cell for cell in stay)
        return ["" if cell is None else cell for cell in joined]

    rows = [(number, cells(number, row)) for number, row in enumerate([COLUMNS, *stays])]
    return timetable_of(find_table([rows], {}), Reading(rows="stays"))


def make_site(lot: Mapping[str, object], **tables: object) -> Site:
    """From the tables of a lot file: `lot`, and perhaps `name`, `rules`, `vehicles` and `stalls`.

    >>> make_site({"size": (30, 20)}, rules={"clearance": 0.2}).lot.area
    600.0
    """
    from dropsat.files.lot_file import read_site

    return read_site({"lot": lot, **tables}, "Lot")


def timetable(path: PathLike, date: datetime.date | str, **options: "Unpack[FeedOptions]") -> Timetable:
    """The stays of the smallest fleet that can work a GTFS feed, on the service day `date` and in its night.

    The options are the flags of the command: `days`, `turnaround` and `drive` (minutes), `spare`, `mode`, `agency`,
    `route`, `types` (by route) and `feed`. With `blocks`, each block is a vehicle instead.
    """
    from .fleet.reading import read_fleet

    return read_fleet(Path(path), date, options).timetable


def read_gtfs(path: PathLike, date: datetime.date | str, **options: "Unpack[FeedOptions]") -> Timetable:
    """The same as `timetable`."""
    return timetable(path, date, **options)


def verify(plan: PathLike | Plan, timetable: PathLike | Timetable | None = None) -> "list[Fault]":
    """Replay a plan and return its faults: none if it is valid.

    With a timetable, every stay must also be made at its times or be listed as unserved.
    """
    from dropsat.checker.clock import off_timetable
    from dropsat.checker.replay import check

    opened = open_plan(plan)
    mismatches = [] if timetable is None else list(off_timetable(opened, _open_timetable(timetable)))
    return check(opened) + mismatches


def report(source: Source | Plan, path: PathLike, *, bare: bool = False, **options: Unpack[Options]) -> None:
    """Draw a study, a plan or a site. The extension of `path` chooses .html, .svg, .dxf, .geojson, .kml or .csv.

    A small lot is solved first, unless `bare`. A large one is drawn as it is, unless an option asks for analysis.
    """
    from .reporting import write_report

    write_report(source, Path(path), bare, options)


def _open_timetable(timetable: PathLike | Timetable) -> Timetable:
    return timetable if isinstance(timetable, Timetable) else read_timetable(timetable)


def _site_of(opened: Site | Study) -> Site:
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
