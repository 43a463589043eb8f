"""The plots that rest on proofs: hit rates, times to the optimum, proof times, and the bracket where there is none."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from experiments.reporting.charts import (
    MARKERS,
    RunSample,
    chart,
    cumulative_curves,
    legend,
    line_style,
    plain_log_labels,
    show_shares,
)
from experiments.reporting.tally import by_size, tally
from experiments.study.cases import PROVEN, Case
from lrp.display.plots import COLOURS
from lrp.solving.registry import PROVERS

_ROOM_FOR_SOLVERS = 0.3  # The share of the space between two marks on an axis over which the solvers are spread.
_ROOMY_BANDS = 8  # With more, labels of the usual size would touch.
_NAMED_INSTANCES = 12

# A logarithmic axis has no 0.
_SHORTEST_SECONDS = 1e-5
_MILLISECOND = 1e-3
_SMALLEST_GAP_PERCENT = 1e-3
_ROOM_FOR_A_DECADE = 3.5  # Its square is above 10, so at least one power of ten is labelled.


def draw_all(cases: Sequence[Case], solvers: Sequence[str]) -> dict[str, Figure | None]:
    """Each plot by the name of its file, or None where the study has no data for it."""
    has_hits = any(case.proofs and case.optimum is not None and case.runs for case in cases)
    bracketed = [case for case in cases if case.runs and case.bound and case.bracket(None)]
    return {
        "hit-rate-by-size": _hit_rate_by_size(cases, solvers) if has_hits else None,
        "time-to-optimum": _time_to_optimum(cases, solvers) if has_hits else None,
        "gaps": _gaps(cases, solvers) if has_hits else None,
        "gap-brackets": _brackets(bracketed, solvers) if bracketed else None,
        "proof-time": _proof_time(cases) if any(case.proofs for case in cases) else None,
    }


def _sidestep(number: int, solvers: Sequence[str]) -> float:
    """How far a solver's mark stands beside its place, so that it covers no other's."""
    return _ROOM_FOR_SOLVERS * ((number + 0.5) / len(solvers) - 0.5)


def _hit_rate_by_size(cases: Sequence[Case], solvers: Sequence[str]) -> Figure:
    figure, axes = chart("Hit rate by size, with 95% intervals", "customers", "share of runs at the proven optimum")
    bands = by_size(cases)
    handles = {}
    for number, solver in enumerate(solvers):
        tallies = [tally(band, solver) for band in bands.values()]
        rates = {place: counted.rate for place, counted in enumerate(tallies) if counted.runs}
        if rates:
            mean, low, high = np.array(list(rates.values())).T
            places = np.array(list(rates)) + _sidestep(number, solvers)
            errors = np.maximum([mean - low, high - mean], 0)
            marker = MARKERS[number % len(MARKERS)]
            handles[solver] = axes.errorbar(places, mean, errors, marker=marker, capsize=3, **line_style(number))
    axes.set_xticks(range(len(bands)), list(bands), fontsize="x-small" if len(bands) > _ROOMY_BANDS else "medium")
    axes.set_xlim(-0.5, len(bands) - 0.5)
    show_shares(axes)
    legend(axes, handles)
    return figure


def _time_to_optimum(cases: Sequence[Case], solvers: Sequence[str]) -> Figure:
    figure, axes = chart("Runs at the optimum, against time", "seconds", "share of runs")
    samples = {}
    for solver in solvers:
        counted = tally(cases, solver)
        label = solver if counted.traced else f"{solver} (whole runs)"
        samples[label] = RunSample(np.maximum(counted.times_to_optimum, _SHORTEST_SECONDS), counted.runs)
    earliest = min(sample.values.min(initial=_MILLISECOND) for sample in samples.values())
    latest = max(run.seconds for case in cases for runs in case.runs.values() for run in runs)
    cumulative_curves(axes, samples, earliest / 2, max(latest, _MILLISECOND) * 2)
    plain_log_labels(axes.xaxis)
    return figure


def _gaps(cases: Sequence[Case], solvers: Sequence[str]) -> Figure:
    figure, axes = chart("The spread of gaps", "gap to the optimum", "share of runs within the gap")
    samples = {}
    for solver in solvers:
        counted = tally(cases, solver)
        percents = 100 * np.array(counted.gaps)
        samples[solver] = RunSample(percents[np.isfinite(percents)], counted.runs)
    widest = max(sample.values.max(initial=1.0) for sample in samples.values())
    cumulative_curves(axes, samples, _SMALLEST_GAP_PERCENT, 1.5 * widest)
    plain_log_labels(axes.xaxis, "%")
    return figure


def _brackets(cases: Sequence[Case], solvers: Sequence[str]) -> Figure:
    figure, axes = chart("Where the gap to an unproven optimum lies", "", "from the cheapest plan to the bound")
    cases = sorted(cases, key=lambda case: case.listing.customers)
    handles = {}
    for number, solver in enumerate(solvers):
        brackets = {
            place: case.bracket(case.mean_cost(solver)) for place, case in enumerate(cases) if solver in case.runs
        }
        if spans := [(place, *ends) for place, ends in brackets.items() if ends and math.isfinite(ends.high)]:
            places, low, high = np.array(spans).T
            handles[solver] = axes.errorbar(
                places + _sidestep(number, solvers),
                low,
                [np.zeros_like(low), np.maximum(high - low, 0)],
                linestyle="none",
                marker=MARKERS[number % len(MARKERS)],
                color=line_style(number)["color"],
                capsize=3,
            )
    marked = range(0, len(cases), math.ceil(len(cases) / _NAMED_INSTANCES))
    axes.set_xticks(marked, [str(cases[place].listing.customers) for place in marked])
    axes.set(xlim=(-0.5, len(cases) - 0.5), xlabel="unproven instances, by their customers")
    axes.axhline(0, color="black", linewidth=0.8)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    legend(axes, handles)
    return figure


def _proof_time(cases: Sequence[Case]) -> Figure:
    figure, axes = chart("Proof time by size", "customers", "seconds")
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
                    sizes, times, MARKERS[number], color=COLOURS[number], fillstyle=fill, alpha=0.7, markersize=5
                )
    axes.set_yscale("log")
    low, high = axes.get_ylim()
    axes.set_ylim(low / _ROOM_FOR_A_DECADE, high * _ROOM_FOR_A_DECADE)
    plain_log_labels(axes.yaxis)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    legend(axes, handles)
    return figure
