"""Typical sizes in an instance. Temperatures and penalties are stated in them, so no choice of unit matters."""

import numpy as np

from heuristics.tabu.model import penalties
from heuristics.tabu.model.grid import ExactGrid
from heuristics.tabu.model.matrices import positive_median
from heuristics.tabu.model.problem import ProblemData
from heuristics.tabu.rules.tables import Rules

OUTLIER = 10  # A size more than this many times its fellow is taken for an outlier, and cut down to that.
NEAR_CUSTOMERS = 5  # A leg in a good plan mostly goes to one of this many nearest customers,
NEAR_DEPOTS = 2  # or depots.
LEGS_PER_VEHICLE = 10  # Stands in where driving is free.

# A penalty must stay finite at its highest weight: the kernels index arrays with whatever is cheapest.
LARGEST_PENALTY = 1e250  # At a weight of one unit.
LARGEST_EXCESS = 1e108  # No sum of an instance's numbers comes near it.


def typical_leg(problem: ProblemData, rules: Rules | None) -> float:
    """The cost of a leg in a good plan, roughly. Medians keep entries that mean "no road" out of it."""
    vehicles = problem.vehicles
    driving = _typical_length(problem) * float(vehicles["distance_cost"].mean())
    if rules is not None and vehicles["time_cost"].any():
        driving += _typical_driving_time(problem, rules) * float(vehicles["time_cost"].mean())
    if driving > 0:
        return driving
    if vehicles["fixed_cost"].any():
        return float(vehicles["fixed_cost"].max()) * (1 / LEGS_PER_VEHICLE)
    return 1.0


def new_penalties(problem: ProblemData, rules: Rules | None, surcharge: float) -> np.ndarray:
    """The vector of PENALTY, with each rule's unit. The surcharge is a share of the rule's typical excess."""
    demand = typical_amount(problem.demand)
    typical = {penalties.VEHICLE_LOAD: demand, penalties.DEPOT_LOAD: demand, penalties.DEPOT_ROUTES: 1.0}
    if rules is not None:
        pickup = typical_amount(rules.visits["picked_up"][problem.customer_sites])
        time = _typical_time(problem, rules)
        typical |= {
            penalties.DEPOT_PICKUPS: pickup,
            penalties.WINDOWS: time,
            penalties.DURATION: time,
            penalties.LENGTH: _typical_length(problem) or 1.0,
            penalties.PEAK_LOAD: pickup,
            penalties.VOLUME: typical_amount(rules.visits["volume"][problem.customer_sites]),
            penalties.COMPATIBILITY: 1.0,
            penalties.ROADS: 1.0,
        }
    count = penalties.BASIC_RULE_COUNT if rules is None else penalties.RULE_COUNT
    excesses = np.array([typical[rule] for rule in range(count)])
    vector = np.zeros(count, penalties.PENALTY)
    loads = [penalties.VEHICLE_LOAD, penalties.DEPOT_LOAD]
    largest_excesses = np.full(count, LARGEST_EXCESS)
    largest_excesses[loads] = max(1.0, problem.demand.sum())
    with np.errstate(over="ignore"):
        vector["unit"] = np.minimum(typical_leg(problem, rules) / excesses, LARGEST_PENALTY / largest_excesses)
    vector["typical"] = excesses
    vector["surcharge"] = surcharge * excesses
    # Overloads are kept as running sums, which must come back to exactly zero.
    vector["surcharge"][loads] = ExactGrid.reaching(2 * problem.demand.sum()).up(vector["surcharge"][loads])
    return vector


def typical_amount(amounts: np.ndarray) -> float:
    """The mean, unless one giant sets it: an excess by any of the others would then be all but free."""
    if not amounts.any():
        return 1.0
    return min(float(amounts.mean()), OUTLIER * positive_median(amounts))


def _typical_length(problem: ProblemData) -> float:
    """A leg between neighbours, and a customer's share of the way from the depot."""
    depots = len(problem.depot_limit)
    distance = problem.distances.between
    sites = np.arange(problem.distances.sites)[problem.customer_sites, None]
    near = depots + problem.neighbours[:, 1 : 1 + NEAR_CUSTOMERS]
    between = positive_median(np.minimum(distance(sites, near), distance(near, sites)))
    from_depot = positive_median(np.sort(distance(np.arange(depots), sites), axis=1)[:, :NEAR_DEPOTS])
    if between == 0 and from_depot == 0:
        return 0.0
    if between == 0:  # The customers share their places.
        between = OUTLIER * from_depot
    elif from_depot > 0:
        between = min(between, OUTLIER * from_depot)
    largest_vehicle = problem.vehicles["limit"].max() or 1.0
    share = min(1.0, float(problem.demand.mean() / largest_vehicle))
    return between + min(share * from_depot, OUTLIER * between)


def _typical_time(problem: ProblemData, rules: Rules) -> float:
    """The time that one more stop adds to a route."""
    time = _typical_driving_time(problem, rules) + positive_median(rules.visits["duration"])
    return time or positive_median(rules.visits["earliest"]) or 1.0


def _typical_driving_time(problem: ProblemData, rules: Rules) -> float:
    sites = np.arange(problem.distances.sites)[problem.customer_sites, None]
    near = len(problem.depot_limit) + problem.neighbours[:, 1 : 1 + NEAR_CUSTOMERS]
    if len(rules.times.matrix) == 0:
        times = rules.times.pace * problem.distances.between(sites, near)
        return positive_median(np.minimum(times, rules.times.longest))
    return positive_median(rules.times.matrix[sites, near])
