"""What a study's plots share. Each solver has a colour, a dash and a marker of its own, so they survive in grey."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter, PercentFormatter

from experiments.reporting.tally import FEW_SOLVERS
from lrp.display.plots import COLOURS, DASHES

MARKERS = "os^Dv"
CURVE_POINTS = 200  # A curve has so many points, however many runs there are.

_INCHES = (6.4, 4.2)
_PLOT_AREA = (0.13, 0.13, 0.84, 0.78)  # Left, bottom, width and height, as shares of the figure.
_WIDTH_BESIDE_A_LEGEND = 0.54
_MOST_IN_A_LEGEND = 24
_GRID_COLOUR = "#E6E6E6"
_LONGEST_LABEL = 45


class RunSample(NamedTuple):
    """Values of a solver's runs. Not every run need have one."""

    values: np.ndarray
    runs: int


def chart(title: str, x_label: str, y_label: str) -> tuple[Figure, Axes]:
    """An empty plot."""
    figure = Figure(figsize=_INCHES)
    axes = figure.add_axes(_PLOT_AREA)
    axes.set(title=title, xlabel=x_label, ylabel=y_label)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color=_GRID_COLOUR)
    return figure, axes


def cumulative_curves(axes: Axes, samples: Mapping[str, RunSample], low: float, high: float) -> None:
    """For each solver, the share of its runs whose value is at most x, from `low` to `high`."""
    grid = np.geomspace(low, high, CURVE_POINTS)
    handles = {}
    for number, (solver, sample) in enumerate(samples.items()):
        if sample.runs:
            shares = np.searchsorted(np.sort(sample.values), grid, side="right") / sample.runs
            (handles[solver],) = axes.step(grid, shares, where="post", linewidth=2, **line_style(number))
    axes.set_xscale("log")
    show_shares(axes)
    legend(axes, handles)


def line_style(number: int) -> dict[str, Any]:
    """The colour and the dash of the solver at this position in the study."""
    return {"color": COLOURS[number % len(COLOURS)], "linestyle": DASHES[number % len(DASHES)]}


def show_shares(axes: Axes) -> None:
    """Let the vertical axis run from 0 to 100%."""
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.set_ylim(-0.03, 1.03)


def plain_log_labels(axis: Axis, unit: str = "") -> None:
    """Label a logarithmic axis with 0.1 and 10, in place of powers."""
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}{unit}"))
    axis.set_minor_formatter(NullFormatter())


def legend(axes: Axes, handles: Mapping[str, Any]) -> None:
    """Name the curves. The legend of a sweep stands beside the plot, which it would otherwise cover."""
    shown = dict(list(handles.items())[:_MOST_IN_A_LEGEND])
    placing: dict[str, Any] = {}
    if len(handles) > FEW_SOLVERS:
        left, bottom, _, height = _PLOT_AREA
        axes.set_position((left, bottom, _WIDTH_BESIDE_A_LEGEND, height))
        placing = {"loc": "center left", "bbox_to_anchor": (1, 0.5), "fontsize": "xx-small", "frameon": False}
        if len(shown) < len(handles):
            placing |= {"title": f"the first {len(shown)} of {len(handles)}", "title_fontsize": "xx-small"}
    # The labels are set afterwards: matplotlib hides one that starts with "_", and reads "$" as mathematics.
    box = axes.legend(list(shown.values()), ["label"] * len(shown), **placing)
    for text, name in zip(box.get_texts(), shown, strict=True):
        text.set(text=shortened(name), parse_math=False)


def shortened(name: str) -> str:
    """A name that fits in a plot."""
    half = _LONGEST_LABEL // 2
    return name if len(name) <= _LONGEST_LABEL else f"{name[:half]}…{name[-half:]}"
