"""Small helpers for messages and labels."""

from collections.abc import Iterable

_COMPASS = ("east", "north-east", "north", "north-west", "west", "south-west", "south", "south-east")


def listed(items: Iterable[object]) -> str:
    *most, last = map(str, items)
    return f"{', '.join(most)} and {last}" if most else last


def plural(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def compass(heading_deg: float) -> str:
    """The nearest of eight directions, taking +y as north."""
    return _COMPASS[round(heading_deg / 45) % 8]


def printable(text: str) -> str:
    """Control characters, which a terminal would obey and XML forbids, as visible escapes."""
    return text if text.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
