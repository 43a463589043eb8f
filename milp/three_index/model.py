"""The three-index model of Lin, Hu and Xu, in Pyomo: first as printed, then what the print leaves out.

R are the depots, J the customers, S both, and K the vehicles. x[i, j, k]: vehicle k drives from i to j.
y[r]: depot r is open. z[r, j]: depot r serves customer j. q are the demands, Q and V the capacities of vehicles
and depots, G and F their fixed costs, and C the distances.
"""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pyomo.core as pyo

from milp.three_index.problem import ModelData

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


def open_depots(m: Model, depots: int) -> None:
    """Add y, with constraint 8. It stands apart because all scenarios share it."""
    m.c8_binary_y = pyo.RangeSet(0, 1)
    m.y = pyo.Var(range(depots), domain=m.c8_binary_y)


def as_printed(m: Model, problem: ModelData) -> None:
    """Put the other constraints on a model that has y, or on the block of one scenario."""
    arrays = problem.arrays
    types = problem.types
    m.R = R = range(len(problem.instance.depots))
    m.J = J = range(R.stop, len(problem.instance.sites))
    m.S = S = range(J.stop)
    m.K = K = range(len(types))
    q = dict(zip(J, arrays.demand, strict=True))
    Q = arrays.vehicle_limit[types]
    V = arrays.depot_limit
    y = m.y
    share = problem.share

    # Constraints 7 and 9: the variables are binary, and no arc leads from a site to itself.
    m.c7_binary_x = pyo.RangeSet(0, 1)
    m.c9_binary_z = pyo.RangeSet(0, 1)
    m.x = x = pyo.Var([(i, j, k) for i in S for j in S if i != j for k in K], domain=m.c7_binary_x)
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


def routing_cost(m: Model, problem: ModelData, price: Callable[[float], float]) -> Any:
    """The objective without the opening costs: vehicles and driving. `price` rescales each coefficient."""
    F = problem.arrays.fixed_cost[problem.types]
    rate = problem.arrays.distance_cost[problem.types]

    def leg_cost(i: int, j: int, k: int) -> float:
        """A vehicle is paid for as it leaves its depot."""
        return rate[k] * problem.length(i, j, k) + (F[k] if i in m.R else 0)

    return sum(price(leg_cost(*arc)) * x for arc, x in m.x.items() if problem.length(*arc) < np.inf)


# What the print leaves out.


def complete(m: Model, problem: ModelData) -> None:
    """Customers without demand, required depots, optional customers, and a place for the rows of later solves."""

    @rows(m, m.R, m.J)
    def serve_only_if_open(r: int, j: int) -> Any:
        """A customer without demand slips past constraint 3."""
        return m.z[r, j] <= m.y[r]

    for r in np.flatnonzero(problem.arrays.required).tolist():
        m.y[r].setlb(1)
    optional = [j for j, is_mandatory in zip(m.J, problem.is_mandatory, strict=True) if not is_mandatory]
    m.skipped = pyo.Var(optional, domain=pyo.Binary)
    m.cuts = pyo.ConstraintList()
    m.route_is_driven = pyo.VarList(bounds=(0, 1))
    m.charged_routes = []  # For each of those variables, a cost and the variable.


def drives(m: Model, i: int, j: int) -> Any:
    """1 if any vehicle drives from i to j."""
    return sum(m.x[i, j, k] for k in m.K)


def visits(m: Model, j: int, k: int) -> Any:
    """1 if vehicle k comes to j."""
    return sum(m.x[i, j, k] for i in m.S if i != j)


def served(m: Model, j: int) -> Any:
    """1 if customer j is served, as all but an optional one are."""
    return 1 - m.skipped[j] if j in m.skipped else 1


def leaves(m: Model, r: int, k: int) -> Any:
    """1 if vehicle k leaves depot r."""
    return sum(m.x[r, j, k] for j in m.J)


def between_customers(m: Model) -> list[tuple[int, int]]:
    """The arcs that touch no depot."""
    return [(i, j) for i in m.J for j in m.J if i != j]
