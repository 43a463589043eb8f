"""Pictures of plans, and their files. A route has a name as well as a colour, so nothing is told by colour alone."""

import io
import math
import warnings
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from lrp.display import columns, maps, timeline
from lrp.display.ground import Ground, ground_of
from lrp.display.labels import caption
from lrp.display.maps import GREY, Map, Stroke
from lrp.display.tours import PALETTE, DrawnRoute, colours_of, tours_of
from lrp.errors import InputError
from lrp.files import PathLike, replacing
from lrp.problem.breakdown import verdicts_by_scenario
from lrp.problem.checker import Verdict, check
from lrp.problem.ids import respelt
from lrp.problem.instance import Instance, Scenario
from lrp.problem.plan import Plan
from lrp.problem.schedule import Schedule

COLOURS = (*PALETTE[:6], "#000000")  # For charts: Okabe and Ito's.
DASHES: tuple[Any, ...] = ("solid", "dashed", "dashdot", "dotted")

_SUFFIXES = (".svg", ".png", ".pdf")
_SVG_STYLE: Any = {"svg.fonttype": "none", "svg.hashsalt": "lrp"}  # Text stays text, and a picture has the same bytes.
_NO_SVG_METADATA = dict.fromkeys(("Date", "Creator", "Type", "Format"))
_DOTS_PER_INCH = 150
_LONGEST_TITLE = 40
_TITLE_SIZE = 11
_ROUTE_WIDTH = 1.5
_IN_BOTH = Stroke(GREY, 1.0)
_IN_ONE = Stroke(COLOURS[1], 2.2)
_COMPARED_ROUTES = COLOURS[0]
_RULES_WITH_A_DIRECTION = {"windows", "pickups", "open"}
_MOST_SCENARIOS = 12  # In one picture.
_GRID_COLUMNS = 3

# Lengths on the page, in inches.
_GAP = 0.15
_TITLE_HEIGHT = 0.5
_KEY_HEIGHT = 0.4
_TIME_AXIS_HEIGHT = 0.3
_ROUTE_NAMES_WIDTH = 0.35
_COMPARED_MAP_WIDTH = 4.8
_MAP_WIDTHS = {10: 6.0, 100: 8.0, 600: 12.0}  # By the number of sites, and in proportion between these.
_MAP_SHAPES = (0.55, 1.1)  # The least and the greatest height, for a width of 1.
_TIMELINE_WIDTH = 5.5


def check_target(path: PathLike) -> None:
    """Refuse a name that `save` cannot write."""
    if Path(path).suffix.lower() not in _SUFFIXES:
        raise InputError(f"{path}: cannot write a picture there; name a .svg, .png or .pdf file")


def render(figure: Figure, kind: str = "svg") -> bytes:
    """The bytes of a picture's file: "svg", "png" or "pdf"."""
    stream = io.BytesIO()
    with matplotlib.rc_context(_SVG_STYLE), warnings.catch_warnings():
        if kind == "svg":  # Its text is drawn with the reader's fonts.
            warnings.filterwarnings("ignore", "Glyph")
        figure.savefig(stream, format=kind, dpi=_DOTS_PER_INCH, metadata=_NO_SVG_METADATA if kind == "svg" else None)
    return stream.getvalue()


def save(figure: Figure, path: PathLike) -> None:
    """Write a picture, in the format of its suffix."""
    check_target(path)
    with replacing(path) as scratch:
        scratch.write_bytes(render(figure, Path(path).suffix.lower().removeprefix(".")))


class _CheckedPlan(NamedTuple):
    """A plan with its name and the checker's verdict."""

    name: str
    plan: Plan | None
    verdict: Verdict

    @classmethod
    def of(cls, instance: Instance, name: str, plan: Plan | None) -> "_CheckedPlan":
        return cls(name, plan and respelt(instance, plan), check(instance, plan))

    @property
    def title(self) -> str:
        notes = ["no plan"] if self.plan is None else []
        if self.verdict.cost is not None:
            notes.append(f"cost {columns.figure(self.verdict.cost)}")
        if self.plan is not None and not self.verdict:
            notes.append("invalid")
        return f"{caption(self.name, _LONGEST_TITLE)}: {', '.join(notes)}"

    def title_of(self, scenario: str) -> str:
        own = self.verdict.scenarios.get(scenario)
        cost = "" if own is None else f": cost {columns.figure(own.cost)}"
        return f"scenario {caption(scenario, _LONGEST_TITLE)}{cost}"


