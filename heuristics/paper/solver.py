"""`tabu-paper` as `lrp.solve` sees it: its options, and the paper's values for them."""

from collections.abc import Mapping
from numbers import Integral
from typing import Any

from heuristics.paper.memory import Parameters
from heuristics.paper.search import TwoPhaseSearch
from lrp.errors import InputError, shown
from lrp.generator import generate
from lrp.problem.instance import Instance
from lrp.problem.plan import Result, Settings
from lrp.solving.arrays import to_arrays, to_plan
from lrp.solving.clock import Clock
from lrp.solving.compiled import announcing

RULES: frozenset[str] = frozenset()  # Only the paper's problem.
OPTIONS = ("tenure", "patience", "candidates", "rounds")
PUBLISHED = {  # The options of each of the paper's cases, by its number of sites.
    8: (3, 800, 5, 20),
    25: (5, 8000, 25, 50),
    50: (5, 4000, 20, 30),
    100: (5, 4000, 35, 40),
}
LARGEST_OPTION = 10_000_000


def solve(instance: Instance, settings: Settings, clock: Clock) -> Result:
    """The best plan that the paper's search finds."""
    if len(instance.vehicles) > 1:
        raise InputError(f"tabu-paper cannot solve a mixed fleet, and {instance.name} has one; use tabu or exact")
    values = parameters_for(instance, settings.options)
    rounds = values.pop("rounds")
    search = TwoPhaseSearch(to_arrays(instance), Parameters(**values), rounds, settings, clock)
    search.run()
    if not search.best.tours:
        return Result(status="unknown", iterations=search.iterations, reason="the search found no feasible plan")
    plan = to_plan(instance, search.best.tours)
    return Result(status="feasible", plan=plan, iterations=search.iterations, trace=tuple(search.trace))


def parameters_for(instance: Instance, options: Mapping[str, Any]) -> dict[str, int]:
    """The paper's values for the case nearest in size, where `options` gives none."""
    nearest = min(PUBLISHED, key=lambda sites: abs(sites - len(instance.sites)))
    values = dict(zip(OPTIONS, PUBLISHED[nearest], strict=True)) | dict(options)
    for name, value in values.items():
        least = 0 if name == "tenure" else 1
        if not isinstance(value, Integral) or not least <= int(value) <= LARGEST_OPTION:
            expected = f"a whole number from {least} to {LARGEST_OPTION:,}"
            raise InputError(f"{name}: found {shown(value)}, expected {expected}")
    return {name: int(value) for name, value in values.items()}


def warm_up(instance: Instance | None = None) -> None:
    """Compile the kernels, or load them from the cache, by solving a tiny instance. All instances use the same."""
    with announcing("tabu-paper"):
        solve(generate(3, 2, depot_room="loose"), Settings(options={"rounds": 1, "patience": 2}), Clock())
