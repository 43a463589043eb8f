"""One lane's graph as the kernels read it, and the buckets by which they tabulate costs."""

from typing import NamedTuple

import numpy as np

from lrp.solving.compiled import inline

BUCKETS = 256


def record(**fields: str) -> np.dtype:
    """The type of an array whose entries have these fields as attributes, also where nothing is compiled."""
    return np.dtype((np.record, list(fields.items())))


class Graph(NamedTuple):
    """Customers are nodes 0 to n - 1, and the depot is node n."""

    lane: int
    arcs: np.ndarray  # [from, to]: reduced costs; infinite if ruled out.
    successors: np.ndarray  # [customer, rank]: the customers to try next, cheapest arc first.
    demand: np.ndarray  # [customer], in ticks
    limit: int  # Of the load.
    shift: int  # A load's bucket is the load without this many bits.
    light: np.ndarray  # [customer]: 1 if too light for the load to end a cycle soon. Such visits are counted.
    neighbour: np.ndarray  # [customer, bit]; see `Neighbourhoods`.
    bit: np.ndarray  # [customer, other]


@inline
def bucket(graph: Graph, load: int) -> int:
    """The buckets of two loads add up to no more than the bucket of their sum."""
    return load >> graph.shift


@inline
def spare_bucket(graph: Graph, load: int) -> int:
    """The bucket of the heaviest completion that fits."""
    return bucket(graph, max(0, graph.limit - load))
