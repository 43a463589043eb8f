"""The sense check: what is valid in an instance, yet hardly meant. It is the same for every format, and only warns."""

import math
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from lrp.errors import shown
from lrp.problem import distances
from lrp.problem.instance import Instance, Site
from lrp.problem.times import clock_time

_SITES_NAMED = 3
_FEWEST_SITES = 4  # Fewer show nothing about where the others lie.
_OUTLIER_FACTOR = 30  # How many times as far from the middle as most sites an outlier is.
_NEAREST_OUTLIER = 400  # Kilometres. A city's shops may well be served from a depot in the next county.
_WIDEST_REGION = 15  # Degrees.
_SHARE_OF_A_TYPICAL_LEG = 0.25  # Sites this far apart are not at one address.
_LONGEST_TYPICAL_LEG = {"km": 2500, "mile": 1500}  # A leg that is typically longer is in metres.
_LONGEST_TYPICAL_DRIVE = 240  # Minutes. Routing services give seconds, and seldom say so.
_USUAL_SERVICE = (1, 240)  # Minutes.
_HOURS_IN_A_DAY = 24
_DAY = 24 * 60
_EARLY_MORNING = 6 * 60
_LATE_EVENING = 20 * 60


def warn_of_implausible(instance: Instance) -> None:
    """Give a warning for each thing in an instance that is hardly meant."""
    for message in implausible(instance):
        warnings.warn(f"{instance.name}: {message}", stacklevel=3)


def implausible(instance: Instance) -> list[str]:
    """A sentence for each thing in an instance that is hardly meant."""
    checks = (_stray_sites, _degrees_on_a_plane, _free_legs, _metres, _windows_across_midnight, _times_in_other_units)
    return [message for check in checks for message in check(instance)]


def _points(sites: Sequence[Site], rule: str) -> np.ndarray | None:
    """The coordinates that a distance rule uses, of shape (sites, 2), if every site has them."""
    points = np.array([[getattr(site, axis) for axis in distances.COORDINATES[rule]] for site in sites], dtype=float)
    return None if np.isnan(points).any() else points


def _geometry(instance: Instance) -> tuple[str, np.ndarray | None]:
    """A rule that measures straight lines between the sites, and their coordinates."""
    is_on_globe = isinstance(instance.distance, str) and instance.distance == "haversine"
    rule = "haversine" if is_on_globe or instance.depots[0].x is None else "euclidean"
    return rule, _points(instance.sites, rule)


def _named(instance: Instance, positions: np.ndarray) -> str:
    """The subject of a sentence about where some sites lie, with its verb."""
    names = ", ".join(_name(instance, position) for position in positions[:_SITES_NAMED])
    others = f" and {len(positions) - _SITES_NAMED} more" if len(positions) > _SITES_NAMED else ""
    return f"{names}{others} {'lies' if len(positions) == 1 else 'lie'}"


def _name(instance: Instance, position: int) -> str:
    """A site's id, and its kind if a depot and a customer share that id."""
    name = instance.sites[position].id
    if sum(site.id == name for site in instance.sites) == 1:
        return shown(name)
    return f"{'depot' if position < len(instance.depots) else 'customer'} {shown(name)}"


def _stray_sites(instance: Instance) -> Iterator[str]:
    """Sites at latitude and longitude 0, where geocoders put what they cannot find, and sites far from all others."""
    rule, points = _geometry(instance)
    if points is None:
        return
    is_on_globe = rule == "haversine"
    at_zero = ~points.any(axis=1) & is_on_globe
    if at_zero.any():
        names = _named(instance, np.flatnonzero(at_zero))
        yield f"{names} at latitude 0 and longitude 0; was its address not found?"
    if len(points) < _FEWEST_SITES - is_on_globe:
        return
    from_middle = distances.measure(rule, np.median(points, axis=0), points.T)
    usual = np.quantile(from_middle, 0.5 if is_on_globe else 0.75, method="lower")
    reach = max(_OUTLIER_FACTOR * usual, _NEAREST_OUTLIER) if is_on_globe else _OUTLIER_FACTOR * usual or math.inf
    strays = np.flatnonzero((from_middle > reach) & ~at_zero)
    if strays.size:
        far = f"{from_middle[strays[0]]:,.0f}{' km' if is_on_globe else ''}"
        yield f"{_named(instance, strays)} far from the other sites ({far}); is a coordinate swapped or mistyped?"


def _degrees_on_a_plane(instance: Instance) -> Iterator[str]:
    """Points with fine decimals, in a region that is small beside its distance from the origin."""
    rule, points = _geometry(instance)
    if points is None or rule == "haversine" or not isinstance(instance.distance, str) or len(points) < 2:
        return
    width, farthest = np.ptp(points, axis=0).max(), np.abs(points).max(axis=0)
    are_in_range = farthest.min() <= 90 and farthest.max() <= 180
    are_fine = not np.allclose(points * 10, np.round(points * 10), rtol=0, atol=1e-6)
    is_stated = any(origin.field == "x" and origin.unit for origin in instance.reading.origins)
    if are_in_range and are_fine and 0 < width < min(_WIDEST_REGION, farthest.max() / 3) and not is_stated:
        yield "x and y look like degrees, and are read as points on a plane; if they are, call them lon and lat"


