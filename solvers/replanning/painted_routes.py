"""The ways that a replan may use on a painted yard. All are known from the start, so nothing is searched for."""

from collections.abc import Mapping
from functools import cache, lru_cache, partial

from msgspec import structs

from dropsat.model.manoeuvre import Manoeuvre
from dropsat.model.site import Site

from ..night.arrangement import Way
from ..night.swept_stalls import bodies_of
from ..painted.yard import painted_yard
from ..schedule.timeline import PHASES, Passage


class PaintedRoutes:
    """`Routes` from the roads."""

    def __init__(self, site: Site) -> None:
        self.site = structs.replace(site, name="")
        self.searches = 0
        self._ways = cache(partial(_ways, self.site))

    def way_of(self, passage: Passage, path: Manoeuvre) -> Way:
        """A plan that another program made may take a way that is none of ours."""
        path = Manoeuvre(path.start, path.segments)
        return self._ways(passage.type).get((passage, path)) or bodies_of(self.site).way(passage, path)

    def usual(self, type: int) -> list[Way]:
        return list(self._ways(type).values())

    def avoiding(self, type: int, occupied: Mapping[int, int], last_resort: bool) -> list[Way]:
        return []


@lru_cache(maxsize=8)
def _ways(site: Site, type: int) -> dict[tuple[Passage, Manoeuvre], Way]:
    yard = painted_yard(site)
    ways = [
        Way(Passage(kind, type, stall), way.vacant, yard.driving_cost(way), way.path)
        for kind in PHASES
        for stall in range(len(site.stalls))
        for way in yard.ways(kind, site.vehicles[type], stall)
    ]
    return {(way.passage, way.path): way for way in ways}
