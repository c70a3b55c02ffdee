"""Stalls with the blocks that they belong to, and the lanes that they form."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from dropsat.model.site import Site, Stall, shifted

ROAD = -1  # in place of a block, for a stall on ground that others drive over
IN_LINE = 0.3  # metres that a stall may lie beside the line of its lane


class Marking(NamedTuple):
    stalls: tuple[Stall, ...]
    blocks: tuple[int, ...]  # by stall. The lanes of one block should face the same way

    @classmethod
    def of(cls, stalls: tuple[Stall, ...]) -> "Marking":
        """With a block for each direction."""
        directions: dict[float, int] = {}
        return cls(stalls, tuple(directions.setdefault(round(s.heading_deg) % 180, len(directions)) for s in stalls))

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
        for numbers in by_block.values():
            turn = math.radians(self.stalls[numbers[0]].heading_deg)
            centres = shifted(tuple(self.stalls[each].center for each in numbers), site.lot.boundary[0])
            places = [complex(*centre) * complex(math.cos(turn), -math.sin(turn)) for centre in centres]
            ends: list[tuple[complex, list[int]]] = []  # the far end of each lane so far
            for place, number in sorted(zip(places, numbers, strict=True), key=lambda each: each[0].real):
                half = site.vehicle(self.stalls[number].type).stall[0] / 2
                gaps = ((place - half - end, at) for at, (end, _) in enumerate(ends))
                at = next((at for gap, at in gaps if abs(gap.imag) < IN_LINE and gap.real < half), len(ends))
                ends[at : at + 1] = [(place + half, [*(ends[at][1] if at < len(ends) else ()), number])]
            found += (lane for _, lane in ends)
        return found
