"""Solvers compared in pairs, by a sign-flip test over the instances that both ran on."""

import math
from collections.abc import Sequence
from itertools import combinations
from statistics import fmean

import numpy as np

from experiments.reporting.tables import Cell, Table, count
from experiments.reporting.tally import FEW_SOLVERS, ranked
from experiments.study.cases import Case
from experiments.study.inference import Interval, sign_flip

_FALSE_WINNERS = 0.05  # The greatest chance that a table names a winner among equal solvers, over all its pairs.
_NOTE = "The first solver less the second, on the instances that both ran, with sign-flip intervals."
_UNDECIDED = "undecided"


def by_hit_rate(cases: Sequence[Case], solvers: Sequence[str]) -> Table:
    """The comparison on those of the instances that have a proven optimum. The hit rate decides it."""
    header = ("first", "second", "instances", "hit rate, in points", "mean gap, in points", "better hit rate")
    table = Table("Paired comparison", header, left=(0, 1, 5), note=_note(solvers))
    for first, second, shared in _pairs([case for case in cases if case.optimum is not None], solvers):
        differences = [_hit_rate(case, first) - _hit_rate(case, second) for case in shared]
        hit_rates = sign_flip(np.array(differences), _tail(solvers))
        gaps = _gap_difference(shared, first, second, _tail(solvers))
        cells = [_in_points(hit_rates, 1), _in_points(gaps, 3), _winner(hit_rates, first, second)]
        table.rows.append([first, second, count(len(shared)), *cells])
    return table


def by_gap(title: str, cases: Sequence[Case], solvers: Sequence[str]) -> Table:
    """The comparison of mean gaps to the best known costs."""
    header = ("first", "second", "instances", "mean gap, in points", "smaller gap")
    table = Table(title, header, left=(0, 1, 4), note=_note(solvers))
    for first, second, shared in _pairs([case for case in cases if case.best_known is not None], solvers):
        gaps = _gap_difference(shared, first, second, _tail(solvers))
        winner = _winner(gaps, second, first) if gaps else _UNDECIDED
        table.rows.append([first, second, count(len(shared)), _in_points(gaps, 3), winner])
    return table


def _pairs(cases: Sequence[Case], solvers: Sequence[str]) -> list[tuple[str, str, list[Case]]]:
    """Each pair with the cases that it shares. Of many solvers, only the best is set against each of the others."""
    pairs = list(combinations(solvers, 2))
    if len(solvers) > FEW_SOLVERS:
        best, *others = ranked(cases, solvers)
        pairs = [(best, other) for other in others]
    sharing = (([case for case in cases if {*pair} <= case.runs.keys()], pair) for pair in pairs)
    return [(*pair, shared) for shared, pair in sharing if shared]


def _tail(solvers: Sequence[str]) -> float:
    """Bonferroni's correction counts every pair, shown or not, since the best solver is chosen from the same runs."""
    return _FALSE_WINNERS / 2 / math.comb(len(solvers), 2)


def _note(solvers: Sequence[str]) -> str:
    return _NOTE + (
        " Only the pairs with the solver of least mean gap are shown." if len(solvers) > FEW_SOLVERS else ""
    )


def _hit_rate(case: Case, solver: str) -> float:
    return fmean(bool(run.hit) for run in case.runs[solver])


def _gap_difference(cases: Sequence[Case], first: str, second: str, tail: float) -> Interval | None:
    """There is none if a run has no plan."""
    gaps = np.array([[case.mean_gap(first), case.mean_gap(second)] for case in cases], dtype=float)
    return sign_flip(gaps[:, 0] - gaps[:, 1], tail) if np.isfinite(gaps).all() else None


def _winner(difference: Interval, if_above_zero: str, if_below_zero: str) -> str:
    if difference.low > 0:
        return if_above_zero
    return if_below_zero if difference.high < 0 else _UNDECIDED


def _in_points(interval: Interval | None, decimals: int) -> Cell:
    if interval is None:
        return "none: runs without a plan"
    mean, low, high = (f"{100 * value:+.{decimals}f}" for value in interval)
    span = f"{low} to {high}" if math.isfinite(interval.low) else "no interval"
    return f"{mean} ({span})", interval.mean
