"""The map of a plan: its sites, its routes with their directions, and a scale."""

import math
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from lrp.display.ground import Ground
from lrp.display.labels import Font, LabelPlacer, caption, text_width
from lrp.display.tours import DrawnRoute
from lrp.problem.instance import Instance

POINTS_PER_INCH = 72
GREY = "#999999"
OPEN_DEPOT: dict[str, Any] = {"marker": "s", "markersize": 9, "color": "black", "linestyle": "", "zorder": 5}
CLOSED_DEPOT: dict[str, Any] = OPEN_DEPOT | {
    "markersize": 6,
    "color": "#B0B0B0",
    "markerfacecolor": "white",
    "zorder": 4.5,
}
CUSTOMER: dict[str, Any] = {"marker": "o", "markersize": 4, "color": "#222222", "linestyle": "", "zorder": 4}
SKIPPED: dict[str, Any] = CUSTOMER | {"marker": "x", "markersize": 6, "markeredgewidth": 1.5, "color": "#C00000"}
RING: dict[str, Any] = OPEN_DEPOT | {"marker": "o", "markersize": 19, "fillstyle": "none", "markeredgewidth": 2}

# Lengths are in points.
_MARGIN = 22
_SCALE_STRIP = 16  # Below the margin, so that the scale covers no site.
_ARROW_LENGTH = 5.5  # Plus the next, for each point of the line's width.
_ARROW_GROWTH = 2
_LEAST_LEG_WITH_ARROW = 26
_ARROW_PLACE = 0.58  # Along its leg. At the middle, those of a trip out and back would cover each other.
_ARROW = Path([(1, 0), (-1, 0.7), (-0.5, 0), (-1, -0.7), (1, 0)], closed=True)
_ARROWS_IN_A_CROWD = 2  # For each route.
_CROWD = 150  # With more customers, marks are smaller and customers have no labels.
_MOST_NAMED_DEPOTS = 40  # So many depots, the open ones first, are named even where there is no room beside them.
_CROWDED_SCALE = 0.65
_SAMPLE_SPACING = 3  # Along a leg, to tell whether a label crosses it.
_SCALE_SHARE = 0.25  # The most of the map's width that the scale takes.
_SCALE_FONT = Font(8)
_OPEN_DEPOT_FONT = Font(9, "bold")
_CLOSED_DEPOT_FONT = Font(7, colour="#707070")
_CUSTOMER_FONT = Font(7)
_ROUTE_FONT = Font(7.5, "bold")
_BACKING = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 0.6}


class Stroke(NamedTuple):
    """How a leg is drawn."""

    colour: str
    width: float


