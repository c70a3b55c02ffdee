"""The functions that `dropsat` offers for yards and timetables. Each imports its solvers when it is called."""

import datetime
import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Unpack

from msgspec import structs

from dropsat.errors import InputError
from dropsat.files.source import PathLike, Source, open_plan, open_source
from dropsat.model.answers import Design, Planning, Simulation
from dropsat.model.plan import Plan
from dropsat.model.site import Site
from dropsat.model.study import Study
from dropsat.model.timetable import Timetable

from . import pipeline
from .api import site_of
from .options import Options, Run
from .timetable_api import read_timetable

if TYPE_CHECKING:
    from dropsat.checker.fault import Fault
    from dropsat.model.catalogue import Model


PLANNING_SECONDS, SIMULATION_SECONDS = 120.0, 3600.0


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
    site, run = site_of(opened), Run.of(opened, options, time_limit=PLANNING_SECONDS)
    from dropsat.checker.accounting import accounted_for

    from .night.timetable_plan import plan_and_logic  # after the clock has started, since it takes a second or two

    if not 0 <= window < math.inf:
        raise InputError(f"window: {window:g} minutes must be 0 or more")
    if window and shunts:
        raise InputError("window: a plan with shunts holds for one order only; leave out the window or the shunts")
    saved = pipeline.study(opened, replace(run, prove=False)).layouts if isinstance(opened, Study) else ()
    run = run.for_timetables()
    stays = _open_timetable(timetable)
    if site.drives_on_roads and run.layout is not None and not site.stalls:
        raise InputError("layout: packed layouts have no roads; leave it out, or the rules that ask for roads")
    if site.drives_on_roads and not (site.roads and site.stalls):
        from .designing.roads.answers import painted_for

        site = painted_for(site, stays, interchangeable, 60 * window, run)
    elif site.needs_a_design and not site.stalls:
        from .designing.design import design_lot

        site = design_lot(site, [stays], False, False, replace(run, deadline=run.deadline.within(share=0.8))).site
    first = replace(run, deadline=run.deadline.within(share=0.6 if shunts else 1))
    answer, painted = plan_and_logic(site, saved, stays, interchangeable, 60 * window, first)
    if shunts and not answer:
        from .replanning.replan import with_shunts

        answer = with_shunts(answer, site, stays, run)
    if painted:
        from .night.painted_answer import bounded_with_shunts, explained

        answer = (bounded_with_shunts if shunts else explained)(answer, painted, stays, run.deadline)
    accounted_for(answer.plan, stays)
    return answer


def replan(
    plan: PathLike | Plan,
    timetable: PathLike | Timetable,
    now: str | datetime.datetime | datetime.time,
    *,
    shunts: bool = False,
    closed: Iterable[str | int] = (),
    broken: Iterable[str] = (),
    repaired: Iterable[str] = (),
    interchangeable: bool = False,
    **options: Unpack[Options],
) -> Planning:
    """The rest of a night on the same layout, with as few other stalls as can be found for those still to come.

    The timetable holds actual times before `now`, and expected ones from then on. Nobody parks in a `closed` stall.
    A `broken` vehicle never moves, in this plan or a later one, until it is `repaired`. With `interchangeable`, a
    driver whose vehicle cannot leave takes another.
    """
    opened = open_plan(plan)
    run = Run.of(opened.site, options, time_limit=PLANNING_SECONDS).for_timetables()
    from .replanning.replan import Mishaps, replan_night

    mishaps = Mishaps(_names(closed), _names(broken), _names(repaired))
    return replan_night(opened, _open_timetable(timetable), now, mishaps, shunts, interchangeable, run)


def simulate(
    plan: PathLike | Plan,
    timetable: PathLike | Timetable,
    delay: float | None = None,
    nights: int = 100,
    *,
    delays: PathLike | None = None,
    failures: float | None = None,
    **options: Unpack[Options],
) -> Simulation:
    """How a plan fares, kept fixed and replanned, on nights when drivers are not on time.

    Either each arrival is off by a normal error of `delay` minutes, or arrivals and departures are drawn from `delays`:
    a file of observations, or "measured". A share `failures` of the departures do not start. If the time limit runs
    out, the answer is for the nights that were played, and counts the others as `unplayed`.
    """
    opened = open_plan(plan)
    run = Run.of(opened.site, options, time_limit=SIMULATION_SECONDS).for_timetables()
    from .replanning.odds import odds_of
    from .replanning.simulation import simulate_nights

    odds = odds_of(delay, delays, failures)
    return simulate_nights(opened, _open_timetable(timetable), odds, nights, run)


def design(
    source: Source,
    *timetables: PathLike | Timetable,
    keep_aisles: bool = False,
    keep_stalls: bool = False,
    costs: bool = False,
    **options: Unpack[Options],
) -> Design:
    """The stalls to paint: one layout that serves every timetable, or without any, that holds the most vehicles.

    With `keep_aisles` it is the conventional layout, in which every lane can be reached while all others are full.
    One-way roads are laid too if the rules ask for them. With `keep_stalls`, they are laid for the stalls marked out.
    With `costs`, it also finds what each rule on the layout costs in stalls.
    """
    opened = open_source(source)
    lot, run = site_of(opened), Run.of(opened, options).for_timetables()
    from dropsat.checker.accounting import accounted_for

    from .designing.design import design_lot

    nights = [_open_timetable(each) for each in timetables]
    if costs:
        from .designing.costs import require_rules, rule_costs

        require_rules(lot)
    first = replace(run, deadline=run.deadline.within(share=0.4)) if costs else run
    answer = design_lot(lot, nights, keep_aisles, keep_stalls, first)
    if costs:
        answer = structs.replace(answer, costs=rule_costs(lot, keep_aisles, run))
    for made, night in zip(answer.plans, nights, strict=False):  # a layout that is too small has fewer plans
        accounted_for(made, night)
    return answer


def vehicles() -> "tuple[Model, ...]":
    """The catalogue: what `model = NAME` in a lot file stands for.

    >>> vehicles()[0].name, vehicles()[0].turning_circle
    ('Citaro 12 m', 21.03)
    """
    from dropsat.model.catalogue import models

    return models()


def make_site(lot: Mapping[str, object], **tables: object) -> Site:
    """From the tables of a lot file: `lot`, and perhaps `name`, `rules`, `vehicles` and `stalls`.

    >>> make_site({"size": (30, 20)}, rules={"clearance": 0.2}).lot.area
    600.0
    """
    from dropsat.files.lot_file import read_site

    return read_site({"lot": lot, **tables}, "Lot")


def verify(plan: PathLike | Plan, timetable: PathLike | Timetable | None = None) -> "list[Fault]":
    """Replay a plan and return its faults: none if it is valid.

    With a timetable, every stay must also be parked, moved, past or listed as unserved, and no other claimed.
    """
    from dropsat.checker.accounting import off_timetable
    from dropsat.checker.replay import check

    opened = open_plan(plan)
    mismatches = [] if timetable is None else off_timetable(opened, _open_timetable(timetable))
    return check(opened) + mismatches


def _names(given: Iterable[str | int]) -> list[str]:
    return [str(given)] if isinstance(given, str | int) else [*map(str, given)]


def _open_timetable(timetable: PathLike | Timetable) -> Timetable:
    return timetable if isinstance(timetable, Timetable) else read_timetable(timetable)
