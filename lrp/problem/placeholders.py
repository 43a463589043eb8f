"""Huge numbers in a matrix that may mean "no road". They count as distances, with a warning if a plan drives one."""

import re
from itertools import pairwise

import numpy as np

from lrp.problem.instance import Instance
from lrp.problem.plan import Plan

_LARGEST_INTEGERS = frozenset(float(2**bits - 1) for bits in (31, 32, 53, 63, 64))
_TYPED_AS_HUGE = re.compile(r"9{4,}|10{5,}|32767|65535")
_SMALLEST_PLACEHOLDER = 9999
# How many times the typical leg a distance must be to stand out: less, if its digits look typed.
_STANDS_OUT = 1000
_STANDS_OUT_IF_TYPED = 20
_SAMPLED_ROWS = 50  # Enough to tell the typical leg.


def placeholder_warning(instance: Instance, plan: Plan) -> str | None:
    """A sentence on the first leg of a checked plan whose distance looks like a stand-in for "no road"."""
    matrix = instance.distance
    if isinstance(matrix, str):
        return None
    depots = {depot.id: site for site, depot in enumerate(instance.depots)}
    customers = {customer.id: site for site, customer in enumerate(instance.customers, len(depots))}
    returns = {vehicle.id: vehicle.returns for vehicle in instance.vehicles}
    legs = []
    for route in plan.routes:
        home = depots[route.depot]
        sites = [home, *(customers[stop] for stop in route.customers)]
        if returns[route.vehicle or instance.vehicles[0].id]:
            sites.append(home)
        legs += [leg for leg in pairwise(sites) if leg[0] != leg[1] and matrix[leg] >= _SMALLEST_PLACEHOLDER]
    if not legs:
        return None
    longest = max(matrix[leg] for leg in legs)
    sample = matrix[:_SAMPLED_ROWS]
    shorter = sample[(sample > 0) & (sample < longest)]
    typical = float(np.median(shorter)) if shorter.size else longest
    for start, end in legs:
        if _is_placeholder(float(matrix[start, end]), typical):
            return (
                f"the plan drives from {instance.sites[start].id!r} to {instance.sites[end].id!r}, a distance of "
                f"{matrix[start, end]:.15g}; if that number means no road, leave its cell blank (null in JSON)"
            )
    return None


def _is_placeholder(distance: float, typical: float) -> bool:
    if distance in _LARGEST_INTEGERS:
        return True
    looks_typed = _TYPED_AS_HUGE.fullmatch(str(int(distance)))
    return distance >= typical * (_STANDS_OUT_IF_TYPED if looks_typed else _STANDS_OUT)
