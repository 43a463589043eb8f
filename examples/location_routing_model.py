"""A two-index location-routing model: `--problem clrp --solver examples.location_routing_model:solve`.

Sites are numbered as in `instance.matrix()`: the depots come first.
"""

from itertools import permutations, product

import pyomo.environ as pyo

import lrp
from examples.cvrp_model import optimise


def solve(instance: lrp.Instance, settings: lrp.Settings) -> lrp.Result:
    if instance.rules or len(instance.vehicles) > 1:
        raise lrp.UnsupportedError("it takes one vehicle type, and no rule")
    return optimise(build(instance), instance, settings)


def build(instance: lrp.Instance) -> pyo.ConcreteModel:
    """The model. `x[i, j]` drives an arc, `y[d]` opens a depot, and `z[d, j]` assigns a customer to it."""
    distance = instance.matrix()
    (van,) = instance.vehicles
    depots = dict(enumerate(instance.depots))
    demand = {site: customer.demand for site, customer in enumerate(instance.customers, len(depots))}
    customers = list(demand)
    arcs = [(i, j) for i, j in permutations(range(len(distance)), 2) if i in demand or j in demand]

    model = pyo.ConcreteModel()
    model.x = x = pyo.Var(arcs, domain=pyo.Binary)
    model.y = y = pyo.Var(list(depots), domain=pyo.Binary)
    model.z = z = pyo.Var(list(depots), customers, domain=pyo.Binary)
    routes = {d: sum(x[d, j] for j in customers) for d in depots}
    opening = sum(depot.opening_cost * y[d] for d, depot in depots.items())
    driving = sum(van.distance_cost * distance[i, j] * x[i, j] for i, j in arcs)
    model.cost = pyo.Objective(expr=opening + van.fixed_cost * sum(routes.values()) + driving)

    model.rows = pyo.ConstraintList()
    add = model.rows.add
    for customer in customers:
        add(sum(x[i, j] for i, j in arcs if i == customer) == 1)
        add(sum(x[i, j] for i, j in arcs if j == customer) == 1)
        add(sum(z[d, customer] for d in depots) == 1)
    for d, depot in depots.items():
        add(sum(demand[j] * z[d, j] for j in customers) <= depot.capacity * y[d])
        add(routes[d] <= len(customers) * y[d])
        add(y[d] >= int(depot.required))
    if van.count is not None:
        add(sum(routes.values()) <= van.count)

    # A route stays with one depot.
    for d, j in product(depots, customers):
        add(x[d, j] <= z[d, j])
        add(x[j, d] <= z[d, j])
    for d, (i, j) in product(depots, permutations(customers, 2)):
        add(x[i, j] + x[j, i] + z[d, i] - z[d, j] <= 1)

    # The MTZ constraints on loads and on positions, as in the CVRP.
    model.load_after = load = pyo.Var(customers, bounds=lambda _, i: (demand[i], van.capacity))
    model.position = position = pyo.Var(customers, bounds=(1, len(customers)))
    for i, j in permutations(customers, 2):
        add(load[j] >= load[i] + demand[j] - van.capacity * (1 - x[i, j]))
        add(position[j] >= position[i] + 1 - len(customers) * (1 - x[i, j]))
    return model
