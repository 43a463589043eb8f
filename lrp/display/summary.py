"""A plan in words, for a planner."""

from lrp.display.columns import aligned, figure
from lrp.formats.unread import in_one_line
from lrp.problem.checker import Verdict, check
from lrp.problem.instance import Instance
from lrp.problem.plan import Plan, Result
from lrp.problem.times import clock_time


def describe_result(instance: Instance, result: Result) -> str:
    """The verdict of a solve, and its plan if there is one."""
    stopped = "Interrupted. " if result.interrupted else ""
    without = f", without {in_one_line(instance.ignored)}" if instance.ignored else ""
    if result.status == "infeasible":
        return f"{instance.name}: infeasible, proven{without}: {result.reason}."
    if result.plan is None or result.cost is None:
        bound = f" No plan costs less than {figure(result.bound)}." if result.bound else ""
        return f"{instance.name}: unknown{without}: {result.reason}. {stopped}A plan may still exist.{bound}"
    head = f"{instance.name}: cost {result.cost:.6f}, found in {result.seconds:.2f} s"
    plan = describe_plan(instance, result.plan, check(instance, result.plan))
    return f"{head}\n{stopped}{_what_is_proven(result, result.cost, without)}\n\n{plan}"


def describe_plan(instance: Instance, plan: Plan, verdict: Verdict) -> str:
    """Tables of a plan's costs, depots and routes. The plan may break rules, but must have a cost."""
    tables = [_cost_table(verdict), _depot_table(instance, verdict), _route_table(instance, plan, verdict)]
    if instance.has_times or "pickups" in instance.rules:
        tables.append(_stop_table(instance, verdict))
    return "\n\n".join(tables)


def _what_is_proven(result: Result, cost: float, without: str) -> str:
    if result.status == "optimal":
        return f"Proven optimal{without}."
    if result.bound is None:
        return f"Feasible{without}, not proven optimal; --solver exact looks for a proof."
    gap = 1 - result.bound / cost
    return f"Feasible{without}, not proven optimal: no plan costs less than {figure(result.bound)} (gap {gap:.2%})."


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
    times = ["leaves", "back", "duration"] if instance.has_times else []
    header = ["route", "depot", "vehicle", "load", "capacity", "length", *times, "customers"]
    rows = [header]
    for number, (route, schedule) in enumerate(zip(plan.routes, verdict.schedules, strict=True), 1):
        vehicle = route.vehicle or instance.vehicles[0].id
        row = [str(number), route.depot, vehicle, *map(figure, [schedule.load, capacity[vehicle], schedule.length])]
        if times:
            row += [_moment(instance, schedule.departure), _moment(instance, schedule.back)]
            row.append(_duration(instance, schedule.duration))
        rows.append([*row, " > ".join(route.customers)])
    return aligned(rows, left=(0, 1, 2, len(header) - 1))


def _stop_table(instance: Instance, verdict: Verdict) -> str:
    """Each stop's times, and the load that is on board after it."""
    customers = {customer.id: customer for customer in instance.customers}
    columns = ["route", "customer"]
    if instance.has_times:
        columns += ["arrives", "waits", "starts", "ready", "due"] if "windows" in instance.rules else ["arrives"]
    columns.append("load after")
    rows = [columns]
    for number, schedule in enumerate(verdict.schedules, 1):
        for stop in schedule.stops:
            customer = customers[stop.customer]
            cells = {
                "route": str(number),
                "customer": stop.customer,
                "arrives": _moment(instance, stop.arrival),
                "waits": _duration(instance, stop.wait) if stop.wait else "",
                "starts": _moment(instance, stop.start),
                "ready": _moment(instance, customer.ready_time) if customer.ready_time else "",
                "due": "" if customer.due_time is None else _moment(instance, customer.due_time),
                "load after": figure(stop.load),
            }
            rows.append([cells[column] for column in columns])
    return aligned(rows, left=(0, 1))


def _moment(instance: Instance, time: float) -> str:
    """A planner reads a clock to the minute."""
    return clock_time(round(time)) if instance.clock_times else figure(time)


def _duration(instance: Instance, time: float) -> str:
    return f"{time:.0f} min" if instance.clock_times else figure(time)
