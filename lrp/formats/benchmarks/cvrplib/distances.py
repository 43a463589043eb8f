"""The distances of a CVRPLIB file: rounded from its coordinates, or listed."""

import re
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from lrp.errors import InputError, shown
from lrp.formats.benchmarks.cvrplib.syntax import Document, SectionRow

ROUNDED_EUCLIDEAN = ("EUC_2D", "CEIL_2D", "FLOOR_2D")
UNROUNDED = "EXACT_2D"
# TSPLIB (Reinelt 1991) defines its distances on the globe with these two numbers, and its optima depend on them.
_TSPLIB_PI = 3.141592
_TSPLIB_EARTH_RADIUS = 6378.388
# The sets of Christofides, Mingozzi and Toth (also called vrpnc), of Golden, of Li and of Taillard,
# and the mixed fleets of Pessoa, Sadykov and Uchoa.
_MEANT_UNROUNDED = re.compile(r"(CMT|vrpnc|Golden|Li|tai)[-_]?\d|X\d+-(HD|HVRP|FSM)", re.IGNORECASE)
# The sets of Solomon, such as RC101, and of Gehring and Homberger, such as C1_10_1.
_MEANT_TRUNCATED = re.compile(r"(C|R|RC)[12](\d\d|_\d+_\d+)", re.IGNORECASE)
# For each way to list a symmetric matrix: the function that gives its cells in order, and its offset from the diagonal.
_TRIANGLES: dict[str, tuple[Any, int]] = {
    "LOWER_ROW": (np.tril_indices, -1),
    "LOWER_DIAG_ROW": (np.tril_indices, 0),
    "UPPER_ROW": (np.triu_indices, 1),
    "UPPER_DIAG_ROW": (np.triu_indices, 0),
    "UPPER_COL": (np.tril_indices, -1),
    "UPPER_DIAG_COL": (np.tril_indices, 0),
    "LOWER_COL": (np.triu_indices, 1),
    "LOWER_DIAG_COL": (np.triu_indices, 0),
}


def _nearest(lengths: np.ndarray) -> np.ndarray:
    return np.floor(lengths + 0.5)


def _euclidean(start: np.ndarray, ends: np.ndarray) -> np.ndarray:
    return np.hypot(*(ends - start).T)


