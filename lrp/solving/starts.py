"""A heuristic's plan for a proof that is taking long. It saves time, and never changes the optimum."""

import itertools
from collections.abc import Callable

from lrp.problem.checker import check
from lrp.problem.instance import Instance
from lrp.problem.plan import Plan, Settings
from lrp.solving import registry
from lrp.solving.clock import Clock, supervise

OPTION = "heuristic_start"
HEURISTIC = "tabu"

# Smaller proofs nearly always end before they ask for a start, and should not wait for the heuristic to compile.
_CUSTOMERS_TO_COMPILE_AHEAD = 35
_COMPILING_SECONDS = 60  # Generously. With less time left, a proof goes on without the heuristic.


def prepare(instance: Instance) -> None:
    """Compile the heuristic before the clock starts, if the proof is likely to want it."""
    if len(instance.customers) >= _CUSTOMERS_TO_COMPILE_AHEAD and _supported(instance):
        registry.load(HEURISTIC, instance)


def finder(instance: Instance, seed: int, clock: Clock) -> Callable[[float], Plan | None]:
    """The `find_start` of a proof that runs on this clock. Each call searches with a new seed."""
    seeds = itertools.count(seed)

    def find_start(seconds: float) -> Plan | None:
        affordable = registry.is_loaded(HEURISTIC, instance) or clock.left > _COMPILING_SECONDS
        if not affordable or not _supported(instance):
            return None
        heuristic = registry.load(HEURISTIC, instance)
        settings = Settings(seed=next(seeds), time_limit=min(seconds, clock.left))
        own_clock = Clock(settings.time_limit, within=clock)
        plan = supervise(lambda: heuristic.solve(instance, settings, own_clock), own_clock).plan
        return plan if check(instance, plan) else None

    return find_start


def _supported(instance: Instance) -> bool:
    return not registry.unsupported_rules(HEURISTIC, instance)
