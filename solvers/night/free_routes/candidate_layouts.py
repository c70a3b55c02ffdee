"""Layouts that cover the whole floor, for a timetable on a lot that is open or tight."""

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

from ...layouts.cached_packing import packing_of
from ...layouts.floor import Floor, directions
from ...layouts.lanes import Slack, lanes
from ...layouts.mix import Mix
from ...options import Run

MARKED = "the stalls as marked out"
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
        yield [Candidate(MARKED, site.stalls)]
    if site.stalls or run.layout is not None:
        return
    plain = list(plain_lanes(site, peaks))
    yield [*plain, *(Candidate(f"{each.name}, turned round", each.stalls, turned=True) for each in plain[:2])]
    with suppress(InputError):  # a lot too small or too large to pack leaves the lanes
        packed = packing_of(
            structs.replace(site, vehicles=_fleets(site, peaks)[0]), run, DENSE_LAYOUTS, min(10, run.time_limit / 8)
        )
        new = [each for each in packed.layouts[:DENSE_TRIED] if all(each != known.stalls for known in plain)]
        yield [Candidate("one of the densest layouts found", each) for each in new]


def plain_lanes(site: Site, peaks: Mapping[str, int]) -> Iterator[Candidate]:
    """Along the main directions of the boundary and across them, with the slack at either end or spread out."""
    fleets, floors = _fleets(site, peaks), [Floor(site, turn) for turn in directions(site)[:3]]
    names: dict[Slack, str] = {"far": "plain lanes", "near": "plain lanes", "spread": "lanes with the slack spread out"}
    seen = set()
    fillings: list[tuple[VehicleType, ...] | None] = [fleets[0], *[None] * (len(peaks) > 1), *fleets[1:]]
    for slack, floor, fleet, upright in product(names, floors, fillings, (False, True)):
        mix = None if fleet else Mix({site.vehicle(type): peak for type, peak in peaks.items()})
        stalls = floor.stalls(lanes(floor, upright, fleet or fleets[1], slack, mix))
        if 0 < len(stalls) <= limits.STALLS and stalls not in seen:
            seen.add(stalls)
            yield Candidate(names[slack], stalls)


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
