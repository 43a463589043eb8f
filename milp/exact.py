"""`exact`: the route-based proof. It picks its own method; docs/proofs.md says why the result is a proof."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lrp.generator import generate
from lrp.problem.instance import Instance
from lrp.problem.plan import Result, Settings
from lrp.problem.tolerances import relative_gap
from lrp.solving.arrays import to_plan, to_tours
from lrp.solving.clock import Clock
from lrp.solving.compiled import announcing
from lrp.solving.protocol import MANY_CUSTOMERS
from milp.branch_and_price import cuts
from milp.branch_and_price.cuts.knapsack import Steps, least_loads
from milp.branch_and_price.node import root
from milp.branch_and_price.pricing.pricer import Pricer
from milp.branch_and_price.processor import NodeProcessor
from milp.branch_and_price.proving import Proving
from milp.branch_and_price.relaxation import Relaxation
from milp.branch_and_price.strategy import Strategy
from milp.branch_and_price.tree import Tree
from milp.incumbent import Incumbent
from milp.linear_bound import LinearBound, from_root
from milp.network import ARC_AND_ROW_RULES, Network
from milp.shortcuts import HeuristicSchedule, RecursionSchedule, settled_depots
from milp.subsets import Recursion

OPTIONS: tuple[str, ...] = ()
PLANS_FROM = "tabu"
RULES = frozenset({"windows", "duration", "length", "pickups", "volume", "homes", "limits", "roads"})

_NO_PLAN = "the customers cannot be packed into the depots and vehicles"
_NO_PLAN_WITH_RULES = "no way to serve all the customers keeps every capacity and every rule"

MOST_ARCS = 20_000_000  # Over all subproblems. Several arrays of this many numbers are held at once.


class _Bound(NamedTuple):
    value: float  # Infinite if there is no plan.
    shortfall: str = ""  # Why it may be under the incumbent's cost.


def solve(
    instance: Instance, settings: Settings, clock: Clock, strategy: Strategy | None = None, *, cutoff: float = math.inf
) -> Result:
    """Prove the optimum, or return the best plan and the best bound once the clock stops.

    This is also the entry for given depots: `lrp.problem.variants` makes the instance in which they are open or closed.

    Args:
        instance: An instance with customers.
        settings: Of these, it reads `start`, `find_start`, `gap` and `progress`.
        clock: Says when to stop.
        strategy: The parts of the method that are in use.
        cutoff: Only plans that cost less are wanted. If there is none, the result's bound is at least this.
    """
    network = Network(instance)
    incumbent = Incumbent(network, wanted_under=cutoff, gap=settings.gap or 0.0)
    if settings.start is not None:
        incumbent.offer(to_tours(instance, settings.start))
    bound = _prove(incumbent, settings, clock, strategy or Strategy())

    if math.isinf(bound.value):
        return Result(status="infeasible", reason=_NO_PLAN_WITH_RULES if instance.rules else _NO_PLAN)
    if math.isinf(incumbent.cost):
        return Result(status="unknown", bound=bound.value, reason=bound.shortfall)
    plan = to_plan(instance, incumbent.tours)
    if bound.value >= incumbent.cost:
        return Result(status="optimal", plan=plan, cost=incumbent.cost, bound=incumbent.cost)
    return Result(status="feasible", plan=plan, cost=incumbent.cost, bound=bound.value, reason=bound.shortfall)


def linear_bound(instance: Instance, settings: Settings, clock: Clock) -> LinearBound:
    """A bound on every plan, however dear, that is linear in its open depots. Only the root node is solved.

    Args:
        instance: An instance with customers.
        settings: Of these, it reads `start`, which steadies the first duals.
        clock: Once it stops, the best bound so far is returned.
    """
    network = Network(instance)
    if _is_too_large(network):
        return LinearBound(network.floor(), np.zeros(network.depots))
    return from_root(network, [] if settings.start is None else to_tours(instance, settings.start), clock)


def _prove(incumbent: Incumbent, settings: Settings, clock: Clock, strategy: Strategy) -> _Bound:
    network = incumbent.network
    recursion = RecursionSchedule(incumbent, clock, enabled=strategy.subsets)
    recursion.run_if_due()
    if incumbent.proven:
        return _Bound(incumbent.cost)
    heuristic = HeuristicSchedule(incumbent, clock, settings.find_start)
    heuristic.call_at_start()
    if _is_too_large(network):
        return _Bound(network.floor(), "the instance is too large for a proof; tabu finds better plans")

    processor = NodeProcessor(Proving(incumbent, strategy), clock)
    tree = Tree(processor)

    def bound() -> float:
        return min(tree.bound, incumbent.bound_if_none_under_cutoff)

    def after_master(opened: np.ndarray) -> None:
        recursion.run_if_due()
        heuristic.call_if_due(settled_depots(opened))
        if settings.progress is not None:
            settings.progress(_news(bound(), incumbent.cost, processor.counts["nodes"]))

    processor.after_master = after_master
    tree.run()
    if math.isinf(tree.bound):
        return _Bound(max(bound(), network.floor()), "no plan is cheaper by more than the gap, or under the cutoff")
    if clock.stopped:
        return _Bound(bound(), "stopped before the proof was complete")
    return _Bound(bound(), "the proof ran out of room or precision")


def _is_too_large(network: Network) -> bool:
    return network.subproblems * network.customers**2 > MOST_ARCS


def _news(bound: float, cost: float, nodes: int) -> str:
    plan = f"best {cost:.8g}, gap {relative_gap(cost, bound):.2%}" if cost < math.inf else "no plan yet"
    return f"bound {bound:.8g}, {plan}, {nodes} nodes"


def warm_up(instance: Instance | None = None) -> None:
    """Call once, on a tiny instance, each kernel that such an instance needs."""
    tiny = generate(4, 2)
    rules = frozenset() if instance is None else instance.rules
    if rules - ARC_AND_ROW_RULES:
        tiny = replace(tiny, customers=tuple(replace(customer, pickup=1) for customer in tiny.customers))
    elif rules:
        tiny = replace(tiny, max_depots=len(tiny.depots))
    with announcing("exact"):
        network = Network(tiny)
        clock = Clock()
        Recursion(network, clock).optimal_tours()

        is_large = instance is not None and len(instance.customers) >= MANY_CUSTOMERS
        pricer = Pricer(network, clock, Strategy(customers_to_join=0) if is_large else Strategy())
        relaxation = Relaxation(network, network.arc_costs(), root(network, []), pricer, Incumbent(network), clock)
        relaxation.generate_columns()
        cuts.capacity_cuts(relaxation.point(), clock)
        least_loads(Steps(network.demand, network.demand), limit=0)
        cuts.subset_cuts(relaxation.point(), most=1, limited_memory=True)
        relaxation.fix_arcs_and_enumerate(most_paths=1000)
