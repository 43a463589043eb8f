"""`tabu` with a part changed."""

import math
from dataclasses import replace
from typing import Any

from heuristics.tabu import solver as tabu
from heuristics.tabu.model.penalties import Adaptation
from heuristics.tabu.routing.annealing import Moves
from heuristics.tabu.tuning import Tuning
from lrp import Instance, Settings, check
from lrp.solving.clock import Clock, supervise
from lrp.solving.registry import load


def tuning_with(changes: dict[str, Any], instance: Instance) -> Tuning:
    """The usual tuning for an instance, but for the named fields of `Tuning`, `Moves` or `Adaptation`."""
    changes = dict(changes)
    moves = {name: changes.pop(name) for name in Moves._fields if name in changes}
    adaptation = {name: changes.pop(name) for name in Adaptation._fields if name in changes}
    usual = tabu.usual_tuning(instance)
    return replace(
        usual,
        moves=usual.moves._replace(**moves),
        shaking_moves=usual.shaking_moves._replace(**moves),
        adaptation=usual.adaptation._replace(**adaptation),
        **changes,
    )


def cost_with(changes: dict[str, Any], instance: Instance, settings: Settings, seen: Instance | None = None) -> float:
    """The cost of the plan that a changed `tabu` finds when shown `seen`; infinite if it is no plan for `instance`."""
    load("tabu", instance)
    tuning = tuning_with(changes, instance)
    clock = Clock(settings.time_limit)
    result = supervise(lambda: tabu.solve(seen or instance, settings, clock, tuning), clock)
    verdict = check(instance, result.plan)
    return verdict.cost if verdict and verdict.cost is not None else math.inf
