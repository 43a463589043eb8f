"""Our simplex method, against HiGHS, on programs that change as a master problem does."""

import numpy as np
import pytest

from lrp.solving.clock import Clock
from milp.highs import LinearProgram, Probe
from milp.simplex.program import DenseProgram

ROWS = 12
DEAR = 1e3


@pytest.fixture(autouse=True)
def without_the_fallback(monkeypatch):
    monkeypatch.setattr(DenseProgram, "_solve_by_highs", lambda self: None)


def random_columns(random, count, rows):
    """Few different costs and coefficients, so that the program is degenerate."""
    return random.integers(1, 6, count).astype(float), random.choice([0.0, 0, 0, 1, 1, 2], (count, rows))


def partitioning(random, kind):
    """A set-partitioning program with an artificial column for each row."""
    program = kind(Clock())
    program.add_nonnegative_columns(DEAR, np.zeros((ROWS, 0)))
    program.add_rows(np.ones(ROWS), np.ones(ROWS), np.eye(ROWS))
    program.add_nonnegative_columns(*random_columns(random, 100, ROWS))
    return program


def objectives_through_changes(seed, kind):
    random = np.random.default_rng(seed)
    program = partitioning(random, kind)
    rows, columns = ROWS, ROWS + 100
    for change in random.integers(0, 6, 25):
        yield program.solve().objective
        some = np.sort(random.choice(np.arange(ROWS, columns), min(4, columns - ROWS), replace=False))
        if change == 0:
            program.add_nonnegative_columns(*random_columns(random, 9, rows))
            columns += 9
        elif change == 1:
            cuts = random.choice([0.0, 0, 1, 0.3], (2, columns)) * (np.arange(columns) >= ROWS)
            program.add_rows(np.full(2, -np.inf), np.ones(2), cuts)
            rows += 2
        elif change == 2:
            program.delete_columns(some)
            columns -= len(some)
        elif change == 3 and rows > ROWS:
            program.delete_rows(np.array([random.integers(ROWS, rows)]))
            rows -= 1
        elif change == 4:
            program.set_costs(some, random.uniform(0, 5, len(some)))
        else:
            program.set_upper_bounds(np.arange(ROWS, columns), random.choice([0, np.inf, np.inf], columns - ROWS))


@pytest.mark.parametrize("seed", range(20))
def test_every_objective_is_that_of_highs(seed):
    expected = list(objectives_through_changes(seed, LinearProgram))
    assert list(objectives_through_changes(seed, DenseProgram)) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_the_duals_prove_the_objective(seed):
    solution = partitioning(np.random.default_rng(seed), DenseProgram).solve()
    assert solution.duals.sum() == pytest.approx(solution.objective)
    assert solution.reduced_costs.min() > -1e-6


@pytest.mark.parametrize("seed", range(5))
def test_probes_agree_with_highs_and_leave_the_program_as_it_was(seed):
    row = np.random.default_rng(seed).choice([0.0, 1.0], ROWS + 100) * (np.arange(ROWS + 100) >= ROWS)
    probes = [Probe(row, [(-np.inf, 0.0), (2.0, np.inf)])]
    ours, highs = (partitioning(np.random.default_rng(seed), kind) for kind in (DenseProgram, LinearProgram))
    before = ours.solve().objective
    highs.solve()
    assert ours.probe(probes, 1000)[0] == pytest.approx(highs.probe(probes, 1000)[0])
    assert ours.solve().objective == pytest.approx(before)


def test_a_high_penalty_keeps_the_duals_in_their_boxes_until_it_is_lifted():
    program = partitioning(np.random.default_rng(0), DenseProgram)
    free = program.solve()
    program.penalise_duals(np.full(ROWS, -0.01), np.full(ROWS, 0.01), penalty=10.0)
    held = program.solve()
    assert held.is_held_back
    assert np.abs(held.duals).max() == pytest.approx(0.01)
    program.penalise_duals(np.zeros(ROWS), np.zeros(ROWS), penalty=0.0)
    assert program.solve().objective == pytest.approx(free.objective)


def test_an_infeasible_program_has_no_solution():
    program = partitioning(np.random.default_rng(0), DenseProgram)
    program.add_rows(np.array([-np.inf]), np.array([0.5]), np.ones((1, ROWS + 100)) * 100)
    assert program.solve() is None
