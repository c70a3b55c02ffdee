"""Which cells of the search grids are taken: a hash table of blocks of 4 x 4 x 4 cells.

A search fills space densely, so blocks with a bit for each cell keep the table small enough for the processor's cache.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dropsat.compiled.jit import Records, helper, kernel

CELLS = 64  # of a block
BLOCK = np.dtype([("key", "i8"), ("taken", "i8")])
WORST_RANK = 254
MOST_SLOTS = 2**28  # a hash has no more bits; masking with it also shows the compiler that no slot is negative


class CellTable(NamedTuple):
    blocks: Records  # open addressing, a power of two long; the key 0 is empty
    ranks: NDArray[np.uint8]  # [slot, cell]: the rank of the pose that holds the cell. Empty if all poses rank alike
    used: NDArray[np.int64]  # one entry: the number of keys


def new_table(slots: int, ranked: bool) -> CellTable:
    return CellTable(np.zeros(slots, BLOCK), np.empty((slots * ranked, CELLS), np.uint8), np.zeros(1, np.int64))


@helper
def has_room(table: CellTable, blocks: int) -> bool:
    room: bool = 3 * (table.used[0] + blocks) < len(table.blocks)
    return room


@helper
def place(x: float, y: float, heading: float) -> float:
    """The number of a cell, from whole numbers: x and y have 18 bits, and the heading has 12."""
    return (x * 2.0**18 + y) * 2.0**12 + heading


@helper
def is_taken(table: CellTable, grid: int, place: float) -> bool:
    _, slot, cell = _find(table, grid, place)
    taken: bool = table.blocks[slot].taken >> cell & 1 != 0
    return taken


@helper
def take(table: CellTable, grid: int, place: float, rank: int) -> bool:
    """Take a cell unless a pose of this rank or a lower one has it."""
    key, slot, cell = _find(table, grid, place)
    block = table.blocks[slot]
    free: bool = block.taken & 1 << cell == 0
    table.used[0] += block.key == 0
    block.key, block.taken = key, block.taken | 1 << cell
    if len(table.ranks):
        rank = min(rank, WORST_RANK)
        if free := free or rank < table.ranks[slot, cell]:
            table.ranks[slot, cell] = rank
    return free


@kernel
def rehash(old: CellTable, new: CellTable) -> None:
    new.used[0] = old.used[0]
    for index in range(len(old.blocks)):
        if old.blocks[index].key:
            slot = _slot(new.blocks, old.blocks[index].key)
            new.blocks[slot] = old.blocks[index]
            for cell in range(CELLS if len(old.ranks) else 0):
                new.ranks[slot, cell] = old.ranks[index, cell]


@helper
def _find(table: CellTable, grid: int, place: float) -> tuple[int, int, int]:
    """The block's key and slot, and the cell within it: the two lowest bits of x, y and heading."""
    number = int(place)
    key = (1 + grid) << 48 | number & ~(3 << 30 | 3 << 12 | 3)
    return key, _slot(table.blocks, key), (number >> 30 & 3) << 4 | (number >> 12 & 3) << 2 | number & 3


@helper
def _slot(blocks: Records, key: int) -> int:
    """Where the key is, or would go: multiplicative hashing with linear probing."""
    mixed = np.uint64(key ^ key >> 23) * np.uint64(0x9E3779B97F4A7C15)  # unsigned: LLVM assumes no signed overflow
    last = (len(blocks) - 1) & MOST_SLOTS - 1
    slot = int(np.int64(mixed >> np.uint64(36))) & last
    while (blocks[slot].key != key) & (blocks[slot].key != 0):
        slot = (slot + 1) & last
    return slot
