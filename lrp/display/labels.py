"""Labels that are put only where they cover neither a site nor each other. All lengths are in points."""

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


class Labeller:
    """Keeps track of what is taken in axes of this width and height, whose lower left corner is (0, 0)."""

    def __init__(self, axes: Axes, size: np.ndarray, sites: np.ndarray) -> None:
        self._axes = axes
        self._sites = sites  # [site, (east, north)]
        self._size = size
        self._taken = np.empty((0, 4))  # [box, (left, bottom, right, top)]
        self._lines = np.empty((0, 2))  # Points along the routes, which a label had better not cover.

    def reserve(self, centres: np.ndarray, half_size: float | Sequence[float]) -> None:
        """Keep labels off a box around each of these centres."""
        self._taken = np.vstack([self._taken, np.hstack([centres - half_size, centres + half_size])])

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
        free = [centre for centre in centres if self._is_free(centre, half_size + _CLEARANCE)]
        best = min(free, key=lambda place: (self._is_astray(place, half_size, anchor), crossings(place)), default=None)
        if best is None or (crossings(best) and not may_cross):
            return False
        self.reserve(best[None, :], half_size.tolist())
        style |= font.style()
        east, north = best / self._size
        self._axes.text(east, north, text, transform=self._axes.transAxes, ha="center", va="center", **style)
        return True

    def _is_astray(self, centre: np.ndarray, half_size: np.ndarray, anchor: np.ndarray) -> bool:
        """A label that is nearer to another site than to its own mark would be read as that site's."""
        gaps = np.maximum(np.abs(np.vstack([anchor, self._sites]) - centre) - half_size, 0)
        distances = np.linalg.norm(gaps, axis=1)
        return bool(distances.min() < distances[0])

    def _is_free(self, centre: np.ndarray, half_size: np.ndarray) -> bool:
        low = centre - half_size
        high = centre + half_size
        overlaps = ((self._taken[:, :2] < high) & (self._taken[:, 2:] > low)).all(axis=1)
        return bool((low >= 0).all() and (high <= self._size).all() and not overlaps.any())
