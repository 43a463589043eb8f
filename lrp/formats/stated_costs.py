"""Costs as programs print them: rounded."""

import math
from dataclasses import replace
from decimal import Decimal

from lrp.problem.checker import check
from lrp.problem.instance import Instance
from lrp.problem.plan import Plan
from lrp.problem.tolerances import COST_TOLERANCE

_FEWEST_DECIMALS = 2  # Any coarser rounding could hide a solver's error in its own sums.


def without_rounding(instance: Instance, plan: Plan) -> Plan:
    """The plan with its true cost, if the stated one is that cost rounded. Any other claim is left to the checker."""
    if plan.cost is None or not math.isfinite(plan.cost):
        return plan
    true_cost = check(instance, plan).cost
    if true_cost is None:
        return plan
    decimals = max(_FEWEST_DECIMALS, -int(Decimal(repr(plan.cost)).as_tuple().exponent))
    half_a_digit = 0.5 * 10.0**-decimals
    if abs(plan.cost - true_cost) <= half_a_digit + COST_TOLERANCE * true_cost:
        return replace(plan, cost=true_cost)
    return plan
