"""A BDD as plain data, for files and pictures."""

from msgspec import Struct

FALSE, TRUE = 0, 1


class Diagram(Struct, frozen=True):
    """Node i is `nodes[i]`: the stall that it tests, and where to go if that is occupied and if it is vacant.

    Children come before their parents. The first two nodes are FALSE and TRUE.
    """

    stalls: int
    nodes: list[tuple[int, int, int]]
    roots: dict[str, int]  # "stall_N" or "reachable"
    names: tuple[str, ...] = ()  # of the stalls, where they have any

    def label(self, stall: int) -> str:
        return self.names[stall] if self.names and self.names[stall] else f"y{stall}"

    def title(self, root: str) -> str:
        kind, _, number = root.partition("_")
        return (
            f"stall {self.names[int(number)]}"
            if number and self.names and self.names[int(number)]
            else f"{kind} {number}".strip()
        )

    @property
    def decisions(self) -> list[tuple[int, tuple[int, int, int]]]:
        return list(enumerate(self.nodes))[2:]
