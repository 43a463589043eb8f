"""The tabu search over which depots are open."""

import math
from collections.abc import Callable, Iterator

from heuristics.tabu.routing.router import Depots


def walk(
    start: Depots, neighbours: Callable[[Depots], list[Depots]], cost: Callable[[Depots], float], tenure: int
) -> Iterator[Depots]:
    """Move to the cheapest neighbour, better or not, and yield it.

    A depot that was opened or closed stays so for `tenure` moves or a little more, unless changing it back
    gives the best set yet (aspiration). If every move is tabu, the one that is freed first is taken.
    """
    current, best = start, cost(start)
    free_at: dict[int, int] = {}
    step = 0
    while options := neighbours(current):
        step += 1
        ranked = []
        for option in options:
            value = cost(option)
            wait = max(free_at.get(depot, 0) - step for depot in option ^ current)
            ranked.append((math.isinf(value), 0 if value < best else max(wait, 0), value))
        choice = min(range(len(options)), key=ranked.__getitem__)
        for depot in options[choice] ^ current:
            # A constant tenure lets the walk settle into a cycle.
            free_at[depot] = step + 1 + (tenure and tenure + (step * step // 7 + depot) % 3)
        current, best = options[choice], min(best, ranked[choice][2])
        yield current
