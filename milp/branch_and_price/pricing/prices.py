"""Dual values, turned into what a route pays."""

from typing import NamedTuple

import numpy as np

from lrp.solving.compiled import kernel
from milp.branch_and_price.coefficients import (
    EDGE_BITS,
    LOAD_STEPS,
    PAIRS,
    VEHICLES,
    WHOLE_LOAD,
    RowTable,
    subtract_duals,
)
from milp.branch_and_price.pricing.charges import WORD_BITS, Charges, add_charges
from milp.branch_and_price.route_rules import waiting_costs
from milp.branch_and_price.routes import Routes
from milp.network import Network


class Prices(NamedTuple):
    """The reduced costs at given duals. A route's is the sum of its arcs, its charges and its waiting."""

    arcs: np.ndarray  # [subproblem, from, to]; symmetric if the costs are.
    charges: Charges

    def of(self, routes: Routes, network: Network) -> np.ndarray:
        """[route]: its reduced cost."""
        totals = routes.sums(self.arcs) + waiting_costs(network, routes)
        unpaired = np.zeros(self.charges.members.shape[1], np.uint64)
        add_charges(self.charges, routes.subproblem, routes.stops, network.demand, unpaired, totals)
        return totals


def to_prices(costs: np.ndarray, live: np.ndarray, table: RowTable, duals: np.ndarray, amounts: np.ndarray) -> Prices:
    """`costs` is [subproblem, from, to], and infinite on arcs that are ruled out. Only the `live` ones are priced."""
    nodes = costs.shape[1]
    priced = duals != 0
    in_all_subproblems = table.subproblems.all(axis=1)
    shared = np.zeros((nodes, nodes))
    subtract_duals(table, duals, np.flatnonzero(priced & in_all_subproblems), amounts, np.zeros(nodes), shared)
    arcs = costs + shared
    in_some_subproblems = priced & ~in_all_subproblems
    for subproblem in np.flatnonzero(live):
        own_rows = np.flatnonzero(in_some_subproblems & table.subproblems[:, subproblem])
        subtract_duals(table, duals, own_rows, amounts, np.zeros(nodes), arcs[subproblem])
    if (table.kind[priced] == VEHICLES).any():
        half_prizes = (duals @ table.vehicle_weight)[:, None] / 2  # On each of a route's two legs at the depot.
        arcs[:, -1, :-1] -= half_prizes
        arcs[:, :-1, -1] -= half_prizes
    return Prices(arcs, _to_charges(table, duals))


def _to_charges(table: RowTable, duals: np.ndarray) -> Charges:
    """These kinds of row have only an upper bound, so their duals are never positive."""
    pairs = np.flatnonzero((table.kind == PAIRS) & (duals < 0))
    pairs = pairs[np.argsort(duals[pairs], kind="stable")]
    dearest_price = np.zeros(WORD_BITS + 1)
    dearest_price[: min(len(pairs), WORD_BITS)] = -duals[pairs[:WORD_BITS]]
    loads = (table.kind == WHOLE_LOAD) & (duals < 0)
    step_load, step_charge = _to_steps(table, duals)
    return Charges(
        members=_to_words(table.members[pairs]),
        memory=_to_arc_words(table.memory[pairs], table.edges[pairs]),
        pair_price=-duals[pairs],
        dearest_price=dearest_price,
        unit=table.unit[loads],
        unit_price=np.ascontiguousarray(table.subproblems[loads].T * -duals[loads]),
        step_load=step_load,
        step_charge=step_charge,
    )


def _to_steps(table: RowTable, duals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The loads at which some LOAD_STEPS row rises, and [subproblem, how many of them a route reaches]: its charge."""
    priced = np.flatnonzero((table.kind == LOAD_STEPS) & (duals < 0))
    place, step = np.nonzero(table.step_rise[priced])
    row = priced[place]
    order = np.argsort(table.step_load[row, step], kind="stable")
    row, step = row[order], step[order]
    charges = np.zeros((table.subproblems.shape[1], len(row) + 1))
    np.cumsum(table.subproblems[row].T * (-duals[row] * table.step_rise[row, step]), axis=1, out=charges[:, 1:])
    return table.step_load[row, step], charges


def _to_words(masks: np.ndarray) -> np.ndarray:
    """From [row, node], true or false, to [node, word] with a bit for each row."""
    rows, nodes = masks.shape
    words = (rows + WORD_BITS - 1) // WORD_BITS
    bits = np.zeros((nodes, WORD_BITS * words), np.bool_)
    bits[:, :rows] = masks.T
    return np.ascontiguousarray(np.packbits(bits, axis=1, bitorder="little")).view("<u8")


def _to_arc_words(memory: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """[from, to, word]: a bit for each row that remembers the arc. The two arrays are as in `RowTable`."""
    by_node = _to_words(memory)
    by_arc = np.empty((len(by_node), *by_node.shape), np.uint64)
    _fill_arc_words(by_node, edges, by_arc)
    return by_arc


@kernel
def _fill_arc_words(by_node: np.ndarray, edges: np.ndarray, by_arc: np.ndarray) -> None:
    nodes, words = by_node.shape
    for word in range(words):
        for start in range(nodes):
            for end in range(nodes):
                by_arc[start, end, word] = by_node[start, word] & by_node[end, word]
    for row in range(len(edges)):
        bit = np.uint64(1) << np.uint64(row % WORD_BITS)
        for number in edges[row]:
            if number == 0:
                break
            higher, lower = number >> EDGE_BITS, number & ((1 << EDGE_BITS) - 1)
            by_arc[higher, lower, row // WORD_BITS] |= bit
            by_arc[lower, higher, row // WORD_BITS] |= bit
