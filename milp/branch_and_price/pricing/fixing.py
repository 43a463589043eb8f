"""Reduced-cost fixing of arcs (Irnich, Desaulniers, Desrosiers and Hadjar 2010)."""

import numpy as np

from lrp.solving.compiled import as_int, inline, kernel
from milp.branch_and_price.pricing.graph import BUCKETS, Graph, after_visit, bucket, spare_bucket


@kernel
def cheapest_through_arcs(graph: Graph, forward: np.ndarray, completions: np.ndarray, through: np.ndarray) -> None:
    """Write into `through`, which is [from, to], a bound on the reduced cost of any route that drives each arc.

    `forward` is the graph's table of arrival costs, and `completions` is from `tabulate_completions`.
    """
    levels = graph.levels
    home = len(graph.arcs) - 1
    for start in range(home):
        through[home, start] = _cost_after(graph, completions, home, start, as_int(0))
        last_cost = np.inf
        for before in range(BUCKETS):
            level = after_visit(levels, start, before << levels.shift)
            if level > levels.latest[start]:
                break
            if forward[before, start] == last_cost:
                continue  # A lower level costs the same, and leaves more room.
            last_cost = forward[before, start]
            for end in range(home + 1):
                if graph.arcs[start, end] < np.inf:
                    cost = last_cost + _cost_after(graph, completions, start, end, level)
                    through[start, end] = min(through[start, end], cost)
    for start in range(home + 1):
        for end in range(home + 1):
            through[start, end] += graph.arcs[start, end]


@inline
def _cost_after(graph: Graph, completions: np.ndarray, start: int, end: int, level: int) -> float:
    """A bound on the cost from the end of an arc to the depot, for a path that enters the arc at this level."""
    levels = graph.levels
    level = after_visit(levels, end, level + levels.transit[start, end])
    if level > levels.latest[end]:
        return np.inf
    is_home = end == completions.shape[1]
    return graph.least_charge[bucket(levels, level)] if is_home else completions[spare_bucket(levels, level), end]
