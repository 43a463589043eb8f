"""A cheap estimate of what a set of depots costs, to decide which sets are worth routing.

Each customer pays its share of a vehicle for a round trip to its depot. Within the depots' capacities, that is a
transportation problem.
"""

import math
import sys

import numpy as np

from heuristics.tabu.location.choices import Choices
from heuristics.tabu.location.transportation import transport
from heuristics.tabu.model.problem import ProblemData
from heuristics.tabu.solution import Depots
from lrp.solving.arrays import RuleArrays
from lrp.solving.clock import Clock
from lrp.solving.compiled import scalar_kernel

IDLE_ROOM = 0.1  # In mean demands: what stays empty even in a well-packed vehicle.
SHORTAGE_MARKUP = 2  # Missing capacity costs this many times what it would to open and to serve from.
OUT_OF_REACH_MARKUP = 2  # In typical round trips: the price of a depot that the rules keep from a customer.
TINY_CAPACITY = 1e-100  # Keeps a depot without room from dividing by zero.


class Estimator:
    """A function from a set of depots to its estimated cost, which remembers its values."""

    def __init__(self, problem: ProblemData, stated: RuleArrays, choices: Choices, clock: Clock) -> None:
        self.problem = problem
        self.choices = choices
        self._clock = clock
        self._values: dict[Depots, float] = {}
        self._large_enough: list[Depots] = []
        self._service = _service_costs(problem, stated)
        self.skip_cost = stated.skip_cost
        all_goods = float(max(problem.demand.sum(), stated.pickup.sum()))
        unit_service = float(np.median(self._service)) * len(problem.demand) / (all_goods or 1.0)
        unit_opening = float(problem.opening_cost.sum() / (choices.capacity.sum() or 1.0))
        self._shortage_price = min(SHORTAGE_MARKUP * (unit_opening + unit_service), sys.float_info.max)
        largest_vehicle = problem.vehicles["limit"].max()
        packed = max(0.0, largest_vehicle - IDLE_ROOM * float(problem.demand.mean()))
        self._room = np.minimum(problem.depot_limit, problem.max_routes * packed)  # [depot]

    def __call__(self, depots: Depots) -> float:
        """The estimate. A set that is too small pays for its shortage, so that a walk can pass through it."""
        if depots not in self._values:
            if self._clock.stopped:
                return math.inf  # With a thousand depots, a neighbourhood's estimates take seconds.
            if self.choices.large_enough(depots):
                self._large_enough.append(depots)
            chosen = np.array(sorted(depots))
            service, _ = self._transport(chosen)
            shortage = self._shortage_price * self._shortage(chosen)
            self._values[depots] = service + self.problem.opening_cost[chosen].sum() + shortage
        return self._values[depots]

    def _shortage(self, chosen: np.ndarray) -> float:
        return max(0.0, self.choices.goods - float(self._room[chosen].sum()))

    def _transport(self, chosen: np.ndarray) -> tuple[float, np.ndarray]:
        """The cost of serving or skipping everyone, and the price of room in each of the chosen depots."""
        limits = np.append(self._room[chosen] + self._shortage(chosen) / len(chosen), np.inf)
        costs = np.vstack([self._service[chosen], self.skip_cost])  # Skipping is one more depot, without a limit.
        cost, prices = transport(costs, self.problem.demand, limits)
        return cost, prices[:-1]

    def ranking(self) -> list[Depots]:
        """The sets that have been estimated and that hold the demand, best first."""
        return sorted(self._large_enough, key=self._values.__getitem__)

    def cheapest_capacity(self) -> Depots:
        """The forced depots and then the cheapest for their size, until they are large enough or no more may open."""
        choices = self.choices
        unit_costs = self.problem.opening_cost / (choices.capacity + TINY_CAPACITY)
        depots = choices.forced
        for depot in sorted(choices.usable, key=lambda depot: (unit_costs[depot], depot)):
            if len(depots) == choices.most or (depots and choices.large_enough(depots)):
                break
            depots |= {depot}
        return depots

    def neighbours(self, depots: Depots, count: int, *, large_enough: bool) -> list[Depots]:
        """The most promising sets one opening, closing or swap away, judged by lower bounds on their estimates."""
        nothing = len(self.problem.depot_limit)  # Stands for "open nothing" and for "close nothing".
        chosen = np.array(sorted(depots))
        opens = np.array([*sorted(self.choices.usable - depots), nothing])
        closes = np.array([*sorted(depots - self.choices.forced), nothing])

        # These tables have a row for each depot to close, and a column for each to open.
        def after_moves(amounts: np.ndarray) -> np.ndarray:
            amounts = np.append(amounts, 0.0)
            return np.asarray(amounts[chosen].sum() + amounts[opens] - amounts[closes, None])

        def bounds(prices: np.ndarray) -> np.ndarray:
            service = np.zeros((nothing + 1, nothing + 1))
            _service_after_swaps(self._priced(prices), self.skip_cost, chosen, service)
            return np.asarray(service[np.ix_(closes, opens)] - after_moves(prices * self._room))

        values = bounds(np.zeros(nothing))
        if values.size > count:  # Otherwise every move is returned, and a closer look gains nothing.
            with np.errstate(all="ignore"):  # Prices that are out of range give no bound, which `fmax` passes over.
                values = np.fmax(values, bounds(self._prices(chosen)))
        values += after_moves(self.problem.opening_cost)
        values += self._shortage_price * np.maximum(0.0, self.choices.goods - after_moves(self._room))
        if large_enough:
            values[after_moves(self.choices.capacity) < self.choices.goods] = np.inf
        if len(depots) >= self.choices.most:
            values[-1] = np.inf  # No opening without a closing.
        values[-1, -1] = np.inf  # No move at all.

        found = []
        for move in np.argsort(values, axis=None, kind="stable")[:count].tolist():
            row, column = divmod(move, len(opens))
            neighbour = (depots | {int(opens[column])}) - {int(closes[row]), nothing}
            if neighbour and np.isfinite(values[row, column]):
                found.append(neighbour)
        return found

    def _priced(self, prices: np.ndarray) -> np.ndarray:
        """[depot, customer]: the service costs, with the room paid for."""
        return np.asarray(self._service + prices[:, None] * self.problem.demand)

    def _prices(self, chosen: np.ndarray) -> np.ndarray:
        """[depot]: the price of its room. That of a closed depot is the least at which it would not be overrun."""
        demand = self.problem.demand
        prices = np.zeros(len(self._room))
        _, prices[chosen] = self._transport(chosen)
        paid = np.minimum(self._priced(prices)[chosen].min(axis=0), self.skip_cost)
        for depot in self.choices.usable.difference(chosen.tolist()):
            drawn = np.flatnonzero(self._service[depot] < paid)
            if demand[drawn].sum() > self._room[depot]:
                bids = (paid[drawn] - self._service[depot, drawn]) / demand[drawn]
                order = np.argsort(-bids)
                prices[depot] = bids[order[np.argmax(demand[drawn[order]].cumsum() > self._room[depot])]]
        return prices


