"""Manoeuvres that were found for one stall, tried at the others, as they are and in the mirror.

In a large lot many stalls have the same surroundings, and sweeping a known path costs a hundredth of a search.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from dropsat.model.arcs import Segment
from dropsat.model.manoeuvre import Manoeuvre, body_at, parked_pose
from dropsat.model.site import Phase, Site, Stall, VehicleType, shifted

from ..routing.obstacles import ARC
from ..routing.router import Route, Router
from .exit_query import Mover, Outcome, Status

Path = tuple[Segment, ...]


class KnownPaths:
    """For one layout and phase."""

    def __init__(self, site: Site, stalls: Sequence[Stall], phase: Phase) -> None:
        self._routers = {
            vehicle: Router(site, stalls, vehicle, phase, ()) for vehicle in site.vehicles if not vehicle.trailer
        }
        self._origin, self._lot = (
            site.lot.boundary[0],
            shapely.Polygon(shifted(site.lot.boundary, site.lot.boundary[0])),
        )
        shapely.prepare(self._lot)
        self._paths: dict[VehicleType, list[tuple[Route, Path, NDArray[np.complex128]]]] = defaultdict(list)
        self._tried: dict[Mover, int] = defaultdict(int)  # how many of those
        self._ways: dict[Mover, list[Outcome]] = defaultdict(list)

    def answer(self, search: Callable[[Mover, int], Outcome], mover: Mover, vacant: int) -> Outcome:
        """A known path that is clear, or else whatever the search finds."""
        if mover.vehicle not in self._routers:
            return search(mover, vacant)
        self._try_new_paths(mover)
        if known := next((way for way in self._ways[mover] if not way.stalls & ~vacant), None):
            return known
        if (outcome := search(mover, vacant)).manoeuvre:
            for side in (1, -1):
                self._remember(
                    mover.vehicle,
                    tuple(Segment(s.length, side * s.curvature + 0.0) for s in outcome.manoeuvre.segments),
                )
        return outcome

    def _remember(self, vehicle: VehicleType, path: Path) -> None:
        """With the corners of its last pose, from the first."""
        sign = 1 if path[-1].length > 0 else -1
        route = Route(np.array([(sign * each.length, sign * each.curvature) for each in path], ARC), sign > 0, 0)
        corners = [complex(*corner) for corner in body_at(Manoeuvre((0, 0, 0), path).poses()[-1], vehicle)]
        self._paths[vehicle].append((route, path, np.array(corners)))

    def _try_new_paths(self, mover: Mover) -> None:
        paths, start = self._paths[mover.vehicle], parked_pose(mover.stall, mover.vehicle)
        fresh, self._tried[mover] = paths[self._tried[mover] :], len(paths)
        ends = np.array([corners for *_, corners in fresh]).reshape(-1, 4) * np.exp(1j * np.radians(start[2]))
        ends += complex(*shifted((start[:2],), self._origin)[0])
        inside = shapely.intersects(self._lot, shapely.polygons(np.stack((ends.real, ends.imag), axis=-1)))
        for (route, path, _), still_in in zip(fresh, np.atleast_1d(inside), strict=True):
            if not still_in and (swept := self._routers[mover.vehicle].retraced(mover.number, route, mover.stall)):
                self._ways[mover].append(Outcome(Status.FOUND, swept.vacant, Manoeuvre(start, path)))
        self._ways[mover].sort(key=lambda way: way.stalls.bit_count())
