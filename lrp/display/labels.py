"""Labels that are put only where they cover neither a site nor each other. All lengths are in points."""

import math
import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from rich.cells import cell_len

_LONGEST_LABEL = 20
# East and north of a mark, the best first.
_SIDES = np.array([(1, 1), (-1, 1), (1, -1), (-1, -1), (1, 0), (-1, 0), (0, 1), (0, -1)])
_DIRECTIONS = np.array([(np.cos(angle), np.sin(angle)) for angle in np.linspace(0, 2 * np.pi, 16, endpoint=False)])
_LEADER_LENGTHS = (0, 7, 14, 24, 36, 52, 75, 105)  # How far off a label that has to be shown may stand.
_COVERED_SITE = 5  # Hiding a site is as bad as standing this much further off.
_LEADER: dict[str, Any] = {"linewidth": 0.6, "zorder": 5}
_CLEARANCE = 0.8
_LINE_CLEARANCE = 1.5
_LINE_HEIGHT = 1.1  # Times the font's size.
_CELL_WIDTH = 0.55  # Likewise. A Chinese character, which our font lacks and cannot measure, takes two cells.


class Font(NamedTuple):
    """How a kind of label is written."""

    size: float
    weight: str = "normal"
    colour: str = "black"

    def style(self) -> dict[str, Any]:
        """As matplotlib's arguments. Dollar signs in a user's text are no formula."""
        return {"fontsize": self.size, "fontweight": self.weight, "color": self.colour, "parse_math": False}


def caption(text: str, most: int = _LONGEST_LABEL) -> str:
    """A user's text on one short line."""
    plain = "".join(character if character.isprintable() else " " for character in text)
    return plain if len(plain) <= most else f"{plain[: most - 1]}…"


def text_width(text: str, font: Font) -> float:
    """The room that a line of text needs."""
    properties = FontProperties(size=font.size, weight=font.weight)
    with warnings.catch_warnings(action="ignore"):
        width, _, _ = text_to_path.get_text_width_height_descent(text, properties, ismath=False)
    return max(width, _CELL_WIDTH * font.size * cell_len(text))


class LabelPlacer:
    """Keeps track of what is taken in axes of this width and height, whose lower left corner is (0, 0)."""

    def __init__(self, axes: Axes, size: np.ndarray, sites: np.ndarray) -> None:
        self._axes = axes
        self._sites = sites  # [site, (east, north)]
        self._size = size
        self._taken = np.empty((0, 4))  # [box, (left, bottom, right, top)]
        self._dots = np.empty((0, 4))  # Likewise: small marks, which only a label that has to be shown may cover.
        self._lines = np.empty((0, 2))  # Points along the routes, which a label had better not cover.

    def reserve(self, centres: np.ndarray, half_size: float | Sequence[float]) -> None:
        """Keep labels off a box around each of these centres."""
        self._taken = np.vstack([self._taken, np.hstack([centres - half_size, centres + half_size])])

    def reserve_dots(self, centres: np.ndarray, half_size: float) -> None:
        """Keep labels off these small marks, as long as there is another place."""
        self._dots = np.vstack([self._dots, np.hstack([centres - half_size, centres + half_size])])

    def prefer_clear_of(self, points: np.ndarray) -> None:
        """Of the places that are free, a label takes the one that covers the fewest of these."""
        self._lines = points

    def put(self, text: str, anchor: np.ndarray, radius: float, font: Font, *, may_cross: bool, **style: Any) -> bool:
        """Write beside a mark of this radius, if there is room on any side of it. It `may_cross` a route, or not."""
        half_size = np.array([text_width(text, font), _LINE_HEIGHT * font.size]) / 2
        reach = radius + 2 * _CLEARANCE
        lines = self._lines[(np.abs(self._lines - anchor) < 2 * half_size + reach + _LINE_CLEARANCE).all(axis=1)]

        def crossings(centre: np.ndarray) -> int:
            return int((np.abs(lines - centre) < half_size + _LINE_CLEARANCE).all(axis=1).sum())

        centres = anchor + _SIDES * (half_size + reach)
        free = [centre for centre in centres if self._covered_dots(centre, half_size + _CLEARANCE) == 0]
        best = min(free, key=lambda place: (self._is_astray(place, half_size, anchor), crossings(place)), default=None)
        if best is None or (crossings(best) and not may_cross):
            return False
        self._write(text, best, half_size, font.style() | style)
        return True

    def insist(self, text: str, anchor: np.ndarray, radius: float, font: Font, **style: Any) -> None:
        """Write where it hides the fewest small marks, at the end of a line to its own mark if need be."""
        half_size = np.array([text_width(text, font), _LINE_HEIGHT * font.size]) / 2
        places = []
        for length in _LEADER_LENGTHS:
            for direction in _DIRECTIONS:
                end = anchor + direction * (1.5 * radius + 2 * _CLEARANCE + length)
                centre = end + half_size * direction / np.abs(direction).max()
                places.append(
                    (length + _COVERED_SITE * self._covered_dots(centre, half_size + _CLEARANCE), end, centre)
                )
        penalty, end, centre = min(places, key=lambda place: place[0])
        if penalty < math.inf:
            line = np.array([anchor, end]) / self._size
            self._axes.plot(*line.T, transform=self._axes.transAxes, color=font.colour, **_LEADER)
            self._write(text, centre, half_size, font.style() | style)

    def _write(self, text: str, centre: np.ndarray, half_size: np.ndarray, style: dict[str, Any]) -> None:
        self.reserve(centre[None, :], half_size.tolist())
        east, north = centre / self._size
        self._axes.text(east, north, text, transform=self._axes.transAxes, ha="center", va="center", **style)

    def _is_astray(self, centre: np.ndarray, half_size: np.ndarray, anchor: np.ndarray) -> bool:
        """A label that is nearer to another site than to its own mark would be read as that site's."""
        gaps = np.maximum(np.abs(np.vstack([anchor, self._sites]) - centre) - half_size, 0)
        distances = np.linalg.norm(gaps, axis=1)
        return bool(distances.min() < distances[0])

    def _covered_dots(self, centre: np.ndarray, half_size: np.ndarray) -> float:
        """How many small marks a box covers. Infinite if it leaves the axes, or covers anything else."""
        low = centre - half_size
        high = centre + half_size

        def overlaps(boxes: np.ndarray) -> int:
            return int(((boxes[:, :2] < high) & (boxes[:, 2:] > low)).all(axis=1).sum())

        is_inside = (low >= 0).all() and (high <= self._size).all()
        return overlaps(self._dots) if is_inside and not overlaps(self._taken) else math.inf
