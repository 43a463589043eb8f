"""Adding rules to an instance, each by a step of its own."""

import random
from collections.abc import Callable, Sequence
from dataclasses import replace

from lrp.errors import UnsupportedError
from lrp.files import PathLike
from lrp.generator import constraints, costs
from lrp.generator.scenarios import add_scenarios
from lrp.generator.yardstick import Yardstick
from lrp.problem.instance import Instance

USUAL_SCENARIOS = 3

# Homes come first, since they move the witness, and open routes before the limits on length and time that they ease.
# Skills copy a vehicle type with all its limits. `limits` counts the witness's routes under all the other constraints.
_STEPS: dict[str, Callable[[Instance, Yardstick], Instance]] = {
    "homes": constraints.add_homes,
    "pickups": constraints.add_pickups,
    "open": costs.add_open_routes,
    "volume": constraints.add_volume,
    "length": constraints.add_length,
    "windows": constraints.add_windows,
    "duration": constraints.add_duration,
    "roads": constraints.add_roads,
    "hourly": costs.add_time_costs,
    "skills": costs.add_skills,
    "limits": constraints.add_limits,
    "handling": costs.add_handling_costs,
    "optional": costs.add_skip_costs,
}


def with_rules(
    instance: Instance,
    rules: Sequence[str],
    rng: random.Random,
    solomon_file: PathLike | None = None,
    scenarios: int = USUAL_SCENARIOS,
) -> Instance:
    """The instance with these rules. It still has a plan.

    Args:
        instance: One whose first vehicle type has no count and can serve each customer alone, from any depot.
        rules: The names of the rules.
        rng: The source of every draw.
        solomon_file: The file whose time windows its points keep, if they come from one.
        scenarios: How many scenarios the rule `scenarios` draws.
    """
    if unknown := [rule for rule in rules if rule not in (*_STEPS, "scenarios")]:
        raise UnsupportedError(f"the generator cannot add the rule `{unknown[0]}`")
    instance = replace(instance, name="-".join([instance.name, *rules]))
    if not instance.customers:
        return instance
    yardstick = Yardstick.of(instance, rng, solomon_file, few_depots="limits" in rules)
    for rule, add in _STEPS.items():
        if rule in rules:
            instance = add(instance, yardstick)
    return add_scenarios(instance, yardstick, scenarios) if "scenarios" in rules else instance
