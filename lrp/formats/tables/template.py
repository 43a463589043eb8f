"""A template: tables with every optional column, and a sheet that explains each."""

from collections.abc import Iterator
from pathlib import Path

from lrp.formats.tables.layout.sources import HELP_TITLE
from lrp.formats.tables.vocabulary.headers import SETTINGS
from lrp.formats.tables.vocabulary.words import data_file
from lrp.formats.tables.writing import to_sections, to_settings, to_tables, write_tables
from lrp.problem.fields import Field, fields_of
from lrp.problem.instance import Customer, Depot, Instance, Vehicle
from lrp.problem.parts import SECTIONS

_TEXTS = data_file("template")


def write_template(path: Path, instance: Instance | None = None) -> None:
    """Write a workbook or a folder that reads as `instance`, or as a small example, and has room for every field."""
    instance = instance or _example()
    sections = {
        section: [dict.fromkeys(fields_of(SECTIONS[section])) | record for record in records]
        for section, records in to_sections(instance).items()
    }
    tables = to_tables(instance, sections, dict.fromkeys(SETTINGS.fields) | to_settings(instance))
    if not instance.customers:
        tables["customers"] = [list(fields_of(Customer))]
    write_tables(tables | {HELP_TITLE: _help_rows()}, path)


def _example() -> Instance:
    return Instance(
        name="example",
        depots=(
            Depot(id="north", x=0, y=10, capacity=70, opening_cost=200),
            Depot(id="south", x=0, y=-10, capacity=70, opening_cost=150),
        ),
        customers=(Customer(id="bakery", x=3, y=4, demand=16), Customer(id="grocer", x=8, y=-4, demand=30)),
        vehicles=(Vehicle(id="van", capacity=40, fixed_cost=30),),
    )


def _help_rows() -> Iterator[list[str]]:
    yield ["table", "column", "if blank", "meaning"]
    for section, kind in SECTIONS.items():
        for field in fields_of(kind).values():
            meaning = f"{field.description} {_TEXTS['how_to_write'].get(field.unit or '', '')}".strip()
            yield [section, field.name, _when_blank(section, field), meaning]
    for field in SETTINGS.fields.values():
        yield ["settings", field.name, "optional", field.description]
    for title, meaning in _TEXTS["further_tables"].items():
        yield [title, "(a table to add)", "optional", meaning]


def _when_blank(section: str, field: Field) -> str:
    if field.name == "capacity":
        return "no limit" if section == "depots" else "needed"
    return _TEXTS["when_blank"].get(field.name) or ("no limit" if field.default is None else f"{field.default:g}")
