"""The three tables that every instance has, from their sheets to their records."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from lrp.errors import InputError
from lrp.formats.tables.cells import Notation
from lrp.formats.tables.findings import Findings, column_flag
from lrp.formats.tables.layout.sources import TableSource
from lrp.formats.tables.sections import orders, sites
from lrp.formats.tables.sections.choosing import choose_columns
from lrp.formats.tables.sections.columns import Column, name_unread_columns, refuse_if_unclear
from lrp.formats.tables.sections.grids import MOST_ORDERS, SectionGrid, read_grid
from lrp.formats.tables.sections.notations import notations_of, note_ambiguous_amounts
from lrp.formats.tables.sections.rows import SectionTable, fill_in_ids, read_records
from lrp.formats.tables.sections.scenario_columns import split_by_scenario
from lrp.formats.tables.sections.sites import Kinds
from lrp.formats.tables.sections.spellings import all_names_of, other_names_of, spell_skills_alike
from lrp.formats.tables.sections.totals import refuse_totals
from lrp.problem.parts import SECTIONS
from lrp.problem.validation import MAX_SITES, too_many_sites

_SECTION_OF = {"depots": "depots", "customers": "customers", "orders": "customers", "vehicles": "vehicles"}


class Sections(NamedTuple):
    """The tables by section, with "orders" if there are any, and what else was learnt in reading them."""

    tables: dict[str, SectionTable]
    other_names: dict[str, str]  # The id for each further name of a site.
    notation: Notation  # That of the tables as a whole.
    scenario_columns: list[str]  # The scenarios that have columns of their own. Each has a table "orders NAME".
    speeds: Column | None  # The vehicles' column of speeds, which is for the caller to read or to name.


def read_sections(
    sources: Mapping[str, TableSource], place: str, decimal: str | None, scenarios: Collection[str], findings: Findings
) -> Sections:
    """Read the depots, the customers, their orders and the vehicles. `scenarios` are the ids that a table lists."""
    grids, kinds = _read_grids(sources, place, findings)
    tables, candidates = choose_columns(grids, scenarios, findings)
    speeds = next(iter(candidates["vehicles"].get("speed", ())), None)
    if speeds is not None:
        refuse_if_unclear(speeds, findings)
        grids["vehicles"].spend(speeds.position, findings)

    notations, marks = notations_of(list(tables.values()), decimal)
    other_names: dict[str, dict[str, str]] = {}
    depot_names: dict[str, str] = {}
    for (name, table), notation in zip(tables.items(), notations, strict=True):
        read_records(table, notation, depot_names, findings)
        refuse_totals(table, findings)
        fill_in_ids(table, findings)
        if decimal is None:
            note_ambiguous_amounts(table, findings)
        other_names[name] = other_names_of(table, candidates[name].get("id", []))
        if name == "depots":
            depot_names = all_names_of(table, other_names[name])
        elif name in kinds:
            sites.turn_into_pickups(table, kinds[name], findings)
    if not grids["customers"].mixed and "orders" not in grids:
        by_row = kinds["customers"].by_row if "customers" in kinds else {}
        sites.drop_repeated_depots(tables["customers"], tables["depots"], by_row, findings)
    spell_skills_alike(tables["customers"], tables["vehicles"])
    by_scenario = _gather_orders(tables, all_names_of(tables["customers"], other_names["customers"]), findings)
    for table in tables.values():
        name_unread_columns(table.grid, table.columns, findings)
    tables |= {f"orders {name}": table for name, table in by_scenario.items()}
    names = other_names["depots"] | other_names["customers"]
    return Sections(tables, names, Notation(decimal, marks), list(by_scenario), speeds)


def _gather_orders(
    tables: dict[str, SectionTable], names: Mapping[str, str], findings: Findings
) -> dict[str, SectionTable]:
    """Leave the orders in `tables`, if there are any. Those in the columns of scenarios are returned, by scenario."""
    customers = tables["customers"]
    found = tables.get("orders") or orders.split_off(customers, findings)
    if found is None:
        return split_by_scenario(customers)
    tables["orders"] = found
    orders.join(customers, found, names, findings)
    by_scenario = split_by_scenario(found)
    if not by_scenario and "scenario" not in found.columns:
        orders.leave_out_idle(customers, found, findings)
    return by_scenario


def _read_grids(
    sources: Mapping[str, TableSource], place: str, findings: Findings
) -> tuple[dict[str, SectionGrid], dict[str, Kinds]]:
    """Each table's rows and, where it has one, its column of kinds."""
    grids = {}
    for name in filter(sources.__contains__, _SECTION_OF):
        most_rows = MOST_ORDERS if name == "orders" else MAX_SITES
        try:
            grids[name] = read_grid(_SECTION_OF[name], sources[name], findings, most_rows)
        except InputError as error:
            findings.faults += error.faults
    kinds = sites.sort_sites(grids, sources, findings)
    for section in SECTIONS:
        if section not in grids and section not in sources:
            remedy = column_flag("TITLE", section)
            findings.faults.append(
                f"{place}: there is no table named {section}; if it has another title, give {remedy}"
            )
    if not grids.keys() >= SECTIONS.keys() and place.lower().endswith((".csv", ".tsv")):
        findings.faults.append(f"{place}: if the other tables are files beside it, name their folder")
    if not grids.keys() >= {*SECTIONS, *(sources.keys() & {"orders"})}:
        findings.stop_at_faults()
    size = len(grids["depots"].rows) + len(grids["customers"].rows)
    if size > MAX_SITES:
        raise InputError(f"{place}: {too_many_sites(size)}")
    return {name: grids[name] for name in _SECTION_OF if name in grids}, kinds
