"""What ordinary parking would hold, for comparison."""

import math
from functools import lru_cache

from msgspec import structs

from dropsat.model.site import Site, VehicleType

from .floor import UNIT, Floor
from .lanes import free_stretches


@lru_cache(maxsize=8)
def ordinary_parking(site: Site, vehicle: VehicleType) -> tuple[int, float]:
    """An estimate of how many stalls square to an aisle the lot would hold, and the aisle's width.

    The aisle lets a vehicle turn out in one sweep at full lock. It starts to turn as early as its inner side clears
    the neighbour. Nothing is set aside to reach the aisles from a gate, which favours ordinary parking.
    """
    clearance = site.rules.clearance
    stall = max(vehicle.stall[0], vehicle.length + clearance), max(vehicle.stall[1], vehicle.width + clearance)
    vehicle, radius = structs.replace(vehicle, stall=stall), 1 / vehicle.max_curvature
    site = structs.replace(site, vehicles=(vehicle,))
    inner = max(radius - vehicle.width / 2, 0.0)
    early = math.sqrt(inner**2 - max(inner - (vehicle.stall[1] - vehicle.width), 0.0) ** 2)
    aisle = math.hypot(radius + vehicle.width / 2, vehicle.length - vehicle.rear_overhang) - early
    floor, (depth, width), lane = Floor(site), (round(side * UNIT) for side in vehicle.stall), round(aisle * UNIT)
    best = 0
    for upright in (False, True) if len(floor.corners) else ():
        across = floor.corners[:, 0 if upright else 1]
        for first in (int(across.min()), int(across.min()) - depth):  # from a row of stalls, or from an aisle
            rows = [
                free_stretches(floor, upright, start + side, depth + lane)
                for start in range(first, int(across.max()), 2 * depth + lane)
                for side in (0, depth)
            ]
            best = max(best, sum((high - low) // width for row in rows for low, high in row))
    return best, aisle
