"""The account of every shape that touches the site: what it was taken to be, or why it was left out.

A shape is entered before anything is known of it, as left out. So one that no rule takes up is still counted.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from ...model.wording import listed, plural
from .roles import Role
from .shapes import Shape

LISTED = 6  # names in one note
UNKNOWN = "Of no known kind, and so left out"


class Entry(NamedTuple):
    role: Role | None  # None if it was left out
    remark: str  # never empty if it was left out


class Ledger:
    def __init__(self) -> None:
        self.entries: dict[Shape, Entry] = {}
        self.warnings: list[str] = []
        self._notes: list[str] = []

    def enter(self, shapes: Iterable[Shape]) -> None:
        for shape in shapes:
            self.entries.setdefault(shape, Entry(None, UNKNOWN))

    def use(self, shape: Shape, role: Role, remark: str = "") -> None:
        self.entries[shape] = Entry(role, remark)

    def leave_out(self, shape: Shape, reason: str) -> None:
        """Nothing is said of a shape that was never entered, since that is not at the site."""
        if shape in self.entries:
            self.entries[shape] = Entry(None, f"{reason}, and so left out")

    def used_as(self, *roles: Role) -> list[Shape]:
        return [shape for shape, entry in self.entries.items() if entry.role in roles]

    def note(self, sentence: str) -> None:
        self._notes.append(sentence)

    def warn(self, sentence: str) -> None:
        """For what may make the site wrong."""
        self.warnings.append(sentence)

    def notes(self) -> list[str]:
        """The sentences, and then a count of the shapes for each remark."""
        groups = defaultdict(list)
        for shape, entry in self.entries.items():
            if entry.remark:
                groups[entry.remark].append(shape)
        return self._notes + [f"{remark}: {counted(shapes)}." for remark, shapes in groups.items()]


def counted(shapes: list[Shape]) -> str:
    names = [*dict.fromkeys(shape.label for shape in shapes)]
    if len(names) > LISTED:
        names[LISTED:] = ["others"]
    return f"{plural(len(shapes), 'shape')} ({listed(names)})"
