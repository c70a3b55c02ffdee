"""A layout as the kernels see it: edges in metres from the lot's first corner, and the disc's distance field."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import lru_cache
from typing import Protocol, Self, TypeVar

import numpy as np

from dropsat.compiled.jit import Records, plain
from dropsat.model.conditions import mask_of, members
from dropsat.model.parked_bend import parked_size
from dropsat.model.site import Lot, Phase, Point, Site, Stall, VehicleType, rectangle, shifted, sides

from ..hybrid import heuristic
from ..hybrid.heuristic import FREE, Field, Grid, Ground, Marks, Workspace
from ..hybrid.shared_answers import SharedAnswers
from .collision import BOX, EDGE, FIXED

MOST_CELLS = 1_000_000
KEPT_CELLS = 1_000_000  # of the fields that a scene keeps
STUB = 0.01  # metres
SLACK = 0.001  # metres by which a shape is shrunk before its collision counts as certain; above the checker's tolerance


class Answer(Protocol):
    @property
    def stalls(self) -> int:
        """Those of the occupied ones that it rests on."""

    @property
    def nbytes(self) -> int: ...

    def _replace(self, *, stalls: int) -> Self: ...


A = TypeVar("A", bound=Answer)


class Scene:
    """The obstacles of one layout in one phase, for one thread. `visitors` may stand in any stall that they fit."""

    def __init__(
        self,
        site: Site,
        stalls: Sequence[Stall],
        phase: Phase,
        visitors: Sequence[VehicleType] = (),
        shared: SharedAnswers | None = None,
    ) -> None:
        self.site, self.phase, self.size, self._shared = site, phase, len(stalls), shared
        bodies = []
        for index, stall in enumerate(stalls):
            length, width = parked_size(site, stall.type, visitors)
            outline = rectangle(self.local(stall.center), stall.heading_deg, length, width)
            bodies.append(edges_of(sides(outline), index))
        self._bodies = [body.tobytes() for body in bodies]
        self._boxes = np.array([*stall_boxes(site, stalls, visitors), *wall_boxes(site.lot, phase)], BOX)
        self._places = [box.tobytes() for box in self._boxes[: self.size]]  # the same in every layout
        self._grounds: dict[VehicleType, tuple[Ground, Workspace]] = {}
        self._fields: dict[tuple[VehicleType, int], Field] = {}  # each serves both headings, and every tier

    def local(self, point: Point) -> Point:
        x, y = self.site.lot.boundary[0]
        return point[0] - x, point[1] - y

    def ground(self, vehicle: VehicleType) -> Ground:
        if vehicle not in self._grounds:
            ground = _ground(self.site.lot, self.phase, vehicle.front_length, vehicle.width, vehicle.length)
            _, owner, distance = ground.field
            work = Workspace(np.empty_like(distance), np.empty_like(owner), np.zeros(len(owner), np.bool_))
            self._grounds[vehicle] = ground, work
        return self._grounds[vehicle][0]

    def bodies(self, stalls: int) -> Records:
        """The edges of the vehicles in a set of stalls. They are picked as bytes: numpy is slow with records."""
        return np.frombuffer(bytearray().join(self._edges_in(stalls)), EDGE)

    def boxes(self, stalls: int) -> Records:
        """The vehicles in a set of stalls, and then the walls."""
        return self._boxes[[*members(stalls), *range(self.size, len(self._boxes))]]

    def obstacles(self, vehicle: VehicleType, occupied: int) -> Records:
        return np.frombuffer(bytearray().join([self.ground(vehicle).fixed.tobytes(), *self._edges_in(occupied)]), EDGE)

    def _edges_in(self, stalls: int) -> list[bytes]:
        return [self._bodies[stall] for stall in members(stalls)]

    def others(self, stall: int, vacant: int) -> int:
        """The stalls that hold a vehicle other than the one that moves."""
        return ~(vacant | 1 << stall) & (1 << self.size) - 1

    def once(self, question: Hashable, occupied: int, work: Callable[[], A]) -> A:
        """What `work` gives, unless another layout has asked this among the same vehicles. It may see no others."""
        if self._shared is None:
            return work()
        stalls = members(occupied)
        key = question, self.phase, *(self._places[stall] for stall in stalls)
        if known := self._shared.get(key):
            answer: A = known[0]
            return answer._replace(stalls=mask_of(stalls[known[1].index(stall)] for stall in members(answer.stalls)))
        answer = work()
        self._shared.put(key, (answer, stalls), answer.nbytes)
        return answer

    def marks(self) -> Marks:
        return np.zeros(self.size + 1, np.bool_)

    def distances(self, vehicle: VehicleType, occupied: int, start: Point) -> Field | int:
        """The distance field among the vehicles in these stalls; or the stalls that shut in the disc at the start."""
        ground, work = self.ground(vehicle), self._grounds[vehicle][1]
        grid, owner, distance = ground.field
        if (field := self._fields.get((vehicle, occupied))) is None:
            if len(self._fields) * len(owner) > KEPT_CELLS:
                self._fields.clear()
            field = self._fields[vehicle, occupied] = Field(grid, np.empty_like(owner), np.empty_like(distance))
            heuristic.survey(ground, self.bodies(occupied), field, work)
        if field.distance[cell := plain(heuristic.cell_at)(grid, *self.local(start))] < math.inf:
            return field
        heuristic.mark_ring(field, cell, work, bumped := self.marks())
        return marked(bumped)


def stall_boxes(site: Site, stalls: Sequence[Stall], visitors: Sequence[VehicleType]) -> list[tuple[float, ...]]:
    sizes = {type: parked_size(site, type, visitors) for type in {stall.type for stall in stalls}}
    centers = shifted(tuple(stall.center for stall in stalls), site.lot.boundary[0])
    return [
        (*center, math.cos(heading), math.sin(heading), length / 2, width / 2)
        for center, stall in zip(centers, stalls, strict=True)
        for heading, (length, width) in [(math.radians(stall.heading_deg), sizes[stall.type])]
    ]


@lru_cache(maxsize=8)
def wall_boxes(lot: Lot, phase: Phase) -> list[tuple[float, ...]]:
    """With the sides of the obstacles."""
    walls = [*lot.walls(phase), *(side for obstacle in lot.obstacles for side in sides(obstacle))]
    return [line_box(shifted(wall, lot.boundary[0])) for wall in walls if wall[0] != wall[1]]


def line_box(line: Sequence[Point]) -> tuple[float, ...]:
    (ax, ay), (bx, by) = line
    length = math.hypot(bx - ax, by - ay)
    return (ax + bx) / 2, (ay + by) / 2, (bx - ax) / length, (by - ay) / length, length / 2, 0.0


def marked(marks: Marks) -> int:
    return int.from_bytes(np.packbits(marks[:FIXED], bitorder="little").tobytes(), "little")


def edges_of(lines: Iterable[tuple[Point, Point]], owner: int = FIXED) -> Records:
    return np.array([(*a, *b, owner) for a, b in lines if a != b], EDGE)


def _wall_edges(walls: Sequence[Sequence[Point]]) -> list[tuple[Point, Point]]:
    """A corner counts only where an edge starts, so a wall's loose end gets a stub that points back along it."""
    lines = [(a, b) for a, b in walls if a != b]
    starts, stubs = {a for a, _ in lines}, []
    for (ax, ay), (bx, by) in lines:
        if (bx, by) not in starts:
            share = min(STUB / math.hypot(ax - bx, ay - by), 1.0)
            stubs.append(((bx, by), (bx + share * (ax - bx), by + share * (ay - by))))
    return lines + stubs


