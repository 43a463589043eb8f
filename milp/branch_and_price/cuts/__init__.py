"""Cuts: rows that every plan satisfies and the present solution does not.

To add a family that arcs can price, write a function from a `Point` and a clock to rows, name it in `FAMILIES` and in
`Strategy.cuts`, give it a path in `FORCED_PATHS`, and give its argument in docs/proofs.md.
Make its rows with `make_row(..., cut=True)`, so that they can be dropped. A new way to count a route is a new kind:
`coefficients.py` must count it, `pricing/prices.py` must price it, and `rows.py` must list it.

The processor calls three families itself, each at a time of its own: subset-row, overload and fractional capacity cuts.
"""

from milp.branch_and_price.cuts.capacity import capacity_cuts
from milp.branch_and_price.cuts.covers import cover_cuts, fleet_cover_cuts
from milp.branch_and_price.cuts.depots import is_spent, link_cuts, load_cuts, overload_cuts, route_count_cuts
from milp.branch_and_price.cuts.knapsack import knapsack_cuts
from milp.branch_and_price.cuts.subset_rows import Memory, subset_cuts

__all__ = [
    "FAMILIES",
    "SLOW_TO_FIND",
    "Memory",
    "capacity_cuts",
    "cover_cuts",
    "fleet_cover_cuts",
    "is_spent",
    "knapsack_cuts",
    "link_cuts",
    "load_cuts",
    "overload_cuts",
    "route_count_cuts",
    "subset_cuts",
]

FAMILIES = {
    "cover": cover_cuts,
    "fleet_cover": fleet_cover_cuts,
    "link": link_cuts,
    "route_count": route_count_cuts,
    "capacity": capacity_cuts,
    "load": load_cuts,
    "knapsack": knapsack_cuts,
}
SLOW_TO_FIND = ("capacity", "knapsack")
