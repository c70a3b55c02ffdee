"""A night's moves as drivers make them with no clock: each sets off when it can, follows, and gives way.

Two drives clash wherever they cover the same ground: at a crossing, from where they merge, or all along a narrow road.
Whoever reaches a clash first goes first, and the other enters each step of it only once that is a headway behind. A
driver also lets past whoever has still to cross the stall that it is heading for. And it keeps a junction clear: it
lets the other go first where it would stand in the clash, waiting for someone who waits for that other. Nobody looks
further ahead, so drivers may still come to wait for each other in a ring. That is a gridlock.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dropsat.compiled.jit import Records, helper, kernel, routine
from dropsat.model.plan import Move

from .conflicts import RUN, runs_of
from .drives import Drive, Floats

# Steps are numbered through all drives. `step` is the one that a driver enters next, at `time` or later.
# While another looks ahead, `needed` is the last step that it must enter first, and `seen` the last that was looked at.
_NUMBERS = ("first", "step", "end", "waits_for", "until_left", "needed", "seen")
DRIVER = np.dtype([("time", "f8"), *((name, "i8") for name in _NUMBERS)], align=True)
STEP = np.dtype([("seconds", "f8"), ("left", "f8"), ("waited", "f8"), ("gridlocks", "i8"), ("duty", "i8")], align=True)
# To let `other` leave a step before entering one's own, if it goes first in the clash. The duties of a step are a list.
DUTY = np.dtype([(name, "i8") for name in ("step", "other", "until_left", "clash", "goes_first", "next")], align=True)

NONE = -1
USUAL_DUTIES = 16  # for a step; room is made for more
LOOK = 1.0  # seconds between the looks of a driver who waits
REMEMBERED = 20_000  # pairs of drives

_runs: dict[tuple[int, int], Records] = {}


class Driven(NamedTuple):
    ends: Floats  # by move
    places: NDArray[np.complex128]  # where drivers had to wait, in metres from the lot's first corner
    waited: Floats  # seconds, by place
    gridlocks: NDArray[np.int64]


def driven(
    moves: Sequence[Move], drives: Sequence[Drive], ready: Floats, headway: float, careful: bool = True
) -> Driven:
    """No move may be ready before one that must set off first. Only `careful` drivers keep junctions clear.

    A gridlock is counted, and then one driver is let go.
    """
    sizes = np.array([len(drive.boxes) for drive in drives], np.int64)
    drivers = np.zeros(len(moves), DRIVER)
    drivers["end"] = sizes.cumsum()
    drivers["first"] = drivers["step"] = drivers["end"] - sizes
    drivers["time"] = ready
    drivers["waits_for"] = NONE
    steps = np.zeros(sizes.sum(), STEP)
    steps["seconds"] = np.concatenate([np.diff(drive.seconds) for drive in drives])
    steps["left"] = math.inf
    steps["duty"] = NONE

    duties = np.empty(USUAL_DUTIES * len(steps), DUTY)
    used = 0
    moving = np.zeros(len(moves), np.int64)
    count = 0
    for new in np.argsort(ready, kind="stable").tolist():
        count = _drive_until(ready[new], drivers, steps, duties, moving, count, headway, careful)
        others = moving[:count].tolist()
        parks = moves[new].action == "park"
        # An arrival waits for a shunt to get out. So it does for all who leave, if one has still to cross its stall.
        must_wait = (moves[other].shunt or _crosses_stall(drives[new], drives[other]) for other in others)
        hangs_back = careful and parks and any(must_wait)
        for other in others:
            is_own = moves[new].vehicle == moves[other].vehicle
            runs = np.array([(0, 0, sizes[other] - 1)], RUN) if is_own else _runs_of(drives[new], drives[other])
            if used + 2 * len(runs) > len(duties):
                duties = np.concatenate((duties, np.empty(len(duties) + 2 * len(runs), DUTY)))
            clears_a_stall = is_own or moves[other].action == "exit"
            _add_duties(
                runs,
                new,
                other,
                hangs_back and moves[other].action == "exit",
                parks,
                clears_a_stall,
                drivers,
                steps,
                duties,
                used,
            )
            used += 2 * len(runs)
        moving[count] = new
        count += 1
    _drive_until(math.inf, drivers, steps, duties, moving, count, headway, careful)

    stopped = np.flatnonzero(steps["waited"] + steps["gridlocks"])
    centers = np.concatenate([drive.boxes["center"][:, 0] for drive in drives])
    return Driven(
        steps["left"][drivers["end"] - 1], centers[stopped], steps["waited"][stopped], steps["gridlocks"][stopped]
    )


def _crosses_stall(park: Drive, other: Drive) -> bool:
    return bool((_runs_of(park, other)["step"] == len(park.boxes) - 1).any())


def _runs_of(one: Drive, other: Drive) -> Records:
    if (runs := _runs.get((one.key, other.key))) is None:
        if len(_runs) >= REMEMBERED:
            _runs.clear()
        runs = _runs[one.key, other.key] = runs_of(one, other).copy()
    return runs


@kernel
def _add_duties(
    runs: Records,
    new: int,
    other: int,
    follows: bool,
    parks: bool,
    clears_a_stall: bool,
    drivers: Records,
    steps: Records,
    duties: Records,
    used: int,
) -> None:
    """Two for each run, one each way. Runs that touch are one clash, which the first of its duties stands for.

    One that `follows` lets the other go first everywhere.
    """
    mine, theirs = drivers[new], drivers[other]
    for number in range(len(runs)):
        run = runs[number]
        own = used + 2 * number
        _add_duty(steps, duties, own, mine.first + run.step, other, theirs.first + run.last)
        _add_duty(steps, duties, own + 1, theirs.first + run.first, new, mine.first + run.step)
        duties[own + 1].clash = own
        earlier = number - 1
        while earlier >= 0 and runs[earlier].step >= run.step - 1:
            if runs[earlier].first <= run.last + 1 and run.first <= runs[earlier].last + 1:
                duties[_clash_of(duties, own)].clash = _clash_of(duties, used + 2 * earlier)
            earlier -= 1
        at_my_stall = parks and mine.first + run.step == mine.end - 1
        at_their_stall = clears_a_stall and run.first == 0
        follows |= at_my_stall or at_their_stall
    for number in range(len(runs)):
        own = used + 2 * number
        clash = duties[own].clash = duties[own + 1].clash = _clash_of(duties, own)
        has_entered = theirs.first + runs[number].first < theirs.step
        if follows or has_entered:
            duties[clash].goes_first = other


@helper
def _add_duty(steps: Records, duties: Records, number: int, step: int, other: int, until_left: int) -> None:
    duty = duties[number]
    duty.step = step
    duty.other = other
    duty.until_left = until_left
    duty.clash = number
    duty.goes_first = NONE
    duty.next = steps[step].duty
    steps[step].duty = number


@helper
def _clash_of(duties: Records, duty: int) -> int:
    while duties[duty].clash != duty:
        duty = duties[duty].clash
    return duty


@kernel
def _drive_until(
    until: float,
    drivers: Records,
    steps: Records,
    duties: Records,
    moving: NDArray[np.int64],
    count: int,
    headway: float,
    careful: bool,
) -> int:
    """The first `count` of `moving` are under way. Returns how many still are."""
    while count:
        soonest = 0
        for place in range(count):
            if drivers[moving[place]].time < drivers[moving[soonest]].time:
                soonest = place
        driver = drivers[moving[soonest]]
        if driver.time >= until:
            break
        if driver.step < driver.end:
            number = moving[soonest]
            if _is_clear(number, drivers, steps, duties, headway):
                _go_on(number, drivers, steps, duties, moving, count, careful)
        else:
            steps[driver.step - 1].left = driver.time
            count -= 1
            for place in range(soonest, count):
                moving[place] = moving[place + 1]
    return count


@routine
def _is_clear(number: int, drivers: Records, steps: Records, duties: Records, headway: float) -> bool:
    """Whether it may enter its next step. If not, it waits."""
    driver = drivers[number]
    step = steps[driver.step]
    clear = driver.time
    at = step.duty
    while at != NONE:
        duty = duties[at]
        if duties[duty.clash].goes_first == duty.other:
            clear = max(clear, steps[duty.until_left].left + headway)
            if clear == math.inf:
                driver.waits_for = duty.other
                driver.until_left = duty.until_left
                if _is_in_a_ring(number, drivers, steps):
                    step.gridlocks += 1
                    duties[duty.clash].goes_first = len(drivers)  # neither of the two
                    driver.waits_for = NONE
                clear = driver.time + LOOK
                break
        at = duty.next
    if clear > driver.time:
        step.waited += clear - driver.time
        driver.time = clear
        return False
    return True


@routine
def _go_on(
    number: int, drivers: Records, steps: Records, duties: Records, moving: NDArray[np.int64], count: int, careful: bool
) -> None:
    """Enter the next step, as the first in each clash that begins there; unless it lets another go first."""
    driver = drivers[number]
    step = steps[driver.step]
    at = step.duty
    while at != NONE:
        clash = duties[duties[at].clash]
        if clash.goes_first == NONE:
            if careful and _would_block(number, at, drivers, steps, duties, moving, count):
                clash.goes_first = duties[at].other
                return
            clash.goes_first = number
        at = duties[at].next
    if driver.step > driver.first:
        steps[driver.step - 1].left = driver.time
    driver.waits_for = NONE
    driver.time += step.seconds
    driver.step += 1


@routine
def _would_block(
    number: int, duty: int, drivers: Records, steps: Records, duties: Records, moving: NDArray[np.int64], count: int
) -> bool:
    """Whether it could get through the clash of this duty only after the other has, by what is settled already."""
    for place in range(count):
        each = drivers[moving[place]]
        each.needed = each.seen = each.step - 1
    driver, other = drivers[number], drivers[duties[duty].other]
    for step in range(driver.step, driver.end):
        at = steps[step].duty
        while at != NONE:
            if duties[at].clash == duties[duty].clash:
                theirs = duties[at ^ 1]  # the two duties of a run lie side by side
                driver.needed = max(driver.needed, min(theirs.until_left + 1, driver.end - 1))
                _follow_needs(drivers, steps, duties, moving, count)
                if other.needed >= theirs.step:
                    return True
            at = duties[at].next
    return False


@routine
def _follow_needs(drivers: Records, steps: Records, duties: Records, moving: NDArray[np.int64], count: int) -> None:
    """How far each must get, for all to get as far as they are needed."""
    has_grown = True
    while has_grown:
        has_grown = False
        for place in range(count):
            driver = drivers[moving[place]]
            while driver.seen < driver.needed:
                has_grown = True
                driver.seen += 1
                at = steps[driver.seen].duty
                while at != NONE:
                    duty = duties[at]
                    if duties[duty.clash].goes_first == duty.other and steps[duty.until_left].left == math.inf:
                        first = drivers[duty.other]
                        first.needed = max(first.needed, min(duty.until_left + 1, first.end - 1))
                    at = duty.next


@helper
def _is_in_a_ring(number: int, drivers: Records, steps: Records) -> bool:
    other = number
    for _ in range(len(drivers)):
        driver = drivers[other]
        if driver.waits_for == NONE or steps[driver.until_left].left < math.inf:
            return False
        other = driver.waits_for
        if other == number:
            return True
    return False
