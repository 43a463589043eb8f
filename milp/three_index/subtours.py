"""Three ways to forbid loops that touch no depot. The model as printed has none."""

from typing import Any

import pyomo.core as pyo

from milp.three_index.model import Model, between_customers, drives, rows, served


def forbid_subtours_by_order(m: Model) -> None:
    """Miller, Tucker and Zemlin's rows, lifted. They count stops: loads would miss a loop without demand."""
    n = len(m.J)
    m.position = pyo.Var(m.J, bounds=(1, n))

    @rows(m, between_customers(m))
    def later_stop(i: int, j: int) -> Any:
        return m.position[i] - m.position[j] + n * drives(m, i, j) + (n - 2) * drives(m, j, i) <= n - 1


def forbid_subtours_by_flow(m: Model) -> None:
    """Each customer that is served takes one unit of a flow that only depots supply."""
    n = len(m.J)
    arcs = [(i, j) for i in m.S for j in m.J if i != j]
    m.flow = pyo.Var(arcs, domain=pyo.NonNegativeReals)

    @rows(m, arcs)
    def flow_follows_a_vehicle(i: int, j: int) -> Any:
        customers_ahead = n if i in m.R else n - 1
        return m.flow[i, j] <= customers_ahead * drives(m, i, j)

    @rows(m, m.J)
    def flow_leaves_one_unit(j: int) -> Any:
        return sum(m.flow[i, j] for i in m.S if i != j) - sum(m.flow[j, i] for i in m.J if i != j) == served(m, j)


def cut_subtour(m: Model, loop: list[int]) -> None:
    """Dantzig, Fulkerson and Johnson's row for one set of customers: fewer arcs inside it than it has members."""
    m.cuts.add(sum(drives(m, i, j) for i in loop for j in loop if i != j) <= len(loop) - 1)
