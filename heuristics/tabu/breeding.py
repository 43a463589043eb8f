"""Crossing two plans, and choosing which plans stay in the population."""

import numpy as np

from heuristics.tabu.routing.layout import STOP
from heuristics.tabu.routing.problem import Problem
from heuristics.tabu.routing.router import Routed


def cross(problem: Problem, host: np.ndarray, donor: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Some of the donor's routes, around one customer, in place of as many of the host's (Nagata and Kobayashi 2010).

    Customers that neither side then serves are left for repair.
    """
    first = len(problem.depot_limit)
    gift_route = np.unique(donor["route"], return_inverse=True)[1]
    host_route = np.unique(host["route"], return_inverse=True)[1]
    apart = problem.outward[first + random.integers(len(host)), first + donor["customer"]]
    order = np.argsort(np.bincount(gift_route, apart) / np.bincount(gift_route), kind="stable")
    count = int(random.integers(1, max(2, len(order) // 2 + 1)))
    gift = donor[np.isin(gift_route, order[:count])]
    given = np.zeros(len(host), np.bool_)
    given[gift["customer"]] = True
    taken = given[host["customer"]]
    overlap = np.bincount(host_route, taken) / np.bincount(host_route)
    dropped = np.argsort(-overlap, kind="stable")[: count - int(random.random() < 0.1)]
    kept = host[~taken & ~np.isin(host_route, dropped)]
    gift["route"] += host["route"].max() + 1
    child = np.concatenate([gift, kept], dtype=STOP)
    for vehicle in np.flatnonzero(problem.vehicles["fleet"] < len(host)).tolist():
        routes = np.unique(child["route"][child["vehicle"] == vehicle])[::-1]
        child = child[~np.isin(child["route"], routes[problem.vehicles["fleet"][vehicle] :])]
    return child


def survivors(plans: list[Routed], count: int, spacing: float) -> list[Routed]:
    """The best plans that differ from each other in more than a share `spacing` of their legs; then the oddest."""
    plans = sorted(plans, key=lambda plan: plan.fitness)
    before, after = np.stack([_adjacent(plan.layout) for plan in plans], axis=1)
    nearest, chosen = np.full(len(plans), np.inf), list[Routed]()
    while len(chosen) < count and nearest.max() > 0:
        pick = int(np.argmax(nearest > spacing if nearest.max() > spacing else nearest))
        chosen.append(plans[pick])
        differing = ((after != after[pick]) & (after != before[pick])) | (
            (before != before[pick]) & (before != after[pick])
        )
        nearest = np.minimum(nearest, differing.mean(axis=1))
    return chosen


def _adjacent(layout: np.ndarray) -> np.ndarray:
    """[before or after, customer]: the next stop that way, or a negative number for a depot and vehicle."""
    customers, home = layout["customer"], -1 - layout["depot"] - 10_000 * layout["vehicle"]
    same = layout["route"][1:] == layout["route"][:-1]
    adjacent = np.empty((2, len(layout)), np.int32)
    adjacent[:, customers] = home
    adjacent[0, customers[1:][same]], adjacent[1, customers[:-1][same]] = (customers[:-1][same], customers[1:][same])
    return adjacent
