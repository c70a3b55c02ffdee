"""Simulated annealing over stalls for stays, using only manoeuvres that are already known.

It finds plans for large lots much sooner than SAT, prefers easy manoeuvres, and keeps the plan that serves the most.
It proves nothing. A stay whose move is blocked counts as lost, and dropping it can only help the others, so every
state stands for a valid plan.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dropsat.deadline import Deadline
from dropsat.model.conditions import Access
from dropsat.model.schedule import Schedule
from dropsat.planners.collision import Records
from dropsat.planners.jit import helper, kernel

from .timeline import APPEAR, LEAVE, NOWHERE, PARK, Assignment, Timeline

Ints = NDArray[np.int64]
Ways = Mapping[tuple[int, int, int], Sequence[tuple[int, float]]]  # (PARK or LEAVE, type, stall): (vacant, difficulty)

SLOT = np.dtype([("kind", "i8"), ("stay", "i8"), ("tie_first", "i8"), ("tie_size", "i8")])
STAY = np.dtype(
    [
        ("type", "i8"),
        ("vehicle", "i8"),
        ("stall", "i8"),
        ("begins", "i8"),
        ("parks", "i8"),
        ("leaves", "i8"),
        ("due", "i8"),  # the first slot of the tie in which the timetable has it leave
        ("lost", "?"),
    ]
)
SCORE = np.dtype([("energy", "f8"), ("best", "f8"), ("dice", "u8")])

WORD = 63  # stalls in a word of a mask; the sign bit stays clear
LOST_STAY = 0.2  # of the 1 that a lost vehicle costs, the part that each further lost stay of it costs again
BLOCKER = 0.25  # for each vehicle in the way: a slope towards being served
LEFT_OUT = 0.35  # a little more than one blocker, so that a stay would rather keep trying
SWAP_METRES = 15.0  # taking another's departure counts as this much difficulty
METRE = 1e-4  # of difficulty, for each move


class _Known(NamedTuple):
    first: Ints  # [kind, type, stall]: where its manoeuvres start below, with one more stall to end the last
    needs: Ints  # [manoeuvre, word]
    ease: NDArray[np.float64]
    swap: float
    interchangeable: bool


class _State(NamedTuple):
    slots: Records
    stays: Records
    best_slots: Records
    best_stays: Records
    score: Records
    holders: Ints  # by stall, during a replay
    occupied: Ints  # the same as a mask
    present: Ints  # as `occupied`, and whoever left during an arrival's window
    missed: NDArray[np.bool_]  # by vehicle


class Cooling(NamedTuple):
    """Temperatures, in lost vehicles."""

    hot: float
    cold: float


SERVE = Cooling(0.25, 0.06)
EASE = Cooling(20 * METRE, 0.3 * METRE)


def anneal(
    timeline: Timeline,
    stalls: int,
    ways: Ways,
    start: Assignment,
    cooling: Cooling,
    steps: int,
    seed: int,
    deadline: Deadline,
) -> Assignment:
    """The best assignment met. With SERVE it stops as soon as nobody is lost."""
    known, state = _known(timeline, stalls, ways), _state(timeline, stalls, start, seed)
    enough = LOST_STAY / 2 if cooling is SERVE else -math.inf
    stages = 20 + steps * (len(timeline.slots) + known.needs.size // 8) // 30_000_000
    _run(known, state, 0, 1.0)
    for temperature in np.geomspace(*cooling, stages):
        if deadline.passed or state.score["best"][0] < enough:
            break
        _run(known, state, steps // stages, temperature)
    stays = state.best_stays
    return Assignment(
        tuple(np.where(stays["lost"], NOWHERE, stays["stall"]).tolist()), tuple(state.best_slots["stay"].tolist())
    )


def anneal_schedule(
    parks: Access, exits: Access, pi: Schedule, scale: int, seed: int, deadline: Deadline
) -> tuple[int, ...] | None:
    """A parking sequence that serves the schedule, if one is met. The work grows with `scale`."""
    timeline = Timeline.of_schedule(pi)
    ways = {
        (kind, 0, stall): [(clause, 0.0) for clause in dnf]
        for kind, access in ((PARK, parks), (LEAVE, exits))
        for stall, dnf in enumerate(access)
    }
    steps = 50 * len(pi) ** 2 * scale
    found = anneal(timeline, len(pi), ways, timeline.nobody(), SERVE, steps, seed + scale, deadline)
    return None if NOWHERE in found.stalls else found.stalls


def _known(timeline: Timeline, stalls: int, ways: Ways) -> _Known:
    first = np.zeros((2, max(timeline.types) + 1, stalls + 1), np.int64)
    rows: list[tuple[int, float]] = []
    for place in np.ndindex(first.shape):
        first[place] = len(rows)
        rows += sorted(ways.get((place[0], place[1], place[2]), ()), key=lambda way: way[1])
    words = stalls // WORD + 1
    needs = np.array([[vacant >> WORD * word & 2**WORD - 1 for word in range(words)] for vacant, _ in rows], np.int64)
    # However hard the manoeuvres, together they must weigh less than one lost stay.
    ease = np.array([difficulty for _, difficulty in rows], np.float64)
    weight = min(METRE, LOST_STAY / 4 / (1 + len(timeline.slots) * (ease.max(initial=0) + SWAP_METRES)))
    return _Known(first, needs.reshape(-1, words), ease * weight, SWAP_METRES * weight, timeline.interchangeable)


def _state(timeline: Timeline, stalls: int, start: Assignment, seed: int) -> _State:
    taken = zip(timeline.slots, start.order, strict=True)
    slots = np.array([(slot.kind, stay, slot.tie.start, len(slot.tie)) for slot, stay in taken], SLOT)
    due = [timeline.slots[place.leaves].tie.start for place in timeline.places(timeline.nobody().order)]
    rows = zip(timeline.types, timeline.vehicles, start.stalls, timeline.places(start.order), due, strict=True)
    stays = np.array([(type, vehicle, stall, *place, tie, False) for type, vehicle, stall, place, tie in rows], STAY)
    return _State(
        slots=slots,
        stays=stays,
        best_slots=slots.copy(),
        best_stays=stays.copy(),
        score=np.array([(0.0, math.inf, np.random.default_rng(abs(seed)).integers(2**62))], SCORE),
        holders=np.zeros(stalls, np.int64),
        occupied=np.zeros(stalls // WORD + 1, np.int64),
        present=np.zeros(stalls // WORD + 1, np.int64),
        missed=np.zeros(len(stays), np.bool_),
    )


@kernel
def _run(known: _Known, state: _State, steps: int, temperature: float) -> None:
    score, stays, slots = state.score[0], state.stays, state.slots
    score.energy = _replay(known, state, math.inf)
    for _ in range(steps):
        limit = score.energy - temperature * math.log((1 + _roll(state, 2**30)) / 2**30)
        one = _roll(state, len(slots))
        other = _partner(known, state, one) if _roll(state, 4) == 0 else one
        stay, rival = slots[one].stay, -1
        was = stall = stays[stay].stall
        if other != one:
            _swap(state, one, other)
        else:
            stall = _roll(state, len(state.holders) + 1) - 1
            if stall == was or not _usable(known, stays[stay].type, stall):
                continue
            rival = _rival(state, stay, stall)
            stays[stay].stall = stall
            if rival >= 0:
                stays[rival].stall = was if _usable(known, stays[rival].type, was) else NOWHERE
        energy = _replay(known, state, limit)
        if energy <= limit:
            score.energy = energy
        elif other != one:
            _swap(state, one, other)
        else:
            stays[stay].stall = was
            if rival >= 0:
                stays[rival].stall = stall


@helper
def _roll(state: _State, sides: int) -> int:
    """The high bits of Knuth's linear congruential generator. Unsigned, since LLVM assumes no signed overflow."""
    score = state.score[0]
    score.dice = score.dice * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return int(np.int64(score.dice >> np.uint64(33))) * sides >> 31


