"""Whether the customers' loads differ by scenario: in a column for each, or by a column that names each order's.

One scenario's loads go under keys such as "demand Mon", until `split_by_scenario` makes orders of them.
"""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace

from lrp.formats.tables import cells
from lrp.formats.tables.findings import Findings
from lrp.formats.tables.sections.columns import Candidates, Column
from lrp.formats.tables.sections.grids import SectionGrid
from lrp.formats.tables.sections.loads import choose_loads
from lrp.formats.tables.sections.rows import SectionTable
from lrp.formats.tables.vocabulary.headers import BY_THE_USER, VAGUE
from lrp.formats.tables.vocabulary.words import english_words, weekday
from lrp.problem.parts import QUANTITIES


def keep_day_column(candidates: Candidates, is_listed: bool) -> None:
    """Drop the candidates for the orders' scenario, unless they name several, or a table `is_listed` of them.

    A date may be only when the goods were ordered. It counts where a customer has rows on several dates.
    """
    columns = [each for each in candidates.pop("scenario", ()) if "per" not in english_words(each.header)]
    for column in columns[:1]:  # Not `Customers per day`.
        days = {str(cell) for cell in column.cells if not cells.is_blank(cell)}
        pairs = (set(zip(map(str, ids.cells), map(str, column.cells), strict=True)) for ids in candidates.get("id", ()))
        has_returns = any(len(each) > len(dict(each)) for each in pairs)
        if is_listed or (len(days) > 1 and (column.meaning.rank < VAGUE or has_returns)):
            candidates["scenario"] = [column]
    if "scenario" not in candidates:
        candidates.pop("visit", None)


def drop_scenario_columns(candidates: Candidates) -> None:
    """Leave only those candidates for the loads that hold in every scenario."""
    for field in QUANTITIES:
        if plain := [column for column in candidates.pop(field, ()) if not column.meaning.scenario]:
            candidates[field] = plain


def choose_scenario_loads(
    depots: Candidates,
    customers: Candidates,
    vehicles: Candidates,
    grid: SectionGrid,
    known: Collection[str],
    findings: Findings,
) -> None:
    """As `choose_loads`, but once for each scenario that has columns of its own."""
    by_scenario: dict[str, Candidates] = defaultdict(lambda: defaultdict(list))
    for field in QUANTITIES:
        for column in customers.pop(field, ()):
            by_scenario[column.meaning.scenario][field].append(column)
    plain = by_scenario.pop("", {})
    by_scenario = {name: own for name, own in by_scenario.items() if own.keys() - {"pickup"}}
    if not _are_scenarios(by_scenario, plain, known):
        lone = next(iter(by_scenario.values())) if len(by_scenario) == 1 and "demand" not in plain else {}
        customers |= {field: [_in_no_scenario(each) for each in columns] for field, columns in lone.items()} | plain
        choose_loads(depots, customers, vehicles, grid, findings)
        return
    for field in ("scenario", "visit"):  # The columns say on which days a row counts.
        customers.pop(field, None)
    own_demand = plain.pop("demand", None)
    if own_demand and len(known) > len(by_scenario):  # It holds in the scenarios that have no column.
        customers["demand"] = own_demand
    limits = dict(vehicles)
    for name, own in by_scenario.items():
        chosen = plain | {field: [_without_noughts(each) for each in columns] for field, columns in own.items()}
        if not all(chosen[field][0].is_empty for field in own):
            vehicles.clear()
            vehicles |= limits
            choose_loads(depots, chosen, vehicles, grid, findings)
        customers |= {f"{field} {name}" if each[0].meaning.scenario else field: each for field, each in chosen.items()}


def _are_scenarios(by_scenario: dict[str, Candidates], plain: Candidates, known: Collection[str]) -> bool:
    """Beside a plain demand, `Demand 2026` may be history, and weekdays of 0 and 1 may be the days of delivery."""
    columns = [column for own in by_scenario.values() for each in own.values() for column in each]
    if columns and (known or any(column.meaning.rank == BY_THE_USER for column in columns if column.meaning.scenario)):
        return not any(column.meaning.rank == BY_THE_USER for column in plain.get("demand", ())) or bool(known)
    if any(column.meaning.rank == BY_THE_USER for column in plain.get("demand", ())) or len(by_scenario) < 2:
        return False
    are_flags = all(cells.attempt(cells.to_flag, cell) is not None for column in columns for cell in column.sample())
    return all(each.is_empty for each in plain.get("demand", ())) or (all(map(weekday, by_scenario)) and not are_flags)


def _in_no_scenario(column: Column) -> Column:
    return replace(column, meaning=column.meaning._replace(scenario=""))


def _without_noughts(column: Column) -> Column:
    """A blank, a dash and a 0 all mean that there is no visit."""
    return replace(column, cells=[None if cells.is_nought(cell) else cell for cell in column.cells])


def split_by_scenario(table: SectionTable) -> dict[str, SectionTable]:
    """Take each scenario's columns out of a table's records, as a table of orders. By the scenario's name."""
    by_scenario: dict[str, SectionTable] = {}
    for key, column in sorted(table.columns.items(), key=lambda pair: pair[1].position):
        if name := column.meaning.scenario:
            orders = by_scenario.setdefault(name, SectionTable(table.grid, {}))
            orders.columns[column.field.name] = column
            for number, record in table.numbered():
                if key in record:
                    order = orders.by_row.setdefault(number, {"id": record["id"], "scenario": name})
                    order[column.field.name] = record.pop(key)
    return by_scenario
