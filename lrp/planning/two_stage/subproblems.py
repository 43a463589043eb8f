"""What the solvers are asked of one plain instance, in this process or in a worker."""

import contextlib
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal, NamedTuple, TypeVar

from lrp.errors import SolverError
from lrp.planning.two_stage.problem import DepotNode, Depots, TwoStageProblem
from lrp.problem.instance import Instance
from lrp.problem.plan import Plan, Result, Settings
from lrp.solving import built_in, registry, starts, workers
from lrp.solving.clock import Clock, supervise
from lrp.solving.packages import import_ours

_GRACE_SECONDS = 0.7  # Past the time limit, for workers to send what they have.
_SEARCH_SHARE = 0.25  # The most of a task's time that a search takes before a bound is sought.
_START_ITERATIONS_PER_CUSTOMER = 100

Item = TypeVar("Item")
Value = TypeVar("Value")


@dataclass(frozen=True, kw_only=True)
class Subproblem:
    """A question about `instance`, the subproblem of a scenario in a node.

    `tabu` first searches for `iterations` or, if that is None, for all the `seconds`. Unless that is the whole `step`,
    `exact` then solves the root's relaxation for a bound, or proves the optimum to within the `gap` or the `cutoff`.
    """

    scenario: int
    node: DepotNode
    instance: Instance
    step: Literal["search", "relax", "prove"]
    iterations: int | None = 0
    seed: int = 0
    start: Plan | None = None
    seconds: float = math.inf
    cutoff: float = math.inf
    gap: float | None = None


class SubproblemAnswer(NamedTuple):
    """The best plan that was found, and a bound that is linear in the depots.

    Every plan of the task's instance costs at least `constant` plus the `prices` of its open depots, which are by id.
    An infinite constant proves that there is no plan.
    """

    plan: Plan | None
    constant: float = 0.0
    prices: Mapping[str, float] | None = None
    timed_out: bool = False
    iterations: int = 0


class ScreenedSet(NamedTuple):
    """A set of depots by id, its best plan in one scenario, and a routing cost at which its bound may stop."""

    ids: tuple[str, ...]
    start: Plan | None
    target: float


@dataclass(frozen=True, kw_only=True)
class Screening:
    """A request for the root bounds of several sets in one scenario, whose `instance` has all depots at no cost."""

    scenario: int
    instance: Instance
    sets: Mapping[Depots, ScreenedSet]
    seconds: float


def screen(screening: Screening, within: Clock | None = None) -> list[float]:
    """The bounds of the sets, or of as many as there is time for."""
    instance = screening.instance
    clock = Clock(screening.seconds, within=within)
    if (known := built_in.without_a_solver(instance)) is not None:
        return [math.inf if known.status == "infeasible" else known.bound or 0.0] * len(screening.sets)
    _loaded("exact", instance, clock)
    bounds = import_ours("milp.depot_sets").bounds_of_sets(instance, screening.sets.values(), clock)
    return supervised(lambda: list(bounds), clock)[0]


def answer(task: Subproblem, within: Clock | None = None) -> SubproblemAnswer:
    """Carry out a task."""
    instance = task.instance
    clock = Clock(task.seconds, within=within)
    if (known := built_in.without_a_solver(instance)) is not None:
        return _answer_of(known, task, clock)
    if task.step == "search":
        result = _search(task, clock)
        return SubproblemAnswer(result.plan or task.start, iterations=result.iterations or 0)
    if task.iterations:
        task = replace(task, start=_search(task, Clock(_SEARCH_SHARE * clock.left, within=clock)).plan or task.start)

    exact = _loaded("exact", instance, clock)
    own_clock = Clock(clock.left, within=clock)
    time_limit = None if math.isinf(own_clock.limit) else own_clock.limit
    settings = Settings(seed=task.seed, time_limit=time_limit, start=task.start, gap=task.gap)
    if task.step == "relax":
        (constant, prices), _ = supervised(lambda: exact.linear_bound(instance, settings, own_clock), own_clock)
        by_id = {depot.id: float(price) for depot, price in zip(instance.depots, prices, strict=True)}
        return SubproblemAnswer(task.start, constant, by_id, timed_out=clock.stopped)
    settings = replace(settings, find_start=starts.finder(instance, task.seed, own_clock, "tabu"))
    result = supervise(lambda: exact.solve(instance, settings, own_clock, cutoff=task.cutoff), own_clock)
    return _answer_of(result, task, clock)


