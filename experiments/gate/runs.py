"""The runs of the solver under test."""

import shlex
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from time import perf_counter

from experiments.execution.tasks import DECLINED, FAILURES, Budget, Outcome, Task, perform_all
from experiments.execution.workers import Workers
from experiments.gate.baseline import Limits
from experiments.gate.optima import contradiction
from experiments.gate.suite import Entry
from experiments.study import oracle
from lrp import write
from lrp.solving.registry import BUILT_IN

LOOKS = (2, 4, 8, 16, 32, 64)  # The numbers of seeds at which the runs are judged.


class UnsoundError(Exception):
    """A run that fails the gate at once: a crash, a hang, an invalid plan, or a cost below the optimum."""


@dataclass
class Case:
    """An instance, with the costs of the solver's runs on it so far, by seed. None stands for no plan."""

    entry: Entry
    iterations: int
    costs: dict[int, float | None] = field(default_factory=dict)
    declined: bool = False

    def first_costs(self, seeds: int) -> list[float | None]:
        """The costs of the seeds below `seeds`, all of which have been run."""
        return [self.costs[seed] for seed in range(seeds)]


def looks(most_seeds: int) -> list[int]:
    """The numbers of seeds at which to judge, the last of which is `most_seeds`."""
    return [*(seeds for seeds in LOOKS if seeds < most_seeds), most_seeds]


@dataclass
class Runner:
    """Runs one solver within its limits. Only the time of these runs counts towards `limits.max_seconds`."""

    solver: str
    limits: Limits
    pool: Workers
    out: Path
    progress: Callable[[str], None]
    _spent: float = 0.0
    _solver_seconds: float = 0.0  # Of the runs that count their iterations.
    _iterations: int = 0

    @property
    def seconds_per_iteration(self) -> float | None:
        """None if the solver does not count its iterations."""
        return self._solver_seconds / self._iterations if self._iterations else None

    @property
    def out_of_time(self) -> bool:
        """Whether the runs have used up `max_seconds`."""
        return self._spent > self.limits.max_seconds

    def run(self, cases: Sequence[Case], seeds: int, *, whatever_it_takes: bool = False) -> int:
        """Make the missing runs with the seeds below `seeds`. Return how many seeds are done, fewer if time ran out."""
        waiting = {
            self._task(case, seed): case
            for seed in range(seeds)
            for case in cases
            if seed not in case.costs and not case.declined
        }
        total = len(waiting)
        began = perf_counter() - self._spent
        for task, outcome in perform_all(self.pool, list(waiting)):
            self._record(waiting.pop(task), task, outcome)
            self._spent = perf_counter() - began
            self.progress(f"{total - len(waiting)} of {total} runs, up to {seeds} seeds")
            if self.out_of_time and not whatever_it_takes:
                break
        return min((task.seed for task in waiting), default=seeds)

    def _task(self, case: Case, seed: int) -> Task:
        budget = Budget(self.limits.time_limit, case.iterations, self.limits.timeout)
        return Task(case.entry.instance, self.solver, seed, budget)

    def _record(self, case: Case, task: Task, outcome: Outcome) -> None:
        if outcome.status in FAILURES:
            raise UnsoundError(f"On {task.instance.name}, {outcome.reason}. Repeat it: {self.command(case, task.seed)}")
        if fault := contradiction(case.entry, outcome, self.out):
            raise UnsoundError(fault)
        if outcome.status == DECLINED:
            case.declined = True
        case.costs[task.seed] = outcome.cost
        if outcome.iterations:
            self._solver_seconds += outcome.seconds
            self._iterations += outcome.iterations

    def command(self, case: Case, seed: int) -> str:
        """A command that repeats a run. The instance is written for it."""
        task = self._task(case, seed)
        path = self.out / "instances" / f"{oracle.file_name(task.instance)}.json"
        write(task.instance, path)
        words = ["lrp", "solve", str(path), "--solver", self.solver]
        words += ["--seed", str(seed), "--iterations", str(case.iterations)]
        if self.limits.time_limit is not None:
            words += ["--time-limit", f"{self.limits.time_limit:g}"]
        if self.solver not in BUILT_IN:
            words += ["--timeout", f"{self.limits.timeout:g}"]
        return shlex.join(words)
