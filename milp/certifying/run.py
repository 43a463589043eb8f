"""The certifying run: dual ascent for the bound of a larger instance, and the tree for whatever is left to prove."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from lrp.certificates.problem import ScaledInstance
from lrp.certificates.verifier import target_of
from lrp.problem.instance import Instance
from lrp.problem.plan import Result
from lrp.problem.tolerances import COST_TOLERANCE
from lrp.solving.clock import Clock
from lrp.solving.protocol import MANY_CUSTOMERS
from milp.bounds.ascent import DualAscent, fits_ascent
from milp.branch_and_price.node import DualSolution
from milp.branch_and_price.processor import NodeProcessor, fits_tree
from milp.branch_and_price.tree import Tree
from milp.certifying.encoding import EncodedProof, Subtree, encode, without_rows
from milp.certifying.policy import Certifying, checkable_cuts
from milp.network import Network

_ROUNDING = COST_TOLERANCE / 10  # The verifier's bound may fall short of the one found here by this share.
_OVER_A_WHOLE_COST = 0.01  # Where all costs are whole, a bound this far over one of them excludes it.

Report = Callable[[str], None]


class _Reached(NamedTuple):
    """A bound, and all that the verifier needs to check it."""

    bound: float
    record: Subtree
    neighbourhoods: list[list[int]]


_NOTHING = _Reached(0.0, Subtree(), [])


def prove(instance: Instance, result: Result, clock: Clock, progress: Report | None = None) -> EncodedProof:
    """Prove a result's bound, or its infeasibility, or as much of that as the time allows."""
    network = Network(instance, tighten=False) if instance.customers else None
    if network is not None and not (fits_tree(network) or fits_ascent(network)):
        return EncodedProof(reason="the instance is too large for a certificate")
    problem = ScaledInstance(instance)
    target = float(target_of(problem, result.status, result.bound))
    if network is None or target <= 0:
        return without_rows(len(instance.customers), target)

    has_whole_costs = problem.has_whole_costs()
    cutoff = target * (1 + _ROUNDING)
    if has_whole_costs:
        cutoff = math.ceil(target) - 1 + max(_OVER_A_WHOLE_COST, target * _ROUNDING)
    best = _search(network, result, cutoff, clock, progress or (lambda _: None))

    reason = "the second proof was stopped" if clock.stopped else "the second proof ran out of room or precision"
    if best is _NOTHING:
        return EncodedProof(reason=f"{reason} before it had any bound")
    proof = encode(best.record, network, best.neighbourhoods, target)
    if best.bound >= cutoff:
        return proof
    bound = best.bound * (1 - COST_TOLERANCE)
    return replace(proof, bound=float(math.ceil(bound)) if has_whole_costs else bound, reason=reason)


def _search(network: Network, result: Result, cutoff: float, clock: Clock, report: Report) -> _Reached:
    """Only the tree can prove an optimum. But where the first proof stopped short, its root may never be solved."""
    best = _NOTHING
    ascent = None
    stopped_short = result.status in ("feasible", "unknown") and network.customers >= MANY_CUSTOMERS
    if (stopped_short or not fits_tree(network)) and fits_ascent(network):
        ascent = DualAscent(network, clock, checkable_cuts(network))
        best = _by_dual_ascent(ascent, cutoff, report)
    if best.bound < cutoff and fits_tree(network) and not clock.stopped:
        by_the_tree = _by_the_tree(Certifying(network, result, cutoff), ascent, clock, report)
        best = max(best, by_the_tree, key=lambda reached: reached.bound)
    return best


def _by_dual_ascent(ascent: DualAscent, cutoff: float, report: Report) -> _Reached:
    """A tree of one leaf, with the best duals that any stage has met."""
    while ascent.bound < cutoff and not (ascent.converged or ascent.clock.stopped):
        ascent.climb()
        report(f"certifying: bound {ascent.bound:.8g}")
    if ascent.best is None:
        return _NOTHING
    leaf = Subtree(dual_solution=DualSolution(ascent.best.rows, ascent.best.duals))
    return _Reached(ascent.bound, leaf, ascent.best.neighbourhoods)


def _by_the_tree(policy: Certifying, ascent: DualAscent | None, clock: Clock, report: Report) -> _Reached:
    """The root takes the ascent's columns and cuts, but not its bound, which rests on other neighbourhoods."""
    processor = NodeProcessor(policy, clock)
    if ascent is not None:
        policy.root().start_from(ascent.warm_start(processor.pricer.state_space))
    tree = Tree(processor)

    def after_master(_: object) -> None:
        bound = min(max(tree.bound, 0.0 if ascent is None else ascent.bound), policy.cutoff)
        report(f"certifying: bound {bound:.8g}, {policy.leaves} leaves")

    processor.after_master = after_master
    tree.run()
    return _Reached(tree.bound, policy.record(), processor.pricer.neighbourhoods.as_lists())
