"""The main resource of each subproblem: the one by which its paths are ordered. Its amount is a path's *level*."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from milp.branch_and_price.pricing.graph import BUCKETS, Levels, SecondBounds
from milp.network import Network
from milp.resources import DELIVERED, DURATION, LENGTH, TIME, Resources

_VISITS_PER_CUSTOMER = 4  # A customer's use is negligible if a route has room for this many times n visits to it.
_WIDE_SHARE = 0.75  # Windows count as wide if this share of all pairs of customers can come in either order.
_USUAL_RANK = 2  # A customer is usually reached from about its third nearest node.


class MainResource(NamedTuple):
    """A resource that can order paths, with its levels on a subproblem's graph and on the reverse."""

    resource: int
    forward: Levels
    backward: Levels
    is_own_reverse: bool

    def bounds(self, completions: np.ndarray) -> SecondBounds:
        """Its completion bounds, for a pass that another resource orders."""
        return SecondBounds(completions[:, None, :].copy(), self.resource, self.forward.top, self.forward.shift)


class _Legs(NamedTuple):
    """What the legs of one depot's graph use of a resource."""

    transit: np.ndarray  # [from, to]
    least_into: np.ndarray  # [node]
    usual_into: np.ndarray  # [node]


class MainResources:
    """The candidates of each subproblem. They are made when first asked for, and share their large arrays.

    `backwards` is the network's resources reversed, or None if load is the only one. With `swaps`, the first two
    candidates change places.
    """

    def __init__(self, network: Network, backwards: Resources | None, swaps: bool = False) -> None:
        self._network = network
        self._backwards = backwards
        self._swaps = swaps
        self._nothing = np.zeros(network.home + 1, np.int64)
        no_transit = np.zeros((network.home + 1, network.home + 1), np.int64)
        self._no_legs = _Legs(no_transit, self._nothing, self._nothing)
        self._legs: dict[tuple[int, int], _Legs] = {}  # By depot, and the identity of the matrix.
        self.ranked = cache(self._ranked)

    def negligible_loads(self, subproblem: int) -> np.ndarray:
        """[customer]: as `Levels.negligible`, for the load."""
        return self._by_load(subproblem).forward.negligible

    def _ranked(self, subproblem: int) -> list[MainResource]:
        """First the one that leaves room for the fewest stops."""
        by_load = self._by_load(subproblem)
        if self._backwards is None:
            return [by_load]
        network = self._network
        forwards, backwards = network.resources, self._backwards
        options = []
        if network.limit[subproblem] < network.total:
            options.append((_stops(by_load.forward, self._no_legs), by_load))
        if forwards.due[subproblem, -1] > 0:
            options.append(self._by_time(subproblem, forwards, backwards))
        if forwards.counted[subproblem, LENGTH]:
            options.append(self._by_sum(subproblem, LENGTH, forwards.length, backwards.length, self._nothing))
        if forwards.counted[subproblem, DURATION]:  # Waiting is left out, so the level is at most the duration.
            options.append(self._by_sum(subproblem, DURATION, forwards.travel, backwards.travel, forwards.service))
        ranked = [option for _, option in sorted(options, key=lambda option: option[0])] or [by_load]
        return [*reversed(ranked[:2]), *ranked[2:]] if self._swaps else ranked

    def _by_load(self, subproblem: int) -> MainResource:
        network = self._network
        latest = self._nothing + network.limit[subproblem]
        levels = _levels(self._no_legs, self._nothing, np.append(network.demand, 0), latest)._replace(is_load=True)
        return MainResource(DELIVERED, levels, levels, is_own_reverse=True)

    def _by_time(self, subproblem: int, forwards: Resources, backwards: Resources) -> tuple[float, MainResource]:
        """The stops that it has room for count for less, the more the windows fix the order of the customers."""
        forward, backward = (
            _levels(self._legs_of(subproblem, way.travel), way.ready[subproblem], way.service, latest)
            for way in (forwards, backwards)
            for latest in [way.due[subproblem] + way.service]
        )
        stops = _stops(forward, self._legs_of(subproblem, forwards.travel))
        stops *= min(1.0, _share_in_either_order(forward) / _WIDE_SHARE) ** 2
        is_own_reverse = forwards.travel is backwards.travel and np.array_equal(forward.earliest, backward.earliest)
        return stops, MainResource(TIME, forward, backward, is_own_reverse)

    def _by_sum(
        self, subproblem: int, resource: int, matrix: np.ndarray, reverse: np.ndarray, weight: np.ndarray
    ) -> tuple[float, MainResource]:
        latest = self._nothing + self._network.resources.limit[subproblem, resource]
        legs = self._legs_of(subproblem, matrix)
        forward = _levels(legs, self._nothing, weight, latest)
        backward = _levels(self._legs_of(subproblem, reverse), self._nothing, weight, latest)
        return _stops(forward, legs), MainResource(resource, forward, backward, is_own_reverse=matrix is reverse)

    def _legs_of(self, subproblem: int, matrix: np.ndarray) -> _Legs:
        sites = self._network.resources.sites(subproblem)
        key = (int(sites[-1]), id(matrix))
        if key not in self._legs:
            transit = matrix[np.ix_(sites, sites)]
            into = transit.T.copy()
            np.fill_diagonal(into, np.iinfo(np.int64).max)
            usual = min(_USUAL_RANK, len(sites) - 2)
            into.partition(usual, axis=1)
            self._legs[key] = _Legs(transit, into[:, : usual + 1].min(axis=1), into[:, usual].copy())
        return self._legs[key]


def _levels(legs: _Legs, earliest: np.ndarray, weight: np.ndarray, latest: np.ndarray) -> Levels:
    top = max(0, int(latest[-1]))
    customers = len(weight) - 1
    negligible = weight + legs.least_into <= (latest - earliest) // (_VISITS_PER_CUSTOMER * customers)
    return Levels(
        transit=legs.transit,
        earliest=earliest,
        weight=weight,
        latest=latest,
        top=top,
        is_load=False,
        shift=(top // BUCKETS).bit_length(),
        negligible=negligible[:customers].astype(np.int8),
    )


def _share_in_either_order(by_time: Levels) -> float:
    """Of the pairs of customers: those whose windows allow both orders. Only among them can a path run in cycles."""
    start_after = (by_time.earliest + by_time.weight)[:-1, None] + by_time.transit[:-1, :-1]
    may_follow = start_after <= (by_time.latest - by_time.weight)[:-1]
    return float(np.mean(may_follow & may_follow.T))


def _stops(levels: Levels, legs: _Legs) -> float:
    """About how many stops a route has room for."""
    per_stop = float(np.mean((levels.weight + legs.usual_into)[:-1]))
    to_and_from_depot = float(np.median(legs.transit[-1, :-1] + legs.transit[:-1, -1]))
    room = max(levels.top - to_and_from_depot, levels.top / 2)
    return room / per_stop if per_stop else math.inf
