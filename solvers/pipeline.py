"""Problem 1: from a source to a study, by way of the cache and the workers."""

from collections.abc import Generator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing
from typing import NamedTuple

from msgspec import structs

from dropsat import limits
from dropsat.deadline import Deadline
from dropsat.errors import InputError
from dropsat.model.site import Site, Stall
from dropsat.model.study import Layout, Packing, Study
from dropsat.solvers.options import Run, Settings
from dropsat.solvers.workers import executor

PACKING_SECONDS = 60.0  # at most, where more work follows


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
    known: Layout | None = None

    @property
    def key(self) -> object:
        """A proof also depends on the conditions that it starts from."""
        return self.site.lot, self.site.rules, self.site.vehicles, self.stalls, self.settings, self.known, self.prove


def packing(site: Site, run: Run, limit: int = limits.LAYOUTS, seconds: float | None = None) -> Packing:
    """The stalls that the user marked out, or else the densest layouts."""
    if site.stalls:
        return Packing(len(site.stalls), optimal=False, complete=True, layouts=(site.stalls,))
    seconds = seconds or min(PACKING_SECONDS, run.time_limit / 3)
    question = ("packing", site.lot, site.rules, site.vehicles, limit)
    found = run.cache.get(question, Packing) or run.cache.get((question, seconds), Packing)
    if found is None:
        from dropsat.solvers.packing import pack

        run.progress("Packing", 0, 0)
        found = pack(site, limit, run.deadline.within(seconds))
        run.cache.put(question if found.complete else (question, seconds), found)
    return found


def study(source: Site | Study, run: Run) -> Study:
    header, _, layouts = survey(source, run)
    with closing(layouts):
        return header.holding(layouts)


def survey(source: Site | Study, run: Run) -> Survey:
    settings = run.settings
    made_with = settings.effort, settings.method, settings.all_vacancies
    if isinstance(source, Site):
        site = source
    elif source.site is None or made_with == (source.effort, source.method, source.all_vacancies):
        return _saved(source, run)
    else:
        site = source.site
    packed = packing(site, run)
    jobs = {id: _Job(site, stalls, settings, run.prove) for id, stalls in packed.numbered(run.layout).items()}
    return Survey(Study(site, (), packed.optimal, packed.complete, *made_with), packed.capacity, _work(jobs, run))


def _saved(source: Study, run: Run) -> Survey:
    layouts = sorted(source.layouts, key=lambda each: each.id) if run.layout is None else [source.layout(run.layout)]
    if not run.prove:
        return Survey(source, source.capacity, (layout for layout in layouts))
    if source.site is None:
        raise InputError("--prove needs geometry, and a conditions file has none")
    jobs = {
        each.id: _Job(source.site, each.stalls, run.settings, True, structs.replace(each, site=None))
        for each in layouts
    }
    return Survey(source, source.capacity, _work(jobs, run))


def _work(jobs: dict[int, _Job], run: Run) -> Generator[Layout, None, None]:
    """Each finished layout goes to the cache at once, so that a killed run resumes."""
    done: dict[int, Layout] = {}
    for id, job in jobs.items():
        if found := job.known if job.known and job.known.upper else run.cache.get(job.key, Layout):
            done[id] = found
        elif job.prove and not job.known:
            jobs[id] = job._replace(known=run.cache.get(job._replace(prove=False).key, Layout))
    due = list(jobs)[::-1]
    while due and due[-1] in done:
        yield structs.replace(done[due[-1]], id=due.pop())
    if not due:
        return
    end = run.deadline.within()
    searching = end.within(share=0.85)
    with executor(run.jobs, run.scheduler) as pool:
        running: dict[Future[Layout], int] = {
            pool.submit(_do, jobs[id], searching, end): id for id in reversed(due) if id not in done
        }
        try:
            while due:
                run.progress("Analysing layouts", len(done), len(jobs))
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    id = running.pop(future)
                    done[id] = layout = future.result()
                    _remember(jobs[id], layout, run)
                while due and due[-1] in done:
                    yield structs.replace(done[due[-1]], id=due.pop())
        finally:
            end.cancel()


def _remember(job: _Job, layout: Layout, run: Run) -> None:
    if layout.settled and (layout.upper or not job.prove):
        run.cache.put(job._replace(known=None).key if not layout.id else job.key, layout)


def _do(job: _Job, searching: Deadline, end: Deadline) -> Layout:
    from dropsat.solvers.analysis import analyse, upper_bound

    layout = job.known or analyse(job.site, job.stalls, job.settings, searching, end)
    return structs.replace(layout, upper=upper_bound(job.site, layout, job.settings, end)) if job.prove else layout
