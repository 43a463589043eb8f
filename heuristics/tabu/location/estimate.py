"""A cheap guess at what a set of depots costs, to decide which sets are worth routing.

Each customer pays its share of a vehicle for a round trip to its depot. Full depots raise a price that turns
customers away: the value is the Lagrangian dual of that transportation problem.
"""

import numpy as np

from heuristics.tabu.routing.problem import Problem
from heuristics.tabu.routing.router import Depots
from lrp.solving.compiled import kernel

PRICE_ROUNDS = 12


class Estimator:
    def __init__(self, problem: Problem, required: Depots) -> None:
        first, vehicles, demand = len(problem.depot_limit), problem.vehicles, problem.demand
        self.problem, self.required = problem, required
        self.total = float(demand.sum())
        largest = vehicles[np.argmax(vehicles["limit"] * (vehicles["fleet"] > 0))]
        # However light a customer is, it draws some route towards itself.
        share = np.maximum(demand / (largest["limit"] or 1.0), 1 / len(demand))
        trips = problem.outward[:first, first:] + problem.inward[:first, first:]
        self._service = np.ascontiguousarray((largest["distance_cost"] * share * trips).T)
        self._step = float(np.median(self._service)) * len(demand) / (self.total or 1.0) / 10
        self._shortage_price = 2 * (
            float(problem.opening_cost.sum() / (problem.depot_limit.sum() or 1.0)) + 10 * self._step
        )
        self._scratch = np.zeros((3, first))
        self.values: dict[Depots, float] = {}

    def holds_demand(self, depots: Depots) -> bool:
        return sum(self.problem.depot_limit[depot] for depot in sorted(depots)) >= self.total

    def __call__(self, depots: Depots) -> float:
        """The estimate. A set that is too small pays for its shortage, so that a walk can pass through it."""
        if depots not in self.values:
            chosen = np.array(sorted(depots))
            limits = self.problem.depot_limit[chosen]
            shortage = max(0.0, self.total - limits.sum())
            limits += shortage / len(chosen)
            service = _priced_service(self._service, self.problem.demand, chosen, limits, self._step, self._scratch)
            self.values[depots] = service + self.problem.opening_cost[chosen].sum() + self._shortage_price * shortage
        return self.values[depots]

    def neighbours(self, depots: Depots, count: int, feasible: bool) -> list[Depots]:
        """The most promising sets one opening, closing or swap away, judged without the depots' prices."""
        none = len(self.problem.depot_limit)  # Stands for "open nothing" and for "close nothing".
        chosen = np.array(sorted(depots))
        service = np.zeros((none + 1, none + 1))
        _swap_service(self._service, chosen, service)
        opening, limits = np.append(self.problem.opening_cost, 0.0), np.append(self.problem.depot_limit, 0.0)
        opens = np.array([depot for depot in range(none + 1) if depot not in depots])
        closes = np.array([*sorted(depots - self.required), none])
        shortage = np.maximum(0.0, self.total - limits[chosen].sum() - limits[opens] + limits[closes, None])
        values = service[closes][:, opens] + opening[opens] - opening[closes, None] + self._shortage_price * shortage
        if feasible:
            values[shortage > 0] = np.inf
        values[-1, -1] = np.inf
        order = np.argsort(values, axis=None, kind="stable")[:count]
        rows, columns = np.divmod(order[np.isfinite(values.ravel()[order])], len(opens))
        moves = zip(closes[rows].tolist(), opens[columns].tolist(), strict=True)
        return [found for close, add in moves if (found := (depots | {add}) - {close, none})]


@kernel
def _priced_service(
    service: np.ndarray, demand: np.ndarray, chosen: np.ndarray, limits: np.ndarray, step: float, scratch: np.ndarray
) -> float:
    price, load, stride = scratch[0], scratch[1], scratch[2]
    for place in range(len(chosen)):
        price[place], stride[place] = 0.0, step
    best = 0.0
    for _ in range(PRICE_ROUNDS):
        value = 0.0
        for place in range(len(chosen)):
            load[place] = 0.0
            value -= price[place] * limits[place]
        for customer in range(len(demand)):
            cheapest, choice = np.inf, 0
            for place in range(len(chosen)):
                cost = service[customer, chosen[place]] + price[place] * demand[customer]
                if cost < cheapest:
                    cheapest, choice = cost, place
            value += cheapest
            load[choice] += demand[customer]
        best = max(best, value)
        settled = True
        for place in range(len(chosen)):
            over = load[place] > limits[place]
            if over or price[place] > 0:
                settled = False
                stride[place] *= 1.3 if over == (stride[place] > 0) else -0.5
                price[place] = max(0.0, price[place] + stride[place])
        if settled:
            break
    return best


@kernel
def _swap_service(service: np.ndarray, chosen: np.ndarray, totals: np.ndarray) -> None:
    """totals[closed, opened]: the service cost after that move, from each customer's two nearest depots."""
    none = service.shape[1]
    for customer in range(len(service)):
        first, second, nearest = np.inf, np.inf, 0
        for depot in chosen:
            if service[customer, depot] < first:
                first, second, nearest = service[customer, depot], first, depot
            else:
                second = min(second, service[customer, depot])
        for depot in range(none + 1):
            offer = service[customer, depot] if depot < none else np.inf
            totals[none, depot] += min(first, offer)
            totals[nearest, depot] += min(second, offer) - min(first, offer)
    for closed in chosen:
        for depot in range(none + 1):
            totals[closed, depot] += totals[none, depot]
