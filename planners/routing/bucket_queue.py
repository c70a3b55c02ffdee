"""Dial's queue for Dijkstra's algorithm: a ring of lists, each for a small range of costs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dropsat.compiled.jit import Records, helper

ENTRY = np.dtype([("node", "i4"), ("next", "i4")])
BUCKET, BUCKETS = 0.5, 8192  # metres of cost in one list, and their number


class Queue(NamedTuple):
    heads: NDArray[np.int32]  # by bucket; 0 ends a list. One more at the end starts the list of entries to use again
    entries: Records
    tally: NDArray[np.int64]  # the entries ever used, and those that wait


def new_queue(nodes: int) -> Queue:
    return Queue(np.zeros(BUCKETS + 1, np.int32), np.empty(nodes + 1024, ENTRY), np.zeros(2, np.int64))


@helper
def push(queue: Queue, node: int, cost: float) -> None:
    """A node that finds the queue full is lost, which only makes some routes dearer."""
    entry = queue.heads[BUCKETS]
    if entry:
        queue.heads[BUCKETS] = queue.entries[entry].next
    elif queue.tally[0] + 1 < len(queue.entries):
        queue.tally[0] += 1
        entry = queue.tally[0]
    else:
        return
    bucket = int(cost / BUCKET) % BUCKETS
    queue.entries[entry].node, queue.entries[entry].next = node, queue.heads[bucket]
    queue.heads[bucket] = entry
    queue.tally[1] += 1


@helper
def pop(queue: Queue, bucket: int) -> int:
    entry = queue.heads[bucket]
    queue.heads[bucket], queue.entries[entry].next = queue.entries[entry].next, queue.heads[BUCKETS]
    queue.heads[BUCKETS] = entry
    queue.tally[1] -= 1
    node: int = queue.entries[entry].node
    return node
