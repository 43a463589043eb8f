"""`exact`: the route-based proof. It picks its own method; docs/proofs.md says why the result is a proof."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from lrp.generator import generate
from lrp.problem.instance import Instance
from lrp.problem.plan import Result, Settings
from lrp.solving.arrays import to_plan, to_tours
from lrp.solving.clock import Clock
from lrp.solving.compiled import announcing
from lrp.solving.protocol import MANY_CUSTOMERS
from milp.branch_and_price import cuts
from milp.branch_and_price.cuts.knapsack import Steps, least_loads
from milp.branch_and_price.node import root
from milp.branch_and_price.pricing.pricer import Pricer
from milp.branch_and_price.relaxation import Relaxation
from milp.branch_and_price.strategy import Strategy
from milp.branch_and_price.tree import Tree
from milp.incumbent import Incumbent
from milp.network import ARC_AND_ROW_RULES, Network
from milp.shortcuts import Shortcuts
from milp.subsets import Recursion

OPTIONS: tuple[str, ...] = ()
RULES = frozenset({"windows", "duration", "length", "pickups", "volume", "homes", "limits", "roads"})

_NO_PLAN = "the customers cannot be packed into the depots and vehicles"
_NO_PLAN_WITH_RULES = "no way to serve all the customers keeps every capacity and every rule"

MOST_ARCS = 20_000_000  # Over all subproblems. Several arrays of this many numbers are held at once.


class _Bound(NamedTuple):
    value: float  # Infinite if there is no plan.
    shortfall: str = ""  # Why it may be under the incumbent's cost.


def solve(instance: Instance, settings: Settings, clock: Clock, strategy: Strategy | None = None) -> Result:
    """Prove the optimum, or return the best plan and the best bound once the clock stops."""
    network = Network(instance)
    incumbent = Incumbent(network, clock)
    if settings.start is not None:
        incumbent.offer(to_tours(instance, settings.start))
    bound = _prove(network, incumbent, settings, clock, strategy or Strategy())

    if math.isinf(bound.value):
        return Result(status="infeasible", reason=_NO_PLAN_WITH_RULES if instance.rules else _NO_PLAN)
    if not incumbent.tours:
        return Result(status="unknown", bound=bound.value, reason=bound.shortfall)
    plan = to_plan(instance, incumbent.tours)
    if bound.value >= incumbent.cost:
        return Result(status="optimal", plan=plan, cost=incumbent.cost, bound=incumbent.cost)
    return Result(status="feasible", plan=plan, cost=incumbent.cost, bound=bound.value, reason=bound.shortfall)


def _prove(network: Network, incumbent: Incumbent, settings: Settings, clock: Clock, strategy: Strategy) -> _Bound:
    shortcuts = Shortcuts(incumbent, clock, settings.find_start, strategy)
    shortcuts.take_those_due()
    if incumbent.proven:
        return _Bound(incumbent.cost)
    if strategy.own_search:
        incumbent.search()
    if network.subproblems * network.customers**2 > MOST_ARCS:
        return _Bound(network.floor(), "the instance is too large for a proof; tabu finds better plans")

    tree = Tree(network, incumbent, clock, strategy)

    def after_relaxation() -> None:
        shortcuts.take_those_due(tree.open_depots)
        _report(tree, settings.progress)

    tree.run(after_relaxation)
    if clock.stopped:
        return _Bound(tree.bound, "stopped before the proof was complete")
    return _Bound(tree.bound, "the proof ran out of room or precision")


def _report(tree: Tree, progress: Callable[[str], None] | None) -> None:
    if progress is None:
        return
    cost = tree.incumbent.cost
    plan = f"best {cost:.8g}, gap {1 - tree.bound / cost:.2%}" if 0 < cost < math.inf else "no plan yet"
    progress(f"bound {tree.bound:.8g}, {plan}, {tree.counts['nodes']} nodes")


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
        Incumbent(network, clock).search()

        costs = network.arc_costs()
        no_incumbent = Incumbent(network, clock)
        is_large = instance is not None and len(instance.customers) >= MANY_CUSTOMERS
        pricer = Pricer(network, clock, Strategy(customers_to_join=0) if is_large else Strategy())
        relaxation = Relaxation(network, costs, root(network, costs, []), pricer, no_incumbent, clock)
        relaxation.converge()
        cuts.capacity_cuts(relaxation.point())
        least_loads(Steps(load=network.demand, worth=network.demand), limit=0)
        cuts.subset_cuts(relaxation.point(), most=1, limited_memory=True)
        relaxation.narrow(most_paths=1000)
