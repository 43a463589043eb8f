"""The CVRP model with time windows: `--problem cvrp --rules windows --solver examples.vrptw_model:solve`."""

import pyomo.environ as pyo

import lrp
from examples import cvrp_model


def solve(instance: lrp.Instance, settings: lrp.Settings) -> lrp.Result:
    has_every_window = all(site.due_time is not None for site in instance.sites)
    if instance.rules != {"windows"} or not has_every_window or len(instance.depots) > 1 or len(instance.vehicles) > 1:
        raise lrp.UnsupportedError("it solves only the VRPTW")
    return cvrp_model.optimise(build(instance), instance, settings)


def build(instance: lrp.Instance) -> pyo.ConcreteModel:
    """The model. `start[i]` is the time at which the service of customer i starts."""
    travel = instance.time_matrix()
    ready = [site.ready_time for site in instance.sites]
    due = [site.due_time for site in instance.sites]
    service = [0] + [customer.service_time for customer in instance.customers]

    model = cvrp_model.build(instance)
    x = model.x
    model.start = start = pyo.Var(range(1, len(ready)), bounds=lambda _, i: (ready[i], due[i]))
    for i, j in x:
        if ready[i] + service[i] + travel[i, j] > due[j]:
            x[i, j].setub(0)
        leaving = start[i] if i else ready[0]
        arriving = start[j] if j else due[0]
        big_m = max(0, due[i] + service[i] + travel[i, j] - ready[j])
        model.rows.add(arriving >= leaving + service[i] + travel[i, j] - big_m * (1 - x[i, j]))
    return model
