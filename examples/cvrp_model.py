"""A two-index model of the CVRP in Pyomo: `--problem cvrp --solver examples.cvrp_model:solve`.

Sites are numbered as in `instance.matrix()`, so the depot is 0. Loads and subtours are handled by the constraints of
Miller, Tucker and Zemlin (MTZ).
"""

import math
from itertools import permutations

import pyomo.environ as pyo
from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.contrib.solver.solvers.highs import Highs

import lrp


def solve(instance: lrp.Instance, settings: lrp.Settings) -> lrp.Result:
    if instance.rules or len(instance.depots) > 1 or len(instance.vehicles) > 1:
        raise lrp.UnsupportedError("it solves only the CVRP")
    return optimise(build(instance), instance, settings)


def build(instance: lrp.Instance) -> pyo.ConcreteModel:
    """The model. `x[i, j]` is 1 if a vehicle drives from site i to site j."""
    distance = instance.matrix()
    capacity = instance.vehicles[0].capacity
    demand = [0] + [customer.demand for customer in instance.customers]
    sites = range(len(demand))
    customers = sites[1:]
    arcs = [(i, j) for i, j in permutations(sites, 2) if 0 in (i, j) or demand[i] + demand[j] <= capacity]

    model = pyo.ConcreteModel()
    model.x = x = pyo.Var(arcs, domain=pyo.Binary)
    model.cost = pyo.Objective(expr=sum(distance[i, j] * x[i, j] for i, j in arcs))
    model.rows = pyo.ConstraintList()
    for customer in customers:
        model.rows.add(sum(x[i, j] for i, j in arcs if i == customer) == 1)
        model.rows.add(sum(x[i, j] for i, j in arcs if j == customer) == 1)

    # The rounded capacity inequality on all customers.
    fewest_vehicles = math.ceil(sum(demand) / capacity)
    model.rows.add(sum(x[0, j] for j in customers) >= fewest_vehicles)

    # Loads alone let a subtour of customers without demand through, so each stop has a position too.
    model.load_after = load = pyo.Var(customers, bounds=lambda _, i: (demand[i], capacity))
    model.position = position = pyo.Var(customers, bounds=(1, len(customers)))
    for i, j in arcs:
        if 0 not in (i, j):
            model.rows.add(load[j] >= load[i] + demand[j] - capacity * (1 - x[i, j]))
            model.rows.add(position[j] >= position[i] + 1 - len(customers) * (1 - x[i, j]))
    return model


def optimise(model: pyo.ConcreteModel, instance: lrp.Instance, settings: lrp.Settings) -> lrp.Result:
    """Solve a model that has arcs `x`. The status and the bound are its claims, which lrp-verify will judge."""
    results = Highs().solve(
        model, time_limit=settings.time_limit, load_solutions=False, raise_exception_on_nonoptimal_result=False
    )
    if results.termination_condition == TerminationCondition.provenInfeasible:
        return lrp.Result(status="infeasible")
    if results.incumbent_objective is None:
        return lrp.Result(status="unknown")
    results.solution_loader.load_vars()
    is_proven = results.termination_condition == TerminationCondition.convergenceCriteriaSatisfied
    driven = [arc for arc in model.x if model.x[arc].value > 0.5]
    status = "optimal" if is_proven else "feasible"
    return lrp.Result(status=status, plan=plan_of(instance, driven), bound=results.objective_bound)


def plan_of(instance: lrp.Instance, driven: list[tuple[int, int]]) -> lrp.Plan:
    """Follow the arcs from each depot until they reach a depot again."""
    depots = range(len(instance.depots))
    successor = dict(driven)
    routes = []
    for depot, site in driven:
        if depot in depots:
            stops = []
            while site not in depots:
                stops.append(instance.sites[site].id)
                site = successor[site]
            routes.append(lrp.Route(depot=instance.depots[depot].id, customers=stops))
    return lrp.Plan(routes)