@dataclass(frozen=True)
class _Panel:
    """A plan, ready to be drawn."""

    title: str
    verdict: Verdict
    tours: list[DrawnRoute]
    colours: list[str]
    open_depots: set[int]  # By position. Without a plan no depot is set back, so these are all.
    skipped: Collection[str]
    absent: Collection[str]

    @property
    def schedules(self) -> list[Schedule]:
        """One for each tour, or none at all if the checker cannot follow the plan."""
        return [self.verdict.schedules[tour.number - 1] for tour in self.tours if self.verdict.schedules]


def plan_figure(instance: Instance, plans: Mapping[str, Plan | None]) -> Figure:
    """A map for each title and, with windows, a timeline. Of two plans, what only one of them has is marked.

    With scenarios, a single plan gets a map for each, and several plans get the one in which they differ most.
    """
    ground = ground_of(instance)
    checked = [_CheckedPlan.of(instance, title, plan) for title, plan in plans.items()]
    if len(instance.scenarios) > 1 and len(checked) == 1 and checked[0].plan is not None:
        return _scenario_grid(instance, ground, checked[0])
    scenario = max(instance.scenarios, key=lambda each: _spread_of_costs(checked, each.id), default=None)
    panels = [_panel(instance, ground, each, scenario) for each in checked]
    if len(checked) == 1 and checked[0].plan is None:
        panels = [replace(panels[0], title=_title_of_sites(instance, checked[0].name), absent=())]
    return _side_by_side(instance, ground, panels, with_timelines="windows" in instance.rules)


def scenario_maps(instance: Instance, plan: Plan) -> Iterator[Figure]:
    """A map without a title for each scenario, or the one map of a plan that has none. All show the same ground."""
    ground = ground_of(instance)
    checked = _CheckedPlan.of(instance, "", plan)
    for scenario in instance.scenarios or [None]:
        panel = replace(_panel(instance, ground, checked, scenario), title="")
        yield _side_by_side(instance, ground, [panel], with_timelines=False)


def _side_by_side(instance: Instance, ground: Ground, panels: list[_Panel], *, with_timelines: bool) -> Figure:
    are_compared = len(panels) == 2 and all(panel.tours for panel in panels)
    schedules = [schedule for panel in panels for schedule in panel.schedules]
    has_timelines = with_timelines and bool(schedules)
    figure, places = _lay_out(instance, ground, len(panels), has_timelines)
    for position, (panel, (map_axes, time_axes)) in enumerate(zip(panels, places, strict=True)):
        map_axes.set_title(panel.title, parse_math=False, fontsize=_TITLE_SIZE)
        _draw_map(Map(map_axes, instance, ground), instance, panel, panels[position - 1] if are_compared else None)
        if time_axes and panel.schedules:
            time_axes.set_xlim(timeline.span(instance, schedules))
            colours = [_COMPARED_ROUTES] * len(panel.tours) if are_compared else panel.colours
            timeline.draw_timeline(time_axes, instance, panel.tours, panel.schedules, colours)
        elif time_axes:
            time_axes.remove()
    _add_key(figure, _key(instance, panels, are_compared, has_timelines))
    return figure


