"""How far a vehicle can drive from one pose, at each curvature and in both gears. One run settles all its steps."""

import math
from typing import Any, NamedTuple

import numpy as np

from dropsat.compiled.batch import (
    HALF,
    WIDTH,
    Table,
    columns_at,
    halves,
    item_of,
    least_of_halves,
    store,
    table_for,
    where,
)
from dropsat.compiled.jit import Records, helper

from ..geometry.collision import FIXED, Frame, Line, contact, encloses, grown, metres, overlaps, seen_from
from .motion import GAP, Motion
from .towed_path import INSIDE

RUN = np.dtype([("ahead", "f8"), ("behind", "f8"), ("ahead_by", "i8"), ("behind_by", "i8")])  # measures, and blockers
OUT_OF_REACH = -2.0  # in the place of an owner


class Outlook(NamedTuple):
    """A column of a table is an edge. Owners rise from column to column."""

    edges: Table
    near: Table  # those in reach of the latest pose, in its frame
    runs: Records  # from that pose, by curvature


class Contacts(NamedTuple):
    """A batch of each."""

    measure: float
    owner: float


def new_outlook(motion: Motion, edges: Records) -> Outlook:
    table = table_for(len(edges))
    table[:4, : len(edges)] = np.frombuffer(edges, np.float64).reshape(-1, 5).T[:4]  # numpy is slow with fields
    table[4, : len(edges)] = edges["owner"]
    return Outlook(table, np.empty((5, table.shape[1] + WIDTH)), np.empty(len(motion.curvatures), RUN))


@helper
def measure_runs(motion: Motion, frame: Frame, outlook: Outlook) -> None:
    """A batch holds four edges twice: for a lock to the left, and the same to the right. Straight is its own twin."""
    runs, curvatures = outlook.runs, motion.curvatures
    for steer in range(len(runs)):
        runs[steer].ahead = runs[steer].behind = math.inf
        runs[steer].ahead_by = runs[steer].behind_by = FIXED
    for first in range(0, _gather_near(motion, frame, outlook), HALF):
        ax, ay, bx, by, owner = columns_at(outlook.near, first)
        line, owner = Line(halves(ax, ax), halves(ay, ay), halves(bx, bx), halves(by, by)), halves(owner, owner)
        for right in range(0, len(runs), 2):
            left = max(right - 1, 0)
            ahead, behind = contact(motion.body, motion.reach, line, halves(curvatures[left], curvatures[right]))
            forwards, backwards = _nearest(ahead, owner), _nearest(behind, owner)
            _cut_short(runs[left], forwards, backwards, 0)
            _cut_short(runs[right], forwards, backwards, HALF)


@helper
def keep_backing_inside(motion: Motion, frame: Frame, boundary: Records, runs: Records) -> None:
    """Cut each run in reverse short where the bare body would cross the boundary, gates included."""
    bare = grown(motion.hull, -INSIDE)
    middle = (bare.back + bare.front) / 2
    inside = encloses(boundary, frame.x + middle * frame.cos, frame.y + middle * frame.sin)
    for index in range(len(boundary)):
        line = seen_from(frame, boundary[index])
        if overlaps(motion.reach, line) or not inside:
            for steer in range(len(runs)):
                run = runs[steer]
                ahead, behind = contact(bare, motion.reach, line, motion.curvatures[steer])
                if overlaps(bare, line) or not inside:
                    ahead = behind = 0.0
                if motion.backwards > 0 and ahead < run.ahead:
                    run.ahead, run.ahead_by = ahead, FIXED
                elif motion.backwards < 0 and behind < run.behind:
                    run.behind, run.behind_by = behind, FIXED


@helper
def free_metres(run: Any, curvature: float) -> tuple[float, float]:
    """Ahead and behind."""
    return metres(run.ahead, curvature) - GAP, metres(run.behind, curvature) - GAP


@helper
def longest_stretch(motion: Motion, runs: Records) -> float:
    """Metres, from contact to contact."""
    longest = 0.0
    for steer in range(len(runs)):
        ahead, behind = free_metres(runs[steer], motion.curvatures[steer])
        longest = max(longest, ahead + behind)
    return longest


@helper
def _gather_near(motion: Motion, frame: Frame, outlook: Outlook) -> int:
    """Returns their number. Nothing here branches on an edge, since no processor could predict that."""
    edges, near = outlook.edges, outlook.near
    axs, ays, bxs, bys, owners = near[0], near[1], near[2], near[3], near[4]
    for first in range(0, edges.shape[1], WIDTH):
        ax, ay, bx, by, owner = columns_at(edges, first)
        line = seen_from(frame, Line(ax, ay, bx, by))
        for row, values in ((axs, line.ax), (ays, line.ay), (bxs, line.bx), (bys, line.by)):
            store(row, first, values)
        store(owners, first, where(overlaps(motion.reach, line), owner, OUT_OF_REACH))
    count = np.uint64(0)
    for index in range(np.uint64(edges.shape[1])):
        for row in (axs, ays, bxs, bys, owners):
            row[count] = row[index]
        count += np.uint64(owners[index] != OUT_OF_REACH)
    store(axs, int(np.int64(count)), math.nan)  # fills up the last batch
    return int(np.int64(count))


@helper
def _nearest(measures: float, owners: float) -> Contacts:
    """For each half of a batch its least, and the first owner that has it."""
    least = least_of_halves(measures)
    return Contacts(least, least_of_halves(where(measures <= least, owners, math.inf)))


@helper
def _cut_short(run: Any, forwards: Contacts, backwards: Contacts, place: int) -> None:
    ahead, behind = item_of(forwards.measure, place), item_of(backwards.measure, place)
    run.ahead_by = int(where(ahead < run.ahead, item_of(forwards.owner, place), float(run.ahead_by)))
    run.behind_by = int(where(behind < run.behind, item_of(backwards.owner, place), float(run.behind_by)))
    run.ahead, run.behind = min(run.ahead, ahead), min(run.behind, behind)
