import math
from dataclasses import replace
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import to_hex

import lrp
from lrp.display import plots
from lrp.display.ground import ground_of
from tests.support import changed

pytestmark = pytest.mark.filterwarnings("error")
TWO_TRIPS = lrp.Plan([lrp.Route(depot="north", customers=[name]) for name in "ab"])


def texts(axes):
    return [text.get_text() for text in axes.texts]


def drawn(axes, kind):
    return [collection for collection in axes.collections if isinstance(collection, kind)]


def in_fives(instance):
    ids = [customer.id for customer in instance.customers]
    return lrp.Plan([lrp.Route(depot="1", customers=ids[first : first + 5]) for first in range(0, len(ids), 5)])


@pytest.mark.parametrize("titles", [["plan"], ["optimum", "found"]])
def test_a_plan_with_one_customer_is_drawn(titles, tiny):
    instance = replace(tiny, customers=tiny.customers[:1])
    plan = lrp.Plan([lrp.Route(depot="north", customers=["a"])])
    picture = plots.render(plots.plan_figure(instance, dict.fromkeys(titles, plan))).decode()
    assert picture.count("cost 21") == len(titles)


def test_each_route_has_its_colour_and_no_two_labels_meet():
    instance = lrp.read("paper-100")
    plan = in_fives(instance)
    figure = lrp.plot(instance, plan)
    (axes,) = figure.axes
    assert len({to_hex(lines.get_color()[0]) for lines in drawn(axes, LineCollection)}) == len(plan.routes)
    renderer = FigureCanvasAgg(figure).get_renderer()
    boxes = [text.get_window_extent(renderer) for text in axes.texts]
    assert len(boxes) > 50
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_arrows_point_the_way_of_driving(tiny):
    (axes,) = lrp.plot(tiny, lrp.Plan([lrp.Route(depot="north", customers=["a", "b"])])).axes
    (arrows,) = drawn(axes, PathCollection)
    tips = [path.vertices[0] for path in arrows.get_paths()]
    assert np.allclose(tips, [(0.6, 0.8), (0, -1), (-1, 0)])


def test_the_scale_is_as_long_as_it_says(tiny):
    (axes,) = lrp.plot(tiny, TWO_TRIPS).axes
    bar = axes.lines[0]
    ends = axes.transData.inverted().transform(bar.get_transform().transform(bar.get_xydata()))
    assert math.dist(*ends) == pytest.approx(float(texts(axes)[0]))


def test_a_closed_depot_is_set_back(tiny):
    (axes,) = lrp.plot(tiny, TWO_TRIPS).axes
    north, south = (line for line in axes.lines if line.get_marker() == "s")
    assert (north.get_markerfacecolor(), south.get_markerfacecolor()) == ("black", "white")


def test_windows_bring_a_timeline_that_marks_a_late_stop(tiny):
    instance = changed(tiny, a={"ready_time": 480, "due_time": 540}, b={"due_time": 2}, clock_times=True)
    figure = lrp.plot(instance, TWO_TRIPS)
    assert sorted(texts(figure.axes[1])) == ["R1", "R2", "a", "b", "late"]
    assert "08:00" in plots.render(figure).decode()


@pytest.mark.parametrize(("changes", "marked"), [({}, 0), ({"a": {"due_time": 99}}, 3)])
def test_a_reversed_route_differs_only_where_direction_matters(changes, marked, tiny):
    plans = {order: lrp.Plan([lrp.Route(depot="north", customers=list(order))]) for order in ("ab", "ba")}
    (lines,) = drawn(plots.plan_figure(changed(tiny, **changes), plans).axes[0], LineCollection)
    assert [to_hex(colour).upper() for colour in lines.get_color()].count(plots.COLOURS[1]) == marked


def test_ids_stay_text(tiny):
    names = ["$x^$", "<b>北&"]
    instance = changed(tiny, a={"id": names[0], "due_time": 9}, b={"id": names[1]})
    plan = lrp.Plan([lrp.Route(depot="north", customers=[name]) for name in names])
    words = list(ElementTree.fromstring(plots.render(lrp.plot(instance, plan))).itertext())
    assert [words.count(name) for name in names] == [2, 2]


@pytest.mark.parametrize(
    ("changes", "plan", "title"),
    [
        ({}, None, "tiny: 2 depots, 2 customers"),
        ({"a": {"due_time": 9}}, lrp.Plan([lrp.Route(depot="north", customers=["a", "ghost"])]), "tiny: invalid"),
        ({name: {"x": 1e50, "y": 0} for name in ("north", "south", "a", "b")}, TWO_TRIPS, "tiny: cost 12"),
        ({"distance": np.full((4, 4), math.inf), "a": {"x": None, "y": None}}, TWO_TRIPS, "tiny: invalid"),
    ],
)
def test_odd_inputs_are_drawn(changes, plan, title, tiny):
    assert title in plots.render(lrp.plot(changed(tiny, **changes), plan)).decode()


def test_sites_without_coordinates_are_placed_by_their_distances(tiny):
    points = ground_of(changed(tiny, distance=tiny.matrix(), a={"x": None, "y": None})).points
    assert np.allclose(np.linalg.norm(points[:, None] - points, axis=2), tiny.matrix())


def test_neighbours_across_the_date_line_are_drawn_side_by_side(tiny):
    places = {"north": 179.5, "south": 179, "a": -179.5, "b": -179}
    instance = changed(tiny, distance="haversine", **{name: {"lat": 0, "lon": lon} for name, lon in places.items()})
    points = ground_of(instance).points
    assert math.dist(points[0], points[2]) == pytest.approx(instance.length(0, 2))


def test_depots_keep_their_labels_in_a_crowd():
    places = [(x / 40, y / 40) for x in range(30) for y in range(30)] + [(9, 9)]
    instance = lrp.Instance(
        depots=[lrp.Depot(id=f"depot {at}", x=0.3 + at / 50, y=0.4, capacity=1, opening_cost=1) for at in range(6)],
        customers=[lrp.Customer(id=str(at), x=x, y=y, demand=0) for at, (x, y) in enumerate(places)],
        vehicles=[lrp.Vehicle(id="van", capacity=1, fixed_cost=0)],
    )
    figure = lrp.plot(instance, lrp.Plan([lrp.Route(depot="depot 2", customers=["0"])]))
    labels = [text for text in figure.axes[0].texts if text.get_text().startswith("depot")]
    boxes = [text.get_window_extent(FigureCanvasAgg(figure).get_renderer()) for text in labels]
    assert len(labels) == 6
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_each_scenario_has_its_own_map(tiny):
    days = [lrp.Scenario(id="mon", weight=1), lrp.Scenario(id="fri", weight=1, absent=["b"])]
    instance = changed(tiny, b={"skip_cost": 2}, van={"returns": False}, scenarios=days)
    plan = lrp.Plan([lrp.Route(depot="north", customers=["a"], scenario=day.id) for day in days])
    monday, friday = lrp.plot(instance, plan).axes
    assert [axes.get_title() for axes in (monday, friday)] == ["scenario mon: cost 8", "scenario fri: cost 6"]
    assert ["b" in texts(axes) for axes in (monday, friday)] == [True, False]
    assert [sum(line.get_marker() == "x" for line in axes.lines) for axes in (monday, friday)] == [1, 0]
    assert [len(lines.get_segments()) for lines in drawn(friday, LineCollection)] == [1]  # No way back.