@lru_cache(maxsize=16)
def _ground(lot: Lot, phase: Phase, length: float, width: float, overall: float) -> Ground:
    """`length` is that of the front unit, which holds the disc."""
    origin = lot.boundary[0]
    boundary = edges_of(sides(shifted(lot.boundary, origin)))
    walls = _wall_edges([shifted(wall, origin) for wall in lot.walls(phase)])
    fixed = edges_of(walls + [side for obstacle in lot.obstacles for side in sides(shifted(obstacle, origin))])

    far = math.hypot(length, width) / 2 + (overall - length)  # with the disc this far outside, all is out
    left, bottom, right, top = lot.bounds
    wide, high = right - left + 2 * far, top - bottom + 2 * far
    cell = max(min(length, width) / 5, math.sqrt(wide * high / MOST_CELLS))
    corner = left - origin[0] - far - 2 * cell, bottom - origin[1] - far - 2 * cell
    grid = Grid(*corner, cell, math.ceil(wide / cell) + 5, math.ceil(high / cell) + 5)
    cells = grid.rows * grid.columns
    reach = min(length, width) / 2 - cell / math.sqrt(2) - SLACK

    owner = np.full((grid.rows, grid.columns), FIXED, np.int32)
    owner[1:-1, 1:-1] = FREE
    heuristic.measure_gaps(grid, fixed, reach, np.full(cells, np.inf, np.float32), owner.ravel())
    gap, inside = np.full(cells, far, np.float32), np.empty(cells, np.bool_)
    heuristic.measure_gaps(grid, boundary, far, gap, np.empty(cells, np.int32))
    heuristic.mark_inside(grid, boundary, inside)
    clear = ~inside & (gap >= reach)
    # Outside, the distance still falls away from the lot, to draw the rest of the body out.
    distance = np.where(clear, far - gap, np.inf).astype(np.float32)
    seeds = np.flatnonzero(clear & (gap < max(reach, 0) + 2 * cell))
    return Ground(boundary, fixed, Field(grid, owner.ravel(), distance), seeds, reach)
