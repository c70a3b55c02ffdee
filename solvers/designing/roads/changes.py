"""The small changes that a trial makes to its roads."""

import random
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dropsat.planners.roads.lanes import Lane, lane_along
from dropsat.planners.roads.laying import Facings
from dropsat.planners.roads.network import KINDS, Network
from dropsat.planners.roads.terrain import Floats, Terrain
from dropsat.planners.roads.traffic import near_a_road

from .painting import Painting
from .slices import NOBODY

UNEVEN = 0.35  # by which the price of paving differs from line to line when a way is laid afresh
MOST_AT_ONCE = 14  # ways that are laid afresh in one change
NEIGHBOURHOOD = 4  # lanes whose ways are laid afresh together, at most
WHIMS_AT_ONCE = 0.25  # the share of the lines
LEAST_HARM = 0.7  # stalls that any lane counts as spoiling
ON_A_ROAD = 0.15  # the share of a metre of open ground that one counts as where roads run already


class Works(NamedTuple):
    """All that a change may alter, and what it needs for that."""

    terrain: Terrain
    network: Network
    drafted: list[Facings]
    whims: Floats
    dice: random.Random


Change = Callable[[Works, Painting], None]


def move_a_road(works: Works, painting: Painting) -> None:
    """All the ways through one shared bend find others."""
    keys = works.network.bundle(works.network.ways)
    if len(keys) <= MOST_AT_ONCE:
        works.network.shuffle_paving(UNEVEN)
        works.network.lay_afresh(keys)


def reroute_neighbours(works: Works, painting: Painting) -> None:
    """A few lanes that lie side by side find other ways in, or out."""
    network, dice = works.network, works.dice
    lanes = _near(works, _poor_lane(works, painting), dice.randint(1, NEIGHBOURHOOD))
    kinds = dice.sample(KINDS, dice.randint(1, 2))
    network.shuffle_paving(UNEVEN)
    network.lay_afresh([(lane, kind) for kind in kinds for lane in lanes])


def drop_lanes(works: Works, painting: Painting) -> None:
    for lane in _near(works, _poor_lane(works, painting), works.dice.choice((1, 1, 2, 3))):
        works.network.remove(lane)


def resize_a_lane(works: Works, painting: Painting) -> None:
    """One of its ends moves by up to a stall, in or out."""
    lane = works.dice.choice(works.network.lanes)
    rear, front = lane[0].rear, lane[-1].front
    shift = works.dice.uniform(-0.6, 1) * works.terrain.length
    if works.dice.random() < 0.5:
        rear -= shift
    else:
        front += shift
    if rear <= front:
        works.network.remove(lane)
        works.network.add(lane_along(lane[0].line, rear, front, works.terrain.length))


def add_a_lane(works: Works, painting: Painting) -> None:
    """On a stretch of some line that no stall takes, and the longer and the emptier the likelier."""
    roadmap = works.network.roadmap
    stations = roadmap.stations
    free = (stations["stalls"] == 0) & stations["in_lot"] & ~stations["in_gate"]
    starts = free & ~(np.roll(free, 1) & (stations["straight"] == np.roll(stations["straight"], 1)))
    if not starts.any():
        return
    stretch = np.cumsum(starts)[free] - 1
    metres = np.where(near_a_road(roadmap.traffic, roadmap.spots[free]), ON_A_ROAD, 1.0)
    (chosen,) = works.dice.choices(range(starts.sum()), (np.bincount(stretch, metres) ** 3).tolist())
    own = stations[np.flatnonzero(free)[stretch == chosen]]

    rear, front = float(own["place"][0]), float(own["place"][-1])
    room_to_turn = min(1.5 * works.terrain.radius, (front - rear) / 2)
    rear += works.dice.uniform(0.3, 1) * room_to_turn
    front -= works.dice.uniform(0.3, 1) * room_to_turn
    works.network.shuffle_paving(UNEVEN)
    works.network.add(lane_along(int(own["line"][0]), rear, front, works.terrain.length))


def turn_a_lane(works: Works, painting: Painting) -> None:
    """One of the draft gets its ways again, facing either way. Those that have none are the likeliest."""
    laid = set(works.network.lanes)
    weights = [1 if laid.intersection(facings) else len(laid) for facings in works.drafted]
    (facings,) = works.dice.choices(works.drafted, weights)
    for lane in laid.intersection(facings):
        works.network.remove(lane)
    works.network.shuffle_paving(UNEVEN)
    for lane in sorted(facings, key=lambda lane: (lane in laid, works.dice.random())):
        if works.network.add(lane) < float("inf"):
            break


def shift_stalls(works: Works, painting: Painting) -> None:
    for line in sorted({each.berth.line for each in painting.placed}):
        if works.dice.random() < WHIMS_AT_ONCE:
            works.whims[line] = works.dice.random()


def _poor_lane(works: Works, painting: Painting) -> Lane:
    """The more stalls of others a lane's ways spoil, and the fewer it has itself, the likelier it is chosen."""
    stalls = np.ones(len(works.network.lanes))
    spoilt = np.full(len(stalls), LEAST_HARM)
    for each in painting.placed:
        if each.lane != NOBODY:
            stalls[each.lane] += 1
        for lane in each.crossed_by:
            spoilt[lane] += 1 / len(each.crossed_by)
    weights = (spoilt**2 / stalls).tolist()
    return works.dice.choices(works.network.lanes, weights)[0]


def _near(works: Works, lane: Lane, count: int) -> list[Lane]:
    """So many lanes, this one first."""

    def middle(lane: Lane) -> complex:
        berth = lane[len(lane) // 2]
        return works.network.lines[berth.line].at(berth.rear)

    return sorted(works.network.lanes, key=lambda other: abs(middle(other) - middle(lane)))[:count]
