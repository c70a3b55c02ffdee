"""Stalls with the blocks that they belong to, and the lanes that they form."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from msgspec import structs

from dropsat.model.lanes import lanes_among
from dropsat.model.site import ON_ROAD, Site, Stall

ROAD = -1  # in place of a block, for a stall on ground that others drive over


class Marking(NamedTuple):
    stalls: tuple[Stall, ...]
    blocks: tuple[int, ...]  # by stall. The lanes of one block should face the same way

    @classmethod
    def of(cls, stalls: tuple[Stall, ...]) -> "Marking":
        """With a block for each direction, beside the stalls that are tagged as being on a road."""
        directions: dict[float, int] = {}
        blocks = (directions.setdefault(round(stall.heading_deg) % 180, len(directions)) for stall in stalls)
        return cls(stalls, tuple(ROAD if ON_ROAD in s.tags else block for s, block in zip(stalls, blocks, strict=True)))

    @property
    def tagged(self) -> tuple[Stall, ...]:
        """The stalls, each on a road saying so."""
        return tuple(
            structs.replace(stall, tags=(*stall.tags, ON_ROAD))
            if block == ROAD and ON_ROAD not in stall.tags
            else stall
            for stall, block in zip(self.stalls, self.blocks, strict=True)
        )

    def keeping(self, numbers: Iterable[int]) -> "Marking":
        kept = list(numbers)
        return Marking(tuple(self.stalls[each] for each in kept), tuple(self.blocks[each] for each in kept))

    def lanes(self, site: Site) -> list[list[int]]:
        """Stalls of one block that stand nose to tail, in order along their line. One on a road stands alone."""
        found = [[number] for number, block in enumerate(self.blocks) if block == ROAD]
        by_block = defaultdict(list)
        for number, block in enumerate(self.blocks):
            if block != ROAD:
                by_block[block].append(number)
        return found + [lane for numbers in by_block.values() for lane in lanes_among(site, self.stalls, numbers)]
