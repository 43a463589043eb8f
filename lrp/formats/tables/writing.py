"""Writing an instance as tables: a workbook, or a folder of CSV files."""

import contextlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from lrp.errors import InputError
from lrp.files import replacing
from lrp.formats.records import Record, plain, to_records
from lrp.formats.tables import csv_files
from lrp.formats.tables.labels import qualified_labels
from lrp.formats.tables.rows import usual_rule
from lrp.problem.instance import Instance

Rows = Iterable[Sequence[Any]]
_HEADER_WITHOUT_CUSTOMERS = ["id", "x", "y", "demand"]


def write_instance(instance: Instance, path: Path) -> None:
    """Write a workbook if `path` ends in .xlsx, and otherwise a folder."""
    sections = to_records(instance)
    tables: dict[str, Rows] = {section: _record_rows(records) for section, records in sections.items()}
    settings = [["setting", "value"], ["name", instance.name]]
    if not isinstance(instance.distance, str):
        tables["distances"] = _matrix_rows(instance, instance.distance)
    elif instance.distance != usual_rule(sections["depots"][0]):
        settings.append(["distance", instance.distance])
    tables["settings"] = settings
    write_tables(tables, path)


def write_tables(tables: Mapping[str, Rows], path: Path) -> None:
    """Write each table as a sheet of a workbook, or as a file of a folder."""
    if path.suffix.lower() == ".xlsx":
        from lrp.formats.tables import workbooks

        workbooks.write(tables, path)
        return
    stale = path / "distances.csv"
    if "distances" not in tables and stale.exists():
        raise InputError(f"{stale}: it would be read as this instance's; move it, or use another folder")
    with contextlib.ExitStack() as stack:  # No file is replaced until all are written.
        for title, rows in tables.items():
            csv_files.write(rows, stack.enter_context(replacing(path / f"{title}.csv")))


def _record_rows(records: Sequence[Record]) -> Iterator[list[Any]]:
    header = list(records[0]) if records else _HEADER_WITHOUT_CUSTOMERS
    yield header
    for record in records:
        yield [record.get(field) for field in header]


def _matrix_rows(instance: Instance, matrix: np.ndarray) -> Iterator[list[Any]]:
    depots = [depot.id for depot in instance.depots]
    customers = [customer.id for customer in instance.customers]
    labels = [*depots, *customers] if set(depots).isdisjoint(customers) else qualified_labels(depots, customers)
    yield ["id", *labels]
    for label, row in zip(labels, matrix, strict=True):
        yield [label, *map(plain, row.tolist())]
