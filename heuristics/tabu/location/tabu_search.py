"""The tabu search over which depots are open."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from heuristics.tabu.solution import Depots

TENURE_SPREAD = 3


class _Rank(NamedTuple):
    """What orders the moves of one step: the least is taken."""

    unknown: bool
    tabu_for: int  # Further steps.
    cost: float


def walk(
    start: Depots, neighbours: Callable[[Depots], list[Depots]], cost: Callable[[Depots], float], tenure: int
) -> Iterator[Depots]:
    """Move to the cheapest neighbour, better or not, and yield it.

    A depot that was opened or closed stays so for `tenure` moves or a little more, unless changing it back
    gives the best set yet (aspiration). If every move is tabu, the one that is freed first is taken.
    """
    current = start
    best_cost = cost(start)
    free_at: dict[int, int] = {}  # By depot: the first step at which it may change again.
    step = 0
    while candidates := neighbours(current):
        step += 1
        ranks = []
        for candidate in candidates:
            value = cost(candidate)
            freed = max(free_at.get(depot, 0) for depot in candidate ^ current)
            tabu_for = 0 if value < best_cost else max(freed - step, 0)
            ranks.append(_Rank(math.isinf(value), tabu_for, value))
        rank = min(ranks)
        chosen = candidates[ranks.index(rank)]
        for depot in chosen ^ current:
            free_at[depot] = step + 1 + varied_tenure(tenure, step, depot)
        current = chosen
        best_cost = min(best_cost, rank.cost)
        yield current


def varied_tenure(tenure: int, step: int, depot: int) -> int:
    """The tenure or a little more, in a pattern with no short period: a constant lets the walk settle into a cycle."""
    if tenure == 0:
        return 0
    irregular = step * step // 7 + depot
    return tenure + irregular % TENURE_SPREAD
