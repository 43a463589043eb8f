"""A binary heap of the labels that wait to be extended: the lowest level first and, among those, the cheapest."""

import numpy as np

from lrp.solving.compiled import inline
from milp.branch_and_price.pricing.graph import record

ENTRY = record(level="i8", cost="f8", label="i8")


@inline
def push(heap: np.ndarray, size: int, label: int, level: int, cost: float) -> None:
    """Add to a heap that holds `size` entries."""
    place = size
    while place > 0:
        parent = (place - 1) >> 1
        if _comes_before(heap, parent, level, cost):
            break
        heap[place] = heap[parent]
        place = parent
    heap[place].level = level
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
        if child + 1 < size and _comes_before(heap, child + 1, heap[child].level, heap[child].cost):
            child += 1
        if not _comes_before(heap, child, last.level, last.cost):
            break
        heap[place] = heap[child]
        place = child
    heap[place] = last
    return first


@inline
def _comes_before(heap: np.ndarray, place: int, level: int, cost: float) -> bool:
    return heap[place].level < level or (heap[place].level == level and heap[place].cost < cost)