def _scenario_grid(instance: Instance, ground: Ground, checked: _CheckedPlan) -> Figure:
    """Small maps in rows, one for each of the first scenarios."""
    shown = instance.scenarios[:_MOST_SCENARIOS]
    across = 2 if len(shown) in (2, 4) else _GRID_COLUMNS
    rows = math.ceil(len(shown) / across)
    width, height = _map_size(ground, len(shown))
    cell = np.array([width + _GAP, height + _TITLE_HEIGHT])
    size = cell * (across, rows) + (_GAP, _KEY_HEIGHT + _TITLE_HEIGHT)
    figure = Figure(figsize=tuple(size))
    rest = f"; the first {len(shown)} of {len(instance.scenarios)} scenarios" if shown != instance.scenarios else ""
    figure.suptitle(checked.title + rest, parse_math=False, y=1 - _GAP / size[1], fontsize=_TITLE_SIZE + 1)
    panels = [_panel(instance, ground, checked, scenario) for scenario in shown]
    for position, (scenario, panel) in enumerate(zip(shown, panels, strict=True)):
        corner = cell * (position % across, rows - 1 - position // across) + (_GAP, _KEY_HEIGHT)
        axes = figure.add_axes((*(corner / size), *((width, height) / size)))
        axes.set_title(checked.title_of(scenario.id), parse_math=False, fontsize=_TITLE_SIZE)
        _draw_map(Map(axes, instance, ground), instance, panel, None)
    _add_key(figure, _key(instance, panels, are_compared=False, has_timelines=False))
    return figure


def _add_key(figure: Figure, key: list[Artist]) -> None:
    figure.legend(handles=key, loc="lower center", ncols=len(key), frameon=False, fontsize=8, columnspacing=1.2)


def _spread_of_costs(plans: list[_CheckedPlan], scenario: str) -> float:
    costs = [each.verdict.scenarios[scenario].cost or 0.0 for each in plans if each.verdict.scenarios]
    return max(costs, default=0.0) - min(costs, default=0.0)


def _title_of_sites(instance: Instance, name: str) -> str:
    counts = {"depot": len(instance.depots), "customer": len(instance.customers)}
    sites = ", ".join(f"{count} {noun}{'s' * (count != 1)}" for noun, count in counts.items())
    return f"{caption(name, _LONGEST_TITLE)}: {sites}"


def _panel(instance: Instance, ground: Ground, checked: _CheckedPlan, scenario: Scenario | None) -> _Panel:
    verdict = checked.verdict
    name = scenario.id if scenario else None
    tours = tours_of(instance, checked.plan, name)
    open_depots = {tour.sites[0] for tour in tours}
    for position, depot in enumerate(instance.depots):
        if checked.plan is None or depot.id in verdict.depot_loads:
            open_depots.add(position)
    return _Panel(
        title=checked.title if name is None else f"{checked.title}\n{checked.title_of(name)}",
        verdict=verdict,
        tours=tours,
        colours=colours_of(tours, ground.points),
        open_depots=open_depots,
        skipped=verdicts_by_scenario(verdict).get(name, verdict).skipped,
        absent=frozenset(scenario.absent) if scenario else (),
    )


def _lay_out(
    instance: Instance, ground: Ground, panels: int, has_timelines: bool
) -> tuple[Figure, list[tuple[Axes, Axes | None]]]:
    """A figure with each panel's map and timeline. A single plan has its timeline beside it; others have it below."""
    width, height = _map_size(ground, panels)
    labels = timeline.room_for_labels(instance)
    beside = has_timelines and panels == 1
    below = has_timelines and panels > 1
    bottom = _KEY_HEIGHT + (_TIME_AXIS_HEIGHT if has_timelines else 0)
    map_bottom = bottom + (height + _GAP if below else 0)
    figure_width = _GAP + panels * (width + _GAP) + (labels + _TIMELINE_WIDTH + _ROUTE_NAMES_WIDTH if beside else 0)
    figure = Figure(figsize=(figure_width, map_bottom + height + _TITLE_HEIGHT))

    def add_axes(*inches: float) -> Axes:
        left, low, wide, high = np.array(inches) / np.tile(figure.get_size_inches(), 2)
        return figure.add_axes((left, low, wide, high))

    places = []
    for position in range(panels):
        left = _GAP + position * (width + _GAP)
        map_axes = add_axes(left, map_bottom, width, height)
        time_axes = None
        if beside:
            time_axes = add_axes(left + width + _GAP + labels, bottom, _TIMELINE_WIDTH, height)
            time_axes.set_title("timeline", fontsize=_TITLE_SIZE)
        elif below:
            time_axes = add_axes(left + labels, bottom, width - labels - _ROUTE_NAMES_WIDTH, height)
        places.append((map_axes, time_axes))
    return figure, places


def _map_size(ground: Ground, panels: int) -> tuple[float, float]:
    """Larger for more sites, and about the shape of the ground that they cover."""
    width = _COMPARED_MAP_WIDTH
    if panels == 1:
        width = float(np.interp(len(ground.points), list(_MAP_WIDTHS), list(_MAP_WIDTHS.values())))
    wide, high = np.ptp(ground.points, axis=0)
    shape = np.clip(high / wide, *_MAP_SHAPES) if wide else 1.0
    return width, float(width * shape)


def _draw_map(drawing: Map, instance: Instance, panel: _Panel, other: _Panel | None) -> None:
    """Each route in its colour or, beside another plan, each leg by whether that plan drives it too."""
    drawing.draw_sites(panel.open_depots, panel.skipped, panel.absent)
    if other is None:
        for tour, colour in zip(panel.tours, panel.colours, strict=True):
            drawing.draw_tour(tour, [Stroke(colour, _ROUTE_WIDTH)] * len(tour.legs))
        drawing.label(panel.tours, panel.colours, panel.open_depots)
        return
    directed = _has_directions(instance)
    driven_by_other = {leg for tour in other.tours for leg in _legs_to_compare(tour, directed)}
    for tour in panel.tours:
        strokes = [_IN_BOTH if leg in driven_by_other else _IN_ONE for leg in _legs_to_compare(tour, directed)]
        drawing.draw_tour(tour, strokes)
    for depot in sorted(panel.open_depots ^ other.open_depots):
        drawing.mark(depot, maps.RING | {"color": _IN_ONE.colour})
    named_routes = len(panel.tours) if "windows" in instance.rules else 0  # The names lead to the timeline.
    drawing.label(panel.tours, [_COMPARED_ROUTES] * named_routes, panel.open_depots)


def _has_directions(instance: Instance) -> bool:
    """Whether a route and its reverse may differ in their cost, or in the rules that they keep."""
    matrices = [matrix for matrix in (instance.distance, instance.travel_time) if isinstance(matrix, np.ndarray)]
    is_asymmetric = any(not np.array_equal(matrix, matrix.T) for matrix in matrices)
    return is_asymmetric or bool(instance.rules & _RULES_WITH_A_DIRECTION)


def _legs_to_compare(tour: DrawnRoute, directed: bool) -> list[object]:
    """Two plans share a leg if they drive it from the same depot, with the same type of vehicle."""
    return [(leg if directed else frozenset(leg), tour.sites[0], tour.vehicle) for leg in tour.legs]


def _key(instance: Instance, panels: list[_Panel], are_compared: bool, has_timelines: bool) -> list[Artist]:
    has_closed_depots = any(len(panel.open_depots) < len(instance.depots) for panel in panels)
    key: list[Artist] = [Line2D([], [], label="open depot" if has_closed_depots else "depot", **maps.OPEN_DEPOT)]
    if has_closed_depots:
        key.append(Line2D([], [], label="closed depot", **maps.CLOSED_DEPOT))
    key.append(Line2D([], [], label="customer", **maps.CUSTOMER))
    if any(panel.skipped for panel in panels):
        key.append(Line2D([], [], label="skipped", **maps.SKIPPED))
    if are_compared:
        key.append(Line2D([], [], label="in both plans", color=_IN_BOTH.colour, linewidth=_IN_BOTH.width))
        key.append(Line2D([], [], label="only in this plan", color=_IN_ONE.colour, linewidth=_IN_ONE.width))
    elif any(panel.tours for panel in panels):
        key.append(Line2D([], [], label="routes R1, R2, …", color=GREY, marker=">", markersize=5))
    if has_timelines:
        key.append(Patch(label="window", color="black", **timeline.WINDOW))
        key.append(Line2D([], [], label="waiting", color="#555555", **timeline.WAITING))
        key.append(Patch(label="service", color="#555555"))
    return key