def _service_costs(problem: ProblemData, stated: RuleArrays) -> np.ndarray:
    """[depot, customer]: the customer's share of the largest vehicle, times the cost of the round trip."""
    depots = len(problem.depot_limit)
    vehicles = problem.vehicles
    largest = vehicles[np.argmax(vehicles["limit"] * (vehicles["fleet"] > 0))]
    # However light a customer is, it draws some route towards itself.
    share = np.maximum(problem.demand / (largest["limit"] or 1.0), 1 / len(problem.demand))
    round_trips = problem.round_trips(list(range(depots)))
    service = largest["distance_cost"] * share * round_trips + stated.handling_cost[:, None] * problem.demand
    out_of_reach = ~stated.may_serve | (round_trips > stated.length_limit.max())
    typical_trip = np.median(round_trips) * largest["distance_cost"]
    if len(stated.travel_time) > 0:
        there = np.nan_to_num(stated.travel_time[:depots, depots:], posinf=0.0)
        back = np.nan_to_num(stated.travel_time[depots:, :depots].T, posinf=0.0) * stated.returns.all()
        service += largest["time_cost"] * share * (there + back)
        typical_trip += largest["time_cost"] * np.median(there + back)
        out_of_reach |= _too_late(stated, there, back)
    service[out_of_reach] += OUT_OF_REACH_MARKUP * typical_trip
    return np.ascontiguousarray(service)


def _too_late(stated: RuleArrays, there: np.ndarray, back: np.ndarray) -> np.ndarray:
    """[depot, customer]: whether even the trip there and straight back violates a limit on time. It proves nothing."""
    depots = len(there)
    rest = stated.service_time[depots:] + back
    start = np.maximum(stated.ready_time[:depots, None] + there, stated.ready_time[depots:])
    too_late = (start > stated.due_limit[depots:]) | (there + rest > stated.duration_limit.max())
    if stated.returns.all():
        too_late |= start + rest > stated.due_limit[:depots, None]
    return too_late


@scalar_kernel
def _service_after_swaps(service: np.ndarray, skip_cost: np.ndarray, chosen: np.ndarray, totals: np.ndarray) -> None:
    """Fill totals[closed, opened] with the service cost after that move, from each customer's two nearest depots."""
    nothing = len(service)
    for customer in range(service.shape[1]):
        least = second_least = skip_cost[customer]
        nearest = chosen[0]
        for depot in chosen:
            if service[depot, customer] < least:
                second_least = least
                least, nearest = service[depot, customer], depot
            else:
                second_least = min(second_least, service[depot, customer])
        for opened in range(nothing + 1):
            offer = service[opened, customer] if opened < nothing else np.inf
            totals[nothing, opened] += min(least, offer)
            totals[nearest, opened] += min(second_least, offer) - min(least, offer)
    for closed in chosen:
        for opened in range(nothing + 1):
            totals[closed, opened] += totals[nothing, opened]
