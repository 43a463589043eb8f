"""The simplex method as a whole: the dual method while a basis is infeasible, and then the primal."""

from lrp.solving.compiled import as_int, inline, kernel
from milp.simplex.basis import (
    UNKNOWN_WEIGHT,
    Columns,
    Factored,
    Scratch,
    can_move,
    compute_reduced_costs,
    correct_values,
    invert,
)
from milp.simplex.dual import NO_SOLUTION, bound_excess, dual_simplex
from milp.simplex.primal import primal_simplex

# How a solve ends.
OPTIMAL = 0
INFEASIBLE = 1
UNFINISHED = 2

STALE = 2**40  # A number of pivots which says that the inverse belongs to another basis.

_DUAL_TOLERANCE = 1e-7  # For reduced costs, as in HiGHS...
_DUAL_ROUNDING = 1e-14  # ...or this share of the largest dual value, if that is more.
_PIVOTS_PER_INVERSION = 1000  # Rounding builds up in the inverse, and making it anew costs a pivot for each row.
_MOST_RESIDUAL = 1e-9  # If a correction of the values leaves more, the inverse is made anew at once.

# The perturbations against degeneracy. Each time that removing one undoes the optimum, the next is smaller.
_VALUE_PERTURBATION = 1e-6
_COST_PERTURBATION = 1e-4
_NEXT_PERTURBATION = 0.1
_STEPS_THAT_KEEP_WEIGHTS = 8  # The dual method does not update the primal weights, which so few steps change little.


@kernel
def optimise(columns: Columns, basis: Factored, scratch: Scratch, tolerance: float, most_steps: int) -> int:
    """Solve from any states. Returns how it ended. A value may be out of bounds by `tolerance`."""
    steps_left = most_steps
    scale = 1.0
    was_feasible = False
    while True:
        largest_dual = _refresh(columns, basis, scratch)
        dual_tolerance = max(_DUAL_TOLERANCE, _DUAL_ROUNDING * largest_dual)
        is_feasible = _is_primal_feasible(columns, basis, tolerance)
        if is_feasible and _is_dual_feasible(columns, basis, dual_tolerance):
            return OPTIMAL
        if steps_left <= 0 or scratch.stop[0]:
            return UNFINISHED

        allowed = min(steps_left, _PIVOTS_PER_INVERSION)
        if is_feasible:
            steps = primal_simplex(columns, basis, scratch, dual_tolerance / 2, scale * _VALUE_PERTURBATION, allowed)
        else:
            steps = dual_simplex(columns, basis, scratch, tolerance / 2, scale * _COST_PERTURBATION, allowed)
            if steps == NO_SOLUTION:
                return INFEASIBLE
            for variable in range(len(basis.weights) if steps > _STEPS_THAT_KEEP_WEIGHTS else 0):
                basis.weights[variable] = UNKNOWN_WEIGHT
            if was_feasible:
                scale *= _NEXT_PERTURBATION
        steps_left -= max(steps, 1)
        was_feasible = is_feasible and steps < allowed


@inline
def _refresh(columns: Columns, basis: Factored, scratch: Scratch) -> float:
    """Rid the basic solution of perturbations and of rounding. Returns the largest dual value in size."""
    is_inverted = False
    while True:
        if basis.pivots[0] >= _PIVOTS_PER_INVERSION:
            invert(columns, basis, scratch)
            is_inverted = True
        residual = 0.0
        for _ in range(2):
            residual = correct_values(columns, basis, scratch)
        if residual <= _MOST_RESIDUAL or is_inverted:
            return compute_reduced_costs(columns, basis, scratch)
        basis.pivots[0] = STALE


@inline
def _is_primal_feasible(columns: Columns, basis: Factored, tolerance: float) -> bool:
    is_feasible = True
    for variable in basis.basic:
        is_feasible &= abs(bound_excess(columns, basis, as_int(variable))) <= tolerance
    return is_feasible


@inline
def _is_dual_feasible(columns: Columns, basis: Factored, tolerance: float) -> bool:
    is_feasible = True
    for variable in range(len(basis.state)):
        if can_move(columns, basis, variable):
            is_feasible &= basis.state[variable] * basis.reduced_costs[variable] >= -tolerance
    return is_feasible
