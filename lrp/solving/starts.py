"""A heuristic's plan for a proof that is taking long. It saves time, and never changes the optimum."""

import itertools
from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any

import numpy as np

from lrp.errors import InputError
from lrp.problem.checker import check
from lrp.problem.instance import Instance
from lrp.problem.plan import Plan, Settings
from lrp.solving import registry
from lrp.solving.clock import Clock, supervise
from lrp.solving.protocol import MANY_CUSTOMERS

OPTION = "heuristic_start"
HEURISTIC = "tabu"

_COMPILING_SECONDS = 60  # Generously. With less time left, a proof goes on without the heuristic.


def prepare(instance: Instance) -> None:
    """Compile the heuristic before the clock starts, if the proof is likely to want it."""
    if len(instance.customers) >= MANY_CUSTOMERS and _supported(instance):
        registry.load(HEURISTIC, instance)


def finder(instance: Instance, seed: int, clock: Clock) -> Callable[..., Plan | None]:
    """The `find_start` of a proof that runs on this clock. Each call searches with a new seed."""
    seeds = itertools.count(seed)

    def find_start(seconds: float, depots: Collection[str] = ()) -> Plan | None:
        narrowed = _with_only(instance, depots) if depots else instance
        if narrowed.rules != instance.rules:
            narrowed = instance  # The heuristic may have to be compiled anew for other rules.
        affordable = registry.is_loaded(HEURISTIC, instance) or clock.left > _COMPILING_SECONDS
        if not affordable or not _supported(instance):
            return None
        heuristic = registry.load(HEURISTIC, instance)
        settings = Settings(seed=next(seeds), time_limit=min(seconds, clock.left))
        own_clock = Clock(settings.time_limit, within=clock)
        plan = supervise(lambda: heuristic.solve(narrowed, settings, own_clock), own_clock).plan
        return plan if check(instance, plan) else None

    return find_start


def _with_only(instance: Instance, depots: Collection[str]) -> Instance:
    """Without the other depots, unless the instance names one of them elsewhere."""
    is_kept = [depot.id in depots or depot.required for depot in instance.depots]
    sites = np.flatnonzero(is_kept + [True] * len(instance.customers))
    matrices: dict[str, Any] = {
        name: matrix[np.ix_(sites, sites)]
        for name in ("distance", "travel_time")
        if isinstance(matrix := getattr(instance, name), np.ndarray)
    }
    try:
        return replace(instance, depots=tuple(itertools.compress(instance.depots, is_kept)), **matrices)
    except InputError:
        return instance


def _supported(instance: Instance) -> bool:
    return not registry.unsupported_rules(HEURISTIC, instance)
