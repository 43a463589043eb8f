"""Typical sizes in an instance. Temperatures and penalties are stated in them, so no choice of unit matters."""

import math

import numpy as np

from heuristics.tabu.routing.problem import Problem

OUTLIER = 10  # A size more than this many times its fellow is taken for an outlier, and cut down to that.
NEAR_CUSTOMERS = 5  # A leg in a good plan mostly goes to one of this many nearest customers,
NEAR_DEPOTS = 2  # or depots.
LEGS_PER_VEHICLE = 10  # Stands in where driving is free.


def typical_leg(problem: Problem) -> float:
    """The cost of a leg in a good plan, roughly. Medians keep entries that mean "no road" out of it."""
    vehicles = problem.vehicles
    driving = _typical_length(problem) * float(vehicles["distance_cost"].mean())
    if driving > 0:
        return driving
    if vehicles["fixed_cost"].any():
        return float(vehicles["fixed_cost"].max()) * (1 / LEGS_PER_VEHICLE)
    return 1.0


def typical_amount(amounts: np.ndarray) -> float:
    """The mean, unless one giant sets it: an excess by any of the others would then be all but free."""
    if not amounts.any():
        return 1.0
    return min(float(amounts.mean()), OUTLIER * positive_median(amounts))


def positive_median(values: np.ndarray) -> float:
    """The median of the values above zero; zero if there is none."""
    positive = values[values > 0]
    return float(np.quantile(positive, 0.5, method="lower")) if len(positive) else 0.0


def _typical_length(problem: Problem) -> float:
    """A leg between neighbours, and a customer's share of the way from the depot."""
    depots = len(problem.depot_limit)
    sites = np.arange(depots, len(problem.outward))[:, None]
    near = depots + problem.neighbours[:, 1 : 1 + NEAR_CUSTOMERS]
    between = positive_median(np.minimum(problem.outward[sites, near], problem.inward[sites, near]))
    from_depot = positive_median(np.sort(problem.outward[:depots, depots:], axis=0)[:NEAR_DEPOTS])
    if between == 0 and from_depot == 0:
        return 0.0
    between = min(between or math.inf, OUTLIER * from_depot or math.inf)
    largest_vehicle = problem.vehicles["limit"].max() or 1.0
    share = min(1.0, float(problem.demand.mean() / largest_vehicle))
    return between + min(share * from_depot, OUTLIER * between)
