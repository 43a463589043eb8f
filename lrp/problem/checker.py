"""The one judge of every plan. It shares no code with a solver, and recomputes the cost from the instance."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import pairwise
from math import fsum

from lrp.problem.instance import Instance
from lrp.problem.plan import Plan
from lrp.problem.tolerances import COST_TOLERANCE, load_limit

_PRINTED_DECIMALS = 1e-6  # A stated cost may have been rounded to six decimals.


@dataclass(frozen=True)
class Verdict:
    """True if the plan is valid. Costs are None where it names something that the instance lacks."""

    violations: tuple[str, ...]
    cost: float | None = None
    depot_cost: float | None = None
    vehicle_cost: float | None = None
    distance_cost: float | None = None
    depot_loads: dict[str, float] = field(default_factory=dict)  # The open depots, in the instance's order.
    route_loads: tuple[float, ...] = ()
    route_lengths: tuple[float, ...] = ()

    @property
    def valid(self) -> bool:
        return not self.violations

    def __bool__(self) -> bool:
        return self.valid


def check(instance: Instance, plan: Plan | None) -> Verdict:
    """Check every rule and cost the plan. A route without customers stays at home, and costs nothing."""
    if plan is None:
        return Verdict(("there is no plan",))
    depots = {depot.id: site for site, depot in enumerate(instance.depots)}
    customers = {customer.id: position for position, customer in enumerate(instance.customers)}
    vehicles = {vehicle.id: vehicle for vehicle in instance.vehicles}

    visits = Counter(stop for route in plan.routes for stop in route.customers)
    faults = [f"customer {name!r} is not served" for name in customers if name not in visits]
    faults += [f"customer {name!r} is served {times} times" for name, times in visits.items() if times > 1]
    unknown = [f"there is no customer {name!r}" for name in visits if name not in customers]
    unknown += [f"there is no depot {name!r} to open" for name in plan.open_depots or () if name not in depots]
    for number, route in enumerate(plan.routes, 1):
        if route.depot not in depots:
            unknown.append(f"route {number}: there is no depot {route.depot!r}")
        if route.vehicle is None and len(vehicles) > 1:
            unknown.append(f"route {number} names no vehicle, and the fleet is mixed")
        if route.vehicle is not None and route.vehicle not in vehicles:
            unknown.append(f"route {number}: there is no vehicle {route.vehicle!r}")
    if unknown:
        return Verdict((*unknown, *faults))

    served: defaultdict[str, list[float]] = defaultdict(list)
    used: Counter[str] = Counter()
    loads, lengths, fixed, driving = [], [], [], []
    for number, route in enumerate(plan.routes, 1):
        vehicle = instance.vehicles[0] if route.vehicle is None else vehicles[route.vehicle]
        demands = [instance.customers[customers[stop]].demand for stop in route.customers]
        home = depots[route.depot]
        sites = [home, *(len(depots) + customers[stop] for stop in route.customers), home]
        loads.append(fsum(demands))
        lengths.append(fsum(instance.length(start, end) for start, end in pairwise(sites) if start != end))
        if loads[-1] > load_limit(vehicle.capacity):
            faults.append(
                f"route {number} carries {loads[-1]:.12g}, "
                f"over the capacity {vehicle.capacity:.12g} of vehicle {vehicle.id!r}"
            )
        if route.customers:
            served[route.depot] += demands
            used[vehicle.id] += 1
            fixed.append(vehicle.fixed_cost)
            driving.append(vehicle.distance_cost * lengths[-1])
    for vehicle in instance.vehicles:
        if vehicle.count is not None and used[vehicle.id] > vehicle.count:
            faults.append(f"vehicle {vehicle.id!r} is used {used[vehicle.id]} times, over its count {vehicle.count}")

    stated = set(plan.open_depots or ())
    opened = [depot for depot in instance.depots if depot.required or depot.id in served or depot.id in stated]
    depot_loads = {depot.id: fsum(served[depot.id]) for depot in opened}
    for depot in opened:
        if depot_loads[depot.id] > load_limit(depot.capacity):
            faults.append(
                f"depot {depot.id!r} serves {depot_loads[depot.id]:.12g}, over its capacity {depot.capacity:.12g}"
            )
        if plan.open_depots is not None and depot.id not in stated and not depot.required:
            faults.append(f"depot {depot.id!r} has routes, but is not among the plan's open depots")

    parts = fsum(depot.opening_cost for depot in opened), fsum(fixed), fsum(driving)
    cost = fsum(parts)
    if plan.cost is not None and not abs(plan.cost - cost) <= _PRINTED_DECIMALS + COST_TOLERANCE * cost:
        faults.append(f"the stated cost {plan.cost:.15g} is not the true cost {cost:.15g}")
    return Verdict(tuple(faults), cost, *parts, depot_loads, tuple(loads), tuple(lengths))