def _geographical(start: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Kilometres plus 1, between points of latitude and longitude that are written as degrees.minutes."""

    def radians(values: np.ndarray) -> np.ndarray:
        degrees = np.trunc(values)
        return _TSPLIB_PI * (degrees + 5 * (values - degrees) / 3) / 180

    (latitude, longitude), (latitudes, longitudes) = radians(start), radians(ends).T
    across = np.cos(longitude - longitudes)
    cosine = ((1 + across) * np.cos(latitude - latitudes) - (1 - across) * np.cos(latitude + latitudes)) / 2
    return _TSPLIB_EARTH_RADIUS * np.arccos(np.clip(cosine, -1, 1)) + 1


# For each EDGE_WEIGHT_TYPE: the lengths from one point to many, and how they are rounded.
_METRICS: dict[str, tuple[Callable[[np.ndarray, np.ndarray], np.ndarray], Callable[[np.ndarray], np.ndarray]]] = {
    "EUC_2D": (_euclidean, _nearest),
    "CEIL_2D": (_euclidean, np.ceil),
    "FLOOR_2D": (_euclidean, np.floor),
    "MAN_2D": (lambda start, ends: np.abs(ends - start).sum(axis=1), _nearest),
    "MAX_2D": (lambda start, ends: np.abs(ends - start).max(axis=1), _nearest),
    "ATT": (lambda start, ends: np.sqrt(np.square(ends - start).sum(axis=1) / 10), np.ceil),
    "GEO": (_geographical, np.floor),
}


def read_distances(document: Document, nodes: list[int]) -> np.ndarray | str:
    """A distance rule, or the square matrix between these nodes, which count from 0, in their order."""
    kind = document.text("EDGE_WEIGHT_TYPE").upper()
    scale = _scale(document)
    if kind == "EXPLICIT" and "EDGE_WEIGHT_SECTION" in document.sections:
        matrix = _listed_distances(document, len(nodes))[np.ix_(nodes, nodes)]
        return matrix if scale is None else _nearest(scale * matrix) / scale
    if kind not in (*_METRICS, UNROUNDED) or "NODE_COORD_SECTION" not in document.sections:
        raise InputError(
            f"{document.path}, EDGE_WEIGHT_TYPE: found {shown(kind)}, expected {', '.join(_METRICS)} or "
            f"{UNROUNDED} with a NODE_COORD_SECTION, or EXPLICIT with an EDGE_WEIGHT_SECTION"
        )
    if "EDGE_WEIGHT_SECTION" in document.sections:
        document.ignore("the section `EDGE_WEIGHT_SECTION`")
    if kind == UNROUNDED and scale is None:
        return "euclidean"
    if kind == "EUC_2D" and scale is None:
        _warn_of_rounding(document)
    rows = document.sections["NODE_COORD_SECTION"]
    points = np.array([rows[node].numbers[1:] for node in nodes], dtype=float)
    return rounded_distances(points, "EUC_2D" if kind == UNROUNDED else kind, scale or 1)


def _scale(document: Document) -> int | None:
    """LKH-3 multiplies distances and times by SCALE before it rounds. We keep the file's units, and its rounding."""
    if (keyword := document.keywords.get("SCALE")) is None:
        return None
    if not isinstance(keyword.number, int) or keyword.number < 1:
        found = shown(keyword.text)
        raise InputError(f"{document.path}, line {keyword.line}: SCALE is {found}, expected a whole number, 1 or more")
    return keyword.number


def _warn_of_rounding(document: Document) -> None:
    """Many files say EUC_2D and mean something else. The label is obeyed, but not in silence."""
    names = (document.text("NAME"), document.path.stem)
    if any(map(_MEANT_UNROUNDED.match, names)):
        caveat = "the published costs of this set are unrounded. --distance euclidean gives those"
    elif any(map(_MEANT_TRUNCATED.fullmatch, names)) and "TIME_WINDOW_SECTION" in document.sections:
        caveat = "the published optima of this set keep one decimal. --distance floor0.1 gives those"
    elif any(_has_decimals(row) for row in document.sections["NODE_COORD_SECTION"]):
        caveat = "its coordinates have decimals. --distance euclidean leaves the distances unrounded"
    else:
        return
    warnings.warn(
        f"{document.path}: EUC_2D rounds every distance to a whole number, but {caveat}; "
        "--distance round keeps the rounding, without this warning",
        stacklevel=2,
    )


def _has_decimals(row: SectionRow) -> bool:
    return row.has_decimal_point or any(number % 1 for number in row.numbers)


def rounded_distances(points: np.ndarray, kind: str, scale: int = 1) -> np.ndarray:
    """The square matrix that an EDGE_WEIGHT_TYPE makes of points, which are rows of x and y, in steps of 1 / scale."""
    measure, rounding = _METRICS[kind]
    matrix = np.empty((len(points), len(points)))
    with np.errstate(over="ignore", invalid="ignore"):
        for row, start in enumerate(points):
            matrix[row] = rounding(scale * measure(start, points)) / scale
    np.fill_diagonal(matrix, 0)
    return matrix


def _listed_distances(document: Document, size: int) -> np.ndarray:
    layout = document.text("EDGE_WEIGHT_FORMAT").upper()
    if layout == "FULL_MATRIX":
        return document.array("EDGE_WEIGHT_SECTION", size * size).reshape(size, size)
    if layout not in _TRIANGLES:
        raise InputError(
            f"{document.path}, EDGE_WEIGHT_FORMAT: found {shown(layout)}, expected FULL_MATRIX, {', '.join(_TRIANGLES)}"
        )
    cells, offset = _TRIANGLES[layout]
    side = size - abs(offset)
    weights = document.array("EDGE_WEIGHT_SECTION", side * (side + 1) // 2)
    rows, columns = cells(size, offset)
    matrix = np.zeros((size, size))
    matrix[rows, columns] = weights
    matrix[columns, rows] = weights
    return matrix
