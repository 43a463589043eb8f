"""A binary heap of the labels that wait to be extended: the lightest first and, among those, the cheapest."""

import numpy as np

from lrp.solving.compiled import inline
from milp.branch_and_price.pricing.graph import record

ENTRY = record(load="i8", cost="f8", label="i8")


@inline
def push(heap: np.ndarray, size: int, label: int, load: int, cost: float) -> None:
    """Add to a heap that holds `size` entries."""
    place = size
    while place > 0:
        parent = (place - 1) >> 1
        if _comes_before(heap, parent, load, cost):
            break
        heap[place] = heap[parent]
        place = parent
    heap[place].load = load
    heap[place].cost = cost
    heap[place].label = label


@inline
def pop(heap: np.ndarray, size: int) -> int:
    """Take the first label off a heap, leaving `size` entries in it."""
    first = heap[0].label
    last = heap[size]
    place = 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size and _comes_before(heap, child + 1, heap[child].load, heap[child].cost):
            child += 1
        if not _comes_before(heap, child, last.load, last.cost):
            break
        heap[place] = heap[child]
        place = child
    heap[place] = last
    return first


@inline
def _comes_before(heap: np.ndarray, place: int, load: int, cost: float) -> bool:
    return heap[place].load < load or (heap[place].load == load and heap[place].cost < cost)