class Map:
    """Draws on axes whose place in their figure is settled, since labels are fitted to their size."""

    def __init__(self, axes: Axes, instance: Instance, ground: Ground) -> None:
        self._axes = axes
        self._instance = instance
        self._ground = ground
        self._is_crowded = len(instance.customers) > _CROWD
        self._customers: list[int] = []  # The sites of those that are drawn.
        self._mark_scale = _CROWDED_SCALE if self._is_crowded else 1.0
        self._size = np.array(axes.bbox.size) * POINTS_PER_INCH / axes.figure.dpi
        self._unit, corner = _fit(ground.points, self._size)
        self._on_page = (ground.points - corner) / self._unit  # [site, (east, north)], in points.
        self._labeller = LabelPlacer(axes, self._size, self._on_page)
        far_corner = corner + self._unit * self._size
        axes.set(xlim=(corner[0], far_corner[0]), ylim=(corner[1], far_corner[1]), xticks=[], yticks=[])
        axes.set_aspect("equal")
        axes.spines[:].set_color("#CCCCCC")
        self._draw_scale()

    def draw_tour(self, tour: DrawnRoute, strokes: Sequence[Stroke]) -> None:
        """Draw each leg with its stroke, and arrowheads on those that are long enough."""
        ends = self._ground.points[np.array(tour.legs)]  # [leg, (start, end), (east, north)]
        colours = [stroke.colour for stroke in strokes]
        widths = [stroke.width * self._mark_scale for stroke in strokes]
        lines = LineCollection(list(ends), colors=colours, linewidths=widths, capstyle="round", zorder=2)
        self._axes.add_collection(lines, autolim=False)

        steps = ends[:, 1] - ends[:, 0]
        legs = self._legs_with_arrows(np.hypot(*steps.T) / self._unit)
        east, north = (ends[legs, 0] + _ARROW_PLACE * steps[legs]).T
        areas = ((_ARROW_LENGTH + _ARROW_GROWTH * np.array(widths)[legs]) / 2) ** 2
        arrows = self._axes.scatter(east, north, s=areas, c=[colours[leg] for leg in legs], linewidths=0, zorder=3)
        angles = np.arctan2(steps[legs, 1], steps[legs, 0])
        arrows.set_paths([_ARROW.transformed(Affine2D().rotate(angle)) for angle in angles])

    def draw_sites(self, open_depots: Collection[int], skipped: Collection[str], absent: Collection[str]) -> None:
        """Draw the depots, of which those at these positions are open, and the customers that are not absent."""
        depots = len(self._instance.depots)
        present = {each.id: site for site, each in enumerate(self._instance.customers, depots) if each.id not in absent}
        self._customers = list(present.values())
        dot: dict[str, Any] = CUSTOMER | {"markersize": CUSTOMER["markersize"] * self._mark_scale, "markeredgewidth": 0}
        self._axes.plot(*self._ground.points[self._customers].T, **dot)
        if skipped:
            self._axes.plot(*self._ground.points[[present[name] for name in skipped]].T, **SKIPPED)
        self._labeller.reserve_dots(self._on_page[self._customers], 0 if self._is_crowded else dot["markersize"] / 2)
        for depot in range(depots):
            self.mark(depot, OPEN_DEPOT if depot in open_depots else CLOSED_DEPOT)

    def mark(self, site: int, style: dict[str, Any]) -> None:
        """Draw a marker on a site, and keep labels off it."""
        self._axes.plot(*self._ground.points[site], **style)
        self._labeller.reserve(self._on_page[[site]], style["markersize"] / 2)

    def label(self, tours: Sequence[DrawnRoute], colours: Sequence[str], open_depots: Collection[int]) -> None:
        """Name what there is room to name, the most important first. A tour is named only if it has a colour.

        This comes last, when all is drawn.
        """
        depots = range(len(self._instance.depots))
        self._labeller.prefer_clear_of(self._points_along(tours))
        closed = [depot for depot in depots[:_CROWD] if depot not in open_depots]
        for rank, depot in enumerate([*sorted(open_depots), *closed]):
            self._label_depot(depot, is_open=depot in open_depots, insists=rank < _MOST_NAMED_DEPOTS)
        if not self._is_crowded:
            for customer in self._customers:
                self._label_site(customer, CUSTOMER["markersize"] / 2, _CUSTOMER_FONT)
        for tour, colour in zip(tours[:_CROWD], colours, strict=False):
            self._label_tour(tour, colour)

    def _legs_with_arrows(self, lengths: np.ndarray) -> np.ndarray:
        """The longest legs: at least one, so that every route shows its direction."""
        count = max(1, int((lengths >= _LEAST_LEG_WITH_ARROW).sum()))
        if self._is_crowded:
            count = min(count, _ARROWS_IN_A_CROWD)
        return np.argsort(-lengths, kind="stable")[:count]

    def _points_along(self, tours: Sequence[DrawnRoute]) -> np.ndarray:
        samples = [np.empty((0, 2))]
        for tour in tours:
            for start, end in self._on_page[np.array(tour.legs)]:
                samples.append(np.linspace(start, end, 2 + int(math.dist(start, end) / _SAMPLE_SPACING)))
        return np.vstack(samples)

    def _label_site(self, site: int, radius: float, font: Font, **style: Any) -> bool:
        text = caption(self._instance.sites[site].id)
        return self._labeller.put(text, self._on_page[site], radius, font, may_cross=True, **style)

    def _label_depot(self, depot: int, *, is_open: bool, insists: bool) -> None:
        """Close to its square or else, since depots matter most, further off with a line to it."""
        marker, font = (OPEN_DEPOT, _OPEN_DEPOT_FONT) if is_open else (CLOSED_DEPOT, _CLOSED_DEPOT_FONT)
        radius = marker["markersize"] / 2
        if not self._label_site(depot, radius, font, bbox=_BACKING, zorder=6) and insists:
            text = caption(self._instance.depots[depot].id)
            self._labeller.insist(text, self._on_page[depot], radius, font, bbox=_BACKING, zorder=6)

    def _label_tour(self, tour: DrawnRoute, colour: str) -> None:
        """Beside the leg that is farthest from the depot, where routes lie farthest apart."""
        middles = self._on_page[np.array(tour.legs)].mean(axis=1)
        from_depot = np.linalg.norm(middles - self._on_page[tour.sites[0]], axis=1)
        for middle in middles[np.argsort(-from_depot, kind="stable")]:
            if self._labeller.put(tour.name, middle, 1, _ROUTE_FONT._replace(colour=colour), may_cross=False):
                return

    def _draw_scale(self) -> None:
        length = _round_length(_SCALE_SHARE * self._size[0] * self._unit)
        ends = np.array([[0, 0], [length / self._unit, 0]]) + _SCALE_STRIP * 0.7
        bar: dict[str, Any] = {"color": "black", "linewidth": 1, "marker": "|", "markersize": 5}
        self._axes.plot(*(ends / self._size).T, transform=self._axes.transAxes, **bar)
        self._labeller.reserve(ends.mean(axis=0, keepdims=True), [length / self._unit / 2, 2])
        text = self._ground.scale_label.format(f"{length:,.12g}")
        half_size = [text_width(text, _SCALE_FONT) / 2, _SCALE_FONT.size / 2]
        start = ends[1] + (_SCALE_FONT.size / 2, 0)
        east, north = start / self._size
        self._axes.text(east, north, text, transform=self._axes.transAxes, va="center", **_SCALE_FONT.style())
        self._labeller.reserve(np.array([[start[0] + half_size[0], start[1]]]), half_size)


def _fit(points: np.ndarray, size: np.ndarray) -> tuple[float, np.ndarray]:
    """The length on the ground of one point on the page, and the place on the ground of the lower left corner."""
    low = points.min(axis=0)
    high = points.max(axis=0)
    strip = np.array([0, _SCALE_STRIP])
    room = size - 2 * _MARGIN - strip
    unit = float(((high - low) / room).max())
    if unit <= np.spacing(np.abs(points).max()):  # All sites are at one place.
        unit = max(1.0, float(np.abs(points).max())) / room[0]
    return unit, (low + high) / 2 - unit * (size + strip) / 2


def _round_length(most: float) -> float:
    """The greatest length within `most` that is 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(most))
    return max((step * power for step in (2, 5) if step * power <= most), default=power)
