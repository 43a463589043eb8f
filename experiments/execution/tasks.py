"""One solve as a task: whatever the solver does, an outcome comes back."""

import time
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from experiments.execution import checkouts
from experiments.execution.code_hashes import is_running, plan_source
from lrp import InputError, Instance, Plan, Result, SolverError, UnsupportedError, solve
from lrp.errors import InvalidPlanError, SolverTimeoutError
from lrp.solving.built_in import check_options
from lrp.solving.external import runner
from lrp.solving.registry import BUILT_IN, MODULES, PEERS, check_name, load, unsupported_rules
from lrp.solving.workers import Died, Workers

FAILURES = ("invalid", "crashed", "timeout")
DECLINED = "declined"  # The solver says that it does not cover the instance; that is no run.
DEFAULT_TIMEOUT = 60.0  # For a user's solver that has no time limit.
_LONGEST_REASON = 1000
_CUSTOMERS_PROVEN_AT_ONCE = 14  # Such a proof ends long before it would ask a heuristic for a start.
_COMPILED_SOLVERS = ("exact", "tabu", "tabu-paper")  # The slowest to compile first.


class Budget(NamedTuple):
    """What one run may spend. With neither a time limit nor iterations, a solver uses its own default."""

    time_limit: float | None = None
    iterations: int | None = None
    timeout: float | None = None  # When a user's solver is ended from outside.

    def for_solver(self, solver: str) -> "Budget":
        """Without the timeout, if it means nothing to this solver: stored runs are reused only for the same budget."""
        return self._replace(timeout=None) if solver in MODULES or checkouts.parse(solver) else self

    def __str__(self) -> str:
        parts = []
        if self.iterations is not None:
            parts.append(f"{self.iterations:,} iterations")
        if self.time_limit is not None:
            parts.append(f"{self.time_limit:g} s")
        return " or ".join(parts) or "its own default"


@dataclass(frozen=True)
class Task:
    """The arguments of one `lrp.solve`."""

    instance: Instance
    solver: str
    seed: int = 0
    budget: Budget = Budget()  # noqa: RUF009
    start: Plan | None = None
    code: str | None = None  # The hash under which the outcome will be stored, if it will.
    options: Mapping[str, Any] = field(default_factory=dict, hash=False)
    label: str | None = None  # What the caller calls this solver with these options.


class Outcome(NamedTuple):
    """`status` is a result's, or one of FAILURES, or DECLINED. Only with "invalid" is a plan unchecked."""

    status: str
    cost: float | None = None
    bound: float | None = None
    seconds: float = 0.0
    iterations: int | None = None
    reason: str = ""
    plan: Plan | None = None
    trace: tuple[tuple[int, float, float], ...] = ()  # The iteration, seconds and cost of each new best plan.
    claimed_status: str | None = None  # What a user's solver said of its answer: "optimal" or "infeasible".
    claimed_bound: float | None = None


def perform(task: Task) -> Outcome:
    """Run a task here. `InputError` means that the solver cannot be started, or is not the one that was meant."""
    _check_code(task)
    outcome = _attempt(task)
    _check_code(task)
    return outcome


def _check_code(task: Task) -> None:
    if task.code is not None and not is_running(task.solver, task.code):
        raise InputError(
            f"the code of {task.solver} is not what the study began with: it was edited, or a worker has another. "
            "No run of the other code was stored; run the command again when every machine has the same"
        )


def _attempt(task: Task) -> Outcome:
    began = time.perf_counter()
    try:
        result = _solve(task)
    except Exception as error:
        if _cannot_start(task.solver, error):
            raise
        return Outcome(
            _status_after(error),
            seconds=time.perf_counter() - began,
            reason=_reason(error),
            plan=error.plan if isinstance(error, InvalidPlanError) else None,
        )
    if result.interrupted:
        raise KeyboardInterrupt
    return Outcome(**{name: getattr(result, name) for name in Outcome._fields})


def _solve(task: Task) -> Result:
    time_limit, iterations, timeout = task.budget
    arguments: dict[str, Any] = {"seed": task.seed, "time_limit": time_limit, "iterations": iterations}
    if task.options:
        arguments["options"] = dict(task.options)
    if elsewhere := checkouts.parse(task.solver):
        return checkouts.solve(elsewhere, task.instance, arguments)
    if timeout is None and time_limit is None:
        timeout = DEFAULT_TIMEOUT
    return solve(task.instance, task.solver, **arguments, start=task.start, timeout=timeout)


def _cannot_start(solver: str, error: Exception) -> bool:
    """Whether the fault is this machine's, such as a missing program, so that no run is to blame."""
    return isinstance(error, InputError) and not isinstance(error, UnsupportedError) and solver not in BUILT_IN


def _status_after(error: Exception) -> str:
    if isinstance(error, InputError):
        return DECLINED
    if isinstance(error, InvalidPlanError):
        return "invalid"
    if isinstance(error, SolverTimeoutError):
        return "timeout"
    return "crashed"


def _reason(error: Exception) -> str:
    """An error's message as one printable line."""
    message = str(error) if isinstance(error, InputError | SolverError) else f"{type(error).__name__}: {error}"
    words = message[:_LONGEST_REASON].encode(errors="replace").decode().split()
    return "".join(character for character in " ".join(words) if character.isprintable())


def perform_all(workers: Workers, tasks: Iterable[Task]) -> Iterator[tuple[Task, Outcome]]:
    """Each task with its outcome, as they finish. One that kills its workers has crashed."""
    for task, outcome in workers.map(perform, tasks):
        if isinstance(outcome, Died):
            yield task, Outcome("crashed", reason=outcome.reason)
        else:
            yield task, outcome


def check_solvers(solvers: Iterable[str]) -> None:
    """Raise `InputError` unless each solver can be started."""
    for solver in solvers:
        check_solver(solver)


def check_solver(solver: str, options: Mapping[str, Any] | None = None) -> None:
    """Raise `InputError` unless the solver can be started, and takes these options."""
    if elsewhere := checkouts.parse(solver):
        checkouts.probe(elsewhere)
    elif check_name(solver) not in MODULES:
        runner.probe(solver, options or {})
    else:
        if solver in PEERS:
            load(solver)
        if options:
            check_options(solver, options)


def compile_all(workers: Workers, solvers: Iterable[str], instances: Iterable[Instance] = ()) -> None:
    """Compile each solver on a core of its own, so that the other workers find it in the cache.

    A solver is compiled for the rules of these instances; without any, for no rule.
    """
    wanted = set(solvers)
    examples: dict[frozenset[str], Instance | None] = {}
    for instance in instances:
        examples.setdefault(instance.rules, instance)
        if len(instance.customers) > _CUSTOMERS_PROVEN_AT_ONCE:
            wanted.update(filter(None, [plan_source(solver) for solver in wanted & BUILT_IN.keys()]))
    for example in examples.values() or [None]:
        jobs = [(solver, example) for solver in _COMPILED_SOLVERS if solver in wanted]
        for _ in workers.map(_compile, jobs):
            pass


def _compile(job: tuple[str, Instance | None]) -> None:
    solver, instance = job
    if instance is None or not unsupported_rules(solver, instance):
        load(solver, instance)
