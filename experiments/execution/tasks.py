"""One solve as a task: whatever the solver does, an outcome comes back."""

import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from experiments.execution.workers import Died, Workers
from lrp import InputError, Instance, Plan, SolverError, solve
from lrp.errors import InvalidPlanError, SolverTimeoutError
from lrp.solving.external import runner as foreign
from lrp.solving.solve import BUILT_IN, check_name, load

FAILURES = ("invalid", "crashed", "timeout")
REFUSED = "refused"  # The solver says that it does not cover the instance; that is no run.
DEFAULT_TIMEOUT = 60.0


class Budget(NamedTuple):
    time_limit: float | None = None
    iterations: int | None = None
    timeout: float | None = None  # For a foreign solver.

    def __str__(self) -> str:
        parts = [] if self.iterations is None else [f"{self.iterations:,} iterations"]
        parts += [] if self.time_limit is None else [f"{self.time_limit:g} s"]
        return " or ".join(parts) or "its own default"


@dataclass(frozen=True)
class Task:
    instance: Instance
    solver: str
    seed: int = 0
    budget: Budget = Budget()  # noqa: RUF009
    start: Plan | None = None


class Outcome(NamedTuple):
    """`status` is a result's, or one of FAILURES, or REFUSED. Only with "invalid" is a plan unchecked."""

    status: str
    cost: float | None = None
    bound: float | None = None
    seconds: float = 0.0
    iterations: int | None = None
    reason: str = ""
    plan: Plan | None = None
    trace: tuple[tuple[int, float, float], ...] = ()


def perform(task: Task) -> Outcome:
    time_limit, iterations, timeout = task.budget
    if timeout is None and time_limit is None:
        timeout = DEFAULT_TIMEOUT
    began = time.perf_counter()
    try:
        result = solve(task.instance, task.solver, task.seed, time_limit, iterations, start=task.start, timeout=timeout)
    except Exception as error:
        if isinstance(error, InputError) and task.solver not in BUILT_IN:
            raise  # The solver cannot be started here. No run is to blame.
        kinds: dict[Any, str] = {InputError: REFUSED, InvalidPlanError: "invalid", SolverTimeoutError: "timeout"}
        said = str(error) if isinstance(error, InputError | SolverError) else f"{type(error).__name__}: {error}"
        reason = " ".join(said[:1000].encode(errors="replace").decode().split())
        reason = "".join(character for character in reason if character.isprintable())
        plan = error.plan if isinstance(error, InvalidPlanError) else None
        return Outcome(kinds.get(type(error), "crashed"), seconds=time.perf_counter() - began, reason=reason, plan=plan)
    if result.interrupted:
        raise KeyboardInterrupt
    return Outcome(*(getattr(result, name) for name in Outcome._fields))


def perform_all(workers: Workers, tasks: Iterable[Task]) -> Iterator[tuple[Task, Outcome]]:
    for task, outcome in workers.map(perform, tasks):
        yield task, Outcome("crashed", reason=outcome.reason) if isinstance(outcome, Died) else outcome


def check_solvers(solvers: Iterable[str]) -> None:
    for solver in solvers:
        if check_name(solver) not in BUILT_IN:
            foreign.probe(solver)


def compile_all(workers: Workers, solvers: Iterable[str]) -> None:
    """Each solver on a core of its own, so that the other workers find it in the cache."""
    wanted = set(solvers)
    for _ in workers.map(_compile, [solver for solver in ("exact", "tabu", "tabu-paper") if solver in wanted]):
        pass


def _compile(solver: str) -> None:
    load(solver)
