"""The distances of a CVRPLIB file: rounded from its coordinates, or listed."""

import re
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from lrp.errors import InputError, shown
from lrp.formats.benchmarks.cvrplib.syntax import Document, Row

ROUNDINGS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "EUC_2D": lambda lengths: np.floor(lengths + 0.5),
    "CEIL_2D": np.ceil,
    "FLOOR_2D": np.floor,
}
UNROUNDED = "EXACT_2D"
# The sets of Christofides, Mingozzi and Toth (also called vrpnc), of Golden, of Li and of Taillard.
_MEANT_UNROUNDED = re.compile(r"(CMT|vrpnc|Golden|Li|tai)[-_]?\d", re.IGNORECASE)
# The sets of Solomon, such as RC101, and of Gehring and Homberger, such as C1_10_1.
_MEANT_TRUNCATED = re.compile(r"(C|R|RC)[12](\d\d|_\d+_\d+)", re.IGNORECASE)
# For each way to list a symmetric matrix: the function that gives its cells in order, and its offset from the diagonal.
_TRIANGLES: dict[str, tuple[Any, int]] = {
    "LOWER_ROW": (np.tril_indices, -1),
    "LOWER_DIAG_ROW": (np.tril_indices, 0),
    "UPPER_ROW": (np.triu_indices, 1),
    "UPPER_DIAG_ROW": (np.triu_indices, 0),
}


def read_distances(document: Document, nodes: list[int]) -> np.ndarray | str:
    """A distance rule, or the square matrix between these nodes, which count from 0, in their order."""
    kind = document.text("EDGE_WEIGHT_TYPE").upper()
    if kind == "EXPLICIT" and "EDGE_WEIGHT_SECTION" in document.sections:
        return _listed_distances(document, len(nodes))[np.ix_(nodes, nodes)]
    if kind not in (*ROUNDINGS, UNROUNDED) or "NODE_COORD_SECTION" not in document.sections:
        raise InputError(
            f"{document.path}, EDGE_WEIGHT_TYPE: found {shown(kind)}, expected {', '.join(ROUNDINGS)} or "
            f"{UNROUNDED} with a NODE_COORD_SECTION, or EXPLICIT with an EDGE_WEIGHT_SECTION"
        )
    if "EDGE_WEIGHT_SECTION" in document.sections:
        document.ignore("the section `EDGE_WEIGHT_SECTION`")
    if kind == UNROUNDED:
        return "euclidean"
    if kind == "EUC_2D":
        _warn_of_rounding(document)
    rows = document.sections["NODE_COORD_SECTION"]
    return rounded_distances(np.array([rows[node].numbers[1:] for node in nodes], dtype=float), kind)


def _warn_of_rounding(document: Document) -> None:
    """Many files say EUC_2D and mean something else. The label is obeyed, but not in silence."""
    names = (document.text("NAME"), document.path.stem)
    if any(map(_MEANT_UNROUNDED.match, names)):
        doubt = "the published costs of this set are unrounded. --distance euclidean gives those"
    elif any(map(_MEANT_TRUNCATED.fullmatch, names)) and "TIME_WINDOW_SECTION" in document.sections:
        doubt = "the published optima of this set keep one decimal. --distance floor0.1 gives those"
    elif any(_has_decimals(row) for row in document.sections["NODE_COORD_SECTION"]):
        doubt = "its coordinates have decimals. --distance euclidean leaves the distances unrounded"
    else:
        return
    warnings.warn(
        f"{document.path}: EUC_2D rounds every distance to a whole number, but {doubt}; "
        "--distance round keeps the rounding, without this warning",
        stacklevel=2,
    )


def _has_decimals(row: Row) -> bool:
    return row.has_decimal_point or any(number % 1 for number in row.numbers)


def rounded_distances(points: np.ndarray, kind: str) -> np.ndarray:
    """The square matrix that an EDGE_WEIGHT_TYPE makes of points, which are rows of x and y."""
    x, y = points.T
    with np.errstate(over="ignore"):
        return np.array([ROUNDINGS[kind](np.hypot(x - start_x, y - start_y)) for start_x, start_y in points])


def _listed_distances(document: Document, size: int) -> np.ndarray:
    layout = document.text("EDGE_WEIGHT_FORMAT").upper()
    if layout == "FULL_MATRIX":
        return _weights(document, size * size).reshape(size, size)
    if layout not in _TRIANGLES:
        raise InputError(
            f"{document.path}, EDGE_WEIGHT_FORMAT: found {shown(layout)}, expected FULL_MATRIX, {', '.join(_TRIANGLES)}"
        )
    cells, offset = _TRIANGLES[layout]
    side = size - abs(offset)
    weights = _weights(document, side * (side + 1) // 2)
    rows, columns = cells(size, offset)
    matrix = np.zeros((size, size))
    matrix[rows, columns] = weights
    matrix[columns, rows] = weights
    return matrix


def _weights(document: Document, count: int) -> np.ndarray:
    weights = document.numbers("EDGE_WEIGHT_SECTION")
    if len(weights) != count:
        raise InputError(f"{document.path}, EDGE_WEIGHT_SECTION: found {len(weights)} numbers, expected {count}")
    return np.array(weights, dtype=float)
