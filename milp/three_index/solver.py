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
from lrp.solving.arrays import to_plan, to_tours
from lrp.solving.clock import Clock
from milp.three_index.model import Model, as_printed, complete, set_objective
from milp.three_index.problem import Problem
from milp.three_index.proof import Proof
from milp.three_index.rules import add_rules
from milp.three_index.strengthening import strengthen
from milp.three_index.subtours import forbid_subtours_by_flow, forbid_subtours_by_order

OPTIONS = ("subtours", "strengthen")
RULES = frozenset({"windows", "duration", "length", "pickups", "volume", "homes", "limits", "roads"})
SUBTOURS = ("mtz", "flow", "cuts", "none")  # The default first.
MOST_ENTRIES = 2_000_000  # Of the model's matrix. Far fewer are already beyond a proof.


class _OutOfTime(Exception):
    """The model cannot be built and handed to HiGHS in the time that is left."""


def solve(instance: Instance, settings: Settings, clock: Clock) -> Result:
    """The best plan that the model gives in the time, and a bound."""
    try:
        model, problem = build(instance, settings.options, clock)
    except _OutOfTime:
        bound = Problem(instance).simple_bound()
        return Result(status="unknown", plan=settings.start, bound=bound, reason="no time to build the model")

    start = to_tours(instance, settings.start) if settings.start else []
    proof = Proof(model, problem, settings, clock, start)
    reason = proof.run()
    if proof.tours:
        return Result(status="feasible", plan=to_plan(instance, proof.tours), bound=proof.bound, reason=reason)
    if math.isinf(proof.bound):
        under_rules = " within the rules" if instance.rules else ""
        return Result(
            status="infeasible", reason=f"the customers cannot be packed into the depots and vehicles{under_rules}"
        )
    return Result(status="unknown", bound=proof.bound, reason=reason)


def build(instance: Instance, options: Mapping[str, Any], clock: Clock, in_steps: bool = True) -> tuple[Model, Problem]:
    """The model without its objective. `Problem` says what `in_steps` is."""
    subtours = options.get("subtours", SUBTOURS[0])
    if subtours not in SUBTOURS:
        raise InputError(f"subtours: found {shown(subtours)}; {suggestion(str(subtours), SUBTOURS)}")
    _refuse_a_vast_model(instance)

    def check_clock() -> None:
        # The steps that cannot be interrupted take about as long as all before them.
        if clock.left < clock.elapsed:
            raise _OutOfTime

    problem = Problem(instance, in_steps)
    model = as_printed(problem, check_clock)
    complete(model, problem)
    add_rules(model, problem)
    if subtours == "mtz":
        forbid_subtours_by_order(model)
    elif subtours == "flow":
        forbid_subtours_by_flow(model)
    if options.get("strengthen", subtours != "none"):
        strengthen(model, problem)
    return model, problem


def _refuse_a_vast_model(instance: Instance) -> None:
    customers = len(instance.customers)
    sites = len(instance.sites)
    vehicles = sum(
        customers if vehicle.count is None else min(vehicle.count, customers) for vehicle in instance.vehicles
    )
    in_constraint_6 = vehicles * len(instance.depots) * customers * 2 * sites
    in_the_others = vehicles * 4 * sites**2
    entries = in_constraint_6 + in_the_others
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
    if not instance.customers or all(vehicle.count == 0 for vehicle in instance.vehicles):
        raise InputError(f"{instance.name} has no model to write: it lacks customers or vehicles")

    load_writers()
    model, problem = build(instance, options, Clock(), in_steps=False)
    set_objective(model, problem)
    io_options = {"symbolic_solver_labels": True}
    if suffix == ".mps":
        io_options["skip_objective_sense"] = True  # GLPK cannot read that section, and MPS minimises without it.
    with replacing(target) as scratch:
        model.write(str(scratch), io_options=io_options)


def warm_up(instance: Instance | None = None) -> None:
    """Nothing is compiled, but Pyomo imports much on first use."""
    solve(generate(2, 1), Settings(), Clock())
