"""`exact`: the route-based proof. It picks its own method; docs/proofs.md says why the result is a proof."""

import math
from collections import Counter
from dataclasses import replace

from lrp.generator import generate
from lrp.problem.instance import Instance
from lrp.problem.plan import Result, Settings
from lrp.solving.arrays import to_plan, to_tours
from lrp.solving.clock import Clock
from lrp.solving.compiled import announcing
from lrp.solving.protocol import MANY_CUSTOMERS
from milp.bounds.ascent import DualAscent
from milp.bounds.combinatorial import combinatorial_bound
from milp.branch_and_price import cuts
from milp.branch_and_price.cuts.knapsack import Steps, least_loads
from milp.branch_and_price.lagrangian import LinearBound
from milp.branch_and_price.node import root
from milp.branch_and_price.pricing.pricer import Pricer
from milp.branch_and_price.relaxation import Relaxation
from milp.branch_and_price.strategy import Strategy
from milp.incumbent import Incumbent
from milp.linear_bound import best_linear_bound
from milp.network import ARC_AND_ROW_RULES, Network
from milp.proof import Proof
from milp.subsets import Recursion

OPTIONS: tuple[str, ...] = ()
PLANS_FROM = "tabu"
RULES = ARC_AND_ROW_RULES | {"windows", "duration", "length", "pickups", "volume"}

_NO_PLAN = "the customers cannot be packed into the depots and vehicles"
_NO_PLAN_WITH_RULES = "no way to serve all the customers keeps every capacity and every rule"


def solve(
    instance: Instance,
    settings: Settings,
    clock: Clock,
    strategy: Strategy | None = None,
    *,
    cutoff: float = math.inf,
    counts: Counter[str] | None = None,
) -> Result:
    """Prove the optimum, or return the best plan and the best bound once the clock stops.

    This is also the entry for given depots: `lrp.problem.variants` makes the instance in which they are open or closed.

    Args:
        instance: An instance with customers.
        settings: Of these, it reads `start`, `find_start`, `gap`, `jobs` and `progress`.
        clock: Says when to stop.
        strategy: The parts of the method that are in use.
        cutoff: Only plans that cost less are wanted. If there is none, the result's bound is at least this.
        counts: Gets how often each step was taken, and how many cuts of each family were added.
    """
    incumbent = Incumbent(Network(instance), wanted_under=cutoff, gap=settings.gap or 0.0, clock=clock)
    if settings.start is not None:
        incumbent.offer(to_tours(instance, settings.start))
    proof = Proof(incumbent, settings, clock, strategy or Strategy())
    shortfall = proof.run()
    if counts is not None:
        counts.update(proof.counts)

    bound = proof.bound
    if math.isinf(bound):
        return Result(status="infeasible", reason=_NO_PLAN_WITH_RULES if instance.rules else _NO_PLAN)
    if math.isinf(incumbent.cost):
        return Result(status="unknown", bound=bound, reason=shortfall)
    found = Result(
        status="feasible", plan=to_plan(instance, incumbent.tours), cost=incumbent.cost, trace=tuple(incumbent.trace)
    )
    if bound >= incumbent.cost:
        return replace(found, status="optimal", bound=incumbent.cost)
    return replace(found, bound=bound, reason=shortfall)


def linear_bound(instance: Instance, settings: Settings, clock: Clock) -> LinearBound:
    """A bound on every plan, however dear, that is linear in its open depots. Only the root node is solved.

    Args:
        instance: An instance with customers.
        settings: Of these, it reads `start`, which steadies the first duals.
        clock: Once it stops, the best bound so far is returned.
    """
    tours = [] if settings.start is None else to_tours(instance, settings.start)
    return best_linear_bound(Network(instance), tours, clock)


def warm_up(instance: Instance | None = None) -> None:
    """Call once, on a tiny instance, each kernel that such an instance needs."""
    plain = tiny = generate(4, 2)
    rules = frozenset() if instance is None else instance.rules
    if rules - ARC_AND_ROW_RULES:
        tiny = replace(tiny, customers=tuple(replace(customer, pickup=1) for customer in tiny.customers))
    elif rules:
        tiny = replace(tiny, max_depots=len(tiny.depots))
    is_large = instance is not None and len(instance.customers) >= MANY_CUSTOMERS
    with announcing("exact"):
        network = Network(tiny)
        Recursion(network, Clock()).optimal_tours()
        combinatorial_bound(network)
        _warm_up_tree(network, Strategy(customers_to_join=0) if is_large else Strategy())
        if network.needs_resources and is_large:
            _warm_up_tree(Network(plain), Strategy(most_paths=0))  # A weak state space has one resource.
        if is_large:
            DualAscent(network, Clock()).climb()


def _warm_up_tree(network: Network, strategy: Strategy) -> None:
    clock = Clock()
    pricer = Pricer(network, clock, strategy)
    relaxation = Relaxation(network, network.arc_costs(), root(network, []), pricer, Incumbent(network), clock)
    relaxation.generate_columns()
    point = relaxation.point()
    pricer.state_space.admits(point.routes)
    cuts.capacity_cuts(point, clock)
    least_loads(Steps(network.demand, network.demand), limit=0)
    cuts.subset_cuts(point, most=1, memory=cuts.Memory.ARCS)
    relaxation.fix_arcs_and_enumerate(min(strategy.most_paths, 1000))
