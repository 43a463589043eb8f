"""Labels, the room that they are kept in, and the dominance rule.

A label is a path from the depot. A rival at the same customer dominates it if the rival can follow it everywhere, and
never at a greater cost.
"""

from typing import NamedTuple

import numpy as np

from lrp.solving.compiled import as_int, inline
from milp.branch_and_price.pricing.charges import WORD_BITS, Charges, least_pair_charge, lowest_bit, without_lowest_bit
from milp.branch_and_price.pricing.graph import Graph, Levels, bucket, record
from milp.resources import Resources, extra_waiting_cost, may_be_no_worse, no_worse

EMPTY_PATH = 0  # The label that has not left the depot.
NO_BITS = np.uint64(0)
ONLY_ITSELF = np.uint64(1)  # The least ng-memory: bit 0 stands for the label's own customer.

# Values of a dominance limit: a label is dropped if more than this many at its customer beat it in cost and level.
EXACT_DOMINANCE = 2**62
COST_DOMINANCE = 0  # The quickest heuristic, which looks at neither the ng-memory nor the resources.

BY_MEMORY = -1
PLACES_TAKEN = 0
WORK = 1  # In comparisons of labels.

LABEL = record(
    cost="f8",
    level="i8",
    memory="u8",  # The ng-memory: those neighbours of its customer that it may not visit next, as bits.
    parent="i4",
    node="i2",
    negligible="i2",  # Its visits to customers whose use of the resources is negligible.
)
# What a scan reads of a label. `digest` is its resources, rounded into one word, and `unpaired` its first such word.
SETTLED = record(cost="f8", memory="u8", digest="u8", unpaired="u8", level="i8", label="i4", negligible="i4")


# Where a bin's labels are. A bin that is full moves to the end of all the others, with twice the room.
BIN = record(first="i4", count="i4")

BIN_BITS = 5
LATE = 2**BIN_BITS  # The bit of a bin for the labels that are past the halfway point.
_FIRST_ROOM = 4  # In a bin. Any power of two will do.


class Labels(NamedTuple):
    """The labels of one pass. A label is *settled* once all of a lower level are known, and none dominates it.

    A customer's settled labels may be kept in bins, so that a label meets few rivals that cannot dominate it. A bin is
    either a range of a second resource, or a pattern of the nearest neighbours in the ng-memory.
    """

    labels: np.ndarray  # [label] of LABEL
    states: np.ndarray  # [label, resource]
    unpaired: np.ndarray  # [label, word]: the subset-row cuts in which it has an unpaired visit.
    settled: np.ndarray  # [place] of SETTLED. In each bin the cheapest is last.
    bins: np.ndarray  # [customer, bin] of BIN. Their number is 1, or twice LATE.
    bin_shift: int  # The bits of a digest that are below its bin, or BY_MEMORY.
    halfway: int  # A label of a higher level is LATE, if the bins are by memory.
    cheapest: np.ndarray  # [customer, bucket]: the cheapest label kept there, or EMPTY_PATH for none.
    totals: np.ndarray  # [PLACES_TAKEN or WORK]


@inline
def remembers(graph: Graph, store: Labels, label: int, customer: int) -> bool:
    """Whether the label's ng-memory forbids this customer."""
    if label == EMPTY_PATH:
        return False
    bit = graph.bit[store.labels[label].node, customer]
    return bit >= 0 and (store.labels[label].memory >> np.uint64(bit)) & ONLY_ITSELF != 0


@inline
def memory_after(graph: Graph, start: int, end: int, memory: np.uint64) -> np.uint64:
    """A customer remembers itself, and those of its neighbours that the stop before it remembered."""
    carried = ONLY_ITSELF
    while memory:
        bit = graph.bit[end, graph.neighbour[start, lowest_bit(memory)]]
        if bit >= 0:
            carried |= np.uint64(1) << np.uint64(bit)
        memory = without_lowest_bit(memory)
    return carried


@inline
def cheapest_rival(levels: Levels, store: Labels, customer: int, level: int) -> float:
    """The least cost of a label at a customer that is settled, or that is in this level's bucket."""
    only = store.bins[customer, 0]  # A heuristic pass has one bin.
    least = store.settled[only.first + only.count - 1].cost if only.count else np.inf
    in_bucket = store.cheapest[customer, bucket(levels, level)]
    return least if in_bucket == EMPTY_PATH else min(least, store.labels[in_bucket].cost)


@inline
def is_dominated(
    graph: Graph,
    resources: Resources | None,
    charges: Charges,
    store: Labels,
    label: int,
    digest: np.uint64,
    limit: int,
) -> bool:
    """Whether a settled label dominates this one, or more than `limit` of them are cheaper."""
    own = store.labels[label]
    cost = own.cost
    forgotten = ~own.memory
    negligible = own.negligible
    paired = ~_first_unpaired(charges, store, label)
    this_bin = _bin_of(store, label, digest)
    bits_of_bins = this_bin if store.bin_shift == BY_MEMORY else LATE - 1  # So its subsets follow, or all lower bins.
    while True:
        rivals = store.bins[own.node, this_bin]
        last = as_int(rivals.first + rivals.count - 1)
        cheaper = as_int(0)
        while cheaper < rivals.count and store.settled[last - cheaper].cost <= cost:
            if cheaper >= limit:
                return True
            rival = store.settled[last - cheaper]
            cheaper += 1
            keeps_lead = rival.cost + least_pair_charge(charges, rival.unpaired & paired) <= cost
            if keeps_lead & (rival.memory & forgotten == 0) & may_be_no_worse(resources, rival.digest, digest):
                other = as_int(rival.label)
                if rival.negligible <= negligible and _dominates(graph, resources, charges, store, other, label):
                    store.totals[WORK] += cheaper
                    return True
        store.totals[WORK] += 1 + cheaper
        if this_bin == 0:
            return False
        this_bin = (this_bin - 1) & bits_of_bins


