"""Distances and travel times: which source gives them, and in which units."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from lrp.errors import shown
from lrp.formats.records import REPORTED, plain
from lrp.formats.tables.cells import CellError, says_nothing
from lrp.formats.tables.findings import Findings, column_flag
from lrp.formats.tables.matrices.legs import Matrix
from lrp.formats.tables.quantities.conversion import convert, convert_rates, first_unit, measured_in
from lrp.formats.tables.quantities.timing import Pace
from lrp.formats.tables.sections.reading import Sections
from lrp.formats.tables.sections.rows import SectionTable, bare
from lrp.formats.tables.settings import SettingValues, to_speed
from lrp.formats.tables.vocabulary.units import KILOMETRE, MINUTE, TIMES, Amount, Unit, per_hour, without_scale
from lrp.formats.unread import in_one_line
from lrp.problem.distances import COORDINATES
from lrp.problem.instance import Instance

_MOST_SITES_IN_A_MATRIX = 6000  # As many as the largest file of distances holds.
_SHORTEST_UNIT_FOR_A_SPEED = 100  # Metres. Nobody gives a speed in metres or feet per hour.


class Travel(NamedTuple):
    """The instance's `distance` and `travel_time`, and what the other times have to go by."""

    distance: Any
    travel_time: Any
    pace: Pace


def usual_rule(depot_fields: Collection[str]) -> str:
    """The distance rule that needs no setting, where the depots have these fields."""
    on_globe = "lat" in depot_fields or "lon" in depot_fields
    return "haversine" if on_globe and "x" not in depot_fields else "euclidean"


def settle_travel(
    sections: Sections, settings: SettingValues, matrices: Mapping[str, Matrix], findings: Findings
) -> Travel:
    """Choose the distances and the travel times, and bring all that depends on length into the distances' unit."""
    tables = sections.tables
    distance = _distance(tables, settings, matrices.get("distance"), findings)
    speed = _speed(sections, settings, "duration" in matrices, findings)
    usual = settings.values.get("distance_unit")
    length = _length_unit(tables, distance, matrices.get("distance"), speed, usual, findings)
    if length is not None:
        findings.units["distance"] = length.name
    convert(measured_in(tables, "distance"), length, findings, usual)
    convert_rates(measured_in(tables, "money per distance"), length, findings, usual)

    if "duration" in matrices:
        for name in {"speed", "travel_time"} & settings.values.keys():
            findings.pass_over("setting", name)
        durations = matrices["duration"]
        pace = Pace(is_given=True, is_in_minutes=durations.unit is not None)
        return Travel(distance, _in_minutes(durations, distance, findings), pace)
    if speed is None:
        travel_time = settings.values.get("travel_time")
        return Travel(distance, travel_time, Pace(travel_time is not None, is_in_minutes=False, speeds=sections.speeds))
    if "travel_time" in settings.values:
        findings.faults.append(f"{settings.places['travel_time']}: there is a speed too; keep one of the two")
    return Travel(
        distance, _minutes_per_length(speed, length, usual, findings), Pace(is_given=True, is_in_minutes=True)
    )


def with_road_factor(instance: Instance, factor: float) -> Instance:
    """The instance with a matrix of its straight lines, each so many times as long."""
    matrix = instance.matrix()
    matrix *= factor
    return replace(instance, distance=matrix)


def road_factor(
    settings: SettingValues, tables: Mapping[str, SectionTable], distance: Any, findings: Findings
) -> float:
    """The factor on the distances: 1, unless they are straight lines and the settings give one."""
    factor = settings.values.get("road_factor", 1)
    if factor != 1 and not isinstance(distance, str):
        findings.pass_over("setting", "road factor", "(a table gives the distances)")
        return 1
    if factor != 1 and len(tables["depots"].by_row) + len(tables["customers"].by_row) > _MOST_SITES_IN_A_MATRIX:
        findings.faults.append(
            f"{settings.places['road_factor']}: the limit with a road factor is {_MOST_SITES_IN_A_MATRIX:,} sites"
        )
    if factor != 1:
        findings.conversions["instance", "distance"].append(f"{distance} times the road factor {factor:g}")
        findings.notes.append(f"distances are {distance} ones times the road factor {factor:g}")
    return factor


def _distance(
    tables: Mapping[str, SectionTable], settings: SettingValues, matrix: Matrix | None, findings: Findings
) -> Any:
    """The matrix, or else the rule, whose coordinates every site needs."""
    rule = settings.values.get("distance")
    if matrix is not None:
        if rule not in (None, "matrix"):
            findings.faults.append(
                f"{matrix.place}: the settings ask for {rule} distances, and here is a table of them"
            )
        return matrix.values
    rule = rule or usual_rule({field for record in tables["depots"].records for field in record})
    unread = [part for part in findings.ignored if part.startswith(("the file", "the sheet", "the table"))]
    hint = f"; no matrix with the sites' ids is in {in_one_line(unread)}" if unread else ""
    for section in ("depots", "customers"):
        table = tables[section]
        for field in COORDINATES.get(rule, ()):
            if field not in table.columns and table.records:
                fault = f"{table.grid.header_place}: there is no column {field!r} for {rule} distances{hint}"
                fault += f"; to name its column, give {column_flag('HEADER', f'{section}.{field}')}"
                findings.faults.append(fault)
                for record in table.records:
                    record[field] = REPORTED
    return rule


