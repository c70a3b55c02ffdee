"""Where two drives cover the same ground."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from dropsat.compiled.jit import Records, helper, kernel

from .drives import Drive, Floats

# A step of one drive, and a row of steps of the other that it overlaps.
RUN = np.dtype([("step", "i8"), ("first", "i8"), ("last", "i8")])
USUAL_RUNS = 3  # for a step; more get a second try


def runs_of(one: Drive, other: Drive) -> Records:
    """In the order of the steps of `one`."""
    room = USUAL_RUNS * len(one.boxes)
    while True:
        runs = np.empty(room, RUN)
        count = _find_runs(one.boxes, other.boxes, one.reach + other.reach, other.stride, runs)
        if count <= room:
            return runs[:count]
        room = count


def barred_lags(one: Drive, other: Drive, headway: float) -> tuple[int, bytes]:
    """A lag in seconds by which `other` may start after `one`; and for each from that on, whether they then meet."""
    least = -int(other.duration + headway) - 1
    barred = np.zeros(int(one.duration + headway) + 2 - least, np.bool_)
    _bar(runs_of(one, other), one.seconds, other.seconds + least, headway, barred)
    return least, barred.tobytes()


@kernel
def _find_runs(one: Records, other: Records, reach: float, stride: float, runs: Records) -> int:
    """Returns how many there are, even if they do not all fit."""
    count = 0
    for step in range(len(one)):
        theirs = 0
        last_met = -2
        while theirs < len(other):
            between = other[theirs, 0].center - one[step, 0].center
            distance = np.sqrt(between.real**2 + between.imag**2)
            if distance > reach:
                theirs += 1 + int((distance - reach) / stride)
                continue
            if _steps_overlap(one, step, other, theirs):
                is_new = theirs > last_met + 1
                count += is_new
                if count <= len(runs):
                    run = runs[count - 1]
                    if is_new:
                        run.step = step
                        run.first = theirs
                    run.last = theirs
                last_met = theirs
            theirs += 1
    return count


@helper
def _steps_overlap(one: Records, step: int, other: Records, theirs: int) -> bool:
    for unit in range(one.shape[1]):
        for their_unit in range(other.shape[1]):
            mine, box = one[step, unit], other[theirs, their_unit]
            if not (_separates(mine, box) or _separates(box, mine)):
                return True
    return False


@helper
def _separates(box: Any, other: Any) -> bool:
    """Whether the other lies wholly beyond one of this box's sides."""
    seen = (other.center - box.center) * box.heading.conjugate()
    turned = other.heading * box.heading.conjugate()
    cos, sin = abs(turned.real), abs(turned.imag)
    ahead = abs(seen.real) > box.half_length + cos * other.half_length + sin * other.half_width
    beside = abs(seen.imag) > box.half_width + sin * other.half_length + cos * other.half_width
    return bool(ahead or beside)


@kernel
def _bar(runs: Records, mine: Floats, theirs: Floats, headway: float, barred: NDArray[np.bool_]) -> None:
    for number in range(len(runs)):
        run = runs[number]
        least = mine[run.step] - theirs[run.last + 1] - headway
        most = mine[run.step + 1] - theirs[run.first] + headway
        for lag in range(max(int(least) + 1, 0), min(int(most) + 1, len(barred))):
            barred[lag] = True
