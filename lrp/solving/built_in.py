"""Running a built-in solver: the quick answers first, then the solver on its clock, then the checker."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from lrp.errors import InputError, shown, suggestion
from lrp.problem.checker import check
from lrp.problem.infeasibility import simple_reason
from lrp.problem.instance import Instance
from lrp.problem.plan import Plan, Result, Settings
from lrp.solving import registry, starts
from lrp.solving.checking import checked
from lrp.solving.clock import Clock, supervise
from lrp.solving.packages import import_ours


def check_request(solver: str, instance: Instance, options: Mapping[str, Any]) -> None:
    """Raise `InputError` if the solver lacks one of these options, or one of the instance's rules."""
    check_options(solver, options)
    registry.check_rules(solver, instance)


def check_options(solver: str, options: Mapping[str, Any]) -> None:
    """Raise `InputError` if the solver lacks one of these options."""
    known = registry.find(solver).OPTIONS + ((starts.OPTION,) if registry.plans_from(solver) else ())
    for option in options:
        if option not in known:
            raise InputError(f"{solver} has no option {shown(option)}; {suggestion(option, known)}")


def run(solver: str, instance: Instance, settings: Settings, clock: Clock) -> Result:
    """The checked result of a built-in solver. The clock is stopped when it returns."""
    registry.check_rules(solver, instance)
    result = without_a_solver(instance) or _by_the_solver(solver, instance, settings, clock)
    return checked(instance, replace(result, seconds=clock.elapsed))


def without_a_solver(instance: Instance) -> Result | None:
    """The answer, if a quick test shows that there is no plan, or none but the empty one."""
    if reason := simple_reason(instance):
        return Result(status="infeasible", reason=reason)
    nobody_to_serve = not instance.customers or _all_absent(instance)
    if nobody_to_serve or all(vehicle.count == 0 for vehicle in instance.vehicles):
        return Result(status="optimal", plan=Plan(()), bound=check(instance, Plan(())).cost)
    return None


def _all_absent(instance: Instance) -> bool:
    absences = {len(set(scenario.absent)) for scenario in instance.scenarios}
    return absences == {len(instance.customers)}


def _by_the_solver(solver: str, instance: Instance, settings: Settings, clock: Clock) -> Result:
    with clock.paused():
        solve = registry.load(solver, instance).solve
    heuristic = registry.plans_from(solver)
    if registry.needs_scenario_layer(solver, instance):
        solve = partial(import_ours(registry.SCENARIO_LAYER).solve, solver)
    elif heuristic and settings.options.get(starts.OPTION, True):
        settings = replace(settings, find_start=starts.finder(instance, settings.seed, clock, heuristic))
    return supervise(lambda: solve(instance, settings, clock), clock)
