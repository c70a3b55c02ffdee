"""The stalls that a given manoeuvre needs vacant, found with the checker's sweeps."""

import math
from functools import lru_cache

import shapely

from dropsat.checker.sweep import struck
from dropsat.checker.towed import mirrors, motions
from dropsat.model.conditions import mask_of
from dropsat.model.manoeuvre import Manoeuvre
from dropsat.model.parked_bend import most_bend, parked_size
from dropsat.model.site import Site, rectangle, shifted

from ..schedule.timeline import PARK, Passage
from .arrangement import Way, driving_cost_of

SWEPT = 2**15  # moves whose stalls stay in memory: more than any plan has
LAYOUTS = 4  # for which they do
ASKEW = 0.001  # metres by which a trailer's corner may bulge between the bends that are tried


class Bodies:
    """A box in each stall, that holds whatever may stand there."""

    def __init__(self, site: Site) -> None:
        self.site = site
        self.way = lru_cache(maxsize=SWEPT)(self._way)
        centers = shifted(tuple(stall.center for stall in site.stalls), site.lot.boundary[0])
        boxes = (
            rectangle(center, stall.heading_deg, *parked_size(site, stall.type, site.vehicles))
            for center, stall in zip(centers, site.stalls, strict=True)
        )
        self._tree = shapely.STRtree([*map(shapely.Polygon, boxes)])

    def _way(self, passage: Passage, path: Manoeuvre) -> Way:
        site = self.site
        vehicle = site.vehicles[passage.type]
        x, y, heading_deg = path.start
        (start,) = shifted(((x, y),), site.lot.boundary[0])
        local = Manoeuvre((*start, heading_deg), path.segments)
        arcs = list(zip(local.poses(), path.segments, strict=False))
        bends = [0.0]
        clearance = site.rules.clearance
        if vehicle.trailer and passage.kind != PARK:  # it leaves with whatever bend it has parked with
            most = math.degrees(most_bend(site, vehicle, site.stalls[passage.stall]))
            if most:
                bends = [-most, 0.0, most]
                clearance += ASKEW
        met = (
            stall
            for bend in bends
            for unit in (*motions(vehicle, arcs, bend), *mirrors(vehicle, arcs))
            for stall in struck(unit, self._tree, clearance)
        )
        return Way(passage, mask_of(met) & ~(1 << passage.stall), driving_cost_of(path, passage.kind), path)


bodies_of = lru_cache(maxsize=LAYOUTS)(Bodies)
