"""Simulated annealing over stalls, for costs that arise between a move and each stay in a stall on its way.

That is a quadratic assignment problem. As in Taillard's search for it (1991), tables hold what every stay would cost in
every stall, so that a change is priced in a few steps, and only one that is taken costs more.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dropsat.compiled.jit import helper, kernel, routine

from .insertion import Floats, Ways
from .timeline import LEAVE, NOWHERE, PARK

Integers = NDArray[np.int64]

TRADING = 0.8  # the share of the changes in which two stays trade stalls; in the others one moves alone
NOBODY = -1


class Crossings(NamedTuple):
    """The ways, each as a list of the stalls that it crosses and its own."""

    first: Integers  # as in `Ways`
    starts: Integers  # by way: where its stalls start below, with one more to end the last
    stalls: Integers
    crosses: NDArray[np.bool_]  # [way, stall]
    way_costs: Floats
    stall_costs: Floats  # [stay, stall]


class State(NamedTuple):
    """Move 2 x stay + kind is a stay's park or its exit."""

    pair_costs: Floats  # [move, stay]: if that stay has a stall on the move's way
    types: Integers  # by stay
    stalls: Integers
    ways: Integers  # by move
    met: Floats  # [stall, move]: what the move pays for crossing it
    caused: Floats  # [stall, stay]: what all moves that cross it would pay for that stay there
    by_stay: Floats  # `pair_costs` transposed, so that both tables are kept up along rows
    chosen: Integers  # [which of two stays, kind]: the ways of the change that was priced last


class Changes(NamedTuple):
    """To try, one after another."""

    stays: Integers
    others: Integers  # whom each trades stalls with, or NOBODY
    stalls: Integers  # where it goes if it trades with nobody
    allowed: Floats  # what each may cost, and still be taken


def crossings_of(ways: Ways, wants: Integers, metre: float) -> Crossings:
    """`metre` is the cost of a metre of driving."""
    stalls = ways.first.shape[2] - 1
    crosses = np.unpackbits(ways.needs.view(np.uint8), axis=1, count=stalls, bitorder="little").astype(np.bool_)
    own = np.tile(np.arange(stalls), ways.first.shape[0] * ways.first.shape[1])
    crosses[np.arange(len(crosses)), own.repeat(np.diff(ways.first).ravel())] = True
    starts = np.concatenate(([0], crosses.sum(axis=1).cumsum()))
    listed = np.ascontiguousarray(crosses.nonzero()[1])
    return Crossings(ways.first, starts, listed, crosses, metre * ways.driving_cost, metre * ways.stall_costs[wants])


def state_of(crossings: Crossings, pair_costs: Floats, types: Integers, stalls: Integers) -> State:
    """With each move on its cheapest way."""
    size = crossings.crosses.shape[1]
    by_stay = np.ascontiguousarray(pair_costs.T)
    met = np.zeros((size, len(pair_costs)))
    for stall, row in zip(stalls.tolist(), by_stay, strict=True):
        met[stall] += row
    ways = np.full(len(pair_costs), NOWHERE)
    caused = np.zeros((size, len(stalls)))
    state = State(pair_costs, types, stalls.copy(), ways, met, caused, by_stay, np.zeros((2, 2), np.int64))
    none = np.zeros(0, np.int64)
    anneal(crossings, state, Changes(none, none, none, np.zeros(0)))
    return state


def cost_of(crossings: Crossings, state: State) -> float:
    stays = np.arange(len(state.stalls))
    in_stalls = state.caused[state.stalls, stays] + crossings.stall_costs[stays, state.stalls]
    return float(in_stalls.sum() + crossings.way_costs[state.ways].sum())


def changes_among(
    stays: Integers, others: Integers, stalls: int, temperature: float, dice: np.random.Generator
) -> Changes:
    """One for each of these stays: to trade with one of the others, or to move to any stall."""
    size = len(stays)
    partners = np.where(dice.random(size) < TRADING, others[dice.integers(len(others), size=size)], NOBODY)
    return Changes(stays, partners, dice.integers(stalls, size=size), temperature * dice.standard_exponential(size))


@kernel
def anneal(crossings: Crossings, state: State, changes: Changes) -> None:
    """First, all moves take their cheapest ways."""
    for stay in range(len(state.stalls)):
        _best_ways(crossings, state, 0, stay, state.stalls[stay], NOBODY, math.inf)
        _put(crossings, state, 0, stay, state.stalls[stay])
    for number in range(len(changes.stays)):
        stay, other, stall = changes.stays[number], changes.others[number], changes.stalls[number]
        if other != NOBODY:
            stall = state.stalls[other]
        if stall == state.stalls[stay]:
            other = NOBODY
        _try(crossings, state, stay, stall, other, changes.allowed[number])


