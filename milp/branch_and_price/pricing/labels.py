"""Labels, the room that they are kept in, and the dominance rule.

A label is a path from the depot. A rival at the same customer dominates it if the rival can follow it everywhere, and
never at a greater cost.
"""

from typing import NamedTuple

import numpy as np

from lrp.solving.compiled import as_int, inline
from milp.branch_and_price.pricing.charges import WORD_BITS, Charges, lowest_bit, without_lowest_bit
from milp.branch_and_price.pricing.graph import Graph, Levels, bucket, record
from milp.resources import Resources, extra_waiting_cost, may_be_no_worse, no_worse

EMPTY_PATH = 0  # The label that has not left the depot.
ONLY_ITSELF = np.uint64(1)  # The least ng-memory: bit 0 stands for the label's own customer.

# Values of a dominance limit: a label is dropped if more than this many at its customer beat it in cost and level.
EXACT_DOMINANCE = 2**62
COST_DOMINANCE = 0  # The quickest heuristic, which looks at neither the ng-memory nor the resources.

LABEL = record(
    cost="f8",
    level="i8",
    memory="u8",  # The ng-memory: those neighbours of its customer that it may not visit next, as bits.
    parent="i4",
    node="i2",
    negligible="i2",  # Its visits to customers whose use of the resources is negligible.
)
# What a scan for dominance reads of a label. `digest` is its resources, rounded into one word.
SETTLED = record(cost="f8", memory="u8", digest="u8", label="i4", negligible="i4")


class Labels(NamedTuple):
    """The labels of one pass. A label is *settled* once all of a lower level are known, and none dominates it.

    Settled labels may be kept in bins by a second resource. Only those of its own bin or a lower one can dominate a
    label, and few of those are cheaper without doing so.
    """

    labels: np.ndarray  # [label] of LABEL
    states: np.ndarray  # [label, resource]
    unpaired: np.ndarray  # [label, word]: the subset-row cuts in which it has an unpaired visit.
    settled: np.ndarray  # [customer, bin, place] of SETTLED, the cheapest last.
    settled_count: np.ndarray  # [customer, bin]
    bin_shift: int  # The bits of a digest that are below its bin. The number of bins is a power of two.
    cheapest: np.ndarray  # [customer, bucket]: the cheapest label kept there, or EMPTY_PATH for none.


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
    count = store.settled_count[customer, 0]  # A heuristic pass has one bin.
    least = store.settled[customer, 0, count - 1].cost if count else np.inf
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
    for lower_bin in range(bin_of(store, digest), -1, -1):
        settled = store.settled[own.node, lower_bin]
        count = store.settled_count[own.node, lower_bin]
        for cheaper in range(count):
            rival = settled[count - 1 - cheaper]
            if rival.cost > cost:
                break
            if cheaper >= limit:
                return True
            if (rival.memory & forgotten == 0) & may_be_no_worse(resources, rival.digest, digest):
                other = as_int(rival.label)
                if rival.negligible <= negligible and _dominates(graph, resources, charges, store, other, label):
                    return True
    return False


@inline
def bin_of(store: Labels, digest: np.uint64) -> int:
    """The bin of a label with these resources."""
    return as_int(digest >> np.uint64(store.bin_shift)) & (store.settled.shape[1] - 1)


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
def settle(store: Labels, label: int, digest: np.uint64) -> None:
    """Put a label among the settled ones of its customer."""
    own = store.labels[label]
    own_bin = bin_of(store, digest)
    settled = store.settled[own.node, own_bin]
    place = store.settled_count[own.node, own_bin]
    store.settled_count[own.node, own_bin] += 1
    while place > 0 and settled[place - 1].cost <= own.cost:
        settled[place] = settled[place - 1]
        place -= 1
    settled[place].cost = own.cost
    settled[place].memory = own.memory
    settled[place].digest = digest
    settled[place].label = label
    settled[place].negligible = own.negligible
