"""A valid plan that changes one stay at a time, and the best stall to put a stay in.

Every stay that has a stall can make both its moves by a known way. To place another, all stalls are priced at once by
whom they would push out: whoever stands there, stands in its way, or has no way that avoids it.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dropsat.compiled.jit import Records, helper, routine

from .timeline import LEAVE, NOWHERE, PARK

Masks = NDArray[np.uint64]  # [row, word]: sets of stalls
Floats = NDArray[np.float64]

# Times are places among the slots, with a fraction that orders a tie. `weight` is what it costs to push the stay out.
STAY = np.dtype(
    [
        *((name, "f8") for name in ("begins", "parks", "leaves", "weight")),
        *((name, "i8") for name in ("type", "want", "vehicle", "stall", "due", "barred", "barred_until")),
    ]
)
ONE, WORD = np.uint64(1), 64
_DE_BRUIJN = np.uint64(0x03F79D71B4CB0A89)
_BIT_BY_HASH = np.argsort([(0x03F79D71B4CB0A89 << bit) % 2**64 >> 58 for bit in range(WORD)])


class Ways(NamedTuple):
    """The known ways of each passage, the easiest first."""

    first: NDArray[np.int64]  # [kind, type, stall]: where they start below, with one more stall to end the last
    needs: Masks  # the stalls that must be vacant
    driving_cost: Floats
    stall_costs: Floats  # [want, stall]: more driving cost for taking the stall at all; infinity forbids


class Yard(NamedTuple):
    stays: Records
    missing: NDArray[np.int64]  # by vehicle: its stays without a stall
    occupied: Masks  # by move, which is 2 x stay + kind: the stalls of its bystanders
    holders: NDArray[np.uint8]  # [move, stall]: how many of them, since a window may see one stall change hands
    dice: NDArray[np.uint64]
    # What `survey` finds out for one stay:
    others: NDArray[np.int64]  # the placed stays that overlap it, up to the first -1
    hurts: Masks  # by stay: the stalls in which it would push that one out
    pushes: Floats  # by stall: the weight of those
    detours: Floats  # by stall: the driving cost that it would add to the moves of others
    standing: NDArray[np.int64]  # [kind, stall]: who stands there during its move
    common: NDArray[np.uint64]


class Choice(NamedTuple):
    stall: int
    park: int  # the two ways
    leave: int
    pushed: float
    driving_cost: float


@helper
def chance(yard: Yard) -> float:
    """From 0 to 1: the high bits of Knuth's linear congruential generator."""
    yard.dice[0] = yard.dice[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(yard.dice[0] >> np.uint64(11)) / 2.0**53


@helper
def has(masks: Masks, row: int, stall: int) -> bool:
    return bool(masks[row, stall >> 6] >> np.uint64(stall & 63) & ONE)


@helper
def _lowest(bits: np.uint64) -> int:
    return int(_BIT_BY_HASH[(bits & (~bits + ONE)) * _DE_BRUIJN >> np.uint64(58)])


@helper
def witnesses(bystander: Any, mover: Any, kind: int) -> bool:
    """Whether one stay, which overlaps the other, may be in the lot during its move."""
    seen: bool = bystander.begins < mover.parks if kind == PARK else mover.leaves < bystander.leaves
    return seen


@helper
def overlap(one: Any, other: Any) -> bool:
    both: bool = one.begins < other.leaves and other.begins < one.leaves
    return both


@helper
def _count(yard: Yard, move: int, stall: int, change: int) -> None:
    yard.holders[move, stall] += change
    bit, bits = ONE << np.uint64(stall & 63), yard.occupied[move, stall >> 6]
    yard.occupied[move, stall >> 6] = bits | bit if yard.holders[move, stall] else bits & ~bit


@routine
def move_to(yard: Yard, number: int, stall: int) -> None:
    """Give a stay a stall, after `look_around`; or with NOWHERE, take its stall away."""
    stay = yard.stays[number]
    change, place = (-1, stay.stall) if stall == NOWHERE else (1, stall)
    stay.stall = NOWHERE
    for index in range(len(yard.stays)):
        other = yard.stays[index]
        if other.stall != NOWHERE and overlap(stay, other):
            for kind in (PARK, LEAVE):
                if witnesses(stay, other, kind):
                    _count(yard, 2 * index + kind, place, change)
    stay.stall = stall
    yard.missing[stay.vehicle] -= change


@routine
def look_around(yard: Yard, number: int) -> None:
    """List the stays that overlap one without a stall, and its bystanders."""
    stay, count = yard.stays[number], 0
    for kind in (PARK, LEAVE):
        for word in range(yard.occupied.shape[1]):
            yard.occupied[2 * number + kind, word] = 0
        for stall in range(yard.holders.shape[1]):
            yard.holders[2 * number + kind, stall] = 0
    for index in range(len(yard.stays)):
        other = yard.stays[index]
        if other.stall != NOWHERE and overlap(stay, other):
            yard.others[count], count = index, count + 1
            for kind in (PARK, LEAVE):
                if witnesses(other, stay, kind):
                    _count(yard, 2 * number + kind, other.stall, 1)
                    yard.standing[kind, other.stall] = index
    yard.others[count] = -1


@routine
def survey(ways: Ways, yard: Yard, number: int, detours: bool) -> None:
    """What a stay without a stall would do to the others, in every stall."""
    look_around(yard, number)
    for stall in range(len(yard.pushes)):
        yard.pushes[stall] = yard.detours[stall] = 0.0
    for index in yard.others:
        if index < 0:
            break
        other = yard.stays[index]
        for word in range(len(yard.common)):
            yard.hurts[index, word] = 0
        yard.hurts[index, other.stall >> 6] = ONE << np.uint64(other.stall & 63)
        for kind in (PARK, LEAVE):
            if witnesses(yard.stays[number], other, kind):
                _needed(ways, yard, index, kind, detours)
        price = worth(yard, index)
        for word in range(len(yard.common)):
            _add(yard.pushes, word, yard.hurts[index, word], price)


@helper
def worth(yard: Yard, number: int) -> float:
    """A stay counts for little while another of its vehicle has no stall either."""
    stay = yard.stays[number]
    weight: float = stay.weight
    return weight if yard.missing[stay.vehicle] == (stay.stall == NOWHERE) else 0.2 * weight


@helper
def _add(by_stall: Floats, word: int, bits: np.uint64, amount: float) -> None:
    while bits:
        by_stall[WORD * word + _lowest(bits)] += amount
        bits &= bits - ONE


@helper
def is_open(ways: Ways, yard: Yard, way: int, move: int) -> bool:
    for word in range(len(yard.common)):  # noqa: SIM110 (numba has no generators here)
        if ways.needs[way, word] & yard.occupied[move, word]:
            return False
    return True


@helper
def _needed(ways: Ways, yard: Yard, index: int, kind: int, detours: bool) -> None:
    """Add to `hurts` the stalls that all the open ways of a move need. Each other stall may force a harder way."""
    other, common, easiest = yard.stays[index], yard.common, -1
    for way in range(ways.first[kind, other.type, other.stall], ways.first[kind, other.type, other.stall + 1]):
        if is_open(ways, yard, way, 2 * index + kind):
            for word in range(len(common)):
                if easiest < 0:
                    common[word] = ways.needs[way, word]
                elif detours:
                    _add(
                        yard.detours,
                        word,
                        common[word] & ~ways.needs[way, word],
                        ways.driving_cost[way] - ways.driving_cost[easiest],
                    )
                common[word] &= ways.needs[way, word]
            easiest = way if easiest < 0 else easiest
    for word in range(len(common)):
        yard.hurts[index, word] |= common[word]


@routine
def price(ways: Ways, yard: Yard, number: int, stall: int, limit: float) -> Choice:
    """After `survey`: the ways that push out the least, then the easiest. The weight is infinite if above `limit`."""
    pushed, type, park, leave = yard.pushes[stall], yard.stays[number].type, -1, -1
    stall_cost = ways.stall_costs[yard.stays[number].want, stall]
    if stall_cost == math.inf:
        return Choice(NOWHERE, -1, -1, math.inf, math.inf)
    for kind in (PARK, LEAVE):
        least, chosen = math.inf, -1
        for way in range(ways.first[kind, type, stall], ways.first[kind, type, stall + 1]):
            more = 0.0
            for word in range(len(yard.common)):
                bits = ways.needs[way, word] & yard.occupied[2 * number + kind, word]
                while bits and more < least and pushed + more <= limit:
                    place = WORD * word + _lowest(bits)
                    blocker, bits = yard.standing[kind, place], bits & bits - ONE
                    again = (
                        kind == LEAVE and has(ways.needs, park, place) and has(yard.occupied, 2 * number + PARK, place)
                    )
                    more += 1e-6 if again or has(yard.hurts, blocker, stall) else worth(yard, blocker)
            if more < least:
                least, chosen = more, way
                if more == 0:
                    break
        pushed += least
        if pushed > limit or chosen < 0:
            return Choice(NOWHERE, -1, -1, math.inf, math.inf)
        park, leave = (chosen, leave) if kind == PARK else (park, chosen)
    return Choice(
        stall,
        park,
        leave,
        pushed,
        ways.driving_cost[park] + ways.driving_cost[leave] + yard.detours[stall] + stall_cost,
    )


@routine
def best_stall(ways: Ways, yard: Yard, number: int, limit: float, metre: float, noise: float, barred: int) -> Choice:
    """After `survey`: the least weight pushed out, plus `metre` for each of driving cost, plus up to `noise`."""
    best, least = Choice(NOWHERE, -1, -1, math.inf, math.inf), math.inf
    for stall in range(len(yard.pushes)):
        if yard.pushes[stall] <= min(limit, least) and stall != barred:
            choice = price(ways, yard, number, stall, min(limit, least))
            if choice.stall != NOWHERE:
                score = choice.pushed + metre * choice.driving_cost + noise * chance(yard)
                if score < least:
                    best, least = choice, score
    return best


@routine
def insert(ways: Ways, yard: Yard, number: int, choice: Choice, barred_until: int) -> None:
    """Push out whoever the choice must. They may not come straight back to their stalls."""
    stay = yard.stays[number]
    if choice.pushed > 0:
        for index in yard.others:
            if index < 0:
                break
            other = yard.stays[index]
            if (
                has(yard.hurts, index, choice.stall)
                or (witnesses(other, stay, PARK) and has(ways.needs, choice.park, other.stall))
                or (witnesses(other, stay, LEAVE) and has(ways.needs, choice.leave, other.stall))
            ):
                other.barred, other.barred_until = other.stall, barred_until
                move_to(yard, index, NOWHERE)
        look_around(yard, number)
    move_to(yard, number, choice.stall)
