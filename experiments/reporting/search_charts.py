"""The plots that need no proof: convergence, the primal integral and the performance profile."""

import math
from collections.abc import Sequence
from statistics import fmean

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, PercentFormatter

from experiments.reporting.charts import (
    CURVE_POINTS,
    chart,
    legend,
    line_style,
    plain_log_labels,
    shortened,
    show_shares,
)
from experiments.reporting.gaps import Score
from experiments.reporting.tally import FEW_SOLVERS
from experiments.study.cases import Case, gap
from experiments.study.convergence import is_timed, mean_primal_gaps

_LINEAR_BELOW = 0.001  # The axis of the gaps is logarithmic above this one, and can still show 0.
_ROOM_BELOW = 4  # The axis goes on under the lowest curve, by this factor.
_DECADES_OF_TIME = 5  # At most so many are shown, up to the end of the longest run.
_MOST_BARS = 30
_BAR_AREA = (0.36, 0.13, 0.6, 0.78)  # Left, bottom, width and height. The solvers' names need the room on the left.
_NARROWEST_PROFILE = 0.001  # The axis of the ratios reaches at least so far beyond 1.


def draw_all(cases: Sequence[Case], solvers: Sequence[str], scores: Sequence[Score]) -> dict[str, Figure | None]:
    """Each plot by the name of its file, or None where the study has no data for it."""
    with_plans = [case for case in cases if any(map(case.costs, case.runs))]
    has_integrals = any(score.primal_integral is not None for score in scores)
    return {
        "convergence": _convergence(cases, solvers) if with_plans and has_integrals else None,
        "primal-integral": _primal_integrals(scores, solvers) if has_integrals else None,
        "performance-profile": _performance_profile(with_plans, solvers) if with_plans else None,
    }


def _convergence(cases: Sequence[Case], solvers: Sequence[str]) -> Figure:
    figure, axes = chart("Convergence", "seconds", "mean gap to the cheapest known")
    moments = _moments(cases)
    handles = {}
    for number, solver in enumerate(solvers):
        if curves := [mean_primal_gaps(case, solver, moments) for case in cases if is_timed(case, solver)]:
            (handles[solver],) = axes.step(moments, np.mean(curves, axis=0), where="post", **line_style(number))
    axes.set_xscale("log")
    plain_log_labels(axes.xaxis)
    axes.set_yscale("symlog", linthresh=_LINEAR_BELOW, linscale=0.5)
    lowest = min(float(np.min(line.get_ydata())) for line in handles.values())
    axes.set_ylim(lowest / _ROOM_BELOW - _LINEAR_BELOW / 10, 1.5)
    axes.yaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:g}%"))
    legend(axes, handles)
    return figure


def _moments(cases: Sequence[Case]) -> np.ndarray:
    """Seconds from before the first plan of any run until after the last, over at least one power of ten."""
    runs = [run for case in cases for own in case.runs.values() for run in own if run.cost is not None]
    last = 1.1 * max(run.seconds for run in runs) or 1.0
    first = min(run.incumbents[0, 0] for run in runs) / 2
    return np.geomspace(np.clip(first, last / 10**_DECADES_OF_TIME, last / 10), last, CURVE_POINTS)


def _primal_integrals(scores: Sequence[Score], solvers: Sequence[str]) -> Figure:
    """A bar for each solver's mean, the lowest at the top, and a dot for each instance."""
    integrals: dict[str, list[float]] = {}
    for score in scores:
        if score.primal_integral is not None:
            integrals.setdefault(score.solver, []).append(score.primal_integral)
    shown = sorted(integrals, key=lambda solver: fmean(integrals[solver]))[:_MOST_BARS]
    title = "Primal integral" + (f", the best {len(shown)} of {len(integrals)}" if len(shown) < len(integrals) else "")
    figure, axes = chart(title, "mean gap over a run's time (dots: instances)", "")
    axes.set_position(_BAR_AREA)
    colours = [line_style(solvers.index(solver))["color"] for solver in shown]
    axes.barh(range(len(shown)), [fmean(integrals[solver]) for solver in shown], height=0.6, color=colours, alpha=0.6)
    dots = [(integral, place) for place, solver in enumerate(shown) for integral in integrals[solver]]
    axes.plot(*zip(*dots, strict=True), ".", color="black", markersize=3, alpha=0.6, clip_on=False)
    size = "x-small" if len(shown) > FEW_SOLVERS else "small"
    axes.set_yticks(range(len(shown)), list(map(shortened, shown)), parse_math=False, fontsize=size)
    axes.set_ylim(len(shown) - 0.4, -0.6)
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.locator_params(axis="x", nbins=5)
    axes.set_axisbelow(True)
    return figure


def _performance_profile(cases: Sequence[Case], solvers: Sequence[str]) -> Figure:
    """The profile of Dolan and Moré (2002), over mean costs. A solver never gets to an instance that it failed on."""
    figure, axes = chart("Performance profile", "mean cost, as a multiple of the best solver's", "share of instances")
    ratios = np.array([_ratios(case, solvers) for case in cases])  # [instance, solver]
    widest = ratios[np.isfinite(ratios)].max(initial=1.0)
    end = 1 + max(1.1 * (widest - 1), _NARROWEST_PROFILE)
    handles = {}
    for number, solver in enumerate(solvers):
        own = np.sort(ratios[:, number])
        steps = np.unique([1.0, *own[np.isfinite(own)], end])
        shares = np.searchsorted(own, steps, side="right") / len(cases)
        (handles[solver],) = axes.step(steps, shares, where="post", linewidth=2, **line_style(number))
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.locator_params(axis="x", nbins=6)
    show_shares(axes)
    legend(axes, handles)
    return figure


def _ratios(case: Case, solvers: Sequence[str]) -> list[float]:
    costs = [case.mean_cost(solver) if solver in case.runs else math.inf for solver in solvers]
    return [1 + gap(cost, min(costs)) if math.isfinite(cost) else math.inf for cost in costs]
