"""Replays paced moves by the clock, and finds the vehicles that meet.

Each move is cut into short spans of time. Within one, every point of a body stays within a sagitta of the hull of its
first and last pose. Two spans whose hulls are that far apart are clear. Any others are halved until they are clear,
two of their poses meet, or they are too short to tell, which counts as meeting.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from msgspec import structs
from numpy.typing import NDArray

from ..model.plan import Move, Plan
from ..model.site import USUAL_KMH
from .clock import seconds_of
from .course import Ground, Spot, ground_of
from .fault import Fault, fault_at
from .paces import ROUNDED_METRES, is_well_formed
from .sweep import TOLERANCE, Floats, Indexes, Motion

LONGEST_SPAN = 5.0  # metres, to start with
SHORTEST_SPAN = 0.01  # metres; a span that is halved down to this counts as a pose
PAIRS_AT_ONCE = 1_000_000  # which bounds the memory where hundreds move together

# From one time to another, a unit goes steadily from one distance along a piece of its motion to another.
SPAN = np.dtype(
    [("unit", "i8"), ("piece", "i8"), ("start", "f8"), ("end", "f8"), ("start_m", "f8"), ("end_m", "f8")], align=True
)
Spans = NDArray[np.void]


class Meeting(NamedTuple):
    """Of `plan.moves[move]` with an earlier move, or with a vehicle that stands in a stall."""

    move: int
    other: int | None
    vehicle: str
    seconds: float  # from the move's time
    behind: float  # seconds between the two on the same ground; 0 if they are there together


class _Body(NamedTuple):
    """A vehicle during one move, or as it stands in the way of one."""

    vehicle: str
    move: int
    stands: bool
    is_new: bool  # whether it was not in the last plan that was found clear
    units: Sequence[Motion]
    seconds: Floats
    metres: Floats


class _Standing(NamedTuple):
    vehicle: str
    spot: Spot
    since: float
    until: float


def met_by_the_clock(plan: Plan) -> Iterator[Fault]:
    for move, other, vehicle, seconds, behind in meetings(plan):
        when = f"{abs(seconds):.1f} s {'before' if seconds < 0 else 'after'} its time"
        whom = f"vehicle {vehicle!r}" + (", which stands in its stall then" if other is None else f" of moves[{other}]")
        if behind:
            apart = f"{behind:.1f} s apart, and headway_s is {plan.rules.headway_s:g}"
            yield fault_at(plan, move, "headway_s", f"{when}, it is on the same ground as {whom}, {apart}")
        else:
            yield fault_at(plan, move, "collision", f"{when}, it meets {whom}")


def overlaps(plan: Plan) -> list[Meeting]:
    """For a plan without paces: who would meet if each move started at its time, and ran at `USUAL_KMH`."""
    moves = []
    for move in plan.moves:
        length = move.manoeuvre.length
        moves.append(structs.replace(move, pace=((0.0, 0.0), (length / USUAL_KMH * 3.6, length))))
    return meetings(structs.replace(plan, moves=tuple(moves)))


def meetings(plan: Plan) -> list[Meeting]:
    """One for each pair that meets. Moves whose stall, type or pace is wrong are left to the other checks."""
    ground = ground_of(plan)
    times = seconds_of(plan)
    moves = {
        number: move
        for number, move in enumerate(plan.moves if times else ())
        if move.stall in ground.stalls and move.type in ground.types and is_well_formed(move)
    }
    keys = {number: (times[number], move) for number, move in moves.items()}
    headway = plan.rules.headway_s or 0.0
    bodies = list(_in_the_way(plan, ground, moves, times))
    for number, move in moves.items():
        seconds, metres = np.array(move.pace).T
        is_new = keys[number] not in ground.clear_together
        bodies.append(_Body(move.vehicle, number, False, is_new, ground.units(move), times[number] + seconds, metres))
    found = _Replay(_not_alone(bodies, headway), headway, plan.rules.clearance).meetings()
    if moves and not found:
        ground.clear_together = frozenset(keys.values())
    return sorted(
        (each._replace(seconds=each.seconds - times[each.move]) for each in found), key=lambda each: each.move
    )


def _in_the_way(plan: Plan, ground: Ground, moves: dict[int, Move], times: Sequence[float]) -> Iterator[_Body]:
    """Each vehicle that stands, for some of a move's time, in a stall where that move would strike it."""
    stays = _stays(plan, ground, moves, times)
    for number, move in moves.items():
        start = times[number] + move.start_s
        end = times[number] + move.end_s
        for thing in {thing for _, thing in ground.course(move).meets}:
            for vehicle, spot, since, until in stays.get(thing, ()):
                at_once = since < end and start < until and vehicle != move.vehicle
                if at_once and ground.strikes(move, spot) is not None:
                    seconds = np.array([max(since, start), min(until, end)])
                    yield _Body(vehicle, number, True, True, ground.units(spot), seconds, np.zeros(2))


