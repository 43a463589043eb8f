"""Reading an instance from tables: a workbook, a folder of CSV files, one CSV file, or frames."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from lrp.errors import InputError, shown
from lrp.formats.records import NEEDED, REPORTED, Record, build
from lrp.formats.tables.findings import Findings
from lrp.formats.tables.layout.choices import ColumnChoices, refuse_unused, with_choices
from lrp.formats.tables.layout.roles import MATRICES
from lrp.formats.tables.layout.sources import TableSource, lay_out, open_sources
from lrp.formats.tables.matrices.labels import MatrixLabels
from lrp.formats.tables.matrices.reading import read_matrices
from lrp.formats.tables.quantities.conversion import convert_loads, convert_money
from lrp.formats.tables.quantities.periods import convert_periods, working_days
from lrp.formats.tables.quantities.timing import convert_times
from lrp.formats.tables.quantities.travel import road_factor, settle_travel, with_road_factor
from lrp.formats.tables.record import record_of
from lrp.formats.tables.scenarios import make_scenarios, match_scenarios, read_weights
from lrp.formats.tables.sections.defaults import fill_in
from lrp.formats.tables.sections.orders import add_up, check_loads
from lrp.formats.tables.sections.reading import Sections, read_sections
from lrp.formats.tables.sections.rows import SectionTable
from lrp.formats.tables.settings import SettingValues, read_settings
from lrp.problem.instance import Instance
from lrp.problem.parts import SECTIONS
from lrp.problem.validation import Fault


def read(
    path: Path, encoding: str | None, decimal: str | None, ignore: Iterable[str] = (), columns: ColumnChoices = None
) -> Instance:
    """The instance in a workbook, a folder or one CSV file. What `ignore` names is neither read nor named."""
    findings = Findings(ignore)
    return parse(open_sources(path, encoding, findings), str(path), path.resolve().stem, decimal, columns, findings)


def parse(
    sources: Sequence[TableSource],
    place: str,
    name: str,
    decimal: str | None,
    columns: ColumnChoices,
    findings: Findings,
) -> Instance:
    """The instance in some sheets. `name` holds unless the settings give another.

    Each conversion and each assumption is a warning. What was not read is in the instance's `ignored`.
    """
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal: found {shown(decimal)}, expected '.' or ','")
    by_role, others = lay_out(with_choices(sources, columns, findings), findings)
    settings = _read_settings(by_role.get("settings"), decimal, findings)
    others = [source for source in others if not findings.is_silenced(source.name)]
    listed = read_weights(by_role.get("scenarios"), decimal, findings)
    sections = read_sections(by_role, place, decimal, listed.by_id, findings)
    tables = sections.tables
    orders = {name: table for name, table in tables.items() if name not in SECTIONS}
    weights = match_scenarios(orders, sections.scenario_columns, listed, findings)

    labels = _labels(sections)
    if labels is None and any(source.role and source.role.name in MATRICES for source in others):
        _refuse_ids(tables, findings)
    has_coordinates = any({"x", "lat"} & record.keys() for record in tables["depots"].records)
    matrices = read_matrices(others, labels, has_coordinates, sections.notation, findings) if labels else {}
    refuse_unused(findings, place)

    convert_periods(tables, working_days(settings.values, weights), weights, findings)
    convert_money(tables, findings)
    travel = settle_travel(sections, settings, matrices, findings)
    convert_loads(tables, findings)
    on_globe = isinstance(travel.distance, str) and travel.distance == "haversine"
    clock_times = convert_times(tables, travel.pace, on_globe, findings)
    factor = road_factor(settings, tables, travel.distance, findings)

    tables = {section: tables[section] for section in SECTIONS}
    for table in orders.values():
        check_loads(table, findings)
    if "orders" in orders:
        add_up(tables["customers"], orders["orders"], findings)
    rows = [order for table in orders.values() for order in table.records]
    scenarios = make_scenarios(tables["customers"], rows, weights, sections.scenario_columns, findings)
    fill_in(tables, scenarios, findings)

    row_numbers = {section: list(table.by_row) for section, table in tables.items()}

    def locate(fault: Fault) -> str:
        if fault.section in tables:
            if fault.position is None:
                return tables[fault.section].grid.place
            return f"{tables[fault.section].place(row_numbers[fault.section][fault.position])}, {fault.field}"
        if labels and isinstance(fault.position, int) and isinstance(fault.field, int):
            matrix = matrices["distance" if fault.section == "distance" else "duration"]
            return f"{matrix.place}, from {shown(labels.ids[fault.position])} to {shown(labels.ids[fault.field])}"
        return f"{settings.places.get(fault.section, place)}, {fault.path}"

    instance = build(
        settings.values.get("name", name),
        {section: _records(table) for section, table in tables.items()},
        travel.distance,
        locate,
        findings.faults,
        travel_time=travel.travel_time,
        max_depots=settings.values.get("max_depots"),
        ignored=tuple(findings.ignored),
        clock_times=clock_times,
        scenarios=tuple(scenarios),
        reading=record_of(tables, settings, matrices, findings),
    )
    for note in instance.reading.notes:
        warnings.warn(note, stacklevel=3)
    return instance if factor == 1 else with_road_factor(instance, factor)


def _read_settings(source: TableSource | None, decimal: str | None, findings: Findings) -> SettingValues:
    if source is None:
        return SettingValues()
    settings = read_settings(source.sheet, decimal, findings)
    if settings is None and not source.sheet.is_empty():
        findings.pass_over(source.kind, source.name)
    return settings or SettingValues()


def _labels(sections: Sections) -> MatrixLabels | None:
    """None where the ids have faults of their own, which would make a matrix seem wrong throughout."""
    depots = [record["id"] for record in sections.tables["depots"].records]
    customers = [record["id"] for record in sections.tables["customers"].records]
    for ids in (depots, customers):
        if REPORTED in ids or len(set(ids)) < len(ids):
            return None
    order = list(range(len(depots) + len(customers)))
    if sections.tables["depots"].grid.mixed:
        row_numbers = [*sections.tables["depots"].by_row, *sections.tables["customers"].by_row]
        order.sort(key=row_numbers.__getitem__)
    return MatrixLabels(depots, customers, sections.other_names, order) if depots else None


def _refuse_ids(tables: Mapping[str, SectionTable], findings: Findings) -> None:
    """Stop at ids that no matrix could be matched with."""
    if not tables["depots"].records:
        findings.faults.append(f"{tables['depots'].grid.place}: found none, expected at least one depot")
    for section in ("depots", "customers"):
        tables[section].refuse_repeated_ids(findings)
    findings.stop_at_faults()


def _records(table: SectionTable) -> list[Record]:
    """A needed field without a column has been reported once, and need not be for each row."""
    absent = {field: REPORTED for field in NEEDED[table.grid.section] if field not in table.columns}
    return [absent | record for record in table.records]
