"""Schedules: `pi[k] = i` means that the vehicle that arrived i-th leaves k-th."""

import operator
import re
from collections.abc import Sequence
from itertools import combinations

from ..errors import InputError

Schedule = tuple[int, ...]


def parse_schedule(pi: str | Sequence[int], vehicles: int) -> Schedule:
    """Read `4,0,1,2,3`, `fifo`, `lifo`, `shift:R` or a sequence of integers.

    >>> parse_schedule("shift:1", 5)
    (1, 2, 3, 4, 0)
    """
    if isinstance(pi, str):
        text = pi.strip().lower()
        if text in ("fifo", "lifo"):
            return tuple(range(vehicles))[:: 1 if text == "fifo" else -1]
        if match := re.fullmatch(r"shift\s*:\s*([+-]?[0-9]{1,9})", text):
            return shift(int(match[1]), vehicles)
        words = re.split(r"\s*,\s*|\s+", text.strip("[]() ").removesuffix(","))
        if not all(re.fullmatch(r"-?[0-9]{1,9}", word) for word in words):
            raise InputError(f"schedule {pi!r}: expected numbers such as 4,0,1,2,3, or fifo, lifo or shift:R")
        order = tuple(map(int, words))
    else:
        try:
            order = tuple(map(operator.index, pi))
        except TypeError:
            raise InputError(f"schedule {pi!r}: expected whole numbers") from None
    if len(order) != vehicles:
        raise InputError(f"the schedule has {len(order)} entries, but the lot holds {vehicles} vehicles")
    if missing := sorted(set(range(vehicles)) - set(order)):
        wrong = next(i for i in order if not 0 <= i < vehicles or order.count(i) > 1)
        fault = "appears more than once" if 0 <= wrong < vehicles else "is out of range"
        raise InputError(
            f"the schedule is no permutation of 0 to {vehicles - 1}: {wrong} {fault} and {missing[0]} is missing"
        )
    return order


def shift(by: int, vehicles: int) -> Schedule:
    return tuple((turn + by) % vehicles for turn in range(vehicles))


def inverse(permutation: Sequence[int]) -> Schedule:
    """For a schedule, the turn at which each vehicle leaves."""
    return tuple(sorted(range(len(permutation)), key=permutation.__getitem__))


def swapped_pairs(one: Schedule, other: Schedule) -> list[tuple[int, int]]:
    """The pairs of vehicles that leave in this order under `one`, and the other way round under `other`."""
    turn = inverse(other)
    return [(first, second) for first, second in combinations(one, 2) if turn[first] > turn[second]]
