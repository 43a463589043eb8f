"""The three-index model of Lin, Hu and Xu, in Pyomo: first as printed, then what the print leaves out.

R are the depots, J the customers, S both, and K the vehicles. x[i, j, k]: vehicle k drives from i to j.
y[r]: depot r is open. z[r, j]: depot r serves customer j.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyomo.core as pyo

from milp.network import Network

Model = Any  # Pyomo adds a model's attributes at run time.


def vehicle_types(network: Network) -> list[int]:
    """The type of each vehicle k. Every route has a customer, so no type needs more vehicles than customers."""
    return np.repeat(np.arange(network.types), network.arrays.fleet).tolist()


def _share(demand: float, capacity: float) -> float:
    """Capacity rows are divided by the capacity, to keep numbers near 1. Whatever does not fit counts as 2."""
    return 2.0 if demand > capacity else float(demand / capacity) if demand else 0.0


def as_printed(network: Network, tick: Callable[[], None] = lambda: None) -> Model:
    """Constraints 1 to 9. `tick` is called now and then, and may raise to end the building."""
    arrays, types = network.arrays, vehicle_types(network)
    m = pyo.ConcreteModel("location_routing")
    m.R = R = range(network.depots)
    m.J = J = range(network.depots, network.depots + network.customers)
    m.S = S = range(J.stop)
    m.K = K = range(len(types))
    q, Q, V = dict(zip(J, arrays.demand, strict=True)), arrays.vehicle_limit[types], arrays.depot_limit

    # Constraints 7 to 9: the variables are binary, and no arc leads from a site to itself.
    m.c7_binary_x, m.c8_binary_y, m.c9_binary_z = (pyo.RangeSet(0, 1) for _ in range(3))
    m.x = x = pyo.Var([(i, j, k) for i in S for j in S if i != j for k in K], domain=m.c7_binary_x)
    m.y = y = pyo.Var(R, domain=m.c8_binary_y)
    m.z = z = pyo.Var(R, J, domain=m.c9_binary_z)

    @m.Constraint(J)
    def c1_enter_each_customer_once(m: Model, j: int) -> Any:
        return sum(x[i, j, k] for k in K for i in S if i != j) == 1

    @m.Constraint(K)
    def c2_vehicle_capacity(m: Model, k: int) -> Any:
        tick()
        return sum(_share(q[j], Q[k]) * x[i, j, k] for j in J for i in S if i != j) <= 1

    @m.Constraint(R)
    def c3_depot_capacity(m: Model, r: int) -> Any:
        return sum(_share(q[j], V[r]) * z[r, j] for j in J) <= y[r]

    @m.Constraint(K, S)
    def c4_leave_what_is_entered(m: Model, k: int, p: int) -> Any:
        return sum(x[i, p, k] for i in S if i != p) == sum(x[p, j, k] for j in S if j != p)

    @m.Constraint(K)
    def c5_leave_at_most_one_depot(m: Model, k: int) -> Any:
        return sum(x[r, j, k] for r in R for j in S if j != r) <= 1

    @m.Constraint(R, J, K)
    def c6_tie_customers_to_the_depot(m: Model, r: int, j: int, k: int) -> Any:
        tick()
        return sum(x[r, s, k] for s in S if s != r) + sum(x[s, j, k] for s in S if s != j) <= 1 + z[r, j]

    return m


def set_objective(m: Model, network: Network, price: Callable[[float], float] = float) -> None:
    """Opening, driving and vehicle costs. `price` rescales each coefficient."""
    arrays, types = network.arrays, vehicle_types(network)
    G, C = arrays.opening_cost, arrays.distance
    F, rate = arrays.fixed_cost[types], arrays.distance_cost[types]
    m.del_component("cost")
    m.cost = pyo.Objective(
        expr=sum(price(G[r]) * m.y[r] for r in m.R)
        + sum(price(rate[k] * C[i, j] + (F[k] if i in m.R else 0)) * x for (i, j, k), x in m.x.items())
    )


# What the print leaves out.


def complete(m: Model, network: Network) -> None:
    @m.Constraint(m.R, m.J)
    def serve_only_if_open(m: Model, r: int, j: int) -> Any:
        """A customer without demand slips past constraint 3."""
        return m.z[r, j] <= m.y[r]

    for r in np.flatnonzero(network.arrays.required).tolist():
        m.y[r].setlb(1)
    m.cuts = pyo.ConstraintList()


def drives(m: Model, i: int, j: int) -> Any:
    return sum(m.x[i, j, k] for k in m.K)


def forbid_subtours_by_order(m: Model) -> None:
    """Miller, Tucker and Zemlin's rows, lifted. They count stops: loads would miss a loop without demand."""
    n = len(m.J)
    m.position = pyo.Var(m.J, bounds=(1, n))

    @m.Constraint([(i, j) for i in m.J for j in m.J if i != j])
    def later_stop(m: Model, i: int, j: int) -> Any:
        return m.position[i] - m.position[j] + n * drives(m, i, j) + (n - 2) * drives(m, j, i) <= n - 1


def forbid_subtours_by_flow(m: Model) -> None:
    """Each customer takes one unit of a flow that only depots supply."""
    arcs = [(i, j) for i in m.S for j in m.J if i != j]
    m.flow = pyo.Var(arcs, domain=pyo.NonNegativeReals)

    @m.Constraint(arcs)
    def flow_follows_a_vehicle(m: Model, i: int, j: int) -> Any:
        return m.flow[i, j] <= (len(m.J) - (i in m.J)) * drives(m, i, j)

    @m.Constraint(m.J)
    def flow_leaves_one_unit(m: Model, j: int) -> Any:
        return sum(m.flow[i, j] for i in m.S if i != j) - sum(m.flow[j, i] for i in m.J if i != j) == 1


def cut_subtour(m: Model, loop: list[int]) -> None:
    m.cuts.add(sum(drives(m, i, j) for i in loop for j in loop if i != j) <= len(loop) - 1)
