"""A BDD as plain data, for files and pictures."""

from msgspec import Struct

FALSE, TRUE = 0, 1


class Diagram(Struct, frozen=True):
    """Node i is `nodes[i]`: the stall that it tests, and where to go if that is occupied and if it is vacant.

    Children come before their parents. The first two nodes are FALSE and TRUE.
    """

    stalls: int
    nodes: list[tuple[int, int, int]]
    roots: dict[str, int]

    @property
    def decisions(self) -> list[tuple[int, tuple[int, int, int]]]:
        return list(enumerate(self.nodes))[2:]
