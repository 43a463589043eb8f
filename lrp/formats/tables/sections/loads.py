"""Which columns give the loads, where tables have several: weight, volume, pallets, pieces.

An instance has two measures. The first is `demand`, `pickup` and `capacity`; the second `volume` and `max_volume`.
"""

from collections.abc import Callable, Mapping, Sequence

from lrp.errors import shown
from lrp.formats.tables.findings import Findings
from lrp.formats.tables.sections.columns import Candidates, Column, Grid
from lrp.formats.tables.vocabulary.headers import VOCABULARIES


def choose_loads(grids: Mapping[str, Grid], candidates: Mapping[str, Candidates], findings: Findings) -> None:
    """Leave in `candidates`, for each field that is a load, those columns that are in the measure of its limit."""
    depots, customers, vehicles = candidates["depots"], candidates["customers"], candidates["vehicles"]
    limits = _filled_first([*vehicles.pop("capacity", ()), *vehicles.pop("max_volume", ())])
    amounts = _filled_first([*customers.pop("demand", ()), *customers.pop("volume", ())])
    if not limits or not amounts:
        _assign(vehicles, "vehicles", "capacity", limits[:1])
        _assign(customers, "customers", "demand", amounts[:1])
        return

    capacity = _first_limit(limits, amounts, depots.get("capacity", []))
    others = [limit for limit in limits if limit is not capacity]
    rivals = [each for each in others if each.field is capacity.field and _measure_alike(each, capacity)]
    max_volume, volume = _second_measure([each for each in others if each not in rivals], amounts, capacity)
    _assign(vehicles, "vehicles", "capacity", [capacity, *rivals])
    _assign(vehicles, "vehicles", "max_volume", max_volume)
    _assign(customers, "customers", "volume", volume)
    demand = _demand([each for each in amounts if each not in volume], capacity, grids["customers"], findings)
    _assign(customers, "customers", "demand", [demand])
    for section, field in ((depots, "capacity"), (customers, "pickup")):
        if alike := [each for each in section.get(field, ()) if _measure_alike(each, capacity)]:
            section[field] = alike


def _filled_first(columns: Sequence[Column]) -> list[Column]:
    """The columns that hold something. Empty ones count only where there are no others."""
    return [column for column in columns if not column.is_empty] or list(columns)


def _assign(candidates: Candidates, section: str, field: str, columns: Sequence[Column]) -> None:
    if columns:
        candidates[field] = [column.giving(VOCABULARIES[section].fields[field]) for column in columns]


def _measure_alike(first: Column, second: Column) -> bool:
    return first.dimension() == second.dimension()


def _first_limit(limits: Sequence[Column], amounts: Sequence[Column], depot_limits: Sequence[Column]) -> Column:
    """The vehicles' limit that is to be their capacity. Depots have a limit only in that measure."""

    def drawbacks(limit: Column) -> tuple[bool, ...]:
        dimension = limit.dimension()
        has_amounts = dimension is None or any(each.dimension() in (None, dimension) for each in amounts)
        suits_depots = dimension is None or any(each.dimension() == dimension for each in depot_limits)
        is_second_by_name = limit.field.name == "max_volume" and limit.meaning.rank == 0 and limit.unit is None
        return is_second_by_name, not has_amounts, not suits_depots, dimension not in (None, "mass")

    return min(limits, key=drawbacks)


def _second_measure(
    limits: Sequence[Column], amounts: Sequence[Column], capacity: Column
) -> tuple[list[Column], list[Column]]:
    """The columns of `max_volume` and of `volume`: one of each, or none."""
    if len(amounts) > 1:
        for limit in limits:
            matching = [each for each in amounts if _measure_alike(each, limit)]
            named = [each for each in matching if each.field.name == "volume"]
            if limit.dimension() is not None and matching and len(matching) < len(amounts):
                return [limit], (named or matching)[:1]
    named_limits = [each for each in limits if each.field.name == "max_volume"]
    named_amounts = [each for each in amounts if each.field.name == "volume"]
    is_the_demand = len(amounts) == 1 or (not named_limits and capacity.dimension() == "volume")
    if is_the_demand or not (named_limits or any(each.meaning.rank == 0 for each in named_amounts)):
        named_amounts = []
    if not named_amounts:  # A limit on nothing is read only under its own name, for the way back from our own files.
        named_limits = [each for each in named_limits if each.meaning.rank == 0]
    return named_limits[:1], named_amounts[:1]


def _demand(amounts: Sequence[Column], capacity: Column, grid: Grid, findings: Findings) -> Column:
    """The column in the capacity's unit, or else the one that is called demand. Anything else is the user's choice."""
    dimension = capacity.dimension()
    unit = capacity.load_unit()
    preferences: list[Callable[[Column], bool]] = [
        lambda column: dimension is not None and column.dimension() == dimension,
        lambda column: dimension is not None and column.dimension() is None,
        _is_called_demand,
        lambda column: unit is not None and column.load_unit() == unit,
    ]
    for is_preferred in preferences:
        amounts = list(filter(is_preferred, amounts)) or amounts
    first, *others = amounts
    for other in [other for other in others if other.cells != first.cells][:1]:
        findings.faults.append(
            f"{grid.header_place}: the columns {shown(first.header)} and {shown(other.header)} both give demand; "
            "name one in --ignore, or give the other and the capacity one unit, as in 'Weight (kg)' and 'Capacity (kg)'"
        )
    return first


def _is_called_demand(column: Column) -> bool:
    return column.field.name == "demand" and column.meaning.rank == 0
