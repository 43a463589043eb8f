"""What `lrp.explain` gives back."""

from dataclasses import dataclass, field
from typing import Literal

from lrp.problem.instance import Instance
from lrp.problem.plan import Plan


@dataclass(frozen=True, kw_only=True)
class Remedy:
    """One change to an instance that gives it a plan.

    Attributes:
        change: The change in words.
        least: Whether it is proven that a smaller change of the same kind gives no plan.
        instance: The changed instance.
        plan: A plan that has passed the checker on it.
    """

    change: str
    least: bool
    instance: Instance = field(repr=False)
    plan: Plan = field(repr=False)

    def __str__(self) -> str:
        return self.change if self.least else f"{self.change} (not proven least)"


@dataclass(frozen=True, kw_only=True)
class Explanation:
    """Why an instance has no plan, and what would give it one.

    Attributes:
        status: "infeasible" if that is proven, "feasible" if `plan` shows otherwise, and else "unknown".
        reason: Why there is no plan, if that fits in a sentence.
        customers: The ids of customers that are proven to have no plan together.
        scenarios: The scenarios in each of which, on its own, they have none.
        irreducible: Whether it is proven that without any one of them the rest have a plan.
        smallest: Whether it is proven that every smaller set of customers has a plan.
        remedies: The single changes that were found to give a plan.
        complete: False if some question stayed open, so that there may be further remedies.
        plan: A checked plan, if the instance has one after all.
        interrupted: Whether Ctrl-C ended the explanation.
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
