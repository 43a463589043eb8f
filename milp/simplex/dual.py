"""The dual simplex method, with exact steepest-edge pricing (Forrest and Goldfarb 1992) and Harris's ratio test."""

import numpy as np

from lrp.solving.compiled import as_int, inline, uniform, vector_routine
from milp.simplex.basis import (
    AT_LOWER,
    AT_UPPER,
    LEAST_PIVOT,
    NONE,
    Columns,
    Factored,
    Scratch,
    can_move,
    column_times,
    compute_reduced_costs,
    exchange,
    list_candidates,
    read_inverse_row,
    transform_column,
)

NO_SOLUTION = -1

_CANDIDATES_PER_ROW = 5
_HARRIS_TOLERANCE = 1e-8  # A reduced cost may take the wrong sign by this much, for the sake of a larger pivot.


@inline
def dual_simplex(
    columns: Columns, basis: Factored, scratch: Scratch, tolerance: float, perturbation: float, most_steps: int
) -> int:
    """Until no basic value is out of bounds by over `tolerance`. Returns the number of steps, or NO_SOLUTION.

    Any basis will do, since it first shifts each reduced cost to the right side of zero, and at random a little
    further against degeneracy. They must be computed anew afterwards.
    It looks only at the variables of least reduced cost (sifting), until none of those can enter.
    """
    _shift_costs(basis, scratch, perturbation)
    most_loss = _sifting_limit(columns, basis)
    candidates = scratch.candidates[: list_candidates(columns, basis, scratch, most_loss)]
    for steps in range(most_steps):
        position = _steepest_row(columns, basis, scratch, tolerance)
        if position == NONE or scratch.stop[0]:
            return steps
        leaving = as_int(basis.basic[position])
        excess = bound_excess(columns, basis, leaving)
        read_inverse_row(basis, position, scratch.row)
        slot = _ratio_test(columns, basis, scratch, candidates, 1.0 if excess > 0 else -1.0)
        if slot == NONE:
            if most_loss == np.inf:
                return NO_SOLUTION
            most_loss = np.inf
            compute_reduced_costs(columns, basis, scratch)
            _shift_costs(basis, scratch, perturbation)
            candidates = scratch.candidates[: list_candidates(columns, basis, scratch, most_loss)]
            continue

        entering = as_int(candidates[slot])
        transform_column(columns, basis, entering, scratch.column)
        pivot = scratch.column[position]
        step = basis.reduced_costs[entering] / pivot
        for other, variable in enumerate(candidates):
            basis.reduced_costs[variable] -= step * scratch.pivot_row[other]
        candidates[slot] = leaving
        basis.reduced_costs[leaving] = -step
        basis.values[entering] += excess / pivot
        for other in range(len(basis.basic)):
            basis.values[basis.basic[other]] -= excess / pivot * scratch.column[other]
        basis.state[leaving] = AT_UPPER if excess > 0 else AT_LOWER
        exchange(basis, scratch, position, entering)
    return most_steps


@inline
def bound_excess(columns: Columns, basis: Factored, variable: int) -> float:
    """How far a variable is over its upper bound or, as a negative number, under its lower bound."""
    value = basis.values[variable]
    return value - min(max(value, columns.lower[variable]), columns.upper[variable])


@inline
def _sifting_limit(columns: Columns, basis: Factored) -> float:
    """The greatest loss that a candidate may have, so that they are few enough. Infinite if all variables are."""
    limit = np.inf
    while True:
        count = 0
        total = 0.0
        for variable in range(len(basis.state)):
            loss = basis.state[variable] * basis.reduced_costs[variable]
            if can_move(columns, basis, variable) and loss <= limit:
                count += 1
                total += loss
        if count <= _CANDIDATES_PER_ROW * len(basis.basic) or not total / count < limit:
            return limit
        limit = total / count


@inline
def _shift_costs(basis: Factored, scratch: Scratch, perturbation: float) -> None:
    for variable in range(len(basis.state)):
        sign = basis.state[variable]
        margin = perturbation * (1 + uniform(scratch.random))
        basis.reduced_costs[variable] = sign * max(sign * basis.reduced_costs[variable], margin)


@inline
def _steepest_row(columns: Columns, basis: Factored, scratch: Scratch, tolerance: float) -> int:
    """The position whose variable is furthest out of bounds, for the length of its row of the inverse."""
    squares = scratch.projection
    for position in range(len(squares)):
        squares[position] = 1.0 if basis.basic[position] < len(squares) else 0.0
    for row in range(len(squares)):
        if basis.state[row]:  # A basic logical adds only the 1 above.
            _add_squares(squares, basis.inverse[row])
    best = as_int(NONE)
    best_score = 0.0
    for position in range(len(squares)):
        excess = bound_excess(columns, basis, as_int(basis.basic[position]))
        if abs(excess) > tolerance and excess * excess > best_score * squares[position]:
            best = position
            best_score = excess * excess / squares[position]
    return best


@vector_routine
def _add_squares(target: np.ndarray, source: np.ndarray) -> None:
    for place in range(len(target)):
        target[place] += source[place] * source[place]


@inline
def _ratio_test(columns: Columns, basis: Factored, scratch: Scratch, candidates: np.ndarray, sign: float) -> int:
    """The slot of the candidate that enters, to bring down a basic value that is too high, or up if `sign` is negative.

    It fills the pivot row. Of the reduced costs that reach zero about first, it takes the one with the largest pivot.
    """
    longest = np.inf
    for slot, variable in enumerate(candidates):
        entry, _ = column_times(columns, variable, scratch.row, scratch.row)
        scratch.pivot_row[slot] = entry if can_move(columns, basis, variable) else 0.0
        pivot = sign * basis.state[variable] * scratch.pivot_row[slot]
        room = max(basis.state[variable] * basis.reduced_costs[variable], 0.0) + _HARRIS_TOLERANCE
        if (pivot > LEAST_PIVOT) & (room < longest * pivot):
            longest = room / pivot
    best = as_int(NONE)
    largest = LEAST_PIVOT
    for slot, variable in enumerate(candidates):
        pivot = sign * basis.state[variable] * scratch.pivot_row[slot]
        if (pivot > largest) & (basis.state[variable] * basis.reduced_costs[variable] <= longest * pivot):
            best = slot
            largest = pivot
    return best
