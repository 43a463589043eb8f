"""A plan in words, for a planner."""

from collections import Counter

from lrp.display.columns import aligned, figure
from lrp.formats.unread import in_one_line
from lrp.problem.breakdown import DrivenRoute, cost_parts, driven_routes, verdicts_by_scenario
from lrp.problem.checker import Verdict, check
from lrp.problem.instance import Instance
from lrp.problem.plan import Plan, Result
from lrp.problem.times import clock_time
from lrp.problem.tolerances import relative_gap

HOW_TO_LEARN_THE_BOUND = "To learn how far from the optimum it can be, add --solver exact --time-limit 60."
WHAT_TO_DO_WITHOUT_A_PLAN = (
    "lrp explain names the customers to blame, and the least changes that give a plan. "
    "--skip-cost X gives the best plan that leaves some out, at X each."
)


def describe_result(instance: Instance, result: Result) -> str:
    """The verdict of a solve, and its plan if there is one."""
    stopped = "Interrupted. " if result.interrupted else ""
    without = unread_parts(instance)
    if result.status == "infeasible":
        return f"{instance.name}: infeasible, proven{without}: {result.reason}.\n{WHAT_TO_DO_WITHOUT_A_PLAN}"
    if result.plan is None or result.cost is None:
        bound = f" No plan costs less than {figure(result.bound)}." if result.bound else ""
        verdict = f"{instance.name}: unknown{without}: {result.reason}. {stopped}A plan may still exist.{bound}"
        return (
            verdict
            if result.interrupted
            else f"{verdict}\nlrp explain looks for a proof that none does, and for remedies."
        )
    head = f"{instance.name}: cost {result.cost:.6f}, found in {result.seconds:.2f} s"
    plan = describe_plan(instance, result.plan, check(instance, result.plan))
    return f"{head}\n{stopped}{_what_is_proven(result, result.cost, without)}{_claim(result)}\n\n{plan}"


def describe_plan(instance: Instance, plan: Plan, verdict: Verdict) -> str:
    """Tables of a plan's costs, depots and routes. The plan may break rules, but must have a cost."""
    routes = list(driven_routes(instance, plan, verdict))
    tables = [_cost_table(instance, verdict)]
    if instance.scenarios:
        tables.append(_scenario_table(instance, verdict, routes))
    tables += [_depot_table(instance, verdict), _route_table(instance, routes)]
    if instance.has_times or "pickups" in instance.rules:
        tables.append(_stop_table(instance, routes))
    if verdict.skipped:
        tables.append(_skipped_table(instance, verdict))
    return "\n\n".join(tables)


def unread_parts(instance: Instance) -> str:
    """What a verdict has to add about the parts of the input that were not read, if there are any."""
    return f", without {in_one_line(instance.ignored)}" if instance.ignored else ""


def _what_is_proven(result: Result, cost: float, without: str) -> str:
    if result.status == "optimal":
        return f"Proven optimal{without}."
    if result.bound is None:
        return f"Feasible{without}, not proven optimal. {HOW_TO_LEARN_THE_BOUND}"
    gap = f" (gap {relative_gap(cost, result.bound):.2%})" if result.bound > 0 else ""
    return f"Feasible{without}, not proven optimal: no plan costs less than {figure(result.bound)}{gap}."


def _claim(result: Result) -> str:
    """A line on what a user's solver said of its plan. If that plan refutes it, `reason` says so."""
    claims = [] if result.claimed_status is None else [f"the status {result.claimed_status}"]
    if result.claimed_bound is not None:
        claims.append(f"a bound of {figure(result.claimed_bound)}")
    if not claims:
        return ""
    return f"\nThe solver claims {' and '.join(claims)}: {result.reason or 'that is its word, and no proof'}."


def _cost_table(instance: Instance, verdict: Verdict) -> str:
    parts = cost_parts(instance, verdict) | {"total": verdict.cost}
    return aligned([[label, figure(cost)] for label, cost in parts.items()])


def _scenario_table(instance: Instance, verdict: Verdict, routes: list[DrivenRoute]) -> str:
    counts = Counter(route.scenario for route in routes if route.customers)
    rows = [["scenario", "weight", "routes", "load", "cost", "weighted cost"]]
    for scenario in instance.scenarios:
        own = verdict.scenarios[scenario.id]
        cost = own.cost or 0.0
        figures = (scenario.weight, counts[scenario.id], sum(own.route_loads), cost, scenario.weight * cost)
        rows.append([scenario.id, *map(figure, figures)])
    return aligned(rows)


def _depot_table(instance: Instance, verdict: Verdict) -> str:
    rows = [["depot", "peak load" if instance.scenarios else "load", "capacity", "opening cost"]]
    for depot in instance.depots:
        if depot.id in verdict.depot_loads:
            load = verdict.depot_loads[depot.id]
            rows.append([depot.id, figure(load), figure(depot.capacity), figure(depot.opening_cost)])
    return aligned(rows)


def _route_table(instance: Instance, routes: list[DrivenRoute]) -> str:
    names = ["route", *(["scenario"] if instance.scenarios else []), "depot", "vehicle"]
    times = ["leaves", "ends" if "open" in instance.rules else "back", "duration"] if instance.has_times else []
    header = [*names, "load", "capacity", "length", *times, "customers"]
    rows = [header]
    for route in routes:
        schedule = route.schedule
        row = [route.name, *filter(None, [route.scenario]), route.depot.id, route.vehicle.id]
        row += map(figure, [schedule.load, route.vehicle.capacity, schedule.length])
        if times:
            row += [moment(instance, schedule.departure), moment(instance, schedule.back)]
            row.append(duration(instance, schedule.duration))
        stops = " > ".join(customer.id for customer in route.customers)
        rows.append([*row, stops if route.vehicle.returns else f"{stops} (ends there)"])
    return aligned(rows, left=(*range(len(names)), len(header) - 1))


def _stop_table(instance: Instance, routes: list[DrivenRoute]) -> str:
    """Each stop's times, and the load that is on board after it."""
    columns = ["route", "customer"]
    if instance.has_times:
        columns += ["arrives", "waits", "starts", "ready", "due"] if "windows" in instance.rules else ["arrives"]
    columns.append("load after")
    rows = [columns]
    for route in routes:
        for customer, stop in zip(route.customers, route.schedule.stops, strict=True):
            cells = {
                "route": route.name,
                "customer": stop.customer,
                "arrives": moment(instance, stop.arrival),
                "waits": duration(instance, stop.wait) if stop.wait else "",
                "starts": moment(instance, stop.start),
                "ready": moment(instance, customer.ready_time) if customer.ready_time else "",
                "due": "" if customer.due_time is None else moment(instance, customer.due_time),
                "load after": figure(stop.load),
            }
            rows.append([cells[column] for column in columns])
    return aligned(rows, left=(0, 1))


def _skipped_table(instance: Instance, verdict: Verdict) -> str:
    skip_costs = {customer.id: customer.skip_cost for customer in instance.customers}
    names = ["skipped", *(["scenario"] if instance.scenarios else [])]
    rows = [[*names, "skip cost"]]
    for scenario, own in verdicts_by_scenario(verdict).items():
        rows += [[customer, *filter(None, [scenario]), figure(skip_costs[customer])] for customer in own.skipped]
    return aligned(rows, left=range(len(names)))


def moment(instance: Instance, time: float) -> str:
    """A time of day. A planner reads a clock to the minute."""
    return clock_time(round(time)) if instance.clock_times else figure(time)


def duration(instance: Instance, time: float) -> str:
    """A length of time."""
    return f"{time:.0f} min" if instance.clock_times else figure(time)