def _answer_of(result: Result, task: Subproblem, clock: Clock) -> SubproblemAnswer:
    bound = math.inf if result.status == "infeasible" else result.bound or 0.0
    return SubproblemAnswer(result.plan or task.start, bound, timed_out=clock.stopped)


def _search(task: Subproblem, clock: Clock) -> Result:
    tabu = _loaded("tabu", task.instance, clock)
    time_limit = clock.limit if task.iterations is None else None
    settings = Settings(seed=task.seed, time_limit=time_limit, iterations=task.iterations, start=task.start)
    return supervise(lambda: tabu.solve(task.instance, settings, clock), clock)


def _loaded(solver: str, instance: Instance, clock: Clock) -> Any:
    with clock.paused():
        return registry.load(solver, instance)


def load_solvers(problem: TwoStageProblem, *, proving: bool) -> None:
    """Compile what the largest scenario's subproblems need, here and for the workers, before any clock starts."""
    largest = max(problem.scenarios, key=lambda scenario: len(problem.plain[scenario].customers))
    for solver in ("tabu", "exact") if proving else ("tabu",):
        for limited in (False, True):
            registry.load(solver, problem.subproblem(largest, problem.root, limited=limited))


def start_iterations(instance: Instance) -> int:
    """The iterations of a search for the plan that a bound or a proof starts from."""
    return _START_ITERATIONS_PER_CUSTOMER * len(instance.customers)


def supervised(work: Callable[[], Value], clock: Clock) -> tuple[Value, bool]:
    """`supervise` for work that gives something other than a `Result`: its value, and whether Ctrl-C stopped it."""
    values = []

    def run() -> Result:
        values.append(work())
        return Result(status="unknown")

    interrupted = supervise(run, clock).interrupted
    return values[0], interrupted


class SubproblemRunner:
    """Carries out tasks until a clock stops: in this process, or on a pool of workers."""

    def __init__(self, clock: Clock, pool: workers.Workers | None = None) -> None:
        self._clock = clock
        self._pool = pool

    @property
    def jobs(self) -> int:
        """How many tasks are carried out at a time."""
        return 1 if self._pool is None else max(1, self._pool.jobs)

    @property
    def time_limit(self) -> float:
        """The seconds for all the work."""
        return self._clock.limit

    def clock_for(self, share: float, within: Clock) -> Clock:
        """One that starts now, with a share of the whole time limit or, if that is less, what `within` has left."""
        return Clock(min(share * self.time_limit, within.left), within=within)

    def time_slice(self, seconds: float, tasks: int) -> float:
        """One task's part of the seconds that so many have together."""
        return seconds / math.ceil(tasks / self.jobs)

    def map(self, work: Callable[..., Value], tasks: Iterable[Item]) -> Iterator[tuple[Item, Value]]:
        """Each task with its answer, as they finish. A task is drawn only once it can be started."""
        if self._pool is None:
            yield from ((task, work(task, self._clock)) for task in tasks)
            return
        for task, value in self._pool.map(partial(work, within=None), tasks, stopped=self._is_overdue):
            if isinstance(value, workers.Died):
                raise SolverError(f"a scenario could not be solved: {value.reason}")
            yield task, value

    def _is_overdue(self) -> bool:
        """At once after Ctrl-C. At the time limit, the workers are about to answer."""
        clock = self._clock
        return clock.stopped and not 0 <= clock.elapsed - clock.limit < _GRACE_SECONDS


@contextlib.contextmanager
def start_runner(clock: Clock, jobs: int, cluster: str | None) -> Iterator[SubproblemRunner]:
    """A runner for these settings. One job needs no other process."""
    if jobs == 1 and cluster is None:
        yield SubproblemRunner(clock)
        return
    with workers.start(jobs, cluster) as pool:
        yield SubproblemRunner(clock, pool)