def _free_legs(instance: Instance) -> Iterator[str]:
    """A distance of 0 often stands for a missing one. Coordinates, or the other distances, show the sites apart."""
    matrix, depots = instance.distance, len(instance.depots)
    if isinstance(matrix, str):
        return
    is_free = matrix == 0
    is_free[:depots, :depots] = False
    np.fill_diagonal(is_free, False)
    starts, ends = np.nonzero(is_free)
    if not starts.size:
        return
    rule, points = _geometry(instance)
    if points is None:
        roads = np.where(np.isfinite(matrix[[0, -1]]), matrix[[0, -1]], np.nan)
        apart = np.fmax(np.fmax(*np.abs(roads[:, starts] - roads[:, ends])), matrix[ends, starts])
        typical = _typical_leg(matrix)
    else:
        apart = distances.measure(rule, points[starts].T, points[ends].T)
        typical = float(np.median(distances.measure(rule, points[0], points.T)))
    suspect = np.flatnonzero((apart > _SHARE_OF_A_TYPICAL_LEG * typical) & np.isfinite(apart))
    if suspect.size:
        start, end = (_name(instance, each[suspect[0]]) for each in (starts, ends))
        others = f", as are {suspect.size - 1:,} more like it" if suspect.size > 1 else ""
        yield (
            f"the distance from {start} to {end} is 0{others}, though the sites lie apart; for no road, or for the "
            "other half of a triangle, give no number"
        )


def _typical_leg(matrix: np.ndarray) -> float:
    """The median of the legs between the first site and the others."""
    legs = np.concatenate([matrix[0], matrix[:, 0]])
    legs = legs[np.isfinite(legs) & (legs > 0)]
    return float(np.median(legs)) if legs.size else 0.0


def _metres(instance: Instance) -> Iterator[str]:
    """Distances that are taken to be in km, as a cost per km suggests, and are a thousand times too long for that."""
    unit = instance.reading.units.get("distance")
    if unit not in _LONGEST_TYPICAL_LEG or (isinstance(instance.distance, str) and instance.distance == "haversine"):
        return
    legs = [instance.length(0, site) for site in range(1, len(instance.sites))]
    typical = np.median([leg for leg in legs if leg < math.inf] or [0])
    if typical > _LONGEST_TYPICAL_LEG[unit]:
        yield (
            f"the sites typically lie {typical:,.0f} {unit} from {shown(instance.depots[0].id)}; if the coordinates or "
            "the distances are in metres, add (m) to their headers or their title"
        )


def _windows_across_midnight(instance: Instance) -> Iterator[str]:
    """On a night shift, 00:30 comes after 23:00."""
    if not instance.clock_times:
        return
    late = [site for site in instance.sites if _LATE_EVENING <= getattr(site, "ready_time", 0) < _DAY]
    early = [each for each in instance.customers if each.due_time is not None and each.due_time <= _EARLY_MORNING]
    if late and early and early[0].due_time is not None:
        ready, due = early[0].ready_time, early[0].due_time
        yield (
            f"the window {clock_time(ready)}-{clock_time(due)} of {shown(early[0].id)} is taken to come before that of "
            f"{shown(late[0].id)} on the same day; for the morning after, write {clock_time(ready + _DAY)}-"
            f"{clock_time(due + _DAY)}"
        )


def _times_in_other_units(instance: Instance) -> Iterator[str]:
    """Plain numbers that are taken as minutes, and look like times of day, hours or seconds."""
    stated = {origin.field for origin in instance.reading.origins if origin.unit or origin.conversion}
    is_in_minutes = instance.reading.units.get("duration") == "min"
    due = {each.id: each.due_time for each in instance.customers if each.due_time is not None}
    has_real_times = is_in_minutes or not np.isscalar(instance.travel_time) or instance.travel_time != 1
    if due and has_real_times and not instance.clock_times and "due_time" not in stated:
        name, end = next(iter(due.items()))
        said = f"windows are read as plain numbers, such as {end:g} for {shown(name)}"
        if _are_times_of_day([*due.values(), *(each.ready_time for each in instance.customers if each.ready_time)]):
            yield f"{said}; if these are times of day, write 17:00 for 1700, or add (hhmm) to their headers"
        elif is_in_minutes and max(due.values()) <= _HOURS_IN_A_DAY:
            yield f"{said}, and so as minutes; if they are in hours, write 17:00 for 17"
        elif is_in_minutes and min(due.values()) > 7 * _DAY:
            yield f"{said}, and so as minutes; if it is in seconds, add (s) to the headers of the windows"
    if not is_in_minutes:
        return
    shifts = {each.id: each.max_duration for each in instance.vehicles if each.max_duration is not None}
    if shifts and max(shifts.values()) <= _HOURS_IN_A_DAY and "max_duration" not in stated:
        name, minutes = next(iter(shifts.items()))
        yield f"the max_duration of {shown(name)} is {minutes:g} minutes; if it is in hours, add (h) to its header"
    services = sorted(each.service_time for each in instance.customers if each.service_time)
    typical = services[len(services) // 2] if services else 1
    if not _USUAL_SERVICE[0] <= typical <= _USUAL_SERVICE[1] and "service_time" not in stated:
        yield f"a typical service_time is {typical:g} minutes; if not, add (s), (mm:ss), (h) or (days) to its header"
    is_unstated_matrix = isinstance(instance.travel_time, np.ndarray) and "travel_time" not in stated
    if is_unstated_matrix and _typical_leg(np.asarray(instance.travel_time)) > _LONGEST_TYPICAL_DRIVE:
        yield "the table of durations is taken to be in minutes; if it is in seconds, add (s) to its name"


def _are_times_of_day(values: Sequence[Any]) -> bool:
    """Whether all numbers read well as 850 for 08:50. Quarters of an hour, such as 720, often do by chance."""
    parts = [divmod(value, 100) for value in values]
    read_well = all(
        hours <= _HOURS_IN_A_DAY and minutes < 60 and (minutes % 5 == 0 or minutes == 59) for hours, minutes in parts
    )
    are_quarters = all(value % 15 == 0 for value in values) and any(minutes % 30 for _, minutes in parts)
    return read_well and not are_quarters and max(values) >= 500
