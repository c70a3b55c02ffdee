"""Problem 1: from a source to a study, by way of the cache and the workers."""

import math
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import Future
from contextlib import closing
from typing import TYPE_CHECKING, NamedTuple

from msgspec import structs

from dropsat.deadline import Deadline
from dropsat.errors import InputError, UndecidedError
from dropsat.model.site import Site, Stall
from dropsat.model.study import Layout, Study
from dropsat.model.wording import listed, spans

from .layouts.cached_packing import packing_of
from .options import LARGE_LOT, Run, Settings
from .workers import executor, next_finished, warm_up

if TYPE_CHECKING:
    from dropsat.planners.hybrid.shared_answers import SharedAnswers

WORTH_PROCESSES = 4000  # the sum of the squares of the layouts' stalls, past which starting them pays
MANY_LAYOUTS = 12  # stalls by area, past which a lot usually has that much work
FEW_JOBS = 4  # so few processes are worth starting on that chance


class Survey(NamedTuple):
    """A study in the making: its header, and its layouts in order of id, each worked out when it is due."""

    header: Study
    capacity: int
    layouts: Generator[Layout, None, None]


class _Job(NamedTuple):
    site: Site
    stalls: tuple[Stall, ...]
    settings: Settings
    prove: bool
    saved: Layout | None = None  # from a study: all that is left to do is the proof

    @property
    def key(self) -> object:
        site = self.site
        return site.lot, site.rules, site.vehicles, site.roads, self.stalls, self.settings, self.prove, self.saved


def study(source: Site | Study, run: Run, resume: bool = False) -> Study:
    header, _, layouts = survey(source, run, resume)
    with closing(layouts):
        return header.holding(layouts)


def survey(source: Site | Study, run: Run, resume: bool = False) -> Survey:
    """With `resume`, the layouts of a study that a time limit cut short are analysed again."""
    if isinstance(source, Study):
        return _of_study(source, run, resume)
    require_provable(source, run)
    if source.needs_a_design or (source.stalls and source.has_layout_rules):
        from .approval.approve import approved

        source = approved(source, run.deadline)
    if source.drives_on_roads:
        return _of_painted_yard(source, run)
    packed, settings = packing_of(source, run, on_miss=lambda: _expect_layouts(source, run)), run.settings
    jobs = {id: _Job(source, stalls, settings, run.prove) for id, stalls in packed.numbered(run.layout).items()}
    header = Study(
        source, (), packed.optimal, packed.complete, settings.effort, settings.method, settings.all_vacancies
    )
    return Survey(_narrowed(header, len(packed.layouts), run), packed.capacity, _work(jobs, run))


def _of_painted_yard(site: Site, run: Run) -> Survey:
    """Its one layout is read off the roads at once, and is counted only when someone asks."""
    from .painted.conditions import painted_layout

    settings = run.settings
    header = Study(site, (), False, True, settings.effort, settings.method, settings.all_vacancies)
    whole = header.holding([painted_layout(site)])
    layouts = whole.layouts if run.layout is None else [whole.layout(run.layout)]
    return Survey(_narrowed(header, 1, run), len(site.stalls), (structs.replace(each, site=None) for each in layouts))


def _expect_layouts(site: Site, run: Run) -> None:
    """Where packing is quick and gives many layouts, loading CP-SAT and starting a few workers go side by side."""
    stalls = site.lot.area / min(math.prod(vehicle.stall) for vehicle in site.vehicles)
    if MANY_LAYOUTS < stalls <= LARGE_LOT and 1 < run.jobs <= FEW_JOBS and run.layout is None and not run.scheduler:
        warm_up(run.jobs, f"{__package__}.analysis")


def require_provable(site: Site | None, run: Run) -> None:
    if run.prove and site is None:
        raise InputError("--prove needs geometry, and a conditions file has none")
    if site is None:
        return
    exact, rules = run.settings.effort == "exact", site.rules
    flag = "--effort exact" if exact else "--prove"
    if site.drives_on_roads and (exact or run.prove):
        raise InputError(f"{flag} does not apply to a yard with roads, since it lets a vehicle drive anywhere")
    if site.drives_on_roads and run.settings.method != "routes":
        raise InputError(f"--method {run.settings.method} does not apply to a yard with roads, whose ways are known")
    if site.has_trailers and (exact or run.prove):
        raise InputError(f"{flag} does not apply to vehicles with a trailer, since it slides one rigid rectangle")
    if exact and any(vehicle.mirrors for vehicle in site.vehicles):
        raise InputError("--effort exact needs a vehicle that is one rectangle; leave out its mirrors, or use --prove")
    if exact and (rules.max_reversals is not None or not rules.backs_freely):
        raise InputError(
            "--effort exact needs a vehicle that may back and change gear without limit, and the lot's rules set one; "
            "try --effort thorough --prove"
        )
    if exact and run.settings.method != "learn":
        raise InputError(f"--effort exact does not go with --method {run.settings.method}")


