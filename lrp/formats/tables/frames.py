"""pandas frames as sheets."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from lrp.errors import InputError, shown
from lrp.formats.tables.headers import word
from lrp.formats.tables.instance import parse
from lrp.formats.tables.sheets import Row, Sheet
from lrp.problem.instance import Instance


def read_frames(
    depots: Any, customers: Any, vehicles: Any, distances: Any = None, *, name: str = "instance"
) -> Instance:
    """The instance in frames that have the columns of a workbook's sheets."""
    frames = {"depots": depots, "customers": customers, "vehicles": vehicles, "distances": distances}
    sheets = {role: _to_sheet(frame, role) for role, frame in frames.items() if frame is not None}
    return parse(sheets, "the frames", name, None)


def _to_sheet(frame: Any, role: str) -> Sheet:
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{role}: found {shown(frame)}, expected a pandas DataFrame")
    if role == "distances":
        index_header = frame.index.name
        with_index = _index_has_labels(frame)
    else:
        index_header = frame.index.name or "id"
        with_index = _index_has_ids(frame) and word(index_header) not in map(word, frame.columns)

    def rows() -> Iterator[Row]:
        yield Row(0, [index_header, *frame.columns] if with_index else list(frame.columns))
        for number, cells in enumerate(frame.itertuples(index=with_index, name=None), 1):
            yield Row(number, [None if _is_missing(cell) else cell for cell in cells])

    return Sheet(f"the {role} frame", {"": rows})


def _index_has_ids(frame: pd.DataFrame) -> bool:
    """An unnamed index of whole numbers is the one that pandas made up, perhaps filtered since."""
    return frame.index.name is not None or not pd.api.types.is_integer_dtype(frame.index)


def _index_has_labels(matrix: pd.DataFrame) -> bool:
    """A square's rows are labelled even by pandas' own index; three rows of from, to and distance are no square."""
    if not isinstance(matrix.index, pd.RangeIndex):
        return True
    height, width = matrix.shape
    return height == width and "from" not in map(word, matrix.columns[:1])


def _is_missing(cell: Any) -> bool:
    return cell is pd.NA or cell is pd.NaT or cell != cell  # NaN alone differs from itself.
