"""A cheap guess at what a set of depots costs, to decide which sets are worth routing.

Each customer pays its share of a vehicle for a round trip to its depot. Full depots raise a price that turns
customers away: the value is the Lagrangian dual of that transportation problem.
"""

import numpy as np

from heuristics.tabu.routing.problem import Problem
from heuristics.tabu.solution import Depots
from lrp.solving.compiled import kernel

# The search for the prices: a step grows while it points the right way, and otherwise turns and shrinks.
PRICE_ROUNDS = 12
STEPS_PER_SERVICE = 10  # The first step is this many times less than a typical service cost for a unit of demand.
STEP_GROWTH = 1.3
STEP_REVERSAL = -0.5

SHORTAGE_MARKUP = 2  # Missing capacity costs this many times what it would to open and to serve from.
TINY_CAPACITY = 1e-100  # Keeps a depot without room from dividing by zero.


class Estimator:
    """Call it with a set of depots. `values` keeps every estimate made."""

    def __init__(self, problem: Problem, required: Depots) -> None:
        self.problem = problem
        self.required = required
        self.values: dict[Depots, float] = {}
        self._total_demand = float(problem.demand.sum())
        self._service = _service_costs(problem)
        unit_service = float(np.median(self._service)) * len(problem.demand) / (self._total_demand or 1.0)
        unit_opening = float(problem.opening_cost.sum() / (problem.depot_limit.sum() or 1.0))
        self._first_step = unit_service / STEPS_PER_SERVICE
        self._shortage_price = SHORTAGE_MARKUP * (unit_opening + unit_service)
        self._scratch = np.zeros((3, len(problem.depot_limit)))

    def __call__(self, depots: Depots) -> float:
        """The estimate. A set that is too small pays for its shortage, so that a walk can pass through it."""
        if depots not in self.values:
            problem = self.problem
            chosen = np.array(sorted(depots))
            shortage = max(0.0, self._total_demand - problem.depot_limit[chosen].sum())
            limits = problem.depot_limit[chosen] + shortage / len(chosen)
            service = _dual_value(self._service, problem.demand, chosen, limits, self._first_step, self._scratch)
            self.values[depots] = service + problem.opening_cost[chosen].sum() + self._shortage_price * shortage
        return self.values[depots]

    def holds_demand(self, depots: Depots) -> bool:
        """Whether the depots' capacities add up to the total demand."""
        return sum(self.problem.depot_limit[depot] for depot in sorted(depots)) >= self._total_demand

    def cheapest_capacity(self) -> Depots:
        """The required depots and then the cheapest for their size, until they hold the demand."""
        unit_costs = self.problem.opening_cost / (self.problem.depot_limit + TINY_CAPACITY)
        depots = self.required
        for depot in np.argsort(unit_costs, kind="stable").tolist():
            if depots and self.holds_demand(depots):
                break
            depots |= {depot}
        return depots

    def neighbours(self, depots: Depots, count: int, *, large_enough: bool) -> list[Depots]:
        """The most promising sets one opening, closing or swap away, judged without the depots' prices."""
        nothing = len(self.problem.depot_limit)  # Stands for "open nothing" and for "close nothing".
        opening_cost = np.append(self.problem.opening_cost, 0.0)
        limit = np.append(self.problem.depot_limit, 0.0)
        chosen = np.array(sorted(depots))
        opens = np.array([depot for depot in range(nothing + 1) if depot not in depots])
        closes = np.array([*sorted(depots - self.required), nothing])

        # These tables have a row for each depot to close, and a column for each to open.
        service = np.zeros((nothing + 1, nothing + 1))
        _service_after_swaps(self._service, chosen, service)
        shortage = np.maximum(0.0, self._total_demand - limit[chosen].sum() - limit[opens] + limit[closes, None])
        values = service[np.ix_(closes, opens)] + opening_cost[opens] - opening_cost[closes, None]
        values += self._shortage_price * shortage
        if large_enough:
            values[shortage > 0] = np.inf
        values[-1, -1] = np.inf  # No move at all.

        found = []
        for move in np.argsort(values, axis=None, kind="stable")[:count].tolist():
            row, column = divmod(move, len(opens))
            neighbour = (depots | {int(opens[column])}) - {int(closes[row]), nothing}
            if neighbour and np.isfinite(values[row, column]):
                found.append(neighbour)
        return found


def _service_costs(problem: Problem) -> np.ndarray:
    """[customer, depot]: the customer's share of the largest vehicle, times the cost of the round trip."""
    depots = len(problem.depot_limit)
    vehicles = problem.vehicles
    largest = vehicles[np.argmax(vehicles["limit"] * (vehicles["fleet"] > 0))]
    # However light a customer is, it draws some route towards itself.
    share = np.maximum(problem.demand / (largest["limit"] or 1.0), 1 / len(problem.demand))
    round_trips = problem.outward[:depots, depots:] + problem.inward[:depots, depots:]
    return np.ascontiguousarray((largest["distance_cost"] * share * round_trips).T)


@kernel
def _dual_value(
    service: np.ndarray,
    demand: np.ndarray,
    chosen: np.ndarray,
    limits: np.ndarray,
    first_step: float,
    scratch: np.ndarray,
) -> float:
    """A lower bound on the cost of serving everyone from the `chosen` depots. `limits` is by place among those."""
    price, load, step = scratch[0], scratch[1], scratch[2]
    for place in range(len(chosen)):
        price[place] = 0.0
        step[place] = first_step
    best = 0.0
    for _ in range(PRICE_ROUNDS):
        value = 0.0
        for place in range(len(chosen)):
            load[place] = 0.0
            value -= price[place] * limits[place]
        for customer in range(len(demand)):
            least, choice = np.inf, 0
            for place in range(len(chosen)):
                cost = service[customer, chosen[place]] + price[place] * demand[customer]
                if cost < least:
                    least, choice = cost, place
            value += least
            load[choice] += demand[customer]
        best = max(best, value)

        settled = True
        for place in range(len(chosen)):
            overloaded = load[place] > limits[place]
            if overloaded or price[place] > 0:
                settled = False
                rising = step[place] > 0
                step[place] *= STEP_GROWTH if overloaded == rising else STEP_REVERSAL
                price[place] = max(0.0, price[place] + step[place])
        if settled:
            break
    return best


@kernel
def _service_after_swaps(service: np.ndarray, chosen: np.ndarray, totals: np.ndarray) -> None:
    """Fill totals[closed, opened] with the service cost after that move, from each customer's two nearest depots."""
    nothing = service.shape[1]
    for customer in range(len(service)):
        least = second_least = np.inf
        nearest = 0
        for depot in chosen:
            if service[customer, depot] < least:
                second_least = least
                least, nearest = service[customer, depot], depot
            else:
                second_least = min(second_least, service[customer, depot])
        for opened in range(nothing + 1):
            offer = service[customer, opened] if opened < nothing else np.inf
            totals[nothing, opened] += min(least, offer)
            totals[nearest, opened] += min(second_least, offer) - min(least, offer)
    for closed in chosen:
        for opened in range(nothing + 1):
            totals[closed, opened] += totals[nothing, opened]
