"""Clusters of customers, on whose number of entries the tree may branch (Silva, Uchoa and Subramanian 2024).

Inside a dense cluster, one edge is about as good as the next, so a branch on it gains nothing. One more trip to the
cluster, or one fewer, does.
"""

from typing import NamedTuple

import numpy as np

from milp.network import Network

_LEAST_SIZE = 3  # A pair is an edge, which is a candidate anyway.


class Clusters(NamedTuple):
    """Nested sets of customers, without the set of all."""

    members: np.ndarray  # [cluster, customer], true or false
    isolation: np.ndarray  # [cluster]: the mean distance to the cluster that it is merged with next.


def find_clusters(network: Network) -> Clusters:
    """By agglomerative clustering with average linkage."""
    from scipy.cluster.hierarchy import linkage  # It is slow to import, and most small proofs do without.

    customers = network.customers
    between = network.arrays.distance[network.depots :, network.depots :]
    distances = np.minimum(between, between.T)[np.triu_indices(customers, 1)]
    has_road = np.isfinite(distances)
    distances[~has_road] = distances[has_road].max(initial=0.0)

    merges = linkage(distances, method="average")
    members = np.eye(customers + len(merges), customers, dtype=np.bool_)
    isolation = np.zeros(len(members))
    for merged, (first, second, distance, _) in enumerate(merges, start=customers):
        parts = [int(first), int(second)]
        members[merged] = members[parts].any(axis=0)
        isolation[parts] = distance
    sizes = members.sum(axis=1)
    kept = (sizes >= _LEAST_SIZE) & (sizes < customers)
    return Clusters(members[kept], isolation[kept])
