"""Small helpers for messages and labels."""

import math
from collections.abc import Iterable, Sequence
from itertools import groupby

_COMPASS = ("east", "north-east", "north", "north-west", "west", "south-west", "south", "south-east")


def listed(items: Iterable[object]) -> str:
    *most, last = map(str, items)
    return f"{', '.join(most)} and {last}" if most else last


def some(items: Iterable[object], most: int) -> str:
    """A list that stays short: "a, b and 7 others"."""
    words = [*map(str, items)]
    if len(words) > most:
        words[most:] = [plural(len(words) - most, "other")]
    return listed(words)


def spans(numbers: Sequence[int]) -> list[str]:
    """Runs of four or more consecutive numbers as "3 to 7"."""
    words = []
    for _, group in groupby(enumerate(numbers), key=lambda each: each[1] - each[0]):
        run = [str(number) for _, number in group]
        words += [f"{run[0]} to {run[-1]}"] if len(run) > 3 else run
    return words


def plural(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def clipped(name: str, letters: int) -> str:
    """Shortened in the middle, since names tend to differ at the end."""
    tail = max((letters - 1) // 2, 1)
    return name if len(name) <= letters else f"{name[: max(letters - 1 - tail, 1)]}…{name[-tail:]}"


def compass(heading_deg: float) -> str:
    """The nearest of eight directions, taking +y as north."""
    return _COMPASS[round(heading_deg / 45) % 8]


def side_of(bounds: tuple[float, float, float, float], point: tuple[float, float]) -> str:
    """Of a box, whose corners count as north-east and so on however long it is."""
    left, bottom, right, top = bounds
    east = (2 * point[0] - left - right) * (top - bottom)
    north = (2 * point[1] - bottom - top) * (right - left)
    return compass(math.degrees(math.atan2(north, east)))


def printable(text: str) -> str:
    """Control characters, which a terminal would obey and XML forbids, as visible escapes."""
    return text if text.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
