"""A night as a CP-SAT model, which is exact. It closes the gaps of small yards."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from itertools import combinations
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from dropsat.deadline import Deadline, off_main_thread
from dropsat.model.conditions import members

from ...schedule.timeline import LEAVE, NOWHERE, PARK, Assignment
from .logic import Logic


class Solved(NamedTuple):
    assignment: Assignment | None  # the best found
    at_most: int  # vehicles


class NightModel:
    def __init__(self, logic: Logic) -> None:
        self.logic = logic
        self.model = model = cp_model.CpModel()
        self.takes = [{stall: model.new_bool_var("") for stall in np.flatnonzero(row).tolist()} for row in logic.suits]
        self.served = {vehicle: model.new_bool_var("") for vehicle in sorted(set(logic.vehicles))}
        for takes, vehicle in zip(self.takes, logic.vehicles, strict=True):
            model.add_exactly_one([*takes.values(), ~self.served[vehicle]])

        self.turns: dict[tuple[int, int], cp_model.IntVar] = {}  # by kind of move and stay, among those at one time
        instants = defaultdict(list)
        for number, stay in enumerate(logic.stays):
            instants[stay.departure, 0, LEAVE].append(number)
            instants[stay.arrival, 1, PARK].append(number)
        occupied = [model.new_constant(0)] * logic.size
        for (_, _, kind), movers in sorted(instants.items()):
            after = [self._changed(before, stall, kind, movers) for stall, before in enumerate(occupied)]
            self._let_through(kind, movers, occupied if kind == PARK else after)
            occupied = after

    def most_served(self, at_least: int, at_most: int, work: float, deadline: Deadline, workers: int = 1) -> Solved:
        """`work` is in CP-SAT's deterministic seconds, and `at_least` vehicles are known to be served."""
        model = self.model.clone()
        served = sum(self.served.values())
        model.add_linear_constraint(served, at_least + 1, at_most)
        model.maximize(served)
        solver, status = _solve(model, work, deadline, workers)
        if status == cp_model.INFEASIBLE:
            return Solved(None, at_least)
        if status == cp_model.UNKNOWN:
            return Solved(None, at_most)
        stalls = (next((stall for stall, x in own.items() if solver.value(x)), NOWHERE) for own in self.takes)
        order = self.logic.night.timeline.in_turns({move: solver.value(turn) for move, turn in self.turns.items()})
        return Solved(Assignment(tuple(stalls), order), min(int(solver.best_objective_bound + 1e-6), at_most))

    def conflict(self, work: float, deadline: Deadline) -> list[int]:
        """Vehicles that cannot all be served, with each dropped that can be spared; none if that is not shown."""

        def core(vehicles: Sequence[int]) -> list[int]:
            model = self.model.clone()
            model.add_assumptions([self.served[each] for each in vehicles])
            model.add_bool_and([~own for each, own in self.served.items() if each not in vehicles])
            solver, status = _solve(model, work / len(self.served), deadline, 1)
            needed = solver.sufficient_assumptions_for_infeasibility() if status == cp_model.INFEASIBLE else ()
            return [each for each in vehicles if self.served[each].index in needed]

        vehicles = core(list(self.served))
        for spared in list(vehicles):
            if spared in vehicles and not deadline.passed:
                vehicles = core([each for each in vehicles if each != spared]) or vehicles
        return vehicles

    def _changed(self, before: cp_model.IntVar, stall: int, kind: int, movers: Sequence[int]) -> cp_model.IntVar:
        """Whether a stall is occupied once these have moved."""
        if not (takers := [self.takes[stay][stall] for stay in movers if stall in self.takes[stay]]):
            return before
        after = self.model.new_bool_var("")
        self.model.add(after == (before + sum(takers) if kind == PARK else before - sum(takers)))
        return after

    def _let_through(self, kind: int, movers: Sequence[int], staying: Sequence[cp_model.LiteralT]) -> None:
        """Each needs a way that is clear of those who stay, and of those of the others who are there in its turn."""
        model = self.model
        witnesses = self._witnesses(kind, movers)
        for stay in movers:
            occupied = list(staying)
            for stall in range(len(occupied)) if len(movers) > 1 else ():
                occupied[stall] = model.new_bool_var("")
                model.add_implication(staying[stall], occupied[stall])
                for other, is_there in witnesses[stay].items():
                    if stall in self.takes[other]:
                        model.add_bool_or([~is_there, ~self.takes[other][stall], occupied[stall]])
            for stall, takes in self.takes[stay].items():
                clauses = self.logic.conditions[self.logic.types[stay]][kind][stall]
                ways = [takes] if len(clauses) == 1 else [model.new_bool_var("") for _ in clauses]
                model.add_bool_or([~takes, *ways])
                for way, clause in zip(ways, clauses, strict=True):
                    model.add_bool_and([~occupied[each] for each in members(clause)]).only_enforce_if(way)

    def _witnesses(self, kind: int, movers: Sequence[int]) -> dict[int, dict[int, cp_model.LiteralT]]:
        """For each two who move at one time, whether the second is in its stall during the move of the first."""
        model = self.model
        for stay in movers:
            self.turns[kind, stay] = model.new_int_var(0, len(movers) - 1, "")
        witnesses: dict[int, dict[int, cp_model.LiteralT]] = defaultdict(dict)
        for one, other in combinations(movers, 2):
            goes_first = model.new_bool_var("")
            model.add(self.turns[kind, one] < self.turns[kind, other]).only_enforce_if(goes_first)
            model.add(self.turns[kind, one] > self.turns[kind, other]).only_enforce_if(~goes_first)
            witnesses[one][other] = ~goes_first if kind == PARK else goes_first
            witnesses[other][one] = goes_first if kind == PARK else ~goes_first
        return witnesses


def _solve(model: cp_model.CpModel, work: float, deadline: Deadline, workers: int) -> tuple[cp_model.CpSolver, object]:
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = workers
    solver.parameters.max_deterministic_time = work
    solver.parameters.catch_sigint_signal = False
    return solver, off_main_thread(partial(solver.solve, model), solver.stop_search, deadline)
