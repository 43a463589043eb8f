"""What solvers are given, and what they give back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from lrp.problem.notebooks import html_table

Status = Literal["optimal", "feasible", "infeasible", "unknown"]

_SHOWN_ROUTES = 20  # A notebook shows this many of a result's routes.


@dataclass(frozen=True, kw_only=True)
class Route:
    """One vehicle's trip from a depot, by id.

    Attributes:
        depot: The depot that it leaves and, unless its vehicle does not return, ends at.
        customers: The customers, in the order of their visits.
        vehicle: The vehicle type. It is needed only in a mixed fleet.
        scenario: The scenario in which it is driven, if the instance has scenarios.
        name: What the checker's messages call it. By default, its position in the plan, from 1.
    """

    depot: str
    customers: tuple[str, ...]
    vehicle: str | None = None
    scenario: str | None = None
    name: str | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "customers", tuple(self.customers))


@dataclass(frozen=True)
class Plan:
    """A solution: routes, and optionally what their author states of them, which the checker holds it to.

    Attributes:
        routes: The routes. An optional customer that none of them visits is skipped.
        open_depots: The ids of the open depots. By default, those that are required or have a route.
        cost: The stated cost.
    """

    routes: tuple[Route, ...]
    open_depots: tuple[str, ...] | None = None
    cost: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "routes", tuple(self.routes))
        if self.open_depots is not None:
            object.__setattr__(self, "open_depots", tuple(self.open_depots))


class Improvement(NamedTuple):
    """A new best plan in a search.

    Attributes:
        iteration: The iteration that found it.
        seconds: The time since the solve began.
        cost: Its cost.
    """

    iteration: int
    seconds: float
    cost: float


@dataclass(frozen=True, repr=False, kw_only=True)
class Result:
    """The outcome of a solve.

    Attributes:
        status: "optimal" or "infeasible", both proven; "feasible", with a plan; or "unknown", without one.
        plan: The best plan that was found.
        cost: The checker's cost of that plan.
        bound: A proven lower bound on the optimum.
        seconds: The time that the solve took, without compiling.
        iterations: How many iterations a heuristic made.
        trace: Each improvement of the best plan.
        reason: Why there is no plan, or no proof.
        interrupted: Whether Ctrl-C ended the solve.
        ignored: Each part of the input that was not read. The outcome holds for the instance without them.
        claimed_status: "optimal" or "infeasible", if a user's solver said so. It is a claim, and no proof.
        claimed_bound: The lower bound that a user's solver claimed.
        skipped: The ids of the optional customers that the plan leaves out, in any scenario.
        skipped_by_scenario: The same for each scenario, by its id.
    """

    status: Status
    plan: Plan | None = None
    cost: float | None = None
    bound: float | None = None
    seconds: float = 0.0
    iterations: int | None = None
    trace: tuple[Improvement, ...] = ()
    reason: str = ""
    interrupted: bool = False
    ignored: tuple[str, ...] = ()
    claimed_status: str | None = None
    claimed_bound: float | None = None
    skipped: tuple[str, ...] = ()
    skipped_by_scenario: Mapping[str, tuple[str, ...]] = field(default_factory=dict, hash=False)

    def __repr__(self) -> str:
        return f"<Result: {'; '.join(f'{label} {value}' for label, value in self._facts().items())}>"

    def _repr_html_(self) -> str:
        """How a notebook shows it."""
        rows = list(self._facts().items())
        routes = () if self.plan is None else self.plan.routes
        for number, route in enumerate(routes[:_SHOWN_ROUTES], 1):
            label = f"route {number}" if route.scenario is None else f"route {number} ({route.scenario})"
            rows.append((label, " > ".join(map(str, (route.depot, *route.customers)))))
        if len(routes) > _SHOWN_ROUTES:
            rows.append(("", f"and {len(routes) - _SHOWN_ROUTES} more routes"))
        return html_table("Result", rows)

    def _facts(self) -> dict[str, object]:
        open_depots = None if self.plan is None else self.plan.open_depots
        facts = {
            "status": self.status,
            "cost": _figure(self.cost),
            "bound": _figure(self.bound),
            "claimed status": self.claimed_status,
            "claimed bound": _figure(self.claimed_bound),
            "open depots": None if open_depots is None else len(open_depots),
            "routes": None if self.plan is None else len(self.plan.routes),
            "skipped": len(self.skipped) or None,
            "seconds": _figure(self.seconds, digits=3),
            "reason": self.reason or None,
            "parts not read": len(self.ignored) or None,
        }
        return {label: value for label, value in facts.items() if value is not None}


def _figure(value: float | None, digits: int = 10) -> str | None:
    return None if value is None else f"{value:.{digits}g}"


@dataclass(frozen=True, kw_only=True)
class Settings:
    """A solver's budget and options.

    Attributes:
        seed: The seed of its random choices.
        time_limit: Seconds for the whole solve, or None.
        iterations: A heuristic's budget of iterations, or None.
        start: A valid plan to start from.
        options: The solver's own options, by name.
        progress: A function that takes a line of news.
        find_start: For a built-in solver that declares `PLANS_FROM`, the way to ask that heuristic for a plan.
        gap: A prover may stop once (cost - bound) / bound is at most this.
        jobs: How many cores the solve may use.
        cluster: The address of a Dask scheduler, on which scenarios are solved.
    """

    seed: int = 0
    time_limit: float | None = None
    iterations: int | None = None
    start: Plan | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    progress: Callable[[str], None] | None = None
    find_start: Callable[..., Plan | None] | None = None
    gap: float | None = None
    jobs: int = 1
    cluster: str | None = None
