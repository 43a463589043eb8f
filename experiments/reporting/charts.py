"""A study's plots. Each solver has a colour, a dash and a marker of its own, so they survive in grey."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter, PercentFormatter

from experiments.reporting.tally import by_size, tally
from experiments.study.cases import PROVEN, Case
from lrp.display.plots import COLOURS, DASHES
from lrp.solving.registry import PROVERS

NAMES = ("hit-rate-by-size", "time-to-optimum", "gaps", "proof-time")

_MARKERS = "os^Dv"
_INCHES = (6.4, 4.2)
_PLOT_AREA = (0.12, 0.13, 0.85, 0.78)  # Left, bottom, width and height, as shares of the figure.
_GRID_COLOUR = "#E6E6E6"
_CURVE_POINTS = 200  # However many runs there are.
_SIDESTEP = 0.04  # Of a band's width, between two solvers' error bars.
_ROOMY_BANDS = 8  # With more, labels of the usual size would touch.
_LONGEST_LABEL = 45

# A logarithmic axis has no 0.
_SHORTEST_SECONDS = 1e-5
_MILLISECOND = 1e-3
_SMALLEST_GAP_PERCENT = 1e-3
_ROOM_FOR_A_DECADE = 3.5  # Its square is above 10, so at least one power of ten is labelled.


class _Sample(NamedTuple):
    """Values of a solver's runs. Not every run need have one."""

    values: np.ndarray
    runs: int


def draw_all(cases: Sequence[Case], solvers: Sequence[str]) -> dict[str, Figure]:
    """Those of the plots in `NAMES` for which the study has data."""
    figures = {"proof-time": _proof_time(cases)}
    if any(case.optimum is not None and case.runs for case in cases):
        figures["hit-rate-by-size"] = _hit_rate_by_size(cases, solvers)
        figures["time-to-optimum"] = _time_to_optimum(cases, solvers)
        figures["gaps"] = _gaps(cases, solvers)
    return figures


def _hit_rate_by_size(cases: Sequence[Case], solvers: Sequence[str]) -> Figure:
    figure, axes = _chart("Hit rate by size, with 95% intervals", "customers", "share of runs at the proven optimum")
    bands = by_size(cases)
    handles = {}
    for number, solver in enumerate(solvers):
        tallies = [tally(band, solver) for band in bands.values()]
        rates = {place: counted.rate for place, counted in enumerate(tallies) if counted.runs}
        if rates:
            mean, low, high = np.array(list(rates.values())).T
            places = np.array(list(rates)) + _SIDESTEP * (number - (len(solvers) - 1) / 2)
            errors = np.maximum([mean - low, high - mean], 0)
            marker = _MARKERS[number % len(_MARKERS)]
            handles[solver] = axes.errorbar(places, mean, errors, marker=marker, capsize=3, **_line_style(number))
    axes.set_xticks(range(len(bands)), list(bands), fontsize="x-small" if len(bands) > _ROOMY_BANDS else "medium")
    axes.set_xlim(-0.5, len(bands) - 0.5)
    _show_shares(axes)
    _legend(axes, handles)
    return figure


def _time_to_optimum(cases: Sequence[Case], solvers: Sequence[str]) -> Figure:
    figure, axes = _chart("Runs at the optimum, against time", "seconds", "share of runs")
    samples = {}
    for solver in solvers:
        counted = tally(cases, solver)
        label = solver if counted.traced else f"{solver} (whole runs)"
        samples[label] = _Sample(np.maximum(counted.times_to_optimum, _SHORTEST_SECONDS), counted.runs)
    earliest = min(sample.values.min(initial=_MILLISECOND) for sample in samples.values())
    latest = max(run.seconds for case in cases for runs in case.runs.values() for run in runs)
    _cumulative_curves(axes, samples, earliest / 2, max(latest, _MILLISECOND) * 2)
    _plain_log_labels(axes.xaxis)
    return figure


def _gaps(cases: Sequence[Case], solvers: Sequence[str]) -> Figure:
    figure, axes = _chart("The spread of gaps", "gap to the optimum", "share of runs within the gap")
    samples = {}
    for solver in solvers:
        counted = tally(cases, solver)
        percents = 100 * np.array(counted.gaps)
        samples[solver] = _Sample(percents[np.isfinite(percents)], counted.runs)
    widest = max(sample.values.max(initial=1.0) for sample in samples.values())
    _cumulative_curves(axes, samples, _SMALLEST_GAP_PERCENT, 1.5 * widest)
    _plain_log_labels(axes.xaxis, "%")
    return figure


def _proof_time(cases: Sequence[Case]) -> Figure:
    figure, axes = _chart("Proof time by size", "customers", "seconds")
    handles = {}
    for number, prover in enumerate(PROVERS):
        tried = [case for case in cases if prover in case.proofs]
        proven = [case for case in tried if case.proofs[prover].status in PROVEN]
        unproven = [case for case in tried if case.proofs[prover].status not in PROVEN]
        for label, members, fill in ((prover, proven, "full"), (f"{prover}, not proven", unproven, "none")):
            if members:
                sizes = [case.listing.customers for case in members]
                times = [max(case.proofs[prover].seconds, _SHORTEST_SECONDS) for case in members]
                (handles[label],) = axes.plot(
                    sizes, times, _MARKERS[number], color=COLOURS[number], fillstyle=fill, alpha=0.7, markersize=5
                )
    axes.set_yscale("log")
    low, high = axes.get_ylim()
    axes.set_ylim(low / _ROOM_FOR_A_DECADE, high * _ROOM_FOR_A_DECADE)
    _plain_log_labels(axes.yaxis)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    _legend(axes, handles)
    return figure


def _chart(title: str, x_label: str, y_label: str) -> tuple[Figure, Axes]:
    figure = Figure(figsize=_INCHES)
    axes = figure.add_axes(_PLOT_AREA)
    axes.set(title=title, xlabel=x_label, ylabel=y_label)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color=_GRID_COLOUR)
    return figure, axes


def _cumulative_curves(axes: Axes, samples: Mapping[str, _Sample], low: float, high: float) -> None:
    """For each solver, the share of its runs whose value is at most x, from `low` to `high`."""
    grid = np.geomspace(low, high, _CURVE_POINTS)
    handles = {}
    for number, (solver, sample) in enumerate(samples.items()):
        if sample.runs:
            shares = np.searchsorted(np.sort(sample.values), grid, side="right") / sample.runs
            (handles[solver],) = axes.step(grid, shares, where="post", linewidth=2, **_line_style(number))
    axes.set_xscale("log")
    _show_shares(axes)
    _legend(axes, handles)


def _line_style(number: int) -> dict[str, Any]:
    return {"color": COLOURS[number % len(COLOURS)], "linestyle": DASHES[number % len(DASHES)]}


def _show_shares(axes: Axes) -> None:
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.set_ylim(-0.03, 1.03)


def _plain_log_labels(axis: Axis, unit: str = "") -> None:
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}{unit}"))
    axis.set_minor_formatter(NullFormatter())


def _legend(axes: Axes, handles: Mapping[str, Any]) -> None:
    """Labels are set afterwards: matplotlib hides one that starts with "_", and reads "$" as mathematics."""
    legend = axes.legend(list(handles.values()), ["label"] * len(handles))
    for text, name in zip(legend.get_texts(), handles, strict=True):
        text.set(text=name if len(name) <= _LONGEST_LABEL else f"{name[:20]}…{name[-24:]}", parse_math=False)
