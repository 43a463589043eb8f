"""Ruling out arcs by their reduced costs (Irnich, Desaulniers, Desrosiers and Hadjar 2010)."""

import numpy as np

from lrp.solving.compiled import kernel
from milp.branch_and_price.pricing.graph import Graph, spare_bucket


@kernel
def cheapest_through_arcs(graph: Graph, forward: np.ndarray, backward: np.ndarray, through: np.ndarray) -> None:
    """Write into `through`, which is [from, to], a bound on the reduced cost of any route that drives each arc.

    `forward` and `backward` are the tables of arrival costs on the graph and on its reverse.
    """
    arcs = graph.arcs
    home = len(graph.demand)
    for start in range(home):
        spare = spare_bucket(graph, graph.demand[start])
        through[home, start] = arcs[home, start] + backward[spare, start]
        through[start, home] = forward[spare, start] + arcs[start, home]
        for end in range(home):
            least = np.inf
            if arcs[start, end] < np.inf:
                spare = spare_bucket(graph, graph.demand[start] + graph.demand[end])
                for before in range(spare + 1):
                    least = min(least, forward[before, start] + backward[spare - before, end])
            through[start, end] = least + arcs[start, end]
