"""What solvers are given, and what they give back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


@dataclass(frozen=True, kw_only=True)
class Route:
    """One vehicle's trip from a depot and back to it, by id. `vehicle` is needed only in a mixed fleet."""

    depot: str
    customers: tuple[str, ...]
    vehicle: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "customers", tuple(self.customers))


@dataclass(frozen=True)
class Plan:
    """Routes, and optionally what their author claims of them. The checker holds it to those claims."""

    routes: tuple[Route, ...]
    open_depots: tuple[str, ...] | None = None
    cost: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "routes", tuple(self.routes))
        if self.open_depots is not None:
            object.__setattr__(self, "open_depots", tuple(self.open_depots))


class Improvement(NamedTuple):
    """A new best plan in a search."""

    iteration: int
    seconds: float
    cost: float


@dataclass(frozen=True, kw_only=True)
class Result:
    """The outcome of a solve. "optimal" and "infeasible" are proven; `reason` explains any other outcome.

    `ignored` names each part of the input that was not read: the outcome holds for the instance without them.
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


@dataclass(frozen=True, kw_only=True)
class Settings:
    """A solver's budget and options. `start` is a valid plan; `progress` takes a line of news.

    A prover may call `find_start` with a number of seconds, for a heuristic's valid plan or None. It may add the ids
    of the only depots that the plan is to use.
    """

    seed: int = 0
    time_limit: float | None = None
    iterations: int | None = None
    start: Plan | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    progress: Callable[[str], None] | None = None
    find_start: Callable[..., Plan | None] | None = None