@inline
def _first_unpaired(charges: Charges, store: Labels, label: int) -> np.uint64:
    """The first word of `unpaired`, which has the dearest cuts."""
    return store.unpaired[label, 0] if len(charges.pair_price) else NO_BITS


@inline
def _bin_of(store: Labels, label: int, digest: np.uint64) -> int:
    own = store.labels[label]
    if store.bins.shape[1] == 1:
        return as_int(0)
    if store.bin_shift == BY_MEMORY:
        return _pattern(own.memory) + LATE * (own.level > store.halfway)
    return as_int(digest >> np.uint64(store.bin_shift)) & (LATE - 1)


@inline
def _pattern(memory: np.uint64) -> int:
    """Which of a customer's nearest other neighbours are in an ng-memory."""
    return as_int(memory >> np.uint64(1)) & (LATE - 1)


@inline
def bits_of_bins_after(store: Labels, visited: np.uint64) -> int:
    """A bin with any other bit holds no label that can follow a path with this ng-memory, as the rest of its route."""
    all_early = (store.bins.shape[1] - 1) & (LATE - 1)
    return all_early & ~_pattern(visited) if store.bin_shift == BY_MEMORY else all_early


@inline
def is_dominated_in_bucket(
    graph: Graph, resources: Resources | None, charges: Charges, store: Labels, label: int, limit: int
) -> bool:
    """Whether the cheapest label of its bucket, settled or not, dominates it."""
    own = store.labels[label]
    cheapest = as_int(store.cheapest[own.node, bucket(graph.levels, own.level)])
    rival = store.labels[cheapest]
    if cheapest == EMPTY_PATH or own.cost < rival.cost:
        return False
    if limit == COST_DOMINANCE:
        return True
    if rival.level > own.level or rival.memory & ~own.memory or rival.negligible > own.negligible:
        return False
    return _dominates(graph, resources, charges, store, cheapest, label)


@inline
def _dominates(
    graph: Graph, resources: Resources | None, charges: Charges, store: Labels, rival: int, label: int
) -> bool:
    """Whether a cheaper rival has no more of any resource, and a lead that covers the charges only it may yet pay."""
    if not no_worse(resources, store.states, rival, label):
        return False
    lead = store.labels[label].cost - store.labels[rival].cost
    lead -= extra_waiting_cost(resources, graph.subproblem, store.states, rival, label)
    for word in range(charges.members.shape[1]):
        only_rival = store.unpaired[rival, word] & ~store.unpaired[label, word]
        while only_rival:
            lead -= charges.pair_price[WORD_BITS * word + lowest_bit(only_rival)]
            if lead < 0:
                return False
            only_rival = without_lowest_bit(only_rival)
    return lead >= 0


@inline
def note_if_cheapest(levels: Levels, store: Labels, label: int) -> None:
    """Only for a label that is kept: the place of one that is dropped is written over."""
    own = store.labels[label]
    place = bucket(levels, own.level)
    cheapest = store.cheapest[own.node, place]
    if cheapest == EMPTY_PATH or own.cost < store.labels[cheapest].cost:
        store.cheapest[own.node, place] = label


@inline
def settle(charges: Charges, store: Labels, label: int, digest: np.uint64) -> bool:
    """Put a label among the settled ones of its customer. False if there is no room."""
    own = store.labels[label]
    own_bin = store.bins[own.node, _bin_of(store, label, digest)]
    is_full = own_bin.count & (own_bin.count - 1) == 0 and not 0 < own_bin.count < _FIRST_ROOM
    if is_full and not _move_to_more_room(store, own_bin):
        return False
    settled = store.settled
    place = as_int(own_bin.first + own_bin.count)
    own_bin.count += 1
    while place > own_bin.first and settled[place - 1].cost <= own.cost:
        settled[place] = settled[place - 1]
        place -= 1
    settled[place].cost = own.cost
    settled[place].memory = own.memory
    settled[place].digest = digest
    settled[place].unpaired = _first_unpaired(charges, store, label)
    settled[place].level = own.level
    settled[place].label = label
    settled[place].negligible = own.negligible
    return True


@inline
def _move_to_more_room(store: Labels, full_bin: np.record) -> bool:
    first = store.totals[PLACES_TAKEN]
    store.totals[PLACES_TAKEN] += max(_FIRST_ROOM, 2 * full_bin.count)
    if store.totals[PLACES_TAKEN] > len(store.settled):
        return False
    for place in range(full_bin.count):
        store.settled[first + place] = store.settled[full_bin.first + place]
    full_bin.first = first
    return True
