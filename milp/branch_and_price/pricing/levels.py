"""Choosing the resource by which a subproblem's paths are ordered."""

import math

import numpy as np

from milp.branch_and_price.pricing.graph import BUCKETS, Levels
from milp.network import Network
from milp.resources import DELIVERED, LENGTH, Resources

_LIGHT_VISITS_PER_CUSTOMER = 4  # A customer is light if a route has room for this many times n visits to it.
_NARROW_SHARE = 0.2  # If this share of the windows is under half of the horizon, time orders the paths.
_USUAL_RANK = 2  # A customer is usually reached from about its third nearest node.


def subproblem_levels(network: Network, subproblem: int, backwards: Resources | None) -> tuple[Levels, Levels]:
    """The levels of a subproblem's graph, and of its reverse. `backwards` is the resources reversed, if needed."""
    by_load = _by_load(network, subproblem)
    if backwards is None:
        return by_load, by_load
    forwards = network.resources
    by_time = _by_time(forwards, subproblem)
    options = [(by_load, by_load)]
    if by_time.top > 0:
        options.append((by_time, _by_time(backwards, subproblem)))
    if forwards.counted[subproblem, LENGTH]:
        options.append((_by_length(forwards, subproblem), _by_length(backwards, subproblem)))

    load_binds = network.limit[subproblem] < network.total
    if by_time.top > 0 and np.mean(by_time.latest - by_time.earliest < by_time.top // 2) >= _NARROW_SHARE:
        forward, backward = options[1]
    else:
        if not load_binds and len(options) > 1:
            del options[0]
        forward, backward = min(options, key=lambda pair: _stops(pair[0]))
    if forwards.counted[subproblem, DELIVERED]:
        return forward._replace(light=by_load.light), backward._replace(light=by_load.light)
    return forward, backward


def _by_load(network: Network, subproblem: int) -> Levels:
    nothing = np.zeros(network.home + 1, np.int64)
    no_transit = np.zeros((network.home + 1, network.home + 1), np.int64)
    return _levels(no_transit, nothing, np.append(network.demand, 0), nothing + network.limit[subproblem])._replace(
        is_load=True
    )


def _by_time(resources: Resources, subproblem: int) -> Levels:
    sites = resources.sites(subproblem)
    latest = resources.due[subproblem] + resources.service
    return _levels(resources.travel[np.ix_(sites, sites)], resources.ready[subproblem], resources.service, latest)


def _by_length(resources: Resources, subproblem: int) -> Levels:
    sites = resources.sites(subproblem)
    nothing = np.zeros(len(sites), np.int64)
    return _levels(
        resources.length[np.ix_(sites, sites)], nothing, nothing, nothing + resources.limit[subproblem, LENGTH]
    )


def _levels(transit: np.ndarray, earliest: np.ndarray, weight: np.ndarray, latest: np.ndarray) -> Levels:
    top = max(0, int(latest[-1]))
    customers = len(weight) - 1
    least_use = weight + _transit_into(transit, rank=0)
    light = least_use <= (latest - earliest) // (_LIGHT_VISITS_PER_CUSTOMER * customers)
    return Levels(
        transit=transit,
        earliest=earliest,
        weight=weight,
        latest=latest,
        top=top,
        is_load=False,
        shift=(top // BUCKETS).bit_length(),
        light=light[:customers].astype(np.int8),
    )


def _transit_into(transit: np.ndarray, rank: int) -> np.ndarray:
    """[node]: the least transit to it from another node, or the second least, and so on."""
    nodes = len(transit)
    from_others = transit.T[~np.eye(nodes, dtype=np.bool_)].reshape(nodes, nodes - 1)
    return np.sort(from_others, axis=1)[:, min(rank, nodes - 2)]


def _stops(levels: Levels) -> float:
    """About how many stops a route has room for."""
    per_stop = float(np.mean((levels.weight + _transit_into(levels.transit, _USUAL_RANK))[:-1]))
    return levels.top / per_stop if per_stop else math.inf
