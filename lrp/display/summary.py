"""A plan in words, for a planner."""

from lrp.console import aligned, figure
from lrp.problem.checker import Verdict, check
from lrp.problem.instance import Instance
from lrp.problem.plan import Plan, Result


def describe_result(instance: Instance, result: Result) -> str:
    """The verdict of a solve, and its plan if there is one."""
    stopped = "Interrupted. " if result.interrupted else ""
    if result.status == "infeasible":
        return f"{instance.name}: infeasible, proven: {result.reason}."
    if result.plan is None or result.cost is None:
        bound = f" No plan costs less than {figure(result.bound)}." if result.bound else ""
        return f"{instance.name}: unknown: {result.reason}. {stopped}A plan may still exist.{bound}"
    head = f"{instance.name}: cost {result.cost:.6f}, found in {result.seconds:.2f} s"
    plan = describe_plan(instance, result.plan, check(instance, result.plan))
    return f"{head}\n{stopped}{_what_is_proven(result, result.cost)}\n\n{plan}"


def describe_plan(instance: Instance, plan: Plan, verdict: Verdict) -> str:
    """Tables of a plan's costs, depots and routes. The plan may break rules, but must have a cost."""
    return "\n\n".join([_cost_table(verdict), _depot_table(instance, verdict), _route_table(instance, plan, verdict)])


def _what_is_proven(result: Result, cost: float) -> str:
    if result.status == "optimal":
        return "Proven optimal."
    if result.bound is None:
        return "Feasible, not proven optimal; --solver exact looks for a proof."
    gap = 1 - result.bound / cost
    return f"Feasible, not proven optimal: no plan costs less than {figure(result.bound)} (gap {gap:.2%})."


def _cost_table(verdict: Verdict) -> str:
    return aligned(
        [
            ["depots", figure(verdict.depot_cost)],
            ["vehicles", figure(verdict.vehicle_cost)],
            ["distance", figure(verdict.distance_cost)],
            ["total", figure(verdict.cost)],
        ]
    )


def _depot_table(instance: Instance, verdict: Verdict) -> str:
    rows = [["depot", "load", "capacity", "opening cost"]]
    for depot in instance.depots:
        if depot.id in verdict.depot_loads:
            load = verdict.depot_loads[depot.id]
            rows.append([depot.id, figure(load), figure(depot.capacity), figure(depot.opening_cost)])
    return aligned(rows)


def _route_table(instance: Instance, plan: Plan, verdict: Verdict) -> str:
    capacity = {vehicle.id: vehicle.capacity for vehicle in instance.vehicles}
    rows = [["route", "depot", "vehicle", "load", "capacity", "length", "customers"]]
    for position, route in enumerate(plan.routes):
        vehicle = route.vehicle or instance.vehicles[0].id
        measures = [verdict.route_loads[position], capacity[vehicle], verdict.route_lengths[position]]
        rows.append([str(position + 1), route.depot, vehicle, *map(figure, measures), " > ".join(route.customers)])
    return aligned(rows, left=(0, 1, 2, 6))
