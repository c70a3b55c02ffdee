"""Every bend by which one straight can lead onto another. Whether it is clear is found out only when a search asks."""

import cmath
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dropsat.compiled.jit import Records, helper, kernel, routine

from .bends import HOLD, Wheel, chord_of, shape_of

SPOTS = 5  # poses along a bend at which oncoming traffic is looked up
STRAIGHT = np.dtype([("point", "c16"), ("heading", "c16"), ("first", "i8"), ("length", "f8")])
TURN = np.dtype(
    [
        ("tail", "i4"),  # the station that it follows, by at least the straight that the wheel needs
        ("head", "i4"),  # the first station after it
        ("lead", "f8"),  # metres from the tail to the start of the bend
        ("angle", "f8"),  # radians, to the left
        ("peak", "f8"),  # curvature
        ("length", "f4"),  # from the tail to the head
        # What `sweep_turn` finds out:
        ("fixed", "f4"),  # the price of its tightness, and of passing walls and gates; not a number until then
        ("stalls", "f4"),  # the price of all that it sweeps; not a number until then, nor once they have changed
        ("left_behind", "f4"),  # the part of that in the lanes of its first line
        ("ahead", "f4"),  # and in those of its second
        ("closed", "u1"),
        ("in_gate", "?"),
        ("spots", "i4", (SPOTS,)),
    ],
    align=True,
)

TIGHTNESS = (1.0, 0.78, 0.58)  # shares of the tightest curvature; the bends of the final roads are widened further
SLIGHTEST, SHARPEST = math.radians(0.5), math.radians(176)  # past that, the crossing of the lines lies far away
U_TURN_SPACING = 2.0  # metres
STRAIGHTS_AT_ONCE = 200  # between looks at the room that is left


class _Found(NamedTuple):
    turns: Records
    size: NDArray[np.int64]  # one number, which may run past the end


def turns_between(stations: Records, wheel: Wheel) -> Records:
    first = np.flatnonzero(np.diff(stations["straight"], prepend=-1))
    straights = np.zeros(len(first), STRAIGHT)
    straights["point"] = stations["point"][first]
    straights["heading"] = stations["heading"][first]
    straights["first"] = first
    straights["length"] = np.diff(first, append=len(stations)) - 1

    parts = [np.empty(0, TURN)]
    room = len(straights) * STRAIGHTS_AT_ONCE // 2
    done = 0
    while done < len(straights):
        found = _Found(np.empty(room, TURN), np.zeros(1, np.int64))
        _add_turns(found, wheel, straights[done : done + STRAIGHTS_AT_ONCE], straights)
        if found.size[0] > room:
            room = int(found.size[0])
        else:
            parts.append(found.turns[: found.size[0]])
            done += STRAIGHTS_AT_ONCE
    return np.concatenate([part.view(np.uint8) for part in parts]).view(TURN)  # bytes are copied far faster


@kernel
def _add_turns(found: _Found, wheel: Wheel, sources: Records, straights: Records) -> None:
    for source in range(len(sources)):
        for target in range(len(straights)):
            turn = straights[target].heading * sources[source].heading.conjugate()
            if abs(turn.imag) < 1e-9 and turn.real < 0:
                _add_u_turns(found, wheel, sources, source, straights, target)
            elif math.cos(SHARPEST) < turn.real < math.cos(SLIGHTEST):
                _add_fillets(found, wheel, sources, source, straights, target)


@routine
def _add_fillets(found: _Found, wheel: Wheel, sources: Records, source: int, straights: Records, target: int) -> None:
    """Round the corner at which the two lines cross."""
    one, other = sources[source], straights[target]
    turn = other.heading * one.heading.conjugate()
    seen = (other.point - one.point) * one.heading.conjugate()
    corner_on_other = -seen.imag / turn.imag
    corner_on_one = seen.real + corner_on_other * turn.real
    tangent_per_radius = abs(turn.imag) / (1 + turn.real)
    last_curvature = math.inf
    for tightness in TIGHTNESS:
        peak = tightness * wheel.levels[-1]
        least = tangent_per_radius / peak  # the steps of the wheel make a tangent longer, but not twice as long
        most = 2 * least + HOLD * len(wheel.levels)
        if corner_on_one < least or corner_on_other + least > other.length:
            return
        if corner_on_one - most > one.length or corner_on_other + most < 0:
            continue
        angle = cmath.phase(turn)
        curvature = shape_of(wheel, abs(angle), peak).curvature
        if curvature < last_curvature:
            last_curvature = curvature
            tangent = chord_of(wheel, abs(angle), peak) / (2 * math.cos(angle / 2))
            leaves, joins = corner_on_one - tangent, corner_on_other + tangent
            if HOLD <= leaves <= one.length and 0 <= joins <= other.length:
                _add(found, wheel, one.first, leaves, other.first, joins, angle, curvature)


@routine
def _add_u_turns(found: _Found, wheel: Wheel, sources: Records, source: int, straights: Records, target: int) -> None:
    """The distance between the two lines settles the curvature, and leaves the place free."""
    one, other = sources[source], straights[target]
    seen = (other.point - one.point) * one.heading.conjugate()
    low = max(HOLD, seen.real - other.length)
    high = min(one.length, seen.real)
    tight = wheel.levels[-1]
    wide = TIGHTNESS[-1] * tight
    apart = abs(seen.imag)
    if low > high or not 2 / tight <= apart <= 4 / wide:
        return
    if not chord_of(wheel, math.pi, tight) <= apart <= chord_of(wheel, math.pi, wide):
        return
    for _ in range(44):  # halvings, down to the last digits
        middle = (tight + wide) / 2
        if chord_of(wheel, math.pi, middle) < apart:
            tight = middle
        else:
            wide = middle
    angle = math.copysign(math.pi, seen.imag)
    while low <= high:
        _add(found, wheel, one.first, low, other.first, seen.real - low, angle, tight)
        low += U_TURN_SPACING


@helper
def _add(
    found: _Found, wheel: Wheel, source: int, leaves: float, target: int, joins: float, angle: float, peak: float
) -> None:
    """`source` and `target` are the first stations of the straights, and the metres count from those."""
    if found.size[0] < len(found.turns):
        turn = found.turns[found.size[0]]
        shape = shape_of(wheel, abs(angle), peak)
        before, after = math.floor(leaves - HOLD), math.ceil(joins)
        turn.tail = source + before
        turn.head = target + after
        turn.lead = leaves - before
        turn.angle = angle
        turn.peak = peak
        turn.length = turn.lead + 2 * shape.steps * HOLD + shape.length + after - joins
        turn.fixed = math.nan
        turn.stalls = math.nan
    found.size[0] += 1
