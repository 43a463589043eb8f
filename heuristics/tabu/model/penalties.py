"""The search may violate any rule, at a price: one vector of penalties, each adapting to how often its rule is kept."""

from typing import Any, NamedTuple

import numpy as np

from heuristics.tabu.model.records import record_type
from lrp.solving.compiled import inline, routine

RULE_COUNT = 11
(  # Places in the vector.
    VEHICLE_LOAD,
    DEPOT_LOAD,
    DEPOT_ROUTES,
    DEPOT_PICKUPS,
    WINDOWS,
    DURATION,
    LENGTH,
    PEAK_LOAD,
    VOLUME,
    COMPATIBILITY,
    ROADS,
) = range(RULE_COUNT)
BASIC_RULE_COUNT = DEPOT_ROUTES + 1  # For the kernels that take no `Rules`, the vector ends here.
FIRST_ROUTE_RULE = WINDOWS  # From here on, the order is that of `pricing.route_excesses`.

# The range of a weight, in units. The top must outweigh depots that cost a billion legs.
LOWEST_WEIGHT = 0.01
HIGHEST_WEIGHT = 1e12

PENALTY = record_type(
    [
        ("weight", "f8"),  # The price of one unit of excess.
        ("unit", "f8"),  # The weight at which a typical excess costs a typical leg.
        ("typical", "f8"),  # That excess.
        ("surcharge", "f8"),  # Added to any excess, or a violation by a hair would be free.
        ("excess", "f8"),  # By how much the last accepted plan violates the rule.
        ("feasible_iterations", "i4"),  # Those of this period that ended without excess.
        ("infeasible_periods", "i4"),  # Periods in a row without such an iteration.
    ]
)


class Adaptation(NamedTuple):
    """The parameters by which the weights change at the end of a period."""

    penalty_step: float = 1.08  # The factor by which a weight rises or falls.
    feasible_share: float = 0.3  # The share of iterations that should keep each rule.
    most_penalty_steps: int = 8  # A weight rises by a step for each infeasible period in a row, up to this many.
    patience: float = 4.0  # Periods for which the plan may violate one rule or another, before all of those cost more.
    impatient_steps: int = 3  # By which their weights then rise, at least.


@inline
def excess(penalty: Any, amount: float, limit: float) -> float:
    """By how much an amount is over its limit, with the surcharge of a PENALTY."""
    return amount - limit + penalty.surcharge if amount > limit else 0.0


@inline
def added_penalty(penalty: Any, amount: float, addition: float, limit: float) -> float:
    """By how much a PENALTY grows if an amount does."""
    return penalty.weight * (addition if amount > limit else excess(penalty, amount + addition, limit))


@inline
def is_feasible(penalties: np.ndarray) -> bool:
    """Whether the last accepted plan keeps every rule."""
    feasible = True
    for rule in range(len(penalties)):
        feasible &= penalties[rule].excess <= 0
    return feasible


@inline
def count_iteration(penalties: np.ndarray) -> bool:
    """Note which rules are kept at the end of an iteration, and say whether all are."""
    feasible = True
    for rule in range(len(penalties)):
        kept = penalties[rule].excess <= 0
        penalties[rule].feasible_iterations += kept
        feasible &= kept
    return feasible


@routine
def adapt(penalties: np.ndarray, adaptation: Adaptation, period: int, iterations_infeasible: int) -> None:
    """End a period: raise the weights of rules that were kept too seldom, and lower the others.

    Two rules can be violated in turns, so that each is kept often enough and no plan keeps both. Then both rise.
    """
    is_stuck = iterations_infeasible > adaptation.patience * period
    for rule in range(len(penalties)):
        penalty = penalties[rule]
        if penalty.feasible_iterations > 0:
            penalty.infeasible_periods = 0
        else:
            penalty.infeasible_periods += 1
        steps = min(max(penalty.infeasible_periods, 1), adaptation.most_penalty_steps)
        factor = adaptation.penalty_step**steps
        if penalty.feasible_iterations / period >= adaptation.feasible_share:
            factor = 1 / factor
        if is_stuck and penalty.feasible_iterations < period:
            factor = max(factor, adaptation.penalty_step**adaptation.impatient_steps)
        penalty.weight = min(max(penalty.weight * factor, LOWEST_WEIGHT * penalty.unit), HIGHEST_WEIGHT * penalty.unit)
        penalty.feasible_iterations = 0
