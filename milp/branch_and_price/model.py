"""The rows of the set-partitioning model. Its variables open a depot, drive a route, or skip an optional customer."""

from collections.abc import Iterator

import numpy as np

from milp.branch_and_price.coefficients import ENTRIES, FULL_LOAD, LOAD, PICKUPS, VISITS
from milp.branch_and_price.rows import MasterRow, make_row
from milp.branch_and_price.skipping import rounding_coefficients
from milp.network import Network, fewest_to_hold
from milp.scaling import Goods

_MOST_DEPOT_ENTRIES = 4_000_000
_ROUNDING = 1e-13  # A route's share of a depot is a float, and a depot may be exactly full.


def has_few_enough_depots(network: Network) -> bool:
    """Whether the rows fit in memory. Each depot has several, with an entry for every depot and subproblem."""
    return network.depots * network.subproblems <= _MOST_DEPOT_ENTRIES


def model_rows(network: Network) -> list[MasterRow]:
    """The first rows are the customers', in order."""
    rows = list(_each_customer_once(network))
    for depot in range(network.depots):
        rows += _depot_capacity(network, depot)
        rows += _depot_used(network, depot)
        rows += _most_routes(network, depot)
    rows += _vehicle_counts(network)
    rows += _most_depots(network)
    rows += _enough_routes_and_depots(network)
    if network.optional.any():
        rows += _enough_unless_skipped(network)
    return rows


def _each_customer_once(network: Network) -> Iterator[MasterRow]:
    """A customer is visited once or, if it is optional, skipped."""
    for customer in range(network.customers):
        itself = np.arange(network.customers) == customer
        yield make_row(network, "customer", VISITS, [customer], skipping=itself, lower=1, upper=1)


def _depot_capacity(network: Network, depot: int) -> Iterator[MasterRow]:
    """For deliveries and, separately, for pickups."""
    own = network.depot == depot
    opening = {depot: -FULL_LOAD * (1 + _ROUNDING)}
    for family, kind, goods in (
        ("depot_capacity", LOAD, network.loads.deliveries),
        ("depot_pickups", PICKUPS, network.loads.pickups),
    ):
        limit = goods.depot_limit[depot]
        if limit > 0:  # Otherwise the depot's subproblems have no arc to a customer with such goods.
            yield make_row(network, family, kind, subproblems=own, unit=limit, opening=opening, upper=0)


def _most_routes(network: Network, depot: int) -> Iterator[MasterRow]:
    most = int(network.rule_arrays.max_routes[depot])
    if most < network.customers:
        yield make_row(
            network, "max_routes", ENTRIES, subproblems=network.depot == depot, opening={depot: -most}, upper=0
        )


def _depot_used(network: Network, depot: int) -> Iterator[MasterRow]:
    """An optional depot is open only if it has a route: closing an idle one never makes a plan dearer."""
    if not network.arrays.required[depot]:
        yield make_row(network, "depot_used", ENTRIES, subproblems=network.depot == depot, opening={depot: -1}, lower=0)


def _vehicle_counts(network: Network) -> Iterator[MasterRow]:
    for vehicle, count in enumerate(network.arrays.fleet):
        if count < network.customers:
            yield make_row(network, "fleet", ENTRIES, subproblems=network.vehicle == vehicle, upper=count)


def _most_depots(network: Network) -> Iterator[MasterRow]:
    most = network.rule_arrays.max_depots
    if most < network.depots:
        every_depot = dict.fromkeys(range(network.depots), 1.0)
        yield make_row(network, "max_depots", VISITS, [], opening=every_depot, upper=most)


def _enough_routes_and_depots(network: Network) -> Iterator[MasterRow]:
    yield make_row(network, "fewest_routes", ENTRIES, lower=network.fewest_routes())
    every_depot = dict.fromkeys(range(network.depots), 1.0)
    yield make_row(network, "fewest_depots", VISITS, [], opening=every_depot, lower=network.fewest_depots())


def _enough_unless_skipped(network: Network) -> Iterator[MasterRow]:
    """The routes and the depots that all the goods would need, less what the skipped customers can spare."""
    every_depot = dict.fromkeys(range(network.depots), 1.0)
    for goods in network.goods:
        if needed := _needed_for_all(network, goods, network.vehicle_limits(goods)):
            count, skipping = needed
            yield make_row(network, "routes_or_skips", ENTRIES, skipping=skipping, lower=count)
        if needed := _needed_for_all(network, goods, goods.depot_limit):
            count, skipping = needed
            yield make_row(network, "depots_or_skips", VISITS, [], opening=every_depot, skipping=skipping, lower=count)


def _needed_for_all(network: Network, goods: Goods, limits: np.ndarray) -> tuple[int, np.ndarray] | None:
    """How many of the limits hold all the goods, and each customer's coefficient. None if that is only one."""
    count = fewest_to_hold(limits, goods.total)
    if count == 1:
        return None
    one_too_few = sorted(limits.tolist(), reverse=True)[: count - 1]
    residual = goods.total - sum(one_too_few)
    if residual > one_too_few[-1]:
        return None  # All of them together cannot hold the goods.
    return count, rounding_coefficients(network, goods.amounts, residual, capacity=one_too_few[-1])