def require_settled(layouts: Iterable[Layout]) -> None:
    """For answers that have no place to say that they rest on half the conditions."""
    if cut := [layout.id for layout in layouts if not layout.settled]:
        raise UndecidedError(
            f"a limit cut short the search for manoeuvres in these layouts: {listed(spans(cut))}; "
            "solve with a longer --time-limit, or choose a finished --layout"
        )


def _narrowed(header: Study, layouts: int, run: Run) -> Study:
    return (
        header
        if run.layout is None
        else structs.replace(header, chosen=True, complete=header.complete and layouts == 1)
    )


def _of_study(source: Study, run: Run, resume: bool) -> Survey:
    layouts = sorted(source.layouts, key=lambda each: each.id) if run.layout is None else [source.layout(run.layout)]
    header, site, settings = _narrowed(source, len(source.layouts), run), source.site, run.settings
    require_provable(site, run)
    if site is None or site.drives_on_roads:
        return Survey(header, source.capacity, (layout for layout in layouts))
    wanted = structs.replace(
        header, effort=settings.effort, method=settings.method, all_vacancies=settings.all_vacancies
    )
    jobs = {}
    for layout in layouts:
        if wanted != header or (resume and not layout.settled):
            stalls = site.stalls or tuple(map(_as_packed, layout.stalls))
            jobs[layout.id] = _Job(site, stalls, settings, run.prove)
        else:
            jobs[layout.id] = _Job(site, layout.stalls, settings, run.prove, structs.replace(layout, site=None))
    return Survey(wanted, source.capacity, _work(jobs, run))


def _as_packed(stall: Stall) -> Stall:
    """Packing points noses to the west or the south, and leaves the choice open."""
    heading = stall.heading_deg if 135 <= stall.heading_deg < 315 else (stall.heading_deg + 180) % 360
    return structs.replace(stall, heading_deg=heading, reversible=True)


def _work(jobs: dict[int, _Job], run: Run) -> Generator[Layout, None, None]:
    """Each finished layout goes to the cache at once, so that a killed run resumes."""
    done = {id: layout for id, job in jobs.items() if (layout := _at_hand(job, run))}
    due = list(jobs)[::-1]

    def ready() -> Iterator[Layout]:
        while due and due[-1] in done:
            yield structs.replace(done[due[-1]], id=due.pop())

    yield from ready()
    if not due:
        return
    end = run.deadline.within()
    from dropsat.planners.hybrid.shared_answers import SharedAnswers  # only an analysis loads motion

    searching, shared = end.within(share=0.85), SharedAnswers()
    # Python's own share of the work is about a third, and only processes can do that side by side.
    weight = sum(len(job.stalls) ** 2 for id, job in jobs.items() if id not in done) * (
        10 if run.settings.effort == "exact" else 1
    )
    with executor(run.jobs, run.scheduler, len(jobs) - len(done) > 1 and weight > WORTH_PROCESSES) as pool:
        running: dict[Future[Layout], int] = {}
        try:
            for id in reversed(due):
                if id not in done:
                    unproved = _at_hand(jobs[id]._replace(prove=False), run) if jobs[id].prove else None
                    running[pool.submit(_do, jobs[id], unproved, searching, end, shared)] = id
            while due:
                run.progress("Analysing layouts", len(done), len(jobs))
                for future in next_finished(running, end):
                    id = running.pop(future)
                    done[id] = layout = future.result()
                    if layout.settled and (layout.upper or not jobs[id].prove):
                        run.cache.put(jobs[id].key, layout)
                yield from ready()
        finally:
            end.cancel()


def _at_hand(job: _Job, run: Run) -> Layout | None:
    return job.saved if job.saved and (job.saved.upper or not job.prove) else run.cache.get(job.key, Layout)


def _do(job: _Job, unproved: Layout | None, searching: Deadline, end: Deadline, shared: "SharedAnswers") -> Layout:
    from .analysis import analyse, upper_bound

    layout = unproved or analyse(job.site, job.stalls, job.settings, searching, end, shared)
    return (
        structs.replace(layout, upper=upper_bound(job.site, layout, job.settings, end, shared)) if job.prove else layout
    )
