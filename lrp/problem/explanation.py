"""What `lrp.explain` gives back."""

from dataclasses import dataclass
from typing import Literal

from lrp.problem.instance import Instance
from lrp.problem.plan import Plan


@dataclass(frozen=True, kw_only=True)
class Remedy:
    """One change to an instance that gives it a plan.

    `instance` is the changed instance, on which `plan` has passed the checker. `least` is true if it is proven that
    a smaller change of the same kind gives no plan.
    """

    change: str
    least: bool
    instance: Instance
    plan: Plan

    def __str__(self) -> str:
        return self.change if self.least else f"{self.change} (not proven least)"


@dataclass(frozen=True, kw_only=True)
class Explanation:
    """Why an instance has no plan, and what would give it one.

    `status` is "infeasible" if that is proven, "feasible" if `plan` shows otherwise, and else "unknown".
    `customers` are proven to have no plan together, in each of `scenarios` on its own. They are `irreducible` if it
    is proven that any one fewer have a plan, and `smallest` if it is proven that all smaller sets do.
    `complete` is false if the time ran out, or some question stayed open, so that there may be further remedies.
    """

    status: Literal["infeasible", "feasible", "unknown"]
    reason: str = ""
    customers: tuple[str, ...] = ()
    scenarios: tuple[str, ...] = ()
    irreducible: bool = False
    smallest: bool = False
    remedies: tuple[Remedy, ...] = ()
    complete: bool = True
    plan: Plan | None = None
    interrupted: bool = False
