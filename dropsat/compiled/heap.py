"""A binary min-heap in a flat array, since numba's heapq needs a list and cannot be resumed from Python."""

import numpy as np

from .jit import Records, helper
from .prefetch import prefetch

ENTRY = np.dtype([("priority", "f8"), ("item", "i8")])
ONE = np.uint64(1)  # numba checks a signed index for being negative at every use


@helper
def push(heap: Records, size: int, priority: float, item: int) -> None:
    """Add an entry to a heap that holds `size`."""
    hole = np.uint64(size)
    while hole and heap[(hole - ONE) >> ONE].priority > priority:
        heap[hole] = heap[(hole - ONE) >> ONE]
        hole = (hole - ONE) >> ONE
    heap[hole].priority, heap[hole].item = priority, item


@helper
def pop(heap: Records, size: int) -> int:
    """Remove the first item from a heap that holds `size`."""
    first: int = heap[0].item
    last, hole, child = np.uint64(size - 1), np.uint64(0), ONE
    sinking = heap[last].priority
    while child < last:
        for offset in (3, 7, 10):  # the eight entries two levels down lie in up to three cache lines
            prefetch(heap, 4 * int(np.int64(child)) + offset)
        child += np.uint64(heap[child + ONE].priority < heap[child].priority)
        if heap[child].priority >= sinking:
            break
        heap[hole] = heap[child]
        hole, child = child, child + child + ONE
    heap[hole] = heap[last]
    return first