def _stays(
    plan: Plan, ground: Ground, moves: dict[int, Move], times: Sequence[float]
) -> dict[int | str, list[_Standing]]:
    """By stall. A vehicle stands from the end of its park to the start of its exit."""
    inside = {
        each.vehicle: _Standing(each.vehicle, Spot(each.stall, each.type, each.bend_deg or 0.0), -math.inf, math.inf)
        for each in plan.standing
        if each.stall in ground.stalls and each.type in ground.types
    }
    over = []
    for number, move in moves.items():
        if move.action == "park":
            inside[move.vehicle] = _Standing(move.vehicle, ground.spot(move), times[number] + move.end_s, math.inf)
        elif stay := inside.pop(move.vehicle, None):
            over.append(stay._replace(until=times[number] + move.start_s))
    stays: dict[int | str, list[_Standing]] = defaultdict(list)
    for stay in (*over, *inside.values()):
        if stay.since < stay.until:
            stays[stay.spot.stall].append(stay)
    return stays


def _not_alone(bodies: Sequence[_Body], headway: float) -> list[_Body]:
    """Those that share some time with another, where one of the two is new."""
    starts = np.array([body.seconds[0] for body in bodies])
    ends = np.array([body.seconds[-1] for body in bodies])
    is_new = np.array([body.is_new for body in bodies], np.bool_)
    kept = np.zeros(len(bodies), np.bool_)
    for one, other in _close_in_time(starts, ends, headway):
        counts = is_new[one] | is_new[other]
        kept[one[counts]] = kept[other[counts]] = True
    return [body for body, is_kept in zip(bodies, kept, strict=True) if is_kept]


