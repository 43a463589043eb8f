"""What a built-in solver is."""

from typing import Protocol

from lrp.problem.instance import Instance
from lrp.problem.plan import Result, Settings
from lrp.solving.clock import Clock

# Smaller proofs are short, and should not wait for what only long ones need to be compiled.
MANY_CUSTOMERS = 17


class BuiltInSolver(Protocol):
    """A module with these four names. `lrp.solve` refuses any other option or rule before the solver runs.

    A prover that takes its plans from a heuristic also declares that one's name as `PLANS_FROM`. It then gets
    `settings.find_start` and the option `heuristic_start`, and its stored runs depend on the heuristic's code.
    """

    OPTIONS: tuple[str, ...]
    RULES: frozenset[str]

    def warm_up(self, instance: Instance | None = None) -> None:
        """Compile what `solve` needs for such an instance, or for a small and plain one, so that no clock sees it."""

    def solve(self, instance: Instance, settings: Settings, clock: Clock) -> Result:
        """Solve an instance that has customers. Stop once `clock.stopped`, and give a `bound` only if it is proven."""
