"""A linear program and its basis as the kernels read them, and the linear algebra on an explicit inverse.

Each row has a *logical* variable, whose value is the row's activity and whose column is minus a unit vector. So the
constraints say that all columns, times their values, add up to zero.

The logicals are the first variables. Two more for each row follow, with a unit vector and with minus one. They have
small upper bounds, and their costs are the ends of a box outside which the row's dual pays a penalty.
"""

from typing import NamedTuple

import numpy as np

from lrp.solving.compiled import as_int, inline, vector_routine
from milp.simplex.sparse import SparseColumns

# A variable's state. Off the basis, it is also the sign of the direction in which the variable can move.
BASIC = 0
AT_LOWER = 1
AT_UPPER = -1

UNIT_SIGNS = (-1.0, 1.0, -1.0)  # Of the three blocks of unit vectors.
UNKNOWN_WEIGHT = 0.0
NONE = -1  # For a variable or a position.
LEAST_PIVOT = 1e-7

_ROUNDING = 1e-13  # An entry of the inverse that is smaller is taken for zero.


class Columns(NamedTuple):
    """The variables and their coefficients."""

    matrix: SparseColumns  # Without the unit vectors.
    cost: np.ndarray  # [variable]
    lower: np.ndarray  # [variable]
    upper: np.ndarray  # [variable]


class Factored(NamedTuple):
    """A basis with its inverse, and the basic solution."""

    state: np.ndarray  # [variable]
    basic: np.ndarray  # [position]: its variable.
    inverse: np.ndarray  # [row, position]: the transposed inverse of the basis matrix.
    values: np.ndarray  # [variable]
    reduced_costs: np.ndarray  # [variable]. A logical's is the dual value of its row.
    weights: np.ndarray  # [variable]: the squared length of its edge, without the logicals, or UNKNOWN_WEIGHT.
    pivots: np.ndarray  # One number: the updates of the inverse since it was made.


class Scratch(NamedTuple):
    """Room to work in."""

    column: np.ndarray  # [position]: the inverse times a column.
    row: np.ndarray  # [row]: a row of the inverse.
    projection: np.ndarray  # [row]
    candidates: np.ndarray  # [slot]: the variables that may enter the basis.
    pivot_row: np.ndarray  # [slot]: `row` times the candidate's column.
    random: np.ndarray
    stop: np.ndarray  # The clock's flag.


@vector_routine
def dot(first: np.ndarray, second: np.ndarray) -> float:
    """The scalar product, over the length of the first."""
    total = 0.0
    for place in range(len(first)):
        total += first[place] * second[place]
    return total


@vector_routine
def add_multiple(target: np.ndarray, factor: float, source: np.ndarray) -> None:
    """Add `factor` times `source` to `target`, over the length of the target."""
    for place in range(len(target)):
        target[place] += factor * source[place]


@inline
def column_times(columns: Columns, variable: int, first: np.ndarray, second: np.ndarray) -> tuple[float, float]:
    """The scalar products of a variable's column with two vectors, which are [row]."""
    rows = len(first)
    if variable < len(UNIT_SIGNS) * rows:
        block = as_int(variable >= rows) + as_int(variable >= 2 * rows)
        row = variable - block * rows
        return UNIT_SIGNS[block] * first[row], UNIT_SIGNS[block] * second[row]
    matrix = columns.matrix
    column = variable - len(UNIT_SIGNS) * rows
    with_first = with_second = 0.0
    for place in range(matrix.first[column], matrix.first[column + 1]):
        with_first += matrix.entry[place] * first[matrix.row[place]]
        with_second += matrix.entry[place] * second[matrix.row[place]]
    return with_first, with_second


@inline
def list_candidates(columns: Columns, basis: Factored, scratch: Scratch, most_loss: float) -> int:
    """List the variables that can move, and lose no more than this for each unit. Returns how many.

    The weights of the others lapse.
    """
    count = 0
    for variable in range(len(basis.state)):
        loss = basis.state[variable] * basis.reduced_costs[variable]
        if can_move(columns, basis, variable) and loss <= most_loss:
            scratch.candidates[count] = variable
            count += 1
        else:
            basis.weights[variable] = UNKNOWN_WEIGHT
    return count


@inline
def can_move(columns: Columns, basis: Factored, variable: int) -> bool:
    """Whether a variable is neither basic nor fixed."""
    return (basis.state[variable] != BASIC) & (columns.lower[variable] < columns.upper[variable])


