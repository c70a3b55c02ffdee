"""Where in an access zone a vehicle could stop."""

import cmath
import math
from itertools import pairwise, product

import numpy as np
import shapely

from dropsat.model.ground import open_ground
from dropsat.model.site import Site, Stall, VehicleType, rectangle
from dropsat.model.spacing import area_of

ACROSS = 7  # places along each side of a zone's bounds
ROOM = 0.3  # metres beside a vehicle, beyond the clearance
RUNS = (0.25, 0.5, 1.0, 1.5)  # lengths of a vehicle that may be free ahead of it, and behind it
INSIDE = 0.5  # metres that its middle keeps from the edge of the zone, if that is wide enough


def stops_in(site: Site, zone: int, vehicle: VehicleType) -> list[Stall]:
    """Each with its middle in the zone and its body clear of the walls. Those with a clear run both ways come first."""
    ground = open_ground(site.lot)
    shapely.prepare(ground)
    area = area_of(site.lot.zones[zone], site.lot).intersection(ground)
    if area.is_empty or not area.area:
        return []
    area = area if (inner := area.buffer(-INSIDE)).is_empty else inner
    left, bottom, right, top = area.bounds
    grid = product(np.linspace(left, right, ACROSS).tolist(), np.linspace(bottom, top, ACROSS).tolist())
    x, y = area.representative_point().coords[0]
    middle = complex(x, y)
    places = [middle, *(complex(*each) for each in grid if shapely.intersects_xy(area, *each))]
    corners = [complex(*each) for each in shapely.get_coordinates(area.minimum_rotated_rectangle)]
    along = cmath.phase(max((end - start for start, end in pairwise(corners)), key=abs))
    wide = vehicle.moving_width + 2 * (site.rules.clearance + ROOM)

    def is_clear(place: complex, angle: float, run: float) -> bool:
        center = place + cmath.rect(run * vehicle.length / 2, angle)
        length = (1 + abs(run)) * vehicle.length + 2 * site.rules.clearance
        return bool(
            ground.covers(shapely.Polygon(rectangle((center.real, center.imag), math.degrees(angle), length, wide)))
        )

    ranked = []
    for place, quarter in product(places, range(4)):
        angle = along + quarter * math.pi / 4
        if is_clear(place, angle, 0.0):
            ahead, behind = (sum(is_clear(place, angle, sign * run) for run in RUNS) for sign in (1, -1))
            center = place + complex(*site.lot.boundary[0])
            stall = Stall((center.real, center.imag), math.degrees(angle) % 180, vehicle.type, reversible=True)
            ranked.append(((-min(ahead, behind), -ahead - behind, quarter % 2, abs(place - middle)), stall))
    return [stall for _, stall in sorted(ranked, key=lambda each: each[0])]
