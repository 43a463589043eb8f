"""Which columns give the loads, where tables have several: weight, volume, pallets, pieces.

An instance has two measures. The first is `demand`, `pickup` and `capacity`; the second `volume` and `max_volume`.

1. A column that the user has assigned keeps its field.
2. The capacity is the vehicles' limit in a measure that the customers have: the depots' measure first, then a mass.
3. A further limit is `max_volume` if the customers have a further column in its measure, or if both are called volumes.
4. The demand is the column in the capacity's measure, or else the one called `demand`. Otherwise the user is asked.
"""

from collections.abc import Callable, Sequence

from lrp.formats.tables.findings import Findings, column_flag
from lrp.formats.tables.sections.columns import Candidates, Column
from lrp.formats.tables.sections.grids import SectionGrid
from lrp.formats.tables.vocabulary.headers import BY_THE_USER, OWN_NAME, VOCABULARIES


def choose_loads(
    depots: Candidates, customers: Candidates, vehicles: Candidates, grid: SectionGrid, findings: Findings
) -> None:
    """Leave, as the candidates for each load, the columns in the measure of its limit. `grid` is the customers'."""
    limits = _filled([*vehicles.pop("capacity", ()), *vehicles.pop("max_volume", ())])
    amounts = _filled([*customers.pop("demand", ()), *customers.pop("volume", ())])
    if not limits or not amounts:
        _assign(vehicles, "vehicles", "capacity", limits[:1])
        _assign(customers, "customers", "demand", amounts[:1])
        return

    capacity = min(limits, key=lambda limit: _drawbacks(limit, amounts, depots.get("capacity", [])))
    others = [limit for limit in limits if limit is not capacity]
    rivals = [each for each in others if each.field is capacity.field and _measure_alike(each, capacity)]
    max_volume, volume = _second_measure([each for each in others if each not in rivals], amounts, capacity)
    demand = _demand([each for each in amounts if each not in volume], capacity, grid, findings)
    _assign(vehicles, "vehicles", "capacity", [capacity, *rivals])
    _assign(vehicles, "vehicles", "max_volume", max_volume)
    _assign(customers, "customers", "volume", volume)
    _assign(customers, "customers", "demand", demand)
    for section, field in ((depots, "capacity"), (customers, "pickup")):
        if alike := [
            each for each in section.get(field, ()) if _measure_alike(each, capacity) or _is_given(each, field)
        ]:
            section[field] = alike


def _filled(columns: Sequence[Column]) -> list[Column]:
    """The columns that hold something. Empty ones count only where there are no others."""
    return [column for column in columns if not column.is_empty] or list(columns)


def _assign(candidates: Candidates, section: str, field: str, columns: Sequence[Column]) -> None:
    if columns:
        candidates[field] = [column.giving(VOCABULARIES[section].fields[field]) for column in columns]


def _measure_alike(first: Column, second: Column) -> bool:
    return first.dimension == second.dimension


def _is_given(column: Column, field: str) -> bool:
    return column.field.name == field and column.meaning.rank == BY_THE_USER


def _is_called(column: Column, field: str) -> bool:
    return column.field.name == field and column.meaning.rank <= OWN_NAME


def _drawbacks(limit: Column, amounts: Sequence[Column], depot_limits: Sequence[Column]) -> tuple[bool, ...]:
    """What speaks against a limit as the capacity, the gravest first."""
    dimension = limit.dimension
    return (
        not _is_given(limit, "capacity"),
        _is_given(limit, "max_volume") or (_is_called(limit, "max_volume") and limit.unit is None),
        dimension is not None and all(each.dimension not in (None, dimension) for each in amounts),
        dimension is not None and all(each.dimension != dimension for each in depot_limits),
        dimension not in (None, "mass"),
    )


def _second_measure(
    limits: Sequence[Column], amounts: Sequence[Column], capacity: Column
) -> tuple[list[Column], list[Column]]:
    """The columns of `max_volume` and of `volume`: at most one of each."""
    spare = [each for each in amounts if not _is_given(each, "demand")] if len(amounts) > 1 else []
    spare = [each for each in spare if _is_given(each, "volume")] or spare
    limits = [each for each in limits if _is_given(each, "max_volume")] or limits
    volumes = [each for each in spare if each.field.name == "volume"]
    for limit in limits:
        matching = [each for each in spare if _measure_alike(each, limit)]
        if limit.dimension is not None and 0 < len(matching) < len(amounts):
            return [limit], ([each for each in matching if each in volumes] or matching)[:1]
    max_volumes = [each for each in limits if each.field.name == "max_volume"]
    if max_volumes and volumes:
        return max_volumes[:1], volumes[:1]
    # Half of the pair limits nothing. It is read only under its own name, as in the files that we write.
    lone_volumes = [each for each in volumes if _is_called(each, "volume") and capacity.dimension != "volume"]
    return [each for each in max_volumes if _is_called(each, "max_volume")][:1], lone_volumes[:1]


def _demand(amounts: Sequence[Column], capacity: Column, grid: SectionGrid, findings: Findings) -> Sequence[Column]:
    """The one column that gives the demand."""
    preferences: list[Callable[[Column], bool]] = [
        lambda column: _is_given(column, "demand"),
        lambda column: capacity.dimension is not None and column.dimension == capacity.dimension,
        lambda column: capacity.dimension is not None and column.dimension is None,
        lambda column: _is_called(column, "demand"),
        lambda column: capacity.load_unit is not None and column.load_unit == capacity.load_unit,
    ]
    for is_preferred in preferences:
        amounts = list(filter(is_preferred, amounts)) or amounts
    for other in [other for other in amounts if other.cells != amounts[0].cells][:1]:
        rivals = grid.body.rival_columns("demand", amounts[0].header, other.header)
        findings.faults.append(f"{rivals}; choose one, as with {column_flag(other.header, 'customers.demand')}")
    return amounts[:1]
