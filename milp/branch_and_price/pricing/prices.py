"""Dual values, turned into what a route pays: a cost per arc, and charges that no arc can carry."""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from lrp.solving.compiled import as_int, inline, kernel
from milp.branch_and_price.routes import Routes
from milp.branch_and_price.rows import ENTRIES, LOAD, PAIRS, VISITS, WHOLE_LOAD, Table


class Charges(NamedTuple):
    """The PAIRS rows that have a price, as bits of a few words, and the WHOLE_LOAD rows. No price is negative."""

    members: np.ndarray  # [customer, word]
    memory: np.ndarray  # [customer, word]
    pair_price: np.ndarray  # [bit]
    unit: np.ndarray  # [row]
    unit_price: np.ndarray  # [lane, row]


class Prices(NamedTuple):
    arcs: np.ndarray  # [lane, from, to]; symmetric if the costs are.
    charges: Charges

    def of(self, routes: Routes, demand: np.ndarray) -> np.ndarray:
        """Each route's reduced cost."""
        totals = routes.sums(self.arcs)
        odd = np.zeros(self.charges.members.shape[1], np.uint64)
        _add_charges(self.charges, routes.lane, routes.stops, demand, odd, totals)
        return totals


def to_prices(costs: np.ndarray, live: np.ndarray, table: Table, duals: np.ndarray, demand: np.ndarray) -> Prices:
    """`costs` is infinite on arcs that are ruled out, and throughout each lane that is not `live`."""
    arcs = costs.copy()
    _subtract(table, duals, demand, live, np.zeros(costs.shape[1:]), np.zeros(costs.shape[1]), arcs)
    pairs, loads = (table.kind == PAIRS) & (duals < 0), (table.kind == WHOLE_LOAD) & (duals < 0)

    def words(masks: np.ndarray) -> np.ndarray:
        bits = np.zeros((masks.shape[1], 64 * -(-len(masks) // 64)), np.bool_)
        bits[:, : len(masks)] = masks.T
        return np.ascontiguousarray(np.packbits(bits, axis=1, bitorder="little")).view("<u8")

    unit_price = np.ascontiguousarray(table.lanes[loads].T * -duals[loads])
    charges = Charges(
        words(table.members[pairs]), words(table.memory[pairs]), -duals[pairs], table.unit[loads], unit_price
    )
    return Prices(arcs, charges)


@inline
def _price_of(charges: Charges, word: int, bits: np.uint64) -> float:
    total = 0.0
    while bits:
        total += charges.pair_price[64 * word + as_int(trailing_zeros(bits))]
        bits &= bits - np.uint64(1)
    return total


@inline
def visit(charges: Charges, customer: int, odd: np.ndarray, result: np.ndarray) -> float:
    """The charge for visiting a customer. `odd` marks the rows with an unpaired visit; `result` gets the new marks."""
    total = 0.0
    for word in range(charges.members.shape[1]):
        remembered = odd[word] & charges.memory[customer, word]
        total += _price_of(charges, word, remembered & charges.members[customer, word])
        result[word] = remembered ^ charges.members[customer, word]
    return total


@inline
def load_charge(charges: Charges, lane: int, load: int) -> float:
    total = 0.0
    for row in range(len(charges.unit)):
        total += charges.unit_price[lane, row] * (load // charges.unit[row])
    return total


@kernel
def _add_charges(
    charges: Charges, lane: np.ndarray, stops: np.ndarray, demand: np.ndarray, odd: np.ndarray, totals: np.ndarray
) -> None:
    for route in range(len(lane)):
        load = 0
        for word in range(len(odd)):
            odd[word] = 0
        for stop in stops[route]:
            if stop == len(demand):
                break
            load += demand[stop]
            totals[route] += visit(charges, as_int(stop), odd, odd)
        totals[route] += load_charge(charges, lane[route], load)


@inline
def _spread(table: Table, row: int, dual: float, demand: np.ndarray, prize: np.ndarray, arcs: np.ndarray) -> None:
    """An entry into a set is paid half on the way in and half on the way out."""
    for customer in range(len(demand)):
        if table.kind[row] == LOAD:
            prize[customer] += dual * demand[customer] / table.unit[row] * 10
        elif table.kind[row] == VISITS and table.members[row, customer]:
            prize[customer] += dual
        elif table.kind[row] == ENTRIES and table.members[row, customer]:
            for other in range(len(demand) + 1):
                if not table.members[row, other]:
                    arcs[customer, other] -= dual / 2
                    arcs[other, customer] -= dual / 2


@kernel
def _subtract(
    table: Table,
    duals: np.ndarray,
    demand: np.ndarray,
    live: np.ndarray,
    shared: np.ndarray,
    prize: np.ndarray,
    arcs: np.ndarray,
) -> None:
    """Rows that span all lanes are spread once, over `shared`, in the pass for lane -1."""
    for lane in range(-1, len(live)):
        if lane >= 0 and not live[lane]:
            continue
        target = shared if lane < 0 else arcs[lane]
        for site in range(len(prize)):
            prize[site] = 0.0
        for row in range(len(duals)):
            if duals[row] != 0 and (lane < 0 or table.lanes[row, lane]):
                everywhere = True
                for member in table.lanes[row]:
                    everywhere &= member
                if everywhere == (lane < 0):
                    _spread(table, row, duals[row], demand, prize, target)
        for start in range(len(prize)):
            for end in range(len(prize)):
                target[start, end] += (shared[start, end] if lane >= 0 else 0.0) - (prize[start] + prize[end]) / 2
