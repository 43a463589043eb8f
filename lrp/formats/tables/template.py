"""A template: tables with every optional column, and a sheet that explains each."""

from collections.abc import Iterator
from pathlib import Path

from lrp.formats.tables.layout.sources import HELP_TITLE
from lrp.formats.tables.matrices.legs import NO_ROAD
from lrp.formats.tables.settings import SETTINGS
from lrp.formats.tables.writing import to_sections, to_settings, to_tables, write_tables
from lrp.problem.fields import Field, fields_of
from lrp.problem.instance import Customer, Depot, Instance, Vehicle
from lrp.problem.parts import SECTIONS

_WHEN_BLANK = {
    "id": "needed",
    "demand": "needed",
    "x": "needs lat and lon, or a table distances",
    "y": "needs lat and lon, or a table distances",
    "lat": "needs x and y, or a table distances",
    "lon": "needs x and y, or a table distances",
    "depot": "any depot",
    "opening_cost": "0",
    "fixed_cost": "0",
    "required": "no",
    "count": "as many as needed",
}
_HOW_TO_WRITE = {
    "load": "The header may end in a unit, such as (kg).",
    "volume": "The header may end in a unit, such as (m3).",
    "time": "A time of day such as 08:30, which needs the setting speed; or a number.",
    "duration": "Minutes, unless the header or the cell names another unit.",
    "distance": "The header may end in a unit, such as (km).",
    "degrees": "In degrees. Distances are then in km, as the crow flies.",
}
_MATRICES = {
    "distances": f"Road distances, with the ids along the top and down the side, row = from. '{NO_ROAD}' bars a leg.",
    "durations": "Travel times in minutes, laid out like the distances.",
}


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
            meaning = f"{field.description} {_HOW_TO_WRITE.get(field.unit or '', '')}".strip()
            yield [section, field.name, _when_blank(section, field), meaning]
    for field in SETTINGS.fields.values():
        yield ["settings", field.name, "optional", field.description]
    for title, meaning in _MATRICES.items():
        yield [title, "(a table to add)", "optional", meaning]


def _when_blank(section: str, field: Field) -> str:
    if field.name == "capacity":
        return "no limit" if section == "depots" else "needed"
    return _WHEN_BLANK.get(field.name, "no limit" if field.default is None else f"{field.default:g}")
