"""A binary min-heap in a flat array, since numba's heapq needs a list and cannot be resumed from Python."""

import numpy as np

from .collision import Records
from .jit import helper

ENTRY = np.dtype([("priority", "f8"), ("item", "i8")])


@helper
def push(heap: Records, size: int, priority: float, item: int) -> None:
    """Add an entry to a heap that holds `size`."""
    hole = size
    while hole and heap[(hole - 1) >> 1].priority > priority:
        heap[hole] = heap[(hole - 1) >> 1]
        hole = (hole - 1) >> 1
    heap[hole].priority, heap[hole].item = priority, item


@helper
def pop(heap: Records, size: int) -> int:
    """Remove the first item from a heap that holds `size`."""
    first: int = heap[0].item
    last, hole = size - 1, 0
    while 2 * hole + 1 < last:
        child = 2 * hole + 1 + (heap[2 * hole + 2].priority < heap[2 * hole + 1].priority)
        if heap[child].priority >= heap[last].priority:
            break
        heap[hole] = heap[child]
        hole = child
    heap[hole] = heap[last]
    return first
