"""What a user may change of an instance as it is read: its distance rule, its size, and the what-ifs."""

import math
import warnings
from dataclasses import dataclass, replace
from numbers import Integral

from lrp.errors import InputError, shown, suggestion
from lrp.problem import variants
from lrp.problem.distances import COORDINATES
from lrp.problem.fields import Field
from lrp.problem.instance import Instance
from lrp.problem.validation import value_fault


@dataclass(frozen=True, kw_only=True)
class Overrides:
    """The arguments of `lrp.read` that change the problem. Values that suit no file raise `InputError`."""

    distance: str | None
    first: int | None
    open_depots: tuple[str, ...]
    closed_depots: tuple[str, ...]
    scale_demand: float | None
    scenario: str | None
    skip_cost: float | None

    def __post_init__(self) -> None:
        distance = self.distance
        if distance is not None and not (isinstance(distance, str) and distance in COORDINATES):
            raise InputError(f"distance: found {shown(distance)}; {suggestion(str(distance), COORDINATES)}")
        if self.first is not None and not (isinstance(self.first, Integral) and int(self.first) >= 0):
            raise InputError(f"first: found {shown(self.first)}, expected a whole number, 0 or more")
        for name in ("scale_demand", "skip_cost"):
            if (value := getattr(self, name)) is not None and (message := value_fault(Field(), value)):
                raise InputError(f"{name}: {message}")
        if both := [name for name in self.open_depots if name in self.closed_depots]:
            raise InputError(f"depot {shown(both[0])} is to be both open and closed; choose one")

    def apply(self, instance: Instance, place: object) -> Instance:
        """The changed instance. `place` is its file, for messages."""
        try:
            return self._what_if(self._as_measured(instance))
        except InputError as error:
            raise InputError(*(f"{place}: {fault}" for fault in error.faults)) from None

    def _as_measured(self, instance: Instance) -> Instance:
        if self.first is not None and self.first < len(instance.customers):
            instance = variants.with_customers(instance, [each.id for each in instance.customers[: self.first]])
        if self.distance is not None:
            instance = _with_distance_rule(instance, self.distance)
        return instance

    def _what_if(self, instance: Instance) -> Instance:
        if self.scenario is not None:
            instance = _one_scenario(instance, self.scenario)
        if self.open_depots:
            instance = variants.with_open(instance, self.open_depots)
        if self.closed_depots:
            instance = variants.with_closed(instance, self.closed_depots)
        if self.scale_demand is not None:
            instance = variants.with_scaled_demand(instance, self.scale_demand)
        if self.skip_cost is not None:
            instance = variants.with_skip_cost(instance, self.skip_cost)
        return instance


def _with_distance_rule(instance: Instance, rule: str) -> Instance:
    """The instance with distances from its coordinates, which every site has to have."""
    coordinates = COORDINATES[rule]
    for site in instance.sites:
        if any(getattr(site, name) is None for name in coordinates):
            needed = " and ".join(coordinates)
            raise InputError(f"the distance rule {rule} needs {needed}, and the site {site.id!r} has none")
    return replace(instance, distance=rule)


def _one_scenario(instance: Instance, name: str) -> Instance:
    """The scenario's plain instance, with a warning if its routes and the opening costs are for unlike periods."""
    plain = variants.in_scenario(instance, name)
    total_weight = math.fsum(scenario.weight for scenario in instance.scenarios)
    if not math.isclose(total_weight, 1) and any(depot.opening_cost for depot in instance.depots):
        warnings.warn(
            f"the routes of scenario {name!r} count once, against the whole opening costs; "
            f"with all scenarios, routes count {total_weight:.6g} times",
            stacklevel=5,
        )
    return plain
