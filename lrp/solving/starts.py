"""A heuristic's plans for a prover that declares `PLANS_FROM`. They save time, and never change the optimum."""

import itertools
from collections.abc import Callable, Collection

from lrp.problem.checker import check
from lrp.problem.instance import Instance
from lrp.problem.plan import Plan, Settings
from lrp.problem.variants import with_closed
from lrp.solving import registry
from lrp.solving.clock import Clock, supervise

OPTION = "heuristic_start"


def finder(instance: Instance, seed: int, clock: Clock, heuristic: str = "tabu") -> Callable[..., Plan | None]:
    """The `find_start` of a proof that runs on this clock. Each call searches with a new seed."""
    seeds = itertools.count(seed)

    def find_start(
        seconds: float,
        depots: Collection[str] = (),
        *,
        iterations: int | None = None,
        start: Plan | None = None,
        within: Clock | None = None,
    ) -> Plan | None:
        """A valid plan, or None.

        `depots` are the ids of those that it is to use, and `start` is a plan to improve. It ends early if the clock
        `within` stops, which must itself run within the proof's.
        """
        if registry.unsupported_rules(heuristic, instance):
            return None
        with clock.paused():
            module = registry.load(heuristic, instance)
        narrowed = _with_only(instance, depots) if depots else instance
        settings = Settings(
            seed=next(seeds),
            time_limit=min(seconds, clock.left),
            iterations=iterations,
            start=start if check(narrowed, start) else None,
        )
        own_clock = Clock(settings.time_limit, within=within or clock)
        plan = supervise(lambda: module.solve(narrowed, settings, own_clock), own_clock).plan
        return plan if check(instance, plan) else None

    return find_start


def _with_only(instance: Instance, depots: Collection[str]) -> Instance:
    """Without the other optional depots, unless that changes the rules, for which the heuristic was compiled."""
    others = [depot.id for depot in instance.depots if depot.id not in depots and not depot.required]
    narrowed = with_closed(instance, others)
    is_same_kind = narrowed.rules == instance.rules and any(vehicle.count != 0 for vehicle in narrowed.vehicles)
    return narrowed if is_same_kind and len(narrowed.depots) + len(others) == len(instance.depots) else instance
