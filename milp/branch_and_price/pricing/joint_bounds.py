"""Completion bounds in two resources together. They keep enumeration small where neither resource alone would."""

import numpy as np

from milp.branch_and_price.pricing.graph import SecondBounds
from milp.branch_and_price.pricing.problem import PricingProblem
from milp.resources import DELIVERED, DURATION, LENGTH, TIME, VOLUME

_BUCKETS = 128  # At the most, in each resource.


def joint_bounds(problem: PricingProblem, labels: np.ndarray, states: np.ndarray) -> SecondBounds:
    """From the labels of a whole pass on the reversed graph, which had no subset-row charges.

    A path to a customer and a backward label at it make a route that counts the visit twice. So the label's amounts
    are taken without that visit.
    """
    resources, resource, levels = problem.resources, problem.binned_by, problem.graph.levels
    assert resources is not None and resource is not None
    of_visit = {
        TIME: resources.service,
        DURATION: resources.service,
        LENGTH: np.zeros_like(resources.service),
        DELIVERED: resources.delivery,
        VOLUME: resources.volume,
    }[resource]
    top = int(resources.limit[problem.graph.subproblem, resource])
    shift, level_shift = ((most // _BUCKETS).bit_length() for most in (top, levels.top))

    customer = labels["node"]
    amount = np.maximum(states[:, resource] - of_visit[customer], 0) >> shift
    level = np.maximum(labels["level"] - levels.weight[customer], 0) >> level_shift
    least = np.full(((top >> shift) + 1, (levels.top >> level_shift) + 1, problem.home), np.inf)
    np.minimum.at(least, (amount, level, customer), labels["cost"])
    least = np.minimum.accumulate(np.minimum.accumulate(least, axis=0), axis=1)
    return SecondBounds(least, resource, top, shift, level_shift)
