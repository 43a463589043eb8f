"""A cheap estimate of what a set of depots costs, to decide which sets are worth routing.

Each customer pays its share of a vehicle for a round trip to its depot. Full depots raise a price that turns
customers away: the value is the Lagrangian dual of that transportation problem.
"""

import math
import sys

import numpy as np

from heuristics.tabu.location.choices import Choices
from heuristics.tabu.model.problem import NONE, ProblemData
from heuristics.tabu.solution import Depots
from lrp.solving.arrays import RuleArrays
from lrp.solving.clock import Clock
from lrp.solving.compiled import scalar_kernel

# The search for the prices: a step grows while it points the right way, and otherwise turns and shrinks.
PRICE_ROUNDS = 12
STEPS_PER_SERVICE = 10  # The first step is this many times less than a typical service cost for a unit of demand.
STEP_GROWTH = 1.3
STEP_REVERSAL = -0.5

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
        self._first_step = unit_service / STEPS_PER_SERVICE
        self._shortage_price = min(SHORTAGE_MARKUP * (unit_opening + unit_service), sys.float_info.max)
        self._scratch = np.zeros((3, len(problem.depot_limit)))

    def __call__(self, depots: Depots) -> float:
        """The estimate. A set that is too small pays for its shortage, so that a walk can pass through it."""
        if depots not in self._values:
            if self._clock.stopped:
                return math.inf  # With a thousand depots, a neighbourhood's estimates take seconds.
            if self.choices.large_enough(depots):
                self._large_enough.append(depots)
            problem = self.problem
            chosen = np.array(sorted(depots))
            shortage = max(0.0, self.choices.goods - self.choices.capacity[chosen].sum())
            limits = self.choices.capacity[chosen] + shortage / len(chosen)
            service = _dual_value(
                self._service, self.skip_cost, problem.demand, chosen, limits, self._first_step, self._scratch
            )
            self._values[depots] = service + problem.opening_cost[chosen].sum() + self._shortage_price * shortage
        return self._values[depots]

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
        """The most promising sets one opening, closing or swap away, judged without the depots' prices."""
        nothing = len(self.problem.depot_limit)  # Stands for "open nothing" and for "close nothing".
        opening_cost = np.append(self.problem.opening_cost, 0.0)
        limit = np.append(self.choices.capacity, 0.0)
        chosen = np.array(sorted(depots))
        opens = np.array([*sorted(self.choices.usable - depots), nothing])
        closes = np.array([*sorted(depots - self.choices.forced), nothing])

        # These tables have a row for each depot to close, and a column for each to open.
        service = np.zeros((nothing + 1, nothing + 1))
        _service_after_swaps(self._service, self.skip_cost, chosen, service)
        shortage = np.maximum(0.0, self.choices.goods - limit[chosen].sum() - limit[opens] + limit[closes, None])
        values = service[np.ix_(closes, opens)] + opening_cost[opens] - opening_cost[closes, None]
        values += self._shortage_price * shortage
        if large_enough:
            values[shortage > 0] = np.inf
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


def _service_costs(problem: ProblemData, stated: RuleArrays) -> np.ndarray:
    """[customer, depot]: the customer's share of the largest vehicle, times the cost of the round trip."""
    depots = len(problem.depot_limit)
    vehicles = problem.vehicles
    largest = vehicles[np.argmax(vehicles["limit"] * (vehicles["fleet"] > 0))]
    # However light a customer is, it draws some route towards itself.
    share = np.maximum(problem.demand / (largest["limit"] or 1.0), 1 / len(problem.demand))
    round_trips = problem.round_trips(list(range(depots)))
    service = largest["distance_cost"] * share * round_trips + stated.handling_cost[:, None] * problem.demand
    out_of_reach = ~stated.may_serve | (round_trips > stated.length_limit.max())
    typical_trip = np.median(round_trips) * largest["distance_cost"]
    if stated.travel_time.size > 0:
        there = np.nan_to_num(stated.travel_time[:depots, depots:], posinf=0.0)
        back = np.nan_to_num(stated.travel_time[depots:, :depots].T, posinf=0.0) * stated.returns.all()
        service += largest["time_cost"] * share * (there + back)
        typical_trip += largest["time_cost"] * np.median(there + back)
        out_of_reach |= _too_late(stated, there, back)
    service[out_of_reach] += OUT_OF_REACH_MARKUP * typical_trip
    return np.ascontiguousarray(service.T)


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
def _dual_value(
    service: np.ndarray,
    skip_cost: np.ndarray,
    demand: np.ndarray,
    chosen: np.ndarray,
    limits: np.ndarray,
    first_step: float,
    scratch: np.ndarray,
) -> float:
    """A lower bound on the cost of serving or skipping everyone, with the `chosen` depots and their `limits`."""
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
            least, choice = skip_cost[customer], NONE
            for place in range(len(chosen)):
                cost = service[customer, chosen[place]] + price[place] * demand[customer]
                if cost < least:
                    least, choice = cost, place
            value += least
            if choice != NONE:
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


@scalar_kernel
def _service_after_swaps(service: np.ndarray, skip_cost: np.ndarray, chosen: np.ndarray, totals: np.ndarray) -> None:
    """Fill totals[closed, opened] with the service cost after that move, from each customer's two nearest depots."""
    nothing = service.shape[1]
    for customer in range(len(service)):
        least = second_least = skip_cost[customer]
        nearest = chosen[0]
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
