"""Costs as other programs print them: with two decimals, or in the whole numbers that they count in."""

import warnings
from dataclasses import replace
from decimal import Decimal
from math import isfinite

from lrp.problem.checker import check
from lrp.problem.instance import Instance
from lrp.problem.plan import Plan
from lrp.problem.stated_costs import agrees, reinterpret
from lrp.problem.tolerances import COST_TOLERANCE

_FEWEST_DECIMALS = 2  # Any coarser rounding could hide a solver's error in its own sums.


def with_true_cost(instance: Instance, plan: Plan, place: object, *, may_be_scaled: bool = False) -> Plan:
    """The plan with its true cost, if the stated one is that cost rounded. Any other is left to the checker.

    With `may_be_scaled`, so is the true cost times a power of ten, which a warning then says of the `place`.
    """
    if plan.cost is None or not isfinite(plan.cost):
        return plan
    true_cost = check(instance, replace(plan, cost=None)).cost
    if true_cost is None:
        return plan
    if agrees(plan.cost, true_cost) or has_its_decimals(plan.cost, true_cost):
        return replace(plan, cost=true_cost)
    if may_be_scaled and (reading := reinterpret(instance, plan, true_cost)) and reading.rule is None:
        warnings.warn(f"{place}: the stated cost is {reading}, which is taken as a change of units", stacklevel=2)
        return replace(plan, cost=true_cost)
    return plan


def has_its_decimals(stated: float, cost: float) -> bool:
    """Whether a finite stated cost is right to the decimals that it gives, and to two at least."""
    decimals = max(_FEWEST_DECIMALS, -int(Decimal(repr(stated)).as_tuple().exponent))
    return abs(stated - cost) <= 0.5 * 10.0**-decimals + COST_TOLERANCE * cost
