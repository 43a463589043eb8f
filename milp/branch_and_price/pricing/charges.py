"""The charges that a route pays for the rows that no arc can carry."""

from typing import NamedTuple

import numpy as np
from llvmlite import ir
from numba.extending import intrinsic, overload

from lrp.solving.compiled import as_int, inline, kernel

WORD_BITS = 64


class Charges(NamedTuple):
    """The PAIRS rows that have a price, as bits of a few words, and the rows on loads. No price is negative."""

    members: np.ndarray  # [customer, word]
    memory: np.ndarray  # [from, to, word]: the rows that remember the arc.
    pair_price: np.ndarray  # [bit], the dearest first.
    dearest_price: np.ndarray  # [bit of the first word], and then a 0 for no bit.
    unit: np.ndarray  # [WHOLE_LOAD row], in scaled units
    unit_price: np.ndarray  # [subproblem, WHOLE_LOAD row]
    step_load: np.ndarray  # [step], in scaled units and in order: the steps of all LOAD_STEPS rows together.
    step_charge: np.ndarray  # [subproblem, steps reached]


def no_charges(nodes: int, subproblems: int) -> Charges:
    """For real costs."""
    no_loads = np.zeros(0, np.int64)
    return Charges(
        members=np.zeros((nodes, 0), np.uint64),
        memory=np.zeros((nodes, nodes, 0), np.uint64),
        pair_price=np.zeros(0),
        dearest_price=np.zeros(WORD_BITS + 1),
        unit=no_loads,
        unit_price=np.zeros((subproblems, 0)),
        step_load=no_loads,
        step_charge=np.zeros((subproblems, 1)),
    )


def without_pairs(charges: Charges) -> Charges:
    """Only the charges on loads."""
    none = no_charges(len(charges.members), subproblems=0)
    return charges._replace(members=none.members, memory=none.memory, pair_price=none.pair_price)


def load_charges(charges: Charges, subproblem: int, loads: np.ndarray) -> np.ndarray:
    """`load_charge` for each of many loads."""
    for_units = charges.unit_price[subproblem] @ (loads // charges.unit[:, None])
    return np.asarray(
        for_units + charges.step_charge[subproblem, np.searchsorted(charges.step_load, loads, side="right")]
    )


def lowest_bit(bits: np.uint64) -> int:
    """The place of the lowest bit that is set, or WORD_BITS if none is."""
    return (int(bits) & -int(bits)).bit_length() - 1 if bits else WORD_BITS


@intrinsic
def _trailing_zeros(context, bits):  # type: ignore[no-untyped-def]  # Numba reads the signature.
    def generate(context, builder, signature, arguments):  # type: ignore[no-untyped-def]
        return builder.cttz(arguments[0], ir.Constant(ir.IntType(1), 0))

    return bits(bits), generate


@overload(lowest_bit, jit_options={"forceinline": True})
def _lowest_bit_in_one_instruction(bits):  # type: ignore[no-untyped-def]  # Numba compares the two signatures.
    return lambda bits: as_int(_trailing_zeros(bits))


@inline
def without_lowest_bit(bits: np.uint64) -> np.uint64:
    """The other bits."""
    return bits & (bits - np.uint64(1))


@inline
def pair_charge(charges: Charges, word: int, rows: np.uint64) -> float:
    """The charge for one pair in each of these rows, which are bits of one word."""
    total = 0.0
    while rows:
        total += charges.pair_price[WORD_BITS * word + lowest_bit(rows)]
        rows = without_lowest_bit(rows)
    return total


@inline
def least_pair_charge(charges: Charges, rows: np.uint64) -> float:
    """The part of `pair_charge` for the first word that its three dearest rows make. It takes no branch."""
    second = without_lowest_bit(rows)
    third = without_lowest_bit(second)
    prices = charges.dearest_price
    return prices[lowest_bit(rows)] + prices[lowest_bit(second)] + prices[lowest_bit(third)]


@inline
def charge_across(charges: Charges, start: int, end: int, out: np.ndarray, back: np.ndarray) -> float:
    """The charge for the pairs that an arc makes, of an unpaired visit on each side of it. Both arrays are [word]."""
    total = 0.0
    for word in range(charges.members.shape[1]):
        total += pair_charge(charges, word, out[word] & back[word] & charges.memory[start, end, word])
    return total


@inline
def visit_charge(
    charges: Charges, start: int, customer: int, unpaired: np.ndarray, unpaired_after: np.ndarray
) -> float:
    """The charge for the pairs that a visit completes. Both arrays are [word]: the rows with an unpaired visit."""
    total = 0.0
    for word in range(charges.members.shape[1]):
        remembered = unpaired[word] & charges.memory[start, customer, word]
        total += pair_charge(charges, word, remembered & charges.members[customer, word])
        unpaired_after[word] = remembered ^ charges.members[customer, word]
    return total


@inline
def load_charge(charges: Charges, subproblem: int, load: int) -> float:
    """The charge for a whole route's load. It never falls as the load grows."""
    total = 0.0
    for row in range(len(charges.unit)):
        total += charges.unit_price[subproblem, row] * (load // charges.unit[row])
    return total + charges.step_charge[subproblem, _steps_reached(charges.step_load, load)]


@inline
def _steps_reached(step_load: np.ndarray, load: int) -> int:
    """By bisection."""
    reached = as_int(0)
    beyond = len(step_load)
    while reached < beyond:
        middle = (reached + beyond) >> 1
        if step_load[middle] <= load:
            reached = middle + 1
        else:
            beyond = middle
    return reached


@kernel
def add_charges(
    charges: Charges,
    subproblem: np.ndarray,
    stops: np.ndarray,
    demand: np.ndarray,
    unpaired: np.ndarray,
    totals: np.ndarray,
) -> None:
    """Add each route's charges to `totals`. `unpaired` is [word], and is room to work in."""
    home = len(demand)
    for route in range(len(subproblem)):
        load = as_int(0)
        last = home
        for word in range(len(unpaired)):
            unpaired[word] = 0
        for stop in stops[route]:
            if stop == home:
                break
            load += demand[stop]
            totals[route] += visit_charge(charges, last, as_int(stop), unpaired, unpaired)
            last = as_int(stop)
        totals[route] += load_charge(charges, subproblem[route], load)