@inline
def transform_column(columns: Columns, basis: Factored, variable: int, column: np.ndarray) -> None:
    """Write the inverse times a variable's column into `column`."""
    for position in range(len(column)):
        column[position] = 0.0
    rows = len(column)
    units = len(UNIT_SIGNS) * rows
    if variable < units:
        add_multiple(column, UNIT_SIGNS[variable // rows], basis.inverse[variable % rows])
        return
    matrix = columns.matrix
    for place in range(matrix.first[variable - units], matrix.first[variable - units + 1]):
        add_multiple(column, matrix.entry[place], basis.inverse[matrix.row[place]])


@inline
def read_inverse_row(basis: Factored, position: int, row: np.ndarray) -> None:
    """Copy a row of the inverse into `row`."""
    for place in range(len(row)):
        entry = basis.inverse[place, position]
        row[place] = entry if abs(entry) > _ROUNDING else 0.0


@inline
def exchange(basis: Factored, scratch: Scratch, position: int, entering: int) -> None:
    """Put a variable into the basis. `scratch` holds its transformed column, and the inverse's row at the position."""
    pivot = scratch.column[position]
    for row in range(len(scratch.row)):
        factor = scratch.row[row] / pivot
        if factor != 0:
            add_multiple(basis.inverse[row], -factor, scratch.column)
        basis.inverse[row, position] = factor
    basis.basic[position] = entering
    basis.state[entering] = BASIC
    basis.pivots[0] += 1


@inline
def invert(columns: Columns, basis: Factored, scratch: Scratch) -> None:
    """Make the inverse anew, by Gauss-Jordan elimination with partial pivoting, from the states alone.

    They need not be those of a basis: a dependent column is left out, and logicals fill the places that are left.
    """
    rows = len(basis.basic)
    for row in range(rows):
        for position in range(rows):
            basis.inverse[row, position] = 0.0
        basis.inverse[row, row] = -1.0
        basis.basic[row] = row
    for variable in range(rows, len(basis.state)):
        if basis.state[variable] != BASIC:
            continue
        transform_column(columns, basis, variable, scratch.column)
        position = _largest_free_pivot(basis, scratch.column)
        if position == NONE:
            basis.state[variable] = AT_LOWER
        else:
            read_inverse_row(basis, position, scratch.row)
            exchange(basis, scratch, position, variable)
    for variable in basis.basic:
        basis.state[variable] = BASIC
    basis.pivots[0] = 0


@inline
def _largest_free_pivot(basis: Factored, column: np.ndarray) -> int:
    """Of the positions that still hold a logical which is to leave."""
    best = as_int(NONE)
    largest = LEAST_PIVOT
    for position in range(len(column)):
        if basis.state[basis.basic[position]] != BASIC and abs(column[position]) > largest:
            best = position
            largest = abs(column[position])
    return best


@inline
def correct_values(columns: Columns, basis: Factored, scratch: Scratch) -> float:
    """Put the other variables at their bounds, and correct the basic ones. Returns the largest residual before."""
    rows = len(basis.basic)
    for variable in range(len(basis.state)):
        if basis.state[variable] != BASIC:
            is_at_lower = basis.state[variable] == AT_LOWER
            basis.values[variable] = columns.lower[variable] if is_at_lower else columns.upper[variable]
    residuals = scratch.row
    _sum_columns(columns, basis.values, residuals)
    for position in range(rows):
        scratch.column[position] = 0.0
    largest = 0.0
    for row in range(rows):
        add_multiple(scratch.column, residuals[row], basis.inverse[row])
        largest = max(largest, abs(residuals[row]))
    for position in range(rows):
        basis.values[basis.basic[position]] -= scratch.column[position]
    return largest


@inline
def _sum_columns(columns: Columns, values: np.ndarray, sums: np.ndarray) -> None:
    """Write into `sums`, which is [row], the sum of all variables' columns times their values."""
    rows = len(sums)
    for row in range(rows):
        sums[row] = 0.0
        for block, sign in enumerate(UNIT_SIGNS):
            sums[row] += sign * values[block * rows + row]
    matrix = columns.matrix
    for column, value in enumerate(values[len(UNIT_SIGNS) * rows :]):
        if value != 0:
            for place in range(matrix.first[column], matrix.first[column + 1]):
                sums[matrix.row[place]] += value * matrix.entry[place]


@inline
def compute_reduced_costs(columns: Columns, basis: Factored, scratch: Scratch) -> float:
    """From the costs, with one step of iterative refinement. Returns the largest dual value in size."""
    rows = len(basis.basic)
    reduced_costs = basis.reduced_costs
    changes = scratch.row  # Of the duals.
    for variable in range(len(reduced_costs)):
        reduced_costs[variable] = columns.cost[variable]
    for _ in range(2):
        for position in range(rows):
            scratch.column[position] = reduced_costs[basis.basic[position]]
        for row in range(rows):
            changes[row] = 0.0 if basis.state[row] == BASIC else dot(basis.inverse[row], scratch.column)
        for variable in range(len(reduced_costs)):
            reduced_costs[variable] -= column_times(columns, variable, changes, changes)[0]
    largest = 0.0
    for row in range(rows):
        largest = max(largest, abs(reduced_costs[row]))
    return largest
