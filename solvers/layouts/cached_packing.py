"""The layouts of a site, by way of the cache. CP-SAT is loaded only on a miss."""

from collections.abc import Callable

from dropsat import limits
from dropsat.model.site import Site
from dropsat.model.study import Packing

from ..options import Run

PACKING_SECONDS = 60.0  # at most, where more work follows


def packing_of(
    site: Site,
    run: Run,
    limit: int = limits.LAYOUTS,
    seconds: float | None = None,
    on_miss: Callable[[], object] = lambda: None,
) -> Packing:
    """The stalls that the user marked out, or else the densest layouts."""
    if site.stalls:
        return Packing(len(site.stalls), optimal=False, complete=True, layouts=(site.stalls,))
    seconds = seconds or min(PACKING_SECONDS, run.time_limit / 3)
    question = ("packing", site.lot, site.rules, site.vehicles, limit)
    found = run.cache.get(question, Packing) or run.cache.get((question, seconds), Packing)
    if found is None:
        on_miss()
        from .packing import pack

        run.progress("Packing", 0, 0)
        found = pack(site, limit, run.deadline.within(seconds))
        run.cache.put(question if found.complete else (question, seconds), found)
    return found
