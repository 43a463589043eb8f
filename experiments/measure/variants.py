"""`tabu` with a part changed."""

import math
from dataclasses import replace
from typing import Any

from heuristics.tabu import solver as tabu
from heuristics.tabu.routing.annealing import Mix
from heuristics.tabu.tuning import Tuning
from lrp import Instance, Settings, check
from lrp.solving.clock import Clock, supervise
from lrp.solving.registry import load


def cost_with(changes: dict[str, Any], instance: Instance, settings: Settings, seen: Instance | None = None) -> float:
    """`changes` are to fields of `Tuning` or `Mix`. The search is shown `seen`, and is judged on `instance`."""
    load("tabu")
    mix = Mix(**{name: value for name, value in changes.items() if name in Mix._fields})
    tuning = replace(Tuning(mix), **{name: value for name, value in changes.items() if name not in Mix._fields})
    clock = Clock(settings.time_limit)
    result = supervise(lambda: tabu.solve(seen or instance, settings, clock, tuning), clock)
    verdict = check(instance, result.plan)
    return verdict.cost if verdict and verdict.cost is not None else math.inf
