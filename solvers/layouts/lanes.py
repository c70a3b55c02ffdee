"""Layouts built by rule: plain lanes. They need no solver, so they serve lots of any size."""

from collections import Counter
from collections.abc import Sequence
from typing import Literal

import numpy as np
import shapely

from dropsat.model.site import VehicleType

from .floor import UNIT, Floor, Placement, Shape, shapes_of
from .mix import Mix

Slack = Literal["far", "near", "spread"]  # where the ground goes that a row of stalls leaves over


def lanes(
    floor: Floor, upright: bool, vehicles: Sequence[VehicleType], slack: Slack = "far", mix: Mix | None = None
) -> list[Placement]:
    """Fill strip after strip with stalls nose to tail, each strip with one type, until its count is reached.

    Types with a count come first, the longest before the others. What a strip has left goes to the next type.
    With a `mix`, that chooses for each stretch instead.
    """
    if not len(floor.corners):
        return []
    order = sorted(vehicles, key=lambda vehicle: (vehicle.count is None, -vehicle.stall[0]))
    across_axis = 0 if upright else 1
    start, end = int(floor.corners[:, across_axis].min()), int(floor.corners[:, across_axis].max())
    placed: list[Placement] = []
    used: Counter[str] = Counter()

    def wanted() -> list[Shape]:
        return [shapes_of(v)[upright] for v in order if v.count is None or used[v.type] < v.count]

    def width(shape: Shape) -> int:
        return shape.wide if upright else shape.high

    gap = 0
    if slack == "spread":
        strips, spare = divmod(end - start, max(map(width, wanted())))
        gap = spare // (strips + 1)
    at = start + gap
    while fitting := [shape for shape in wanted() if at + width(shape) <= end]:
        strip = max(map(width, fitting)) if mix else width(fitting[0])
        for low, high in free_stretches(floor, upright, at, strip):
            row = [shapes_of(vehicle)[upright] for vehicle in mix.fill((high - low + 0.5) / UNIT)] if mix else []
            row = [shape for shape in row if width(shape) <= strip]
            while shape := next((s for s in wanted() if width(s) <= strip and _span([*row, s]) <= high - low), None):
                row.append(shape)
                used[shape.type] += 1
            spare = high - low - _span(row)
            between = spare // (len(row) + 1) if slack == "spread" else 0
            along = low + (spare if slack == "near" else between)
            for shape in row:
                placed.append(Placement(along, at, shape) if upright else Placement(at, along, shape))
                along += _span([shape]) + between
        at += strip + gap
    return placed


def _span(row: list[Shape]) -> int:
    return sum(shape.high if shape.upright else shape.wide for shape in row)


def free_stretches(floor: Floor, upright: bool, at: int, width: int) -> list[tuple[int, int]]:
    """The stretches of a strip where all its width is floor."""
    axis = int(upright)
    start, end = int(floor.corners[:, axis].min()), int(floor.corners[:, axis].max())
    strip = shapely.box(at, start, at + width, end) if upright else shapely.box(start, at, end, at + width)
    taken = [part.bounds for part in shapely.get_parts(strip.difference(floor.region)) if part.area > 0]
    stretches = []
    for low, high in [*sorted((bounds[axis], bounds[axis + 2]) for bounds in taken), (end, end)]:
        if low > start:
            stretches.append((start, int(np.floor(low))))
        start = max(start, int(np.ceil(high)))
    return stretches