@helper
def _usable(known: _Known, type: int, stall: int) -> bool:
    first = known.first
    return stall == NOWHERE or (
        first[PARK, type, stall] < first[PARK, type, stall + 1]
        and first[LEAVE, type, stall] < first[LEAVE, type, stall + 1]
    )


@helper
def _rival(state: _State, stay: int, stall: int) -> int:
    """A stay that has this stall at some time when `stay` would, or -1."""
    mine = state.stays[stay]
    for index in range(len(state.stays)):
        theirs = state.stays[index]
        if theirs.stall == stall != NOWHERE and theirs.begins < mine.leaves and mine.begins < theirs.leaves:
            return index
    return -1


@helper
def _partner(known: _Known, state: _State, one: int) -> int:
    """A slot whose stay may trade places with that of this one; or the slot itself."""
    slot = state.slots[one]
    if known.interchangeable and slot.kind == LEAVE and _roll(state, 2):
        mine, theirs = state.stays[slot.stay], state.stays[_roll(state, len(state.stays))]
        allowed = mine.type == theirs.type and mine.parks < theirs.leaves and theirs.parks < one
        return theirs.leaves if allowed else one
    other: int = slot.tie_first + _roll(state, slot.tie_size)
    return other


@helper
def _swap(state: _State, one: int, other: int) -> None:
    slots = state.slots
    slots[one].stay, slots[other].stay = slots[other].stay, slots[one].stay
    for index in (one, other):
        stay = state.stays[slots[index].stay]
        if slots[index].kind == LEAVE:
            stay.leaves = index
        else:  # arrivals are tied only where they have no windows
            stay.begins = stay.parks = index


