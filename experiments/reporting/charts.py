"""A study's plots. Each solver has a colour, a dash and a marker of its own, so they survive in grey."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter, PercentFormatter

from experiments.reporting.hit_rates import by_size, tally
from experiments.study.design import PROVEN, Case
from lrp.display.plots import COLOURS, DASHES
from lrp.solving.registry import PROVERS

_MARKERS = "os^Dv"
_POINTS = 200  # Of a curve, however many runs there are.


def _style(number: int) -> dict[str, Any]:
    return {"color": COLOURS[number % len(COLOURS)], "linestyle": DASHES[number % len(DASHES)]}


def _chart(title: str, x: str, y: str) -> tuple[Figure, Any]:
    figure = Figure(figsize=(6.4, 4.2))
    axes = figure.add_axes((0.12, 0.13, 0.85, 0.78))
    axes.set(title=title, xlabel=x, ylabel=y)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#E6E6E6")
    if y.startswith("share"):
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.set_ylim(-0.03, 1.03)
    return figure, axes


def _legend(axes: Any, handles: dict[str, Any]) -> None:
    """Labels are set afterwards: matplotlib hides one that starts with "_", and reads "$" as mathematics."""
    legend = axes.legend(list(handles.values()), ["label"] * len(handles))
    for text, name in zip(legend.get_texts(), handles, strict=True):
        text.set(text=name if len(name) <= 45 else f"{name[:20]}…{name[-24:]}", parse_math=False)


def _logarithmic(axis: Any, unit: str = "") -> None:
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}{unit}"))
    axis.set_minor_formatter(NullFormatter())


def hit_rate_by_size(cases: Sequence[Case], solvers: Sequence[str]) -> Figure:
    figure, axes = _chart("Hit rate by size, with 95% intervals", "customers", "share of runs at the proven optimum")
    bands, handles = by_size(cases), {}
    for number, solver in enumerate(solvers):
        rates = {at: found.rate for at, band in enumerate(bands.values()) if (found := tally(band, solver)).runs}
        if rates:
            mean, low, high = np.array(list(rates.values())).T
            places = np.array(list(rates)) + 0.04 * (number - (len(solvers) - 1) / 2)
            errors = np.maximum([mean - low, high - mean], 0)
            handles[solver] = axes.errorbar(
                places, mean, errors, marker=_MARKERS[number % 5], capsize=3, **_style(number)
            )
    axes.set_xticks(range(len(bands)), list(bands))
    axes.set_xlim(-0.5, len(bands) - 0.5)
    _legend(axes, handles)
    return figure


def _shares(axes: Any, samples: dict[str, tuple[np.ndarray, int]], low: float, high: float) -> None:
    """For each solver, the share of its runs whose value is at most x."""
    grid, handles = np.geomspace(low, high, _POINTS), {}
    for number, (solver, (values, runs)) in enumerate(samples.items()):
        if runs:
            shares = np.searchsorted(np.sort(values), grid, side="right") / runs
            handles[solver] = axes.step(grid, shares, where="post", linewidth=2, **_style(number))[0]
    axes.set_xscale("log")
    _legend(axes, handles)


def time_to_optimum(cases: Sequence[Case], solvers: Sequence[str]) -> Figure:
    figure, axes = _chart("Runs at the optimum, against time", "seconds", "share of runs")
    samples = {solver: (np.array((found := tally(cases, solver)).times), found.runs) for solver in solvers}
    times = np.maximum(np.concatenate([values for values, _ in samples.values()]), 1e-5)
    longest = max(run.seconds for case in cases for runs in case.runs.values() for run in runs)
    _shares(axes, samples, times.min(initial=1e-3) / 2, max(longest, 1e-3) * 2)
    _logarithmic(axes.xaxis)
    return figure


def gaps(cases: Sequence[Case], solvers: Sequence[str]) -> Figure:
    figure, axes = _chart("The spread of gaps", "gap to the optimum", "share of runs within the gap")
    samples = {solver: (100 * np.array((found := tally(cases, solver)).gaps), found.runs) for solver in solvers}
    _shares(
        axes,
        samples,
        1e-3,
        1.5 * max(values.max(initial=1.0, where=np.isfinite(values)) for values, _ in samples.values()),
    )
    _logarithmic(axes.xaxis, "%")
    return figure


def proof_time(cases: Sequence[Case], _: Sequence[str]) -> Figure:
    figure, axes = _chart("Proof time by size", "customers", "seconds")
    handles = {}
    for number, prover in enumerate(PROVERS):
        for done in (True, False):
            points = [
                (len(case.instance.customers), max(proof.seconds, 1e-5))
                for case in cases
                if (proof := case.proofs.get(prover)) and (proof.status in PROVEN) == done
            ]
            if points:
                style = {
                    "color": COLOURS[number],
                    "fillstyle": "full" if done else "none",
                    "alpha": 0.7,
                    "markersize": 5,
                }
                handles[prover + ("" if done else ", not proven")] = axes.plot(
                    *np.array(points).T, _MARKERS[number], **style
                )[0]
    axes.set_yscale("log")
    low, high = axes.get_ylim()
    axes.set_ylim(low / 3.5, high * 3.5)  # So that at least one power of ten is labelled.
    _logarithmic(axes.yaxis)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    _legend(axes, handles)
    return figure


CHARTS = {
    "hit-rate-by-size": hit_rate_by_size,
    "time-to-optimum": time_to_optimum,
    "gaps": gaps,
    "proof-time": proof_time,
}