def _close_in_time(starts: Floats, ends: Floats, headway: float) -> Iterator[tuple[Indexes, Indexes]]:
    """All pairs of intervals that overlap or lie less than the headway apart, some at a time."""
    order = np.argsort(starts)
    places = np.arange(len(order))
    counts = np.maximum(np.searchsorted(starts[order], ends[order] + headway) - places - 1, 0)
    for batch in np.split(places, np.flatnonzero(np.diff(counts.cumsum() // PAIRS_AT_ONCE))):
        own = counts[batch]
        first = batch.repeat(own)
        ahead = np.arange(len(first)) - (own.cumsum() - own).repeat(own)
        yield order[first], order[first + 1 + ahead]


class _Replay:
    def __init__(self, bodies: Sequence[_Body], headway: float, clearance: float) -> None:
        self.bodies = bodies
        self.headway = headway
        self.clearance = clearance
        self.units = [unit for body in bodies for unit in body.units]
        self.owners = np.array([number for number, body in enumerate(bodies) for _ in body.units], np.intp)
        self.found: dict[int, Meeting] = {}  # by pair of bodies

    def meetings(self) -> list[Meeting]:
        if not self.bodies:
            return []
        cut = (_spans_of(self.bodies[owner], self.units[unit], unit) for unit, owner in enumerate(self.owners))
        spans = np.concatenate(list(cut))
        corners, sagittas = self._hulls(spans)
        margins = (sagittas + self.clearance / 2)[:, None]
        low_x, low_y = (corners.min(axis=1) - margins).T
        high_x, high_y = (corners.max(axis=1) + margins).T
        owners = self.owners[spans["unit"]]
        for one, other in _close_in_time(spans["start"].copy(), spans["end"].copy(), self.headway):
            near = (owners[one] != owners[other]) & (low_x[one] <= high_x[other]) & (low_x[other] <= high_x[one])
            one, other = one[near], other[near]
            near = (low_y[one] <= high_y[other]) & (low_y[other] <= high_y[one])
            near &= self._concern_each_other(owners[one], owners[other])
            self._settle(spans[one[near]], spans[other[near]])
        return list(self.found.values())

    def _concern_each_other(self, one: Indexes, other: Indexes) -> NDArray[np.bool_]:
        """Two moves of two vehicles, or a move and one that stands in its way."""
        vehicles, moves, stands, is_new = (np.array(each) for each in zip(*(b[:4] for b in self.bodies), strict=True))
        vehicles = np.unique(vehicles, return_inverse=True)[1]
        both_move = ~stands[one] & ~stands[other] & (is_new[one] | is_new[other])
        in_the_way = (stands[one] != stands[other]) & (moves[one] == moves[other])
        return np.asarray((vehicles[one] != vehicles[other]) & (both_move | in_the_way))

    def _settle(self, one: Spans, other: Spans) -> None:
        while len(one):
            gaps = np.maximum(one["start"], other["start"]) - np.minimum(one["end"], other["end"])
            needed = np.where(gaps < 0, self.clearance, 0.0)
            (mine, my_sagittas), (theirs, their_sagittas) = self._hulls(one), self._hulls(other)
            doubtful = (gaps < self.headway) & ~np.isin(self._pairs(one, other), list(self.found))
            doubtful[doubtful] = _within(
                mine[doubtful], theirs[doubtful], (needed + my_sagittas + their_sagittas)[doubtful]
            )
            one, other = one[doubtful], other[doubtful]
            unsure = ~self._note_those_that_meet(one, other, needed[doubtful])
            one, other = one[unsure], other[unsure]
            is_longer = _metres(one) >= _metres(other)
            longer, shorter = np.where(is_longer, one, other), np.where(is_longer, other, one)
            one, other = _halves(longer), np.tile(shorter, 2)

    def _note_those_that_meet(self, one: Spans, other: Spans, needed: Floats) -> NDArray[np.bool_]:
        """Each is taken at the instant that is nearest to the other's time."""
        middle = (np.maximum(one["start"], other["start"]) + np.minimum(one["end"], other["end"])) / 2
        mine, theirs = (middle.clip(spans["start"], spans["end"]) for spans in (one, other))
        meet = _within(self._corners(one, mine, TOLERANCE), self._corners(other, theirs, TOLERANCE), needed)
        meet |= np.maximum(_metres(one), _metres(other)) < SHORTEST_SPAN
        hits = np.flatnonzero(meet)
        hits = hits[np.lexsort((mine[hits], abs(mine - theirs)[hits]))]
        pairs, firsts = np.unique(self._pairs(one[hits], other[hits]), return_index=True)
        for pair, hit in zip(pairs.tolist(), hits[firsts].tolist(), strict=True):
            bodies = (self.bodies[number] for number in divmod(pair, len(self.bodies)))
            met, mover = sorted(bodies, key=lambda body: (body.move, not body.stands))
            earlier = None if met.stands else met.move
            self.found[pair] = Meeting(mover.move, earlier, met.vehicle, mine[hit], abs(mine[hit] - theirs[hit]))
        return meet

    def _pairs(self, one: Spans, other: Spans) -> Indexes:
        mine, theirs = self.owners[one["unit"]], self.owners[other["unit"]]
        return np.asarray(np.minimum(mine, theirs) * len(self.bodies) + np.maximum(mine, theirs))

    def _hulls(self, spans: Spans) -> tuple[Floats, Floats]:
        """The corners at both ends of each span, and its sagitta."""
        corners = np.zeros((len(spans), 8, 2))
        sagittas = np.zeros(len(spans))
        for unit, own in self._by_unit(spans):
            pieces = spans["piece"][own]
            ends = np.stack((spans["start_m"][own], spans["end_m"][own]), axis=1)
            corners[own] = unit.corners(pieces.repeat(2), ends.ravel(), 2 * TOLERANCE).reshape(-1, 8, 2)
            sagittas[own] = unit.swerve(pieces)
        return corners, sagittas * _metres(spans) ** 2 / 8

    def _corners(self, spans: Spans, times: Floats, shrink: float) -> Floats:
        shares = (times - spans["start"]) / np.maximum(spans["end"] - spans["start"], 1e-12)
        travelled = spans["start_m"] + shares * (spans["end_m"] - spans["start_m"])
        corners = np.zeros((len(spans), 4, 2))
        for unit, own in self._by_unit(spans):
            corners[own] = unit.corners(spans["piece"][own], travelled[own], shrink)
        return corners

    def _by_unit(self, spans: Spans) -> Iterator[tuple[Motion, Indexes]]:
        order = np.argsort(spans["unit"], kind="stable")
        units, firsts = np.unique(spans["unit"][order], return_index=True)
        return zip((self.units[unit] for unit in units), np.split(order, firsts[1:]), strict=False)


def _spans_of(body: _Body, motion: Motion, unit: int) -> Spans:
    """Cut at every point of the pace and at every end of a piece."""
    ends = abs(motion.lengths).cumsum()
    if not len(ends) or abs(ends[-1] - body.metres[-1]) > 2 * ROUNDED_METRES:  # the replay refuses such a path
        return np.zeros(0, SPAN)
    marks = np.concatenate((ends, np.arange(0, ends[-1], LONGEST_SPAN)))
    times = np.union1d(body.seconds, np.interp(marks, body.metres, body.seconds))
    metres = np.interp(times, body.seconds, body.metres)
    pieces = np.searchsorted(ends, (metres[:-1] + metres[1:]) / 2).clip(max=len(ends) - 1)
    lengths = motion.lengths[pieces]
    before = ends[pieces] - abs(lengths)
    spans = np.zeros(len(pieces), SPAN)
    spans["unit"] = unit
    spans["piece"] = pieces
    spans["start"], spans["end"] = times[:-1], times[1:]
    spans["start_m"] = (metres[:-1] - before) * np.sign(lengths)
    spans["end_m"] = (metres[1:] - before) * np.sign(lengths)
    return spans


def _metres(spans: Spans) -> Floats:
    return np.asarray(abs(spans["end_m"] - spans["start_m"]))


def _halves(spans: Spans) -> Spans:
    first, second = spans.copy(), spans.copy()
    first["end"] = second["start"] = (spans["start"] + spans["end"]) / 2
    first["end_m"] = second["start_m"] = (spans["start_m"] + spans["end_m"]) / 2
    return np.concatenate((first, second))


def _within(one: Floats, other: Floats, metres: Floats) -> NDArray[np.bool_]:
    """Whether the hulls of two sets of corners come that near."""
    if not len(one):
        return np.zeros(0, np.bool_)
    mine, theirs = (shapely.convex_hull(shapely.linestrings(corners)) for corners in (one, other))
    return np.asarray(shapely.distance(mine, theirs) <= metres)
