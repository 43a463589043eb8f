"""`exact`: the route-based proof. It picks its own method; docs/proofs.md says why the result is a proof."""

import math

from lrp.generator import generate
from lrp.problem.instance import Instance
from lrp.problem.plan import Result, Settings
from lrp.solving.arrays import to_arrays, to_plan, to_tours
from lrp.solving.clock import Clock
from lrp.solving.compiled import announcing
from milp import subsets
from milp.branch_and_price.cuts import separation as cuts
from milp.branch_and_price.relaxation import Relaxation
from milp.branch_and_price.tree import Search, Strategy
from milp.incumbent import Incumbent
from milp.network import Network

OPTIONS: tuple[str, ...] = ()
MOST_ARCS = 20_000_000  # Over all lanes. Several arrays of this many numbers are held at once.


def solve(instance: Instance, settings: Settings, clock: Clock, strategy: Strategy | None = None) -> Result:
    strategy = strategy or Strategy()
    network = Network(to_arrays(instance))
    incumbent = Incumbent(network, clock)
    if settings.start is not None:
        incumbent.offer(to_tours(instance, settings.start))
    bound, reason = _prove(network, incumbent, settings, clock, strategy)
    if math.isinf(bound):
        return Result(status="infeasible", reason="the customers cannot be packed into the depots and vehicles")
    if not incumbent.tours:
        return Result(status="unknown", bound=bound, reason=reason)
    plan = to_plan(instance, incumbent.tours)
    if bound >= incumbent.cost:
        return Result(status="optimal", plan=plan, cost=incumbent.cost, bound=incumbent.cost)
    return Result(status="feasible", plan=plan, cost=incumbent.cost, bound=bound, reason=reason)


def _prove(
    network: Network, incumbent: Incumbent, settings: Settings, clock: Clock, strategy: Strategy
) -> tuple[float, str]:
    """A lower bound, and why it may fall short of the incumbent."""
    if strategy.subsets and subsets.applies(network):
        if (tours := subsets.optimal_tours(network)) is None:
            return incumbent.cost, ""
        incumbent.offer(tours)
        if math.isfinite(network.cost(tours)):
            return incumbent.cost, ""
    if strategy.own_search:
        incumbent.search(None, min(4 * network.customers**2, 40_000), clock.left / 10 + 1e-9)
    if network.lanes * network.customers**2 > MOST_ARCS:
        return network.floor(), "the instance is too large for a proof; tabu finds better plans"
    search = Search(network, incumbent, clock, strategy)

    def report() -> None:
        if settings.progress:
            bound, cost = search.bound, incumbent.cost
            plan = f"best {cost:.8g}, gap {1 - bound / cost:.2%}" if 0 < cost < math.inf else "no plan yet"
            settings.progress(f"bound {bound:.8g}, {plan}, {search.counts['nodes']} nodes")

    search.run(report)
    return (
        search.bound,
        "stopped before the proof was complete" if clock.stopped else "the proof ran out of room or precision",
    )


def warm_up() -> None:
    """Call every kernel once."""
    with announcing("exact"):
        network, clock = Network(to_arrays(generate(4, 2))), Clock()
        subsets.optimal_tours(network)
        incumbent = Incumbent(network, clock)
        incumbent.search(None, 1, math.inf)
        search = Search(network, incumbent, clock, Strategy())
        relaxation = Relaxation(network, search.costs, search.root(), search.pricer, Incumbent(network, clock), clock)
        relaxation.converge()
        cuts.capacity_cuts(relaxation.point())
        cuts.subset_cuts(relaxation.point(), 1, forgetful=True)
        relaxation.narrow(1000)
