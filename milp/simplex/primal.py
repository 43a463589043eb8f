"""The primal simplex method, with steepest-edge pricing (Goldfarb and Reid 1977) and Harris's ratio test (1973)."""

import numpy as np

from lrp.solving.compiled import as_int, inline, uniform
from milp.simplex.basis import (
    AT_LOWER,
    AT_UPPER,
    BASIC,
    LEAST_PIVOT,
    NONE,
    UNKNOWN_WEIGHT,
    Columns,
    Factored,
    Scratch,
    can_move,
    column_times,
    dot,
    exchange,
    list_candidates,
    read_inverse_row,
    transform_column,
)

_LEAST_WEIGHT = 1e-3
_SIFTING = 1.0  # A variable is left out if it loses more than this many times what the best one gains.
_HARRIS_TOLERANCE = 1e-11  # A basic variable may pass its bound by this much, for the sake of a larger pivot.


@inline
def primal_simplex(
    columns: Columns, basis: Factored, scratch: Scratch, tolerance: float, perturbation: float, most_steps: int
) -> int:
    """From a feasible basis, until no reduced cost improves by over `tolerance`. Returns the number of steps.

    Against degeneracy, it first moves the basic values off their bounds. They must be corrected afterwards.
    It looks only at the variables that are promising at the start (sifting), so the basis may not be optimal yet.
    """
    most_loss = _SIFTING * _greatest_gain(columns, basis)
    candidates = scratch.candidates[: list_candidates(columns, basis, scratch, most_loss)]
    _perturb_values(columns, basis, scratch, perturbation)
    for steps in range(most_steps):
        slot = _steepest_edge(columns, basis, scratch, candidates, tolerance)
        if slot == NONE or scratch.stop[0]:
            return steps
        entering = as_int(candidates[slot])
        direction = as_int(basis.state[entering])
        transform_column(columns, basis, entering, scratch.column)
        position = _ratio_test(columns, basis, scratch.column, direction)
        own_range = columns.upper[entering] - columns.lower[entering]
        step = np.inf
        if position != NONE:
            step = _room(columns, basis, position, -direction * scratch.column[position], 0.0)
        if own_range == step == np.inf:
            return most_steps
        _move(basis, scratch.column, entering, direction * min(step, own_range))
        if own_range <= step:
            basis.state[entering] = -direction
            continue

        leaving = as_int(basis.basic[position])
        read_inverse_row(basis, position, scratch.row)
        _update_prices(columns, basis, scratch, candidates, position, entering)
        basis.state[leaving] = AT_LOWER if direction * scratch.column[position] > 0 else AT_UPPER
        candidates[slot] = leaving
        exchange(basis, scratch, position, entering)
    return most_steps


@inline
def _perturb_values(columns: Columns, basis: Factored, scratch: Scratch, perturbation: float) -> None:
    """This amounts to a small random change in the right-hand sides."""
    for variable in basis.basic:
        lower = columns.lower[variable]
        upper = columns.upper[variable]
        margin = min(perturbation * (1 + uniform(scratch.random)), (upper - lower) / 2)
        basis.values[variable] = min(max(basis.values[variable], lower + margin), upper - margin)


@inline
def _greatest_gain(columns: Columns, basis: Factored) -> float:
    greatest = 0.0
    for variable in range(len(basis.state)):
        if can_move(columns, basis, variable):
            greatest = max(greatest, -basis.state[variable] * basis.reduced_costs[variable])
    return greatest


@inline
def _steepest_edge(
    columns: Columns, basis: Factored, scratch: Scratch, candidates: np.ndarray, tolerance: float
) -> int:
    """The slot of the candidate that gains most for the length of its edge, which is worked out when first needed."""
    best = as_int(NONE)
    best_score = 0.0
    for slot, variable in enumerate(candidates):
        gain = -basis.state[variable] * basis.reduced_costs[variable]
        if gain > tolerance and can_move(columns, basis, variable):
            if basis.weights[variable] == UNKNOWN_WEIGHT:
                transform_column(columns, basis, variable, scratch.column)
                basis.weights[variable] = _weight(basis, scratch.column, variable, scratch.column)
            if gain * gain > best_score * basis.weights[variable]:
                best = slot
                best_score = gain * gain / basis.weights[variable]
    return best


@inline
def _room(columns: Columns, basis: Factored, position: int, rate: float, tolerance: float) -> float:
    """The step at which a basic variable that changes at this rate is past its bound by the tolerance."""
    variable = basis.basic[position]
    value = basis.values[variable]
    distance = columns.upper[variable] - value if rate > 0 else value - columns.lower[variable]
    return (max(distance, 0.0) + tolerance) / abs(rate)


@inline
def _ratio_test(columns: Columns, basis: Factored, column: np.ndarray, direction: int) -> int:
    """The position that leaves: of those that reach their bound about first, the one with the largest pivot."""
    longest = np.inf
    for position in range(len(column)):
        if abs(column[position]) > LEAST_PIVOT:
            longest = min(longest, _room(columns, basis, position, -direction * column[position], _HARRIS_TOLERANCE))
    best = as_int(NONE)
    largest = LEAST_PIVOT
    for position in range(len(column) if longest < np.inf else 0):
        pivot = abs(column[position])
        if pivot > largest and _room(columns, basis, position, -direction * column[position], 0.0) <= longest:
            best = position
            largest = pivot
    return best


@inline
def _move(basis: Factored, column: np.ndarray, entering: int, change: float) -> None:
    basis.values[entering] += change
    for position in range(len(column)):
        basis.values[basis.basic[position]] -= change * column[position]


@inline
def _weight(basis: Factored, column: np.ndarray, variable: int, edge: np.ndarray) -> float:
    """The squared length of a variable's edge, from its transformed column. `edge` gets the part that counts.

    Logicals do not count, so that rows which are slack cost no time (projected steepest edge).
    """
    rows = len(column)
    for position in range(rows):
        edge[position] = column[position] if basis.basic[position] >= rows else 0.0
    return max((variable >= rows) + dot(edge, edge), _LEAST_WEIGHT)


@inline
def _update_prices(
    columns: Columns, basis: Factored, scratch: Scratch, candidates: np.ndarray, position: int, entering: int
) -> None:
    """The candidates' reduced costs and known weights, as they will be after the exchange."""
    rows = len(scratch.row)
    edge = scratch.pivot_row[:rows]
    weight = _weight(basis, scratch.column, entering, edge)
    for row in range(rows):
        scratch.projection[row] = 0.0 if basis.state[row] == BASIC else dot(edge, basis.inverse[row])

    pivot = scratch.column[position]
    price = basis.reduced_costs[entering]
    for variable in candidates:
        in_pivot_row, projected = column_times(columns, variable, scratch.row, scratch.projection)
        ratio = in_pivot_row * (1 / pivot)
        basis.reduced_costs[variable] -= price * ratio
        old = basis.weights[variable]
        new = old + ratio * (ratio * weight - 2 * projected)
        basis.weights[variable] = old if old == UNKNOWN_WEIGHT else max(new, 1.0 if variable >= rows else _LEAST_WEIGHT)
    leaving = basis.basic[position]
    basis.reduced_costs[leaving] = -price / pivot
    basis.weights[leaving] = max(weight / (pivot * pivot), _LEAST_WEIGHT)
