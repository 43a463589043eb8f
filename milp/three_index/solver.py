"""`three-index`: build the Pyomo model, and solve it or write it to a file."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from lrp.errors import InputError, shown, suggestion
from lrp.files import PathLike, replacing
from lrp.generator import generate
from lrp.problem.instance import Instance
from lrp.problem.plan import Result, Settings
from lrp.solving import registry
from lrp.solving.clock import Clock
from milp.three_index.formulation import Formulation
from milp.three_index.proof import OuterLoop

OPTIONS = ("subtours", "strengthen")
RULES = frozenset(
    {"windows", "duration", "length", "pickups", "volume", "homes", "limits", "roads"}
    | {"optional", "skills", "open", "hourly", "handling", "scenarios"}
)
SUBTOURS = ("mtz", "flow", "cuts", "none")  # The default first.
MOST_ENTRIES = 2_000_000  # Of the model's matrix. Far fewer are already beyond a proof.


class _OutOfTime(Exception):
    """The model cannot be built and handed to HiGHS in the time that is left."""


def solve(instance: Instance, settings: Settings, clock: Clock) -> Result:
    """The best plan that the model gives in the time, and a bound."""
    try:
        formulation = build(instance, settings.options, clock)
    except _OutOfTime:
        bound = Formulation(instance).simple_bound()
        return Result(status="unknown", plan=settings.start, bound=bound, reason="no time to build the model")

    proof = OuterLoop(formulation, settings, clock)
    reason = proof.run()
    if proof.plan is not None:
        return Result(status="feasible", plan=proof.plan, bound=proof.bound, reason=reason)
    if math.isinf(proof.bound):
        under_rules = " within the rules" if instance.rules else ""
        return Result(
            status="infeasible", reason=f"the customers cannot be packed into the depots and vehicles{under_rules}"
        )
    return Result(status="unknown", bound=proof.bound, reason=reason)


def build(instance: Instance, options: Mapping[str, Any], clock: Clock, in_steps: bool = True) -> Formulation:
    """The model without its objective. `ModelData` says what `in_steps` is."""
    subtours = options.get("subtours", SUBTOURS[0])
    if subtours not in SUBTOURS:
        raise InputError(f"subtours: found {shown(subtours)}; {suggestion(str(subtours), SUBTOURS)}")
    _refuse_a_vast_model(instance)

    def check_clock() -> None:
        # The steps that cannot be interrupted take about as long as all before them.
        if clock.left < clock.elapsed:
            raise _OutOfTime

    formulation = Formulation(instance, in_steps)
    formulation.add_rows(subtours, options.get("strengthen", subtours != "none"), check_clock)
    return formulation


def _entries(instance: Instance, customers: int) -> int:
    """About how many entries the rows for this many of the instance's customers have."""
    sites = len(instance.depots) + customers
    vehicles = sum(
        customers if vehicle.count is None else min(vehicle.count, customers) for vehicle in instance.vehicles
    )
    in_constraint_6 = vehicles * len(instance.depots) * customers * 2 * sites
    in_the_others = vehicles * 4 * sites**2
    return int(in_constraint_6 + in_the_others)


def _customers_by_stage(instance: Instance) -> list[int]:
    customers = len(instance.customers)
    return [customers - len(set(scenario.absent)) for scenario in instance.scenarios] or [customers]


def _refuse_a_vast_model(instance: Instance) -> None:
    entries = sum(_entries(instance, customers) for customers in _customers_by_stage(instance))
    if entries > MOST_ENTRIES:
        raise InputError(
            f"{instance.name} is too large for three-index: the model would have {entries:,} entries, and the limit "
            f"is {MOST_ENTRIES:,}. Use --solver exact for a proof, or --solver tabu for a good plan."
        )


def write_model(instance: Instance, options: Mapping[str, Any], target: PathLike) -> None:
    """Write the model as LP or MPS, in the instance's own units of cost."""
    from pyomo.repn.plugins import load as load_writers

    registry.check_rules("three-index", instance)
    suffix = Path(target).suffix
    if suffix not in (".lp", ".mps"):
        raise InputError(f"{target}: cannot write a model there; name a .lp or .mps file")
    if options.get("subtours") == "cuts":
        raise InputError("--subtours cuts adds its rows between solves, so no file holds them; use mtz or flow")
    if not any(_customers_by_stage(instance)) or all(vehicle.count == 0 for vehicle in instance.vehicles):
        raise InputError(f"{instance.name} has no model to write: it lacks customers or vehicles")

    load_writers()
    formulation = build(instance, options, Clock(), in_steps=False)
    formulation.set_objective()
    io_options = {"symbolic_solver_labels": True}
    if suffix == ".mps":
        io_options["skip_objective_sense"] = True  # GLPK cannot read that section, and MPS minimises without it.
    with replacing(target) as scratch:
        formulation.model.write(str(scratch), io_options=io_options)


def warm_up(instance: Instance | None = None) -> None:
    """Nothing is compiled, but Pyomo imports much on first use."""
    solve(generate(2, 1), Settings(), Clock())
