"""Who must wait for whom in a plan, and for how long if drivers are late."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dropsat.checker.clock import seconds_of
from dropsat.checker.course import ground_of
from dropsat.files.delays_file import measured_delays
from dropsat.model.plan import Plan

Floats = NDArray[np.float64]

NIGHTS = 1000  # drawn for a plan's figure, which is then steady to about 3%


class Turn(NamedTuple):
    """The earlier moves that must have set off before one can."""

    in_its_way: list[int]  # exits from the stalls that it crosses or takes
    passing: list[int]  # of a park: the moves that cross its stall first
    own: list[int]  # the vehicle's own move before, if it has one

    @property
    def all(self) -> list[int]:
        return self.in_its_way + self.passing + self.own


def turns_of(plan: Plan) -> list[Turn]:
    """The plan must be valid."""
    ground = ground_of(plan)
    last_exit: dict[int, int] = {}  # by stall, while it is vacant
    crossed_by: dict[int, list[int]] = defaultdict(list)
    last_move: dict[str, list[int]] = {}  # by vehicle
    turns = []
    for number, move in enumerate(plan.moves):
        stalls = {thing for _, thing in ground.course(move).meets if isinstance(thing, int)}
        turn = Turn([last_exit[stall] for stall in stalls if stall in last_exit], [], last_move.get(move.vehicle, []))
        last_move[move.vehicle] = [number]
        for stall in stalls:
            crossed_by[stall].append(number)
        if move.action == "exit":
            last_exit[move.stall] = number
            crossed_by[move.stall].clear()
        else:
            turn.passing.extend(crossed_by.pop(move.stall)[:-1])
            last_exit.pop(move.stall, None)
        turns.append(turn)
    return turns


def setting_off(ready: Floats, before: Sequence[Sequence[int]]) -> Floats:
    """By move, and perhaps by night: when each driver can go, who is ready then and waits for these earlier moves."""
    times = ready.copy()
    for number, earlier in enumerate(before):
        if earlier:
            times[number] = np.maximum(times[number], times[earlier].max(axis=0))
    return times


def held_minutes(plan: Plan) -> float:
    """The mean of a night on which departures are as late as the measured ones, and nobody leaves early."""
    exits = np.array([move.action == "exit" for move in plan.moves], np.bool_)
    departs = exits & np.array([not move.shunt for move in plan.moves], np.bool_)
    lateness = np.maximum(measured_delays().departures, 0.0)
    starts = np.array(seconds_of(plan)) + [move.start_s for move in plan.moves]
    ready = np.repeat(starts[:, None] / 60, NIGHTS, axis=1)
    ready[departs] += np.random.default_rng(0).choice(lateness, (int(departs.sum()), NIGHTS))
    before = [turn.in_its_way if is_exit else [] for turn, is_exit in zip(turns_of(plan), exits, strict=True)]
    waits = setting_off(ready, before) - ready
    return float(waits[departs].sum() / NIGHTS)