@helper
def _replay(known: _Known, state: _State, limit: float) -> float:
    """Play the day and return its energy, or stop early once that passes `limit`. Keeps the best plan met."""
    for stall in range(len(state.holders)):
        state.holders[stall] = 0
    for word in range(len(state.occupied)):
        state.occupied[word] = 0
    for index in range(len(state.stays)):
        state.stays[index].lost = state.missed[index] = False
    worth = slope = 0.0  # of the valid plan that this state stands for, and what only guides the search
    for index in range(len(state.slots)):
        kind, stay = state.slots[index].kind, state.stays[state.slots[index].stay]
        blockers = 0
        if stay.stall == NOWHERE:
            slope += LEFT_OUT * (kind == LEAVE)
        else:
            if index == stay.begins:
                blockers = state.holders[stay.stall]
                _hold(state, stay.stall, 1)
            if kind == LEAVE:
                _hold(state, stay.stall, -1)
                worth += known.swap * (state.slots[index].tie_first != stay.due)
            if kind != APPEAR:
                bystanders = state.occupied
                if kind == PARK and stay.begins < index:
                    _gather(state, stay.begins, index)
                    bystanders = state.present
                in_the_way, ease = _easiest(known, bystanders, kind, stay.type, stay.stall)
                blockers += in_the_way
                worth += ease
            slope += BLOCKER * blockers
        if (blockers or stay.stall == NOWHERE) and not stay.lost:
            worth += LOST_STAY if state.missed[stay.vehicle] else 1.0
            stay.lost = state.missed[stay.vehicle] = True
        if worth + slope > limit:
            return math.inf
    if worth < state.score[0].best:
        state.score[0].best = worth
        for index in range(len(state.slots)):
            state.best_slots[index] = state.slots[index]
        for index in range(len(state.stays)):
            state.best_stays[index] = state.stays[index]
    return worth + slope


@helper
def _hold(state: _State, stall: int, change: int) -> None:
    state.holders[stall] += change
    word, bit = stall // WORD, 1 << stall % WORD
    state.occupied[word] = state.occupied[word] | bit if state.holders[stall] else state.occupied[word] & ~bit


@helper
def _gather(state: _State, begins: int, now: int) -> None:
    """Fill `present` for an arrival whose window opened at the slot `begins`."""
    for word in range(len(state.occupied)):
        state.present[word] = state.occupied[word]
    for index in range(begins, now):
        stall = state.stays[state.slots[index].stay].stall
        if state.slots[index].kind == LEAVE and stall != NOWHERE:
            state.present[stall // WORD] |= 1 << stall % WORD


@helper
def _easiest(known: _Known, occupied: Ints, kind: int, type: int, stall: int) -> tuple[int, float]:
    """The fewest vehicles in the way of any known manoeuvre, and the cost of the easiest with none."""
    fewest = 8
    for way in range(known.first[kind, type, stall], known.first[kind, type, stall + 1]):
        in_the_way = 0
        for word in range(len(occupied)):
            bits = known.needs[way, word] & occupied[word]
            while bits:
                bits &= bits - 1
                in_the_way += 1
        if in_the_way == 0:
            return 0, known.ease[way]
        fewest = min(fewest, in_the_way)
    return fewest, 0.0
