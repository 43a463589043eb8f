"""The table that papers print: a row for each instance, and a group of columns for each solver."""

import math
from collections.abc import Sequence
from statistics import fmean, median
from typing import NamedTuple

from experiments.reporting.gaps import Score
from experiments.reporting.tables import Bold, Cell, ColumnGroup, Table
from experiments.study.cases import Case

_COLUMNS = ("best", "mean", "gap (%)", "time (s)")
_NONE = "–"
_USUAL_DECIMALS = 2
_FEWEST_DIGITS = 5  # Costs on the unit square are near 6, and differ in their third decimal.
_MOST_DECIMALS = 8
_NOTE = (
    "BKS is the best known cost, and * marks a proven optimum. The gap is that of the mean cost to the BKS, and the "
    "time is the mean of a run. The lowest best and mean cost of a row are bold; with one solver, those that reach "
    "the BKS. A dash stands for no plan or no run, and for a mean that would leave an instance out."
)


class _Figures(NamedTuple):
    """A solver's group in one row. NaN stands for no value."""

    best: float = math.nan
    mean: float = math.nan
    gap: float = math.nan  # In per cent.
    seconds: float = math.nan


class _Decimals(NamedTuple):
    """How many decimals each of those figures gets, in every row."""

    best: int
    mean: int
    gap: int
    seconds: int


def results_table(cases: Sequence[Case], solvers: Sequence[str], scored: Sequence[Score]) -> Table:
    """The table of the instances for which some cost is known, with the means at its foot."""
    cases = [case for case in cases if case.best_known is not None]
    groups = [ColumnGroup("", 2), *(ColumnGroup(solver, len(_COLUMNS)) for solver in solvers)]
    table = Table("Results", ("instance", "BKS", *_COLUMNS * len(solvers)), note=_NOTE, groups=groups)
    if not cases or not solvers:
        return table

    by_place = {(score.instance, score.solver): _figures(score) for score in scored}
    grid = [[by_place.get((case.name, solver), _Figures()) for solver in solvers] for case in cases]
    known = [case.best_known or 0.0 for case in cases]
    decimals = _decimals(known, [figures for row in grid for figures in row])
    for case, cost, row in zip(cases, known, grid, strict=True):
        mark = "" if case.optimum is None else "*"
        table.rows.append([case.name, (f"{cost:.{decimals.best}f}{mark}", cost), *_cells(row, cost, decimals)])

    means = [_Figures(*map(fmean, zip(*column, strict=True))) for column in zip(*grid, strict=True)]
    decimals = decimals._replace(best=max(decimals.best, 1), mean=max(decimals.mean, 1))
    table.totals.append(["mean", _cell(fmean(known), decimals.best), *_cells(means, fmean(known), decimals)])
    return table


def _figures(score: Score) -> _Figures:
    if score.best is None or score.mean_gap is None:
        return _Figures(seconds=score.seconds)
    return _Figures(score.best, score.mean, 100 * score.mean_gap, score.seconds)


def _decimals(known: Sequence[float], groups: Sequence[_Figures]) -> _Decimals:
    costs = [cost for cost in (*known, *(each.best for each in groups)) if cost > 0]
    if all(float(cost).is_integer() for cost in costs):
        best, mean = 0, int(any(each.mean > each.best for each in groups))
    else:
        digits_before_the_point = math.floor(math.log10(median(costs))) + 1
        best = mean = min(max(_USUAL_DECIMALS, _FEWEST_DIGITS - digits_before_the_point), _MOST_DECIMALS)
    shortest = min((each.seconds for each in groups if each.seconds > 0), default=1.0)
    return _Decimals(best, mean, _USUAL_DECIMALS, seconds=1 if shortest >= 1 else 2 if shortest >= 0.1 else 3)


def _cells(row: Sequence[_Figures], known: float, decimals: _Decimals) -> list[Cell]:
    def to_match(costs: list[float]) -> float:
        return known if len(row) == 1 else min(filter(math.isfinite, costs), default=math.nan)

    lowest_best = to_match([figures.best for figures in row])
    lowest_mean = to_match([figures.mean for figures in row])
    cells = []
    for figures in row:
        cells += [_cell(figures.best, decimals.best, lowest_best), _cell(figures.mean, decimals.mean, lowest_mean)]
        cells += [_cell(figures.gap, decimals.gap), _cell(figures.seconds or math.nan, decimals.seconds)]
    return cells


def _cell(value: float, decimals: int, bold_up_to: float = math.nan) -> Cell:
    """Figures that are printed alike are bold alike."""
    if not math.isfinite(value):
        return _NONE
    rounded = round(value, decimals) + 0.0  # Adding 0.0 turns -0.0 into 0.0.
    text = f"{rounded:.{decimals}f}"
    return Bold(text, value) if rounded <= round(bold_up_to, decimals) else (text, value)
