"""Which cells of the search grids are taken: a hash table of blocks of 4 x 4 x 4 cells.

A search fills space densely, so blocks keep the table small enough for the processor's cache.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .jit import helper, kernel

BLOCK = 64
UNTAKEN = 255


class CellTable(NamedTuple):
    keys: NDArray[np.int64]  # open addressing, a power of two long; 0 is empty
    ranks: NDArray[np.uint8]  # [slot, cell]: the rank of the pose that holds the cell
    used: NDArray[np.int64]  # one entry: the number of keys


def new_table(slots: int) -> CellTable:
    return CellTable(np.zeros(slots, np.int64), np.empty((slots, BLOCK), np.uint8), np.zeros(1, np.int64))


@helper
def has_room(table: CellTable, blocks: int) -> bool:
    room: bool = 3 * (table.used[0] + blocks) < len(table.keys)
    return room


@helper
def take(table: CellTable, grid: int, x: int, y: int, heading: int, rank: int) -> bool:
    """Take a cell unless a pose of this rank or a lower one has it. x and y have 18 bits, and the heading has 12."""
    key = (((1 + grid) << 16 | x >> 2) << 16 | y >> 2) << 10 | heading >> 2
    slot, cell = _slot(table.keys, key), (x & 3) << 4 | (y & 3) << 2 | heading & 3
    if table.keys[slot] == 0:
        table.keys[slot] = key
        table.used[0] += 1
        for each in range(BLOCK):
            table.ranks[slot, each] = UNTAKEN
    rank = min(rank, UNTAKEN - 1)
    if table.ranks[slot, cell] <= rank:
        return False
    table.ranks[slot, cell] = rank
    return True


@kernel
def rehash(old: CellTable, new: CellTable) -> None:
    new.used[0] = old.used[0]
    for index in range(len(old.keys)):
        if old.keys[index]:
            slot = _slot(new.keys, old.keys[index])
            new.keys[slot] = old.keys[index]
            for cell in range(BLOCK):
                new.ranks[slot, cell] = old.ranks[index, cell]


@helper
def _slot(keys: NDArray[np.int64], key: int) -> int:
    """Where the key is, or would go: multiplicative hashing with linear probing."""
    mixed = np.uint64(key ^ key >> 23) * np.uint64(0x9E3779B97F4A7C15)  # unsigned: LLVM assumes no signed overflow
    slot = int(np.int64(mixed >> np.uint64(36))) & (len(keys) - 1)
    while keys[slot] != key and keys[slot]:
        slot = (slot + 1) & (len(keys) - 1)
    return slot
