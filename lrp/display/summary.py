"""A plan in words, for a planner."""

from lrp.console import aligned, figure
from lrp.problem.checker import Verdict, check
from lrp.problem.instance import Instance
from lrp.problem.plan import Plan, Result


def describe_result(instance: Instance, result: Result) -> str:
    stopped = "Interrupted. " if result.interrupted else ""
    if result.status == "infeasible":
        return f"{instance.name}: infeasible, proven: {result.reason}."
    if result.plan is None or result.cost is None:
        bound = f" No plan costs less than {figure(result.bound)}." if result.bound else ""
        return f"{instance.name}: unknown: {result.reason}. {stopped}A plan may still exist.{bound}"
    if result.status == "optimal":
        proof = "Proven optimal."
    elif result.bound is None:
        proof = "Feasible, not proven optimal; --solver exact looks for a proof."
    else:
        gap = 1 - result.bound / result.cost
        proof = f"Feasible, not proven optimal: no plan costs less than {figure(result.bound)} (gap {gap:.2%})."
    head = f"{instance.name}: cost {result.cost:.6f}, found in {result.seconds:.2f} s\n{stopped}{proof}"
    return f"{head}\n\n{describe_plan(instance, result.plan, check(instance, result.plan))}"


def describe_plan(instance: Instance, plan: Plan, verdict: Verdict) -> str:
    parts = {"depots": verdict.depot_cost, "vehicles": verdict.vehicle_cost, "distance": verdict.distance_cost}
    costs = [[name, figure(cost)] for name, cost in (parts | {"total": verdict.cost}).items()]
    depots = [["depot", "load", "capacity", "opening cost"]] + [
        [depot.id, *map(figure, (verdict.depot_loads[depot.id], depot.capacity, depot.opening_cost))]
        for depot in instance.depots
        if depot.id in verdict.depot_loads
    ]
    capacity = {vehicle.id: vehicle.capacity for vehicle in instance.vehicles}
    routes = [["route", "depot", "vehicle", "load", "capacity", "length", "customers"]]
    for number, route in enumerate(plan.routes):
        vehicle = route.vehicle or instance.vehicles[0].id
        measures = map(figure, (verdict.route_loads[number], capacity[vehicle], verdict.route_lengths[number]))
        routes.append([str(number + 1), route.depot, vehicle, *measures, " > ".join(route.customers)])
    return "\n\n".join([aligned(costs), aligned(depots), aligned(routes, left=(0, 1, 2, 6))])
