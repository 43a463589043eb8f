"""The timeline of a plan: a row for each stop, with its window, and each route as a line that passes down its rows."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.ticker import FuncFormatter, MaxNLocator, MultipleLocator

from lrp.display.labels import Font, caption, text_width
from lrp.display.maps import POINTS_PER_INCH
from lrp.display.tours import DrawnRoute
from lrp.problem.instance import Instance
from lrp.problem.schedule import Schedule
from lrp.problem.times import clock_time

WINDOW: dict[str, Any] = {"alpha": 0.22, "linewidth": 0}
WAITING: dict[str, Any] = {"linestyle": (0, (1, 1)), "linewidth": 1.2}
_LATE: dict[str, Any] = {"marker": "X", "markersize": 7, "color": "#C00000", "linestyle": "", "zorder": 5}
_LATE_LABEL: dict[str, Any] = {"ha": "right", "va": "center", "size": 7, "color": _LATE["color"]}

_WINDOW_HEIGHT = 0.9  # Of a row.
_SERVICE_HEIGHT = 0.35
_TALLEST_ROW = 36  # Points.
_ROWS_AROUND_A_ROUTE = 1.5  # Half a row to leave, half to return, and half for a gap.
_STOP_FONT = Font(7)
_ROUTE_FONT = Font(7.5, "bold")
_LONGEST_STOP_LABEL = 16
_FARTHEST_DUE_TIME = 0.25  # The timeline goes on for this share of the plan's own span, to show windows that end later.
_MOST_TICKS = 8
_CLOCK_STEPS = (5, 10, 15, 30, 60, 120, 180, 360, 720, 1440)  # Minutes.


def draw_timeline(
    axes: Axes, instance: Instance, tours: Sequence[DrawnRoute], schedules: Sequence[Schedule], colours: Sequence[str]
) -> None:
    """Draw each tour with its schedule and its colour. The axes' place, and their span of time, have to be settled."""
    height = axes.bbox.height * POINTS_PER_INCH / axes.figure.dpi
    rows = max(sum(len(schedule.stops) + _ROWS_AROUND_A_ROUTE for schedule in schedules), height / _TALLEST_ROW)
    row_height = height / rows
    start, end = axes.get_xlim()
    axes.set(ylim=(rows, 0), yticks=[])
    _draw_time_axis(axes, instance, end - start)

    top = 0.0
    last_label = -rows
    for tour, schedule, colour in zip(tours, schedules, colours, strict=True):
        own_rows = len(schedule.stops) + _ROWS_AROUND_A_ROUTE
        stop_rows = [top + _ROWS_AROUND_A_ROUTE / 2 + position + 0.5 for position in range(len(schedule.stops))]
        _draw_windows(axes, instance, tour, stop_rows, colour)
        _draw_journey(axes, instance, tour, schedule, stop_rows, colour)
        middle = top + own_rows / 2
        if (middle - last_label) * row_height > _ROUTE_FONT.size:
            _write_beside(axes, tour.name, middle, _ROUTE_FONT._replace(colour=colour), on_the_left=False)
            last_label = middle
        if row_height > _STOP_FONT.size:
            for stop, row in zip(schedule.stops, stop_rows, strict=True):
                _write_beside(axes, caption(stop.customer, _LONGEST_STOP_LABEL), row, _STOP_FONT, on_the_left=True)
        top += own_rows
        axes.axhline(top, color="#E4E4E4", linewidth=0.5, zorder=0)


def room_for_labels(instance: Instance) -> float:
    """The inches that the customers' ids need to the left of the axes."""
    longest = max((caption(customer.id, _LONGEST_STOP_LABEL) for customer in instance.customers), key=len, default="")
    return (text_width(longest, _STOP_FONT) + 2 * _STOP_FONT.size) / POINTS_PER_INCH


def span(instance: Instance, schedules: Sequence[Schedule]) -> tuple[float, float]:
    """The first and the last moment to show."""
    first = min(schedule.departure for schedule in schedules)
    last = max(schedule.back for schedule in schedules)
    length = last - first or 1.0
    due_times = [customer.due_time for customer in instance.customers if customer.due_time is not None]
    last_window = min(max(due_times, default=last), last + _FARTHEST_DUE_TIME * length)
    margin = 0.03 * length
    return first - margin, max(last, last_window) + margin


def _draw_time_axis(axes: Axes, instance: Instance, length: float) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(_MOST_TICKS, steps=[1, 2, 5, 10]))
    if instance.clock_times:
        axes.xaxis.set_major_formatter(FuncFormatter(lambda minutes, _: clock_time(minutes) if minutes >= 0 else ""))
        if steps := [step for step in _CLOCK_STEPS if length / step <= _MOST_TICKS]:
            axes.xaxis.set_major_locator(MultipleLocator(steps[0]))
    axes.tick_params(labelsize=8, color="#CCCCCC")
    axes.spines[:].set_color("#CCCCCC")
    axes.grid(axis="x", color="#EEEEEE", linewidth=0.5)
    axes.set_axisbelow(True)


def _draw_windows(axes: Axes, instance: Instance, tour: DrawnRoute, rows: list[float], colour: str) -> None:
    _, end = axes.get_xlim()
    bars = []
    for customer, row in zip(tour.customers(instance), rows, strict=True):
        due_time = end if customer.due_time is None else min(customer.due_time, end)
        if customer.ready_time or customer.due_time is not None:
            bars.append((customer.ready_time, due_time, row))
    _draw_bars(axes, bars, _WINDOW_HEIGHT, color=colour, **WINDOW)


def _draw_journey(
    axes: Axes, instance: Instance, tour: DrawnRoute, schedule: Schedule, rows: list[float], colour: str
) -> None:
    """Driving slopes down from row to row. Waiting and service run along a row."""
    driving = []
    waiting = []
    services = []
    left = (schedule.departure, rows[0] - 1)
    for customer, stop, row in zip(tour.customers(instance), schedule.stops, rows, strict=True):
        done = stop.start + customer.service_time
        driving.append([left, (stop.arrival, row)])
        if stop.wait:
            waiting.append([(stop.arrival, row), (stop.start, row)])
        services.append((stop.start, done, row))
        if instance.since_origin(stop.start) > instance.due_limit(customer.due_time):
            axes.plot(stop.start, row, **_LATE)
            axes.annotate("late", (stop.start, row), (-6, 0), textcoords="offset points", **_LATE_LABEL)
        left = (done, row)
    if tour.returns:
        driving.append([left, (schedule.back, rows[-1] + 1)])
    axes.add_collection(LineCollection(driving, color=colour, linewidth=1), autolim=False)
    axes.add_collection(LineCollection(waiting, color=colour, **WAITING), autolim=False)
    # The edge of its bar shows a service that takes no time.
    _draw_bars(axes, services, _SERVICE_HEIGHT, color=colour, linewidth=1)


def _draw_bars(axes: Axes, bars: list[tuple[float, float, float]], height: float, **style: Any) -> None:
    """Each bar is a start, an end and a row."""
    half = height / 2
    boxes = [
        [(start, row - half), (end, row - half), (end, row + half), (start, row + half)] for start, end, row in bars
    ]
    axes.add_collection(PolyCollection(boxes, **style), autolim=False)


def _write_beside(axes: Axes, text: str, row: float, font: Font, *, on_the_left: bool) -> None:
    east, alignment = (-0.01, "right") if on_the_left else (1.01, "left")
    axes.text(east, row, text, transform=axes.get_yaxis_transform(), ha=alignment, va="center", **font.style())
