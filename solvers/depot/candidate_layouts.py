"""The layouts worth trying for a timetable, and what ordinary parking would hold instead."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import product
from typing import NamedTuple

from msgspec import structs

from dropsat import limits
from dropsat.errors import InputError
from dropsat.model.site import Site, Stall, VehicleType
from dropsat.model.study import Conditions, Layout

from ..layouts.cached_packing import packing_of
from ..layouts.floor import UNIT, Floor, directions
from ..layouts.lanes import Slack, free_stretches, lanes
from ..options import Run

DENSE_LAYOUTS = 100
DENSE_TRIED = 24


class Candidate(NamedTuple):
    name: str
    stalls: tuple[Stall, ...]
    turned: bool = False  # each stall takes the heading with the harder way through the empty lot
    known: Conditions | None = None  # from a study


def candidates(
    site: Site, saved: Sequence[Layout], peaks: Mapping[str, int], run: Run
) -> Iterator[Iterable[Candidate]]:
    """Groups of candidates, the cheapest first. `peaks` holds the most of each type that are in the depot at once."""
    if saved:
        # With several types, a stall may hold another body than the study planned around.
        alike = len(site.vehicles) == 1
        yield [
            Candidate(f"layout {s.id}", s.stalls, known=s.conditions if alike else None) for s in saved[:DENSE_TRIED]
        ]
    elif run.layout is not None:
        yield [Candidate(f"layout {run.layout}", packing_of(site, run).numbered(run.layout)[run.layout])]
    elif site.stalls:
        yield [Candidate("the stalls as marked out", site.stalls)]
    if site.stalls or run.layout is not None:
        return
    fleets, floors = _fleets(site, peaks), [Floor(site, turn) for turn in directions(site)[:3]]
    names: dict[Slack, str] = {"far": "plain lanes", "near": "plain lanes", "spread": "lanes with the slack spread out"}
    plain: dict[tuple[Stall, ...], str] = {}
    for slack, floor, fleet, upright in product(names, floors, fleets, (False, True)):
        if 0 < len(stalls := floor.stalls(lanes(floor, upright, fleet, slack))) <= limits.STALLS:
            plain.setdefault(stalls, names[slack])
    turned = [Candidate(f"{name}, turned round", stalls, turned=True) for stalls, name in plain.items()]
    yield [*(Candidate(name, stalls) for stalls, name in plain.items()), *turned[:2]]
    with suppress(InputError):  # a lot too small or too large to pack leaves the lanes
        packed = packing_of(structs.replace(site, vehicles=fleets[0]), run, DENSE_LAYOUTS, min(10, run.time_limit / 8))
        yield [Candidate("one of the densest layouts found", s) for s in packed.layouts[:DENSE_TRIED] if s not in plain]


def _fleets(site: Site, peaks: Mapping[str, int]) -> list[tuple[VehicleType, ...]]:
    """Mixes of stalls to lay out. An empty stall hinders nobody, so each mix has plenty, whatever the lot's counts."""
    used = sorted(map(site.vehicle, peaks), key=lambda vehicle: -math.prod(vehicle.stall))
    spare = min(limits.STALLS // len(used), 3 * sum(peaks.values()) + 30)
    needed = tuple(structs.replace(vehicle, count=peaks[vehicle.type]) for vehicle in used)
    fleets = [(*needed[:-1], structs.replace(used[-1], count=spare))]
    if len(used) > 1:
        fleets.append(tuple(structs.replace(vehicle, count=min(2 * peaks[vehicle.type], spare)) for vehicle in used))
        if all(vehicle.fits(used[0]) for vehicle in used):
            fleets.append((structs.replace(used[0], count=spare),))
    return fleets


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
