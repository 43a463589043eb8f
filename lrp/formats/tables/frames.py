"""pandas frames as sheets."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, cast

import numpy as np
import pandas as pd

from lrp.errors import InputError, shown
from lrp.formats.tables.findings import Findings
from lrp.formats.tables.instance import parse
from lrp.formats.tables.layout.choices import ColumnChoices
from lrp.formats.tables.layout.roles import MATRICES, Role
from lrp.formats.tables.layout.sources import TableSource
from lrp.formats.tables.sheets import Sheet, SheetRow
from lrp.formats.tables.vocabulary.headers import OWN_NAME, PAIRS
from lrp.formats.tables.vocabulary.words import word
from lrp.problem.instance import Instance


def read_frames(
    frames: Mapping[str, Any],
    settings: Mapping[str, Any],
    name: str,
    ignore: Iterable[str],
    columns: ColumnChoices = None,
) -> Instance:
    """The instance in frames, by role, and its settings. Any of them may be None."""
    travel_time = settings.get("travel_time")
    if isinstance(travel_time, list | tuple | np.ndarray):  # Laid out as in `Instance`, and so not labelled.
        instance = read_frames(frames, {**settings, "travel_time": 1}, name, ignore, columns)
        return replace(instance, travel_time=cast(np.ndarray, travel_time))
    if isinstance(travel_time, pd.DataFrame) and frames.get("durations") is None:
        frames, settings = {**frames, "durations": travel_time}, {**settings, "travel_time": None}
    sheets = {role: _to_sheet(frame, role) for role, frame in frames.items() if frame is not None}
    sheets["settings"] = _settings_sheet(settings)
    sources = [TableSource(sheet, "frame", role, role, Role(role, OWN_NAME)) for role, sheet in sheets.items()]
    return parse(sources, "the frames", name, None, columns, Findings(ignore))


def _settings_sheet(settings: Mapping[str, Any]) -> Sheet:
    rows = [SheetRow(number, pair) for number, pair in enumerate([("setting", "value"), *settings.items()])]
    return Sheet("the arguments", {"": lambda: iter(rows)})


def _to_sheet(frame: Any, role: str) -> Sheet:
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{role}: found {shown(frame)}, expected a pandas DataFrame")
    if role in MATRICES:
        index_header = frame.index.name
        with_index = _index_has_labels(frame)
    else:
        index_header = frame.index.name or "id"
        with_index = _index_has_ids(frame) and word(index_header) not in map(word, frame.columns)

    def rows() -> Iterator[SheetRow]:
        yield SheetRow(0, [index_header, *frame.columns] if with_index else list(frame.columns))
        for number, cells in enumerate(frame.itertuples(index=with_index, name=None), 1):
            yield SheetRow(number, [None if _is_missing(cell) else cell for cell in cells])

    return Sheet(f"the {role} frame", {"": rows})


def _index_has_ids(frame: pd.DataFrame) -> bool:
    """An unnamed index of whole numbers is the one that pandas made up, perhaps filtered since."""
    return frame.index.name is not None or not pd.api.types.is_integer_dtype(frame.index)


def _index_has_labels(matrix: pd.DataFrame) -> bool:
    """A square's rows are labelled even by pandas' own index; three rows of from, to and distance are no square."""
    if not isinstance(matrix.index, pd.RangeIndex):
        return True
    height, width = matrix.shape
    return height == width and not {"from", "to"} <= PAIRS.fields_named(matrix.columns)


def _is_missing(cell: Any) -> bool:
    return pd.api.types.is_scalar(cell) and pd.isna(cell)
