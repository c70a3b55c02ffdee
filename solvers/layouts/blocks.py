"""Keeping a layout to blocks of a limited size while it grows, and giving its stalls the room that the rules need."""

import cmath
import math
from collections.abc import Sequence

import numpy as np
import shapely
from msgspec import structs

from dropsat import limits
from dropsat.model.site import ON_ROAD, Site, Stall
from dropsat.model.spacing import outlines, without_walkway

SPARE = 0.02  # metres of width beyond what a walkway or a mirror needs
DEEPEST = 4  # stalls that a block aims to be deep, at most


class Blocks:
    """The stalls so far, each with the number of its block."""

    def __init__(self, site: Site) -> None:
        self.site = site
        self.size = site.rules.block_size or limits.STALLS
        self.gap = site.rules.block_gap or 0.0
        self.stalls: list[Stall] = []
        self._reach = self.gap + max(math.hypot(*vehicle.stall) for vehicle in site.vehicles)
        self._centers = np.zeros(0, np.complex128)
        self._shapes = np.zeros(0, np.object_)
        self._numbers = np.zeros(0, np.intp)

    def add(self, stall: Stall) -> list[Stall]:
        """Nothing, if it was added. If it would make a block too large, the largest that it would join."""
        shape = outlines(self.site, [stall])
        near = np.flatnonzero(abs(self._centers - complex(*stall.center)) < self._reach)
        joined = np.isin(self._numbers, self._numbers[near[shapely.distance(self._shapes[near], shape[0]) < self.gap]])
        if joined.sum() >= self.size:
            return self._members(np.bincount(self._numbers[joined]).argmax())
        self._numbers[joined] = len(self.stalls)
        self._numbers = np.append(self._numbers, len(self.stalls))
        self._centers = np.append(self._centers, complex(*stall.center))
        self._shapes = np.append(self._shapes, shape)
        self.stalls.append(stall)
        return []

    @property
    def latest(self) -> list[Stall]:
        """The block of the stall that was added last."""
        return self._members(self._numbers[-1])

    def _members(self, number: np.integer) -> list[Stall]:
        return [self.stalls[each] for each in np.flatnonzero(self._numbers == number)]


def distance_in_block(site: Site, seed: Stall, stall: Stall, whim: float) -> float:
    """From a block's first corner, such that it grows as a rectangle. `whim`, from 0 to 1, sets its depth."""
    length, width = site.vehicle(seed.type).stall
    deep = 1 + int(DEEPEST * whim)
    wide = max((site.rules.block_size or 1) / deep, 1)
    seen = (complex(*stall.center) - complex(*seed.center)) / cmath.rect(1, math.radians(seed.heading_deg))
    along, across = (abs(seen.real) + length / 2) / (deep * length), (abs(seen.imag) + width / 2) / (wide * width)
    return max(along, across) + 1e-3 * (along + across)


def spaced_out(site: Site) -> Site:
    """With stalls that are wide enough for a walkway, or for a mirror, between two vehicles."""
    rules = site.rules
    lacking = 0.0
    for vehicle in site.vehicles:
        between = max(rules.walkway or 0.0, vehicle.mirrors and vehicle.mirrors + rules.clearance)
        if between:
            lacking = max(lacking, vehicle.width + between + SPARE - vehicle.stall[1])
    if not lacking:
        return site
    vehicles = (
        structs.replace(each, stall=(each.stall[0], round(each.stall[1] + lacking, 3))) for each in site.vehicles
    )
    return structs.replace(site, vehicles=tuple(vehicles))


def with_walkways(site: Site, stalls: Sequence[Stall], kept: int = 0) -> list[int]:
    """Those that can stay. Stalls on the roads go first, since they may be what cuts off the others.

    The first `kept` stay in any case.
    """
    staying = list(range(len(stalls)))
    while cut_off := {staying[at] for at in without_walkway(site, [stalls[each] for each in staying])} - {*range(kept)}:
        on_roads = {each for each in cut_off if ON_ROAD in stalls[each].tags}
        staying = [each for each in staying if each not in (on_roads or cut_off)]
        if not on_roads:
            break
    return staying


def in_blocks(site: Site, stalls: Sequence[Stall], kept: int = 0) -> list[int]:
    """As many of these stalls as are found to keep `block_size`. The first `kept` go first."""
    if not site.rules.block_size:
        return list(range(len(stalls)))
    return max((_grown(site, stalls, kept, depth / DEEPEST) for depth in range(DEEPEST)), key=len)


def _grown(site: Site, stalls: Sequence[Stall], kept: int, whim: float) -> list[int]:
    blocks = Blocks(site)
    taken = [number for number in range(kept) if not blocks.add(stalls[number])]
    waiting = sorted(range(kept, len(stalls)), key=lambda number: sum(stalls[number].center))
    while waiting:
        seed = stalls[waiting[0]]
        for number in sorted(waiting, key=lambda number: distance_in_block(site, seed, stalls[number], whim)):
            waiting.remove(number)
            if not blocks.add(stalls[number]):
                taken.append(number)
                if len(blocks.latest) == blocks.size:
                    break
            elif stalls[number] is seed:
                break
    return sorted(taken)
