"""The three-index model of Lin, Hu and Xu, in Pyomo: first as printed, then what the print leaves out.

R are the depots, J the customers, S both, and K the vehicles. x[i, j, k]: vehicle k drives from i to j.
y[r]: depot r is open. z[r, j]: depot r serves customer j. q are the demands, Q and V the capacities of vehicles
and depots, G and F their fixed costs, and C the distances.
"""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pyomo.core as pyo

from milp.three_index.problem import Problem

Model = Any  # Pyomo adds a model's attributes at run time.


def rows(m: Model, *indices: Iterable[Any]) -> Callable[[Callable[..., Any]], None]:
    """Decorates a rule: adds its row for each index, under the rule's name.

    Pyomo's own decorator prints to standard output whatever is raised inside it, and `m.check_clock` may raise.
    """

    def add(rule: Callable[..., Any]) -> None:
        constraint = pyo.Constraint(*indices)
        m.add_component(rule.__name__, constraint)
        for index in constraint.index_set():
            m.check_clock()
            constraint[index] = rule(*index) if isinstance(index, tuple) else rule(index)

    return add


def as_printed(problem: Problem, check_clock: Callable[[], None] = lambda: None) -> Model:
    """Constraints 1 to 9. `check_clock` is called before each row, and may raise to end the building."""
    arrays = problem.arrays
    types = problem.types
    m = pyo.ConcreteModel("location_routing")
    m.check_clock = check_clock
    m.R = R = range(len(problem.instance.depots))
    m.J = J = range(R.stop, len(problem.instance.sites))
    m.S = S = range(J.stop)
    m.K = K = range(len(types))
    q = dict(zip(J, arrays.demand, strict=True))
    Q = arrays.vehicle_limit[types]
    V = arrays.depot_limit
    share = problem.share

    # Constraints 7 to 9: the variables are binary, and no arc leads from a site to itself.
    m.c7_binary_x = pyo.RangeSet(0, 1)
    m.c8_binary_y = pyo.RangeSet(0, 1)
    m.c9_binary_z = pyo.RangeSet(0, 1)
    m.x = x = pyo.Var([(i, j, k) for i in S for j in S if i != j for k in K], domain=m.c7_binary_x)
    m.y = y = pyo.Var(R, domain=m.c8_binary_y)
    m.z = z = pyo.Var(R, J, domain=m.c9_binary_z)

    @rows(m, J)
    def c1_enter_each_customer_once(j: int) -> Any:
        return sum(x[i, j, k] for k in K for i in S if i != j) == 1

    @rows(m, K)
    def c2_vehicle_capacity(k: int) -> Any:
        return sum(share(q[j], Q[k]) * x[i, j, k] for j in J for i in S if i != j) <= 1

    @rows(m, R)
    def c3_depot_capacity(r: int) -> Any:
        return sum(share(q[j], V[r]) * z[r, j] for j in J) <= y[r]

    @rows(m, K, S)
    def c4_leave_what_is_entered(k: int, p: int) -> Any:
        return sum(x[i, p, k] for i in S if i != p) == sum(x[p, j, k] for j in S if j != p)

    @rows(m, K)
    def c5_leave_at_most_one_depot(k: int) -> Any:
        return sum(x[r, j, k] for r in R for j in S if j != r) <= 1

    @rows(m, R, J, K)
    def c6_tie_customers_to_the_depot(r: int, j: int, k: int) -> Any:
        return sum(x[r, s, k] for s in S if s != r) + sum(x[s, j, k] for s in S if s != j) <= 1 + z[r, j]

    return m


def set_objective(m: Model, problem: Problem, price: Callable[[float], float] = float) -> None:
    """Opening, driving and vehicle costs. `price` rescales each coefficient."""
    arrays = problem.arrays
    types = problem.types
    G = arrays.opening_cost
    F = arrays.fixed_cost[types]
    C = arrays.distance
    rate = arrays.distance_cost[types]

    def leg_cost(i: int, j: int, k: int) -> float:
        """A vehicle is paid for as it leaves its depot."""
        return rate[k] * C[i, j] + (F[k] if i in m.R else 0)

    opening = sum(price(G[r]) * m.y[r] for r in m.R)
    driving = sum(price(leg_cost(i, j, k)) * x for (i, j, k), x in m.x.items() if C[i, j] < np.inf)
    m.del_component("cost")
    m.cost = pyo.Objective(expr=opening + driving)


# What the print leaves out.


def complete(m: Model, problem: Problem) -> None:
    """Customers without demand, required depots, and a place for the rows that are added between solves."""

    @rows(m, m.R, m.J)
    def serve_only_if_open(r: int, j: int) -> Any:
        """A customer without demand slips past constraint 3."""
        return m.z[r, j] <= m.y[r]

    for r in np.flatnonzero(problem.arrays.required).tolist():
        m.y[r].setlb(1)
    m.cuts = pyo.ConstraintList()


def drives(m: Model, i: int, j: int) -> Any:
    """1 if any vehicle drives from i to j."""
    return sum(m.x[i, j, k] for k in m.K)


def visits(m: Model, j: int, k: int) -> Any:
    """1 if vehicle k comes to j."""
    return sum(m.x[i, j, k] for i in m.S if i != j)
