"""What a vehicle comes too near to along stretches of road: stalls, walls and the edge of the lot."""

from collections.abc import Sequence
from typing import NamedTuple

import shapely

from dropsat.model.arcs import Pose
from dropsat.model.manoeuvre import units_at
from dropsat.model.parked_bend import parked_size
from dropsat.model.site import Phase, Point, Site, VehicleType, rectangle, shifted, sides
from dropsat.model.swept import Stretch, swept

TOUCH = 5e-5  # metres by which a body may seem to overlap what it only touches; the checker forgives twice that


class Contact(NamedTuple):
    stalls: int  # the set of those that must be vacant
    walled: frozenset[Phase]  # the phases in which a wall or a closed gate is in the way
    at_boundary: bool


class Surroundings:
    """A site's stalls and walls, in metres from its first corner. Each stall holds the largest vehicle that fits."""

    def __init__(self, site: Site) -> None:
        self.site = site
        self.origin = site.lot.boundary[0]
        sizes = {type: parked_size(site, type, site.vehicles) for type in {stall.type for stall in site.stalls}}
        centers = shifted(tuple(stall.center for stall in site.stalls), self.origin)
        self._stalls = shapely.STRtree(
            [
                shapely.Polygon(rectangle(center, stall.heading_deg, *sizes[stall.type]))
                for center, stall in zip(centers, site.stalls, strict=True)
            ]
        )
        obstacles = [shapely.Polygon(shifted(obstacle, self.origin)) for obstacle in site.lot.obstacles]
        self._walls: dict[Phase, shapely.STRtree] = {
            phase: shapely.STRtree([*self._lines(site.lot.walls(phase)), *obstacles]) for phase in ("park", "exit")
        }
        self._boundary = shapely.STRtree(self._lines(sides(site.lot.boundary)))
        self._lot = shapely.Polygon(shifted(site.lot.boundary, self.origin))
        shapely.prepare(self._lot)

    def contacts(self, stretches: Sequence[Stretch], vehicle: VehicleType, towing: bool) -> list[Contact]:
        """Of the front unit, and with `towing` of any trailer."""
        # Where no clearance is asked, touching is allowed, so it is the vehicle that gives way by a hair.
        hulls = swept([each._replace(start=self._local(each.start)) for each in stretches], vehicle, TOUCH, towing)

        def met(things: shapely.STRtree, clearance: float) -> set[tuple[int, int]]:
            hull, thing = things.query(hulls.shapes, predicate="dwithin", distance=clearance + hulls.margins)
            return set(zip(hulls.stretches[hull].tolist(), thing.tolist(), strict=True))

        clearance = self.site.rules.clearance
        stalls = [0] * len(stretches)
        for stretch, stall in met(self._stalls, clearance):
            stalls[stretch] |= 1 << stall
        walled = {phase: {stretch for stretch, _ in met(walls, clearance)} for phase, walls in self._walls.items()}
        at_boundary = {stretch for stretch, _ in met(self._boundary, 0.0)}
        return [
            Contact(mask, frozenset(phase for phase in walled if number in walled[phase]), number in at_boundary)
            for number, mask in enumerate(stalls)
        ]

    def is_outside(self, pose: Pose, vehicle: VehicleType, bend_deg: float = 0.0) -> bool:
        """Whether no part of the body overlaps the lot."""
        local = self._local(pose)
        if shapely.contains_xy(self._lot, *local[:2]):
            return False
        units = [shapely.Polygon(unit) for unit in units_at(local, bend_deg, vehicle)]
        return not self._lot.intersects(shapely.buffer(units, -TOUCH, join_style="mitre")).any()

    def _local(self, pose: Pose) -> Pose:
        return pose[0] - self.origin[0], pose[1] - self.origin[1], pose[2]

    def _lines(self, lines: Sequence[tuple[Point, Point]]) -> list[shapely.LineString]:
        return [shapely.LineString(shifted(line, self.origin)) for line in lines]
