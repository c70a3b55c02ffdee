"""The most stalls that a lot holds, and every bottom-left layout of that many: pallet loading with CP-SAT."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np
from ortools.sat.python import cp_model

from dropsat import limits
from dropsat.deadline import Deadline, off_main_thread
from dropsat.errors import InputError
from dropsat.model.site import Site
from dropsat.model.study import Packing

from .floor import UNIT, Floor, Placement, Shape, shapes_of
from .lanes import lanes

MOST_TERMS = 1_500_000  # placements x the points that each covers; past this, plain lanes are the answer
SHORT_TRY = 2.0  # seconds
WORKERS = 8  # the bound comes from a portfolio member that fewer workers leave out, so this holds on 2 cores too


def pack(site: Site, limit: int, deadline: Deadline) -> Packing:
    """Up to `limit` layouts. When time runs out, the best found, marked as not optimal or not complete."""
    floor = Floor(site)
    _check_size(floor)
    worth = _worth(site)

    def value(layout: Iterable[Placement]) -> int:
        return sum(worth[placement.shape.type] for placement in layout)

    built = [tuple(sorted(lanes(floor, upright, site.vehicles))) for upright in (False, True)]
    best = max(built, key=value)
    found: set[tuple[Placement, ...]] = set()
    proved = complete = False
    if lattice := _Lattice.over(floor):
        solved, proved = lattice.maximise(worth, best, deadline.within(share=0.6))
        best = max(best, solved, key=value)
        if best and limit < limits.LAYOUTS:  # ids are places in the whole list, so have a short try for that first
            found, complete = lattice.list_all(worth, best, limits.LAYOUTS, deadline.within(SHORT_TRY))
        if best and not complete and (limit >= limits.LAYOUTS or len(found | {best}) < limit):
            found, complete = lattice.list_all(worth, best, limit, deadline)
    if not best:
        length, width = min((vehicle.stall for vehicle in site.vehicles), key=math.prod)
        raise InputError(f"{site.name}: the lot is too small for one stall of {length:g} x {width:g} m")
    if not complete:  # the search may have missed the plainest layouts, which are often the most useful
        plain = {layout for layout in built if value(layout) == value(best)}
        found = set([*sorted(plain), *sorted(found - plain)][:limit]) or {best}
    # Slanted walls stop stalls at points that the lattice lacks, so there CP-SAT's bound proves nothing.
    optimal = (proved and floor.rectilinear) or _is_full(floor, best)
    ordered = sorted(found, key=lambda layout: (sum(placement.shape.upright for placement in layout), layout))
    complete = complete and proved and len(ordered) <= limit
    return Packing(len(best), optimal, complete, tuple(map(floor.stalls, ordered[:limit])))


def _check_size(floor: Floor) -> None:
    site = floor.site
    if floor.region.is_empty:
        raise InputError(f"{site.name}: the obstacles and zones leave no ground for a stall")
    if (most := _most_stalls(floor)) > limits.STALLS:
        raise InputError(
            f"{site.name}: there is room for about {most:,} stalls, and the limit is {limits.STALLS:,}; "
            "split the lot, or give each vehicle type a count"
        )


def _most_stalls(floor: Floor) -> int:
    vehicles = floor.site.vehicles
    by_area = int(floor.region.area / UNIT**2 / min(math.prod(vehicle.stall) for vehicle in vehicles) + 1e-9)
    return min(by_area, sum(vehicle.count or by_area for vehicle in vehicles))


def _is_full(floor: Floor, layout: Sequence[Placement]) -> bool:
    return len(layout) == _most_stalls(floor)


def _least_area(site: Site, stalls: int) -> int:
    """What that many stalls cover if they are the smallest allowed."""
    shapes = [shapes_of(vehicle)[0] for vehicle in site.vehicles for _ in range(vehicle.count or stalls)]
    return sum(sorted(shape.wide * shape.high for shape in shapes)[:stalls])


def _worth(site: Site) -> dict[str, int]:
    """A vehicle that the user counted outweighs any number of those that just fill up."""
    mixed = len({vehicle.count is None for vehicle in site.vehicles}) > 1
    return {vehicle.type: limits.STALLS + 1 if mixed and vehicle.count else 1 for vehicle in site.vehicles}


class _Lattice:
    """Every placement at normal points. At most one may cover any point."""

    def __init__(self, floor: Floor, xs: list[int], ys: list[int], shapes: list[Shape]) -> None:
        self.site, self.xs, self.ys = floor.site, xs, ys
        grid_x, grid_y = (axis.ravel() for axis in np.meshgrid(xs, ys))
        self.placements: list[Placement] = []
        for shape in shapes:
            held = floor.holds(shape, grid_x, grid_y)
            self.placements += [Placement(y, x, shape) for x, y in np.c_[grid_x, grid_y][held].tolist()]
        self.cells = self._cells()

    def _cells(self) -> dict[tuple[int, ...], int]:
        """Cut the floor along every side of every placement. The area that each set of placements has in common."""
        xs = sorted({x + offset for _, x, shape in self.placements for offset in (0, shape.wide)})
        ys = sorted({y + offset for y, _, shape in self.placements for offset in (0, shape.high)})
        covering = defaultdict(list)
        for index, (y, x, shape) in enumerate(self.placements):
            for column in range(bisect_left(xs, x), bisect_left(xs, x + shape.wide)):
                for row in range(bisect_left(ys, y), bisect_left(ys, y + shape.high)):
                    covering[column, row].append(index)
        areas: dict[tuple[int, ...], int] = defaultdict(int)
        for (column, row), indexes in covering.items():
            areas[tuple(indexes)] += (xs[column + 1] - xs[column]) * (ys[row + 1] - ys[row])
        return areas

    @classmethod
    def over(cls, floor: Floor) -> "_Lattice | None":
        """None if the model would be too large."""
        shapes = [shape for vehicle in floor.site.vehicles for shape in shapes_of(vehicle)]
        shapes = [shape for shape in shapes if not (shape.upright and shape.wide == shape.high)]
        sizes = sorted({size for shape in shapes for size in (shape.wide, shape.high)})
        xs, ys = (floor.normal_points(axis, sizes, most=2000) for axis in (0, 1))
        if not xs or not ys:
            return None
        points = len(xs) * len(ys)
        covered = points * sum(shape.wide * shape.high for shape in shapes) / floor.region.envelope.area
        return cls(floor, xs, ys, shapes) if points * covered <= MOST_TERMS else None

    def maximise(
        self, worth: dict[str, int], hint: Sequence[Placement], deadline: Deadline
    ) -> tuple[tuple[Placement, ...], bool]:
        """The best layout found, and whether none is better."""
        model, chosen, total = self._model(worth)
        for covering in self.cells:
            model.add_at_most_one([chosen[index] for index in covering])
        model.maximize(total)
        for placement, variable in zip(self.placements, chosen, strict=True):
            model.add_hint(variable, placement in hint)
        solver = _solver(deadline, WORKERS)
        status = off_main_thread(lambda: solver.solve(model), solver.stop_search)
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return (), False
        layout = (
            placement for placement, variable in zip(self.placements, chosen, strict=True) if solver.value(variable)
        )
        return tuple(sorted(layout)), status == cp_model.OPTIMAL

    def list_all(
        self, worth: dict[str, int], like: Sequence[Placement], limit: int, deadline: Deadline
    ) -> tuple[set[tuple[Placement, ...]], bool]:
        """Layouts as good as `like` in which no stall can slide left or down, and whether those are all."""
        model, chosen, total = self._model(worth)
        model.add(total == sum(worth[placement.shape.type] for placement in like))
        # Knowing how little ground may go to waste prunes far sooner than the number of stalls does.
        wasted = [model.new_bool_var("") for _ in self.cells]
        for waste, covering in zip(wasted, self.cells, strict=True):
            model.add_exactly_one([waste, *(chosen[index] for index in covering)])
        spare = sum(self.cells.values()) - _least_area(self.site, len(like))
        model.add(cp_model.LinearExpr.weighted_sum(wasted, list(self.cells.values())) <= spare)
        for index, supports in self._supports():
            model.add_bool_or([~chosen[index], *(chosen[support] for support in supports)])
        solver, collector = _solver(deadline, workers=1), _Collector(self.placements, limit)
        solver.parameters.enumerate_all_solutions = True
        solver.parameters.linearization_level = 0  # the LP and presolve cost many times what they save here
        solver.parameters.cp_model_presolve = False
        solver.parameters.cp_model_probing_level = solver.parameters.symmetry_level = 0
        status = off_main_thread(lambda: solver.solve(model, collector), solver.stop_search)
        return set(collector.layouts[:limit]), status == cp_model.OPTIMAL and len(collector.layouts) <= limit

    def _model(self, worth: dict[str, int]) -> tuple[cp_model.CpModel, list[cp_model.IntVar], cp_model.LinearExpr]:
        model = cp_model.CpModel()
        chosen = [model.new_bool_var("") for _ in self.placements]
        for vehicle in self.site.vehicles:
            if vehicle.count is not None:
                own = [var for var, p in zip(chosen, self.placements, strict=True) if p.shape.type == vehicle.type]
                model.add(cp_model.LinearExpr.sum(own) <= vehicle.count)
        weights = [worth[placement.shape.type] for placement in self.placements]
        return model, chosen, cp_model.LinearExpr.weighted_sum(chosen, weights)

    def _supports(self) -> Iterable[tuple[int, list[int]]]:
        """For each placement and direction in which no wall holds it, the placements that would."""
        ending_x, ending_y = defaultdict(list), defaultdict(list)
        for index, (y, x, shape) in enumerate(self.placements):
            ending_x[x + shape.wide].append((index, y, y + shape.high))
            ending_y[y + shape.high].append((index, x, x + shape.wide))
        possible = set(self.placements)
        before_x = dict(zip(self.xs[1:], self.xs, strict=False))
        before_y = dict(zip(self.ys[1:], self.ys, strict=False))
        for index, (y, x, shape) in enumerate(self.placements):
            if (y, before_x.get(x), shape) in possible:
                yield index, [other for other, low, high in ending_x[x] if low < y + shape.high and y < high]
            if (before_y.get(y), x, shape) in possible:
                yield index, [other for other, low, high in ending_y[y] if low < x + shape.wide and x < high]


class _Collector(cp_model.CpSolverSolutionCallback):
    """Stops one layout past the limit, which shows that there are more."""

    def __init__(self, placements: list[Placement], limit: int) -> None:
        super().__init__()
        self.placements, self.limit = placements, limit
        self.layouts: list[tuple[Placement, ...]] = []

    def on_solution_callback(self) -> None:
        values = self.response_proto.solution  # the placements come first
        self.layouts.append(tuple(sorted(p for p, value in zip(self.placements, values, strict=False) if value)))
        if len(self.layouts) > self.limit:
            self.stop_search()


def _solver(deadline: Deadline, workers: int) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = workers
    solver.parameters.max_time_in_seconds = deadline.remaining
    solver.parameters.catch_sigint_signal = False  # its handler stays installed, and a later Ctrl-C kills the process
    return solver
