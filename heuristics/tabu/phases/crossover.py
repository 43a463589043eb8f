"""Selective route exchange, after Nagata and Kobayashi (2010)."""

import numpy as np

from heuristics.tabu.model.problem import Problem
from heuristics.tabu.routing.stops import STOP

EXTRA_ROUTE_RATE = 0.1  # How often the recipient gives up one route fewer than it gets.


def exchange_routes(
    problem: Problem, recipient: np.ndarray, donor: np.ndarray, random: np.random.Generator
) -> np.ndarray:
    """Some of the donor's routes, around one customer, in place of as many of the recipient's. All are arrays of STOP.

    Customers that neither side then serves are left for repair.
    """
    customers = len(recipient)
    depots = len(problem.depot_limit)
    donor_route = _route_numbers(donor)
    recipient_route = _route_numbers(recipient)

    centre = depots + random.integers(customers)
    distances = problem.outward[centre, depots + donor["customer"]]
    nearest_first = np.argsort(_mean_by_route(donor_route, distances), kind="stable")
    count = int(random.integers(1, max(2, len(nearest_first) // 2 + 1)))
    donated = donor[np.isin(donor_route, nearest_first[:count])]
    donated["route"] += recipient["route"].max() + 1

    served_twice = np.isin(recipient["customer"], donated["customer"], kind="table")
    most_overlap_first = np.argsort(-_mean_by_route(recipient_route, served_twice), kind="stable")
    if random.random() < EXTRA_ROUTE_RATE:
        count -= 1
    kept = recipient[~served_twice & ~np.isin(recipient_route, most_overlap_first[:count])]
    return _within_fleet(problem, np.concatenate([donated, kept], dtype=STOP))


def _route_numbers(stops: np.ndarray) -> np.ndarray:
    """[stop]: its route, numbered from 0 without gaps."""
    return np.unique(stops["route"], return_inverse=True)[1]


def _mean_by_route(route: np.ndarray, values: np.ndarray) -> np.ndarray:
    return np.bincount(route, values) / np.bincount(route)


def _within_fleet(problem: Problem, stops: np.ndarray) -> np.ndarray:
    """Drop the routes for which there is no vehicle, those with the lowest numbers first."""
    for vehicle, fleet in enumerate(problem.vehicles["fleet"].tolist()):
        if fleet < len(problem.demand):
            routes = np.unique(stops["route"][stops["vehicle"] == vehicle])[::-1]
            stops = stops[~np.isin(stops["route"], routes[fleet:])]
    return stops