@helper
def _try(crossings: Crossings, state: State, stay: int, stall: int, other: int, allowed: float) -> None:
    """Move a stay to a stall, and any other from there to the stay's own, if that costs less than `allowed` more."""
    old_stall = state.stalls[stay]
    allowed += _own_cost(crossings, state, stay) - _cost_there(crossings, state, stay, stall, other)
    if other != NOBODY:
        allowed += _own_cost(crossings, state, other) - _cost_there(crossings, state, other, old_stall, stay)
        allowed -= _paid_for(crossings, state, stay, other, stall) + _paid_for(crossings, state, other, stay, old_stall)
    if allowed > 0:
        allowed -= _best_ways(crossings, state, 0, stay, stall, other, allowed)
    if allowed > 0 and other != NOBODY:
        allowed -= _best_ways(crossings, state, 1, other, old_stall, stay, allowed)
    if allowed > 0:
        _put(crossings, state, 0, stay, stall)
        if other != NOBODY:
            _put(crossings, state, 1, other, old_stall)


@routine
def _own_cost(crossings: Crossings, state: State, stay: int) -> float:
    """All that would be saved without a stay."""
    stall = state.stalls[stay]
    cost: float = state.caused[stall, stay] + crossings.stall_costs[stay, stall]
    for move in (2 * stay + PARK, 2 * stay + LEAVE):
        way = state.ways[move]
        cost += crossings.way_costs[way]
        for entry in range(crossings.starts[way], crossings.starts[way + 1]):
            cost += state.met[crossings.stalls[entry], move]
    return cost


@routine
def _cost_there(crossings: Crossings, state: State, stay: int, stall: int, other: int) -> float:
    """Of a stay in a stall, but for its own moves and those of the other."""
    cost: float = state.caused[stall, stay] + crossings.stall_costs[stay, stall]
    if other != NOBODY:
        cost -= _paid_for(crossings, state, other, stay, stall)
    return cost


@routine
def _paid_for(crossings: Crossings, state: State, mover: int, stay: int, stall: int) -> float:
    """What the moves of one stay pay for another in this stall."""
    paid = 0.0
    for move in (2 * mover + PARK, 2 * mover + LEAVE):
        if crossings.crosses[state.ways[move], stall]:
            paid += state.pair_costs[move, stay]
    return paid


@routine
def _best_ways(
    crossings: Crossings, state: State, which: int, stay: int, stall: int, other: int, limit: float
) -> float:
    """The cost of a stay's cheapest ways at a stall, once the other has traded with it. They go into `chosen`."""
    type = state.types[stay]
    total = 0.0
    for kind in (PARK, LEAVE):
        move = 2 * stay + kind
        least = limit - total
        for way in range(crossings.first[kind, type, stall], crossings.first[kind, type, stall + 1]):
            cost = crossings.way_costs[way]
            if other != NOBODY and not crossings.crosses[way, state.stalls[stay]]:
                cost -= state.pair_costs[move, other]
            for entry in range(crossings.starts[way], crossings.starts[way + 1]):
                cost += state.met[crossings.stalls[entry], move]
            if cost < least:
                least = cost
                state.chosen[which, kind] = way
        if least >= limit - total:
            return math.inf
        total += least
    return total


@routine
def _put(crossings: Crossings, state: State, which: int, stay: int, stall: int) -> None:
    """With the ways in `chosen`."""
    if stall != state.stalls[stay]:
        _add(state.met, state.stalls[stay], state.by_stay, stay, -1.0)
        _add(state.met, stall, state.by_stay, stay, 1.0)
        state.stalls[stay] = stall
    for kind in (PARK, LEAVE):
        move = 2 * stay + kind
        old, new = state.ways[move], state.chosen[which, kind]
        if old != NOWHERE:
            _shift(crossings, state, move, old, new, -1.0)
        _shift(crossings, state, move, new, old, 1.0)
        state.ways[move] = new


@routine
def _shift(crossings: Crossings, state: State, move: int, way: int, other_way: int, sign: float) -> None:
    """Add a move to `caused`, or take it out, at the stalls that one way crosses and the other does not."""
    for entry in range(crossings.starts[way], crossings.starts[way + 1]):
        stall = crossings.stalls[entry]
        if other_way == NOWHERE or not crossings.crosses[other_way, stall]:
            _add(state.caused, stall, state.pair_costs, move, sign)


@routine
def _add(table: Floats, row: int, source: Floats, source_row: int, sign: float) -> None:
    for column in range(table.shape[1]):
        table[row, column] += sign * source[source_row, column]
