"""Pictures of plans. Colours are Okabe and Ito's, and nothing is told by colour alone."""

import io
import math
import warnings
from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from lrp.console import figure as figure_text
from lrp.errors import InputError
from lrp.files import PathLike, replacing
from lrp.problem.checker import check
from lrp.problem.instance import Instance
from lrp.problem.plan import Plan

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
DASHES: tuple[Any, ...] = ("solid", "dashed", "dashdot", "dotted")
_STYLE: Any = {"svg.fonttype": "none", "svg.hashsalt": "lrp"}
LABELLED_SITES = 60


def check_target(path: PathLike) -> None:
    if Path(path).suffix.lower() not in (".svg", ".png", ".pdf"):
        raise InputError(f"{path}: cannot write a picture there; name a .svg, .png or .pdf file")


def render(figure: Figure, kind: str = "svg") -> bytes:
    stream = io.BytesIO()
    metadata = {"svg": {"Date": None, "Creator": None, "Type": None, "Format": None}}.get(kind)
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        if kind == "svg":  # Its text is drawn with the reader's fonts.
            warnings.filterwarnings("ignore", "Glyph")
        figure.savefig(stream, format=kind, dpi=150, metadata=metadata)
    return stream.getvalue()


def save(figure: Figure, path: PathLike) -> None:
    check_target(path)
    with replacing(path) as scratch:
        scratch.write_bytes(render(figure, Path(path).suffix.lower()[1:]))


def plan_figure(instance: Instance, plans: Mapping[str, Plan | None]) -> Figure:
    """One panel for each title. Of two plans, the legs and depots that only one has are marked."""
    points = _positions(instance)
    figure = Figure(figsize=(4.8 * len(plans) + 1.2 * (len(plans) == 1), 5.2))
    figure.subplots_adjust(0.02, 0.08, 0.98, 0.92, wspace=0.04)
    legs = [_legs(instance, plan) for plan in plans.values()]
    verdicts = [check(instance, plan) for plan in plans.values()]
    compared, first = len(plans) == 2 and all(legs), len(instance.depots)
    matrix = instance.distance
    directed = not isinstance(matrix, str) and not np.array_equal(matrix, matrix.T)
    for side, title in enumerate(plans):
        axes, verdict = figure.add_subplot(1, len(plans), side + 1), verdicts[side]
        note = (
            "no plan"
            if verdict.cost is None
            else f"cost {figure_text(verdict.cost)}" + ("" if verdict else ", invalid")
        )
        axes.set_title(f"{title[:40]}: {note}", parse_math=False, fontsize=11)
        shared = {(*(leg[:2] if directed else sorted(leg[:2])), *leg[2:]) for leg in legs[side - 1]}
        styles = []
        for leg in legs[side]:
            if not compared:
                rank = sorted(verdict.depot_loads).index(instance.depots[leg[2]].id) if verdict.depot_loads else 0
                styles.append((COLOURS[rank % 6], 1.4, DASHES[rank % 4]))
            elif (*(leg[:2] if directed else sorted(leg[:2])), *leg[2:]) in shared:
                styles.append(("#999999", 1.0, "solid"))
            else:
                styles.append((COLOURS[1], 2.4, "solid"))
        if styles:
            colours, widths, dashes = map(list, zip(*styles, strict=True))  # A tuple of two would be one dash pattern.
            lines = [points[list(leg[:2])] for leg in legs[side]]
            axes.add_collection(LineCollection(lines, colors=colours, linewidths=widths, linestyles=dashes, zorder=1))
        axes.plot(*points[first:].T, "o", color="black", markersize=3.5 if len(points) < 300 else 1.5)
        for depot, point in zip(instance.depots, points, strict=False):
            is_open = depot.id in verdict.depot_loads
            axes.plot(*point, "s", markersize=9, color="black", markerfacecolor="black" if is_open else "white")
            if compared and is_open != (depot.id in verdicts[side - 1].depot_loads):
                axes.plot(*point, "o", markersize=20, color=COLOURS[1], fillstyle="none", markeredgewidth=2)
        for site, point in zip(
            instance.sites if len(points) <= LABELLED_SITES else instance.depots, points, strict=False
        ):
            bold = hasattr(site, "capacity")
            style: Any = {"fontsize": 9 if bold else 7, "fontweight": "bold" if bold else "normal", "parse_math": False}
            axes.annotate(site.id[:20], tuple(point), (6, 5) if bold else (3, 3), textcoords="offset points", **style)
        axes.set(xticks=[], yticks=[])
        axes.margins(0.07)
        axes.set_aspect("equal", adjustable="datalim")
    key = [
        Line2D([], [], marker="s", color="black", linestyle="", label="open depot"),
        Line2D([], [], marker="s", color="black", markerfacecolor="white", linestyle="", label="closed depot"),
        Line2D([], [], marker="o", color="black", markersize=3.5, linestyle="", label="customer"),
    ]
    if compared:
        key.append(Line2D([], [], color="#999999", linewidth=1, label="in both plans"))
        key.append(Line2D([], [], color=COLOURS[1], linewidth=2.4, label="only in this plan"))
    figure.legend(handles=key, loc="lower center", ncols=len(key), frameon=False, fontsize=9)
    return figure


def _legs(instance: Instance, plan: Plan | None) -> list[tuple[int, int, int, str]]:
    """Each leg's ends, its depot and its vehicle. Sites that the instance lacks are left out."""
    depots = {depot.id: site for site, depot in enumerate(instance.depots)}
    customers = {customer.id: site for site, customer in enumerate(instance.customers, len(depots))}
    legs = []
    for route in plan.routes if plan else ():
        if (home := depots.get(route.depot)) is not None and route.customers:
            sites = [home, *(customers[stop] for stop in route.customers if stop in customers), home]
            legs += [(start, end, home, route.vehicle or instance.vehicles[0].id) for start, end in pairwise(sites)]
    return legs


def _positions(instance: Instance) -> np.ndarray:
    """Coordinates or, where there are none, a layout that keeps the distances as well as a plane can."""
    flat = np.array([(site.x, site.y) for site in instance.sites], dtype=float)
    if not np.isnan(flat).any():
        return flat
    globe = np.array([(site.lon, site.lat) for site in instance.sites], dtype=float)
    if not np.isnan(globe).any():
        if np.ptp(globe[:, 0] % 360) < np.ptp(globe[:, 0]) - 1:  # The sites straddle the date line.
            globe[:, 0] %= 360
        return globe * (math.cos(math.radians(globe[:, 1].mean())), 1)
    matrix = instance.matrix()
    apart = np.minimum(matrix, matrix.T)
    squares = np.minimum(apart, 5 * np.median(apart) or np.inf) ** 2
    centred = squares.mean(axis=0) + squares.mean(axis=1)[:, None] - squares - squares.mean()
    values, vectors = np.linalg.eigh(np.pad(centred, (0, 1)))
    return (vectors[:, -2:] * np.sqrt(np.abs(values[-2:])))[:-1]