def _speed(sections: Sections, settings: SettingValues, has_durations: bool, findings: Findings) -> Any:
    """The setting or, failing that, the one speed that all vehicles share."""
    speed = None if has_durations else settings.values.get("speed")
    column = sections.speeds
    if column is None or column.is_empty:
        return speed
    try:
        filled = (cell for cell in column.cells if not says_nothing(cell))
        speeds = {to_speed(cell, column.unit, sections.notation._replace(marks={"."})) for cell in filled}
    except CellError:
        speeds = set()
    is_needed = speed is None and not has_durations and "travel_time" not in settings.values
    if is_needed and len(speeds) == 1 and measured_in(sections.tables, "time", "duration", "money per duration"):
        return speeds.pop()
    if speeds != {speed}:
        findings.pass_over("column", column.header)
    return speed


def _length_unit(
    tables: Mapping[str, SectionTable],
    distance: Any,
    matrix: Matrix | None,
    speed: Any,
    usual: Unit | None,
    findings: Findings,
) -> Unit | None:
    """The unit of the distances. If they name none, they are in the one that the limits, costs and speed agree on."""
    coordinates = measured_in(tables, "coordinate")
    on_plane = first_unit(coordinates)
    convert(coordinates, on_plane, findings)
    own = on_plane if matrix is None else matrix.unit
    if matrix is None and distance == "haversine":
        own = KILOMETRE
    if own and usual and own.size != usual.size:
        findings.notes.append(f"the distances are in {own.name}, and so are the plan's, whatever distance_unit says")
    if own or usual:
        return own or usual

    stated: dict[str, tuple[Unit, str]] = {}  # By name, a unit of length and what states it.
    for each in measured_in(tables, "distance", "money per distance"):
        for unit in each.units():
            length = unit.base or unit
            if length.dimension == "length":
                length = without_scale(length)  # A cost per 100 km does not put the sites 100 times as far apart.
                stated.setdefault(length.name, (length, each.label))
    if isinstance(speed, Amount) and speed.unit.base:
        stated.setdefault(speed.unit.base.name, (speed.unit.base, "the speed"))
    if not stated:
        return None
    (unit, label), *others = stated.values()
    if others:
        other_unit, other_label = others[0]
        remedy = (
            column_flag("TITLE", "distances", unit.name)
            if matrix or not coordinates
            else coordinates[0].flag(unit.name)
        )
        findings.faults.append(
            f"{tables['vehicles'].grid.header_place}: {label} is in {unit.name}, "
            f"{other_label} in {other_unit.name}, and the distances name no unit; add the setting distance_unit, "
            f"or give {remedy}"
        )
    elif matrix is not None:
        findings.notes.append(f"{matrix.place} names no unit, and is taken to be in {unit.name}, as {label} is")
    return unit


def _minutes_per_length(speed: Any, length: Unit | None, usual: Unit | None, findings: Findings) -> float:
    own = speed.unit.base if isinstance(speed, Amount) else None
    length = length or own or KILOMETRE  # Where neither names a unit, any will do for both.
    if not isinstance(speed, Amount):
        speed = Amount(speed, per_hour(usual or length))
        if (usual or length).size < _SHORTEST_UNIT_FOR_A_SPEED:
            findings.notes.append(
                f"the speed {shown(bare(speed))} is taken to be in {speed.unit.name}; or name its unit"
            )
    converted = speed.to(per_hour(length))
    if converted != speed.value:
        findings.notes.append(
            f"the speed of {speed.value} {speed.unit.name} is {converted:.6g} {per_hour(length).name}"
        )
    return plain(int(TIMES["h"].size) / converted)


def _in_minutes(durations: Matrix, distance: Any, findings: Findings) -> np.ndarray:
    """The durations in minutes. A leg that has no time has no road either, which goes into a matrix of distances."""
    values = durations.values
    if durations.unit is not None and durations.unit.size != MINUTE.size:
        values = values * durations.unit.size.numerator / durations.unit.size.denominator
        findings.conversions["instance", "travel_time"].append(f"from {durations.unit.name} to minutes")
        findings.notes.append(f"{durations.place} is converted from {durations.unit.name} to minutes")
    if isinstance(distance, np.ndarray):
        untimed = np.isinf(values) & np.isfinite(distance)
        np.fill_diagonal(untimed, False)
        if untimed.any():
            distance[untimed] = np.inf
            findings.notes.append(f"{durations.place}: the legs that have a distance and no time are taken as no road")
    return values
