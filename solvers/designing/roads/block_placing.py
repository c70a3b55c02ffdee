"""Stalls along some roads where the rules limit the size of a block.

Each block starts at a corner of the ground that is left, and grows as a rectangle. Once it is full, the gap round it is
closed to stalls. So lanes are cut by gaps that cross them, and need not lie apart.
"""

import cmath
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from dropsat.model.site import Stall
from dropsat.planners.roads.lines import Line
from dropsat.planners.roads.terrain import Floats

from ...layouts.blocks import Blocks, distance_in_block
from ...layouts.mix import Mix
from .placing import Placed, Placer
from .slices import SLICE, TOUCHING, Flags, Slices, Straight

NUDGES = 8  # slices by which a stall may move along its stretch, for its axle to stand on the straight
CORNER = 0.4  # radians between the direction of the lanes and that in which blocks follow each other


class BlockPlacer(Placer):
    def __init__(self, slices: Slices, lines: Sequence[Line], whims: Floats, pinned: Sequence[Stall]) -> None:
        super().__init__(slices, lines, whims)
        self.blocks = Blocks(self.terrain.site)
        for stall in pinned:
            self.blocks.add(stall)

    def _take(self, new: Placed) -> bool:
        if too_large := self.blocks.add(new.stall):
            self._close(too_large)
            return False
        super()._take(new)
        if len(block := self.blocks.latest) == self.blocks.size:
            self._close(block)
        return True

    def _close(self, block: Sequence[Stall]) -> None:
        for stall in block:
            self.slices.strike_out(stall, self._free, self.blocks.gap + TOUCHING)

    def _fill_lanes(self, wanted: Flags, mix: Mix) -> None:
        straights = [each for each in self.slices.straights if wanted[each.slices].any()]
        made = Counter(mix.made)
        while rearmost := {
            each.slices.start: new for each in straights if (new := self._next(each, wanted, mix, made))
        }:
            by_start = {each.slices.start: each for each in straights}
            onwards = self.lines[straights[0].line].heading * cmath.rect(1, CORNER * (4 * self.whims[0] - 2))
            seed = min(rearmost.values(), key=lambda new: (complex(*new.stall.center) / onwards).real)
            whim = self.whims[seed.berth.line]
            distances = {
                start: distance_in_block(self.terrain.site, seed.stall, new.stall, whim)
                for start, new in rearmost.items()
            }
            while distances:
                start = min(distances, key=distances.__getitem__)
                del distances[start]
                if (new := self._next(by_start[start], wanted, mix, made)) is None:
                    continue
                if not self._take(new):
                    break
                made[new.stall.type] += 1
                if len(self.blocks.latest) == self.blocks.size:
                    break
                if following := self._next(by_start[start], wanted, mix, made):
                    distances[start] = distance_in_block(self.terrain.site, seed.stall, following.stall, whim)

    def _next(self, straight: Straight, wanted: Flags, mix: Mix, made: Counter[str]) -> Placed | None:
        return next(self._places(straight, wanted, mix, made), None)

    def _places(self, straight: Straight, wanted: Flags, mix: Mix, made: Counter[str]) -> Iterator[Placed]:
        """From the rear, and of the type that is most lacking."""
        lacking_first = sorted(mix.peaks, key=lambda vehicle: made[vehicle.type] / mix.peaks[vehicle])
        for rear, front in self._stretches(straight, wanted[straight.slices]):
            for vehicle in lacking_first:
                for at in np.arange(rear, front - vehicle.stall[0] + 1e-6, SLICE)[:NUDGES].tolist():
                    lane = int(self.slices.owner[straight.slices_under(at, at + SLICE).start])
                    if new := self._at(straight, vehicle, at, lane):
                        yield new
