"""A study's results as DataFrames."""

import math
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from statistics import fmean, median
from typing import NamedTuple

import pandas as pd

from experiments.reporting.gaps import Score, overall_table
from experiments.reporting.summary import Summary
from experiments.reporting.tally import tally
from experiments.study import export
from experiments.study.cases import Case

# Any of these columns may have empty cells, which would otherwise change its type.
_RUN_TYPES = dict.fromkeys(("cost", "optimum", "gap", "bound", "seconds_to_optimum"), "float64")
_RUN_TYPES |= dict.fromkeys(("claimed_bound", "gap_low", "gap_high", "best_known"), "float64")
_RUN_TYPES |= dict.fromkeys(("hit", "traced", "refuted"), "boolean") | {"iterations": "Int64", "depots": "Int64"}
_SCORE_TYPES = dict.fromkeys(("best_known", "best", "mean_gap", "primal_integral"), "float64")


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """A study's results.

    Attributes:
        folder: Where its files are.
        verdict: Its answer in a few sentences. It also counts what is in no frame: the instances that were
            declined, and the runs that were not made.
        runs: A row for each run, with the columns of runs.csv.
        hit_rates: A row for each solver on each instance with a proven optimum.
        results: A row for each solver on each instance: its best and mean cost, mean gap, time and primal integral.
            Each option that a solver was given has a column too, such as `options.alpha`.
        faults: Why the study is a negative verdict, such as a refuted claim. It is empty if all is well.
    """

    folder: Path
    verdict: str
    runs: pd.DataFrame
    hit_rates: pd.DataFrame
    results: pd.DataFrame = field(default_factory=pd.DataFrame)
    faults: tuple[str, ...] = ()
    _overview: str = ""  # A table with a row for each solver, in HTML.

    def __repr__(self) -> str:
        size = f"{self.runs.instance.nunique()} instances, {self.runs.solver.nunique()} solvers, {len(self.runs)} runs"
        failed = ", FAILED" if self.faults else ""
        return f"<Study in {str(self.folder)!r}: {size}{failed}>"

    def _repr_html_(self) -> str:
        lines = [*(f"FAIL: {fault}" for fault in self.faults), self.verdict, f"The whole report is in {self.folder}."]
        return f"<div>{''.join(f'<p>{escape(line)}</p>' for line in lines)}{self._overview}</div>"


class _HitRate(NamedTuple):
    """A row of `Study.hit_rates`."""

    instance: str
    solver: str
    optimum: float | None
    certified: bool
    runs: int
    hits: int
    hit_rate: float
    low: float  # With `high`, this is Wilson's 95% interval.
    high: float
    mean_gap: float
    worst_gap: float
    seconds: float  # The mean of a run.
    seconds_to_optimum: float  # The median of the hits.


def to_study(folder: Path, summary: Summary) -> Study:
    """The results of the study in `folder`. In every frame, a solver goes by its whole label."""
    cases = summary.cases
    hit_rates = [_hit_rate(case, solver) for case in cases if case.optimum is not None for solver in case.runs]
    overview = overall_table([case.renamed(summary.names) for case in cases], [*summary.names.values()], summary.scores)
    return Study(
        folder=folder,
        verdict=summary.verdict,
        runs=pd.DataFrame(export.rows(cases, summary.manifest), columns=export.RunRow._fields).astype(_RUN_TYPES),
        hit_rates=pd.DataFrame(hit_rates, columns=_HitRate._fields),
        results=_results(summary),
        faults=tuple(summary.faults),
        _overview=overview.html(sortable=False) if overview.rows else "",
    )


def _hit_rate(case: Case, solver: str) -> _HitRate:
    counted = tally([case], solver)
    return _HitRate(
        instance=case.name,
        solver=solver,
        optimum=case.optimum,
        certified=case.is_certified,
        runs=counted.runs,
        hits=counted.hits,
        hit_rate=counted.rate.mean,
        low=counted.rate.low,
        high=counted.rate.high,
        mean_gap=fmean(counted.gaps),
        worst_gap=max(counted.gaps),
        seconds=fmean(counted.run_times),
        seconds_to_optimum=median(counted.times_to_optimum) if counted.hits else math.nan,
    )


def _results(summary: Summary) -> pd.DataFrame:
    labels = {name: label for label, name in summary.names.items()}
    scores = [score._replace(solver=labels[score.solver]) for score in summary.scores]
    options = pd.DataFrame([summary.manifest.solvers[score.solver].options for score in scores])
    return pd.DataFrame(scores, columns=Score._fields).astype(_SCORE_TYPES).join(options.add_prefix("options."))
