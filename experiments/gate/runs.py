"""The runs of the solver under test."""

import contextlib
import shlex
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from experiments.execution.tasks import DECLINED, FAILURES, Budget, Outcome, Task, perform_all
from experiments.gate.baseline import Limits
from experiments.gate.claims import ClaimRecord
from experiments.gate.forecast import Forecast
from experiments.gate.optima import contradiction
from experiments.gate.suite import Entry
from experiments.study import oracle
from lrp import write
from lrp.formats.records import plain
from lrp.problem.claims import CLAIM_TOLERANCE
from lrp.solving.registry import MODULES
from lrp.solving.workers import Workers

FEWEST_SEEDS = 2
USUAL_SEEDS = 64
# A harmless change may turn every other hit into a miss and the reverse. It then takes this many independent runs to
# show, four times in five, that less than the margin is lost.
AMPLE_RUNS = 2000


class UnsoundError(Exception):
    """A run that fails at once: a crash, a hang, an invalid plan, a refuted claim, a cost below the optimum."""


@dataclass
class InstanceRuns:
    """An instance, with the costs of the solver's runs on it so far, by seed. None stands for no plan.

    `declined` is the solver's reason, if it has declined the instance.
    """

    entry: Entry
    iterations: int
    costs: dict[int, float | None] = field(default_factory=dict)
    declined: str | None = None
    claims: ClaimRecord = field(default_factory=ClaimRecord)

    def first_costs(self, seeds: int) -> list[float | None]:
        """The costs of the seeds below `seeds`, all of which have been run unless the instance was declined."""
        return [self.costs[seed] if self.declined is None else None for seed in range(seeds)]


@dataclass
class Runner:
    """Runs one solver within its limits. `spent` are the seconds that count towards `limits.max_seconds`."""

    solver: str
    limits: Limits
    pool: Workers
    out: Path
    progress: Callable[[str], None]
    forecast: Forecast | None = None
    clock: Callable[[], float] = field(default_factory=lambda: time.perf_counter)
    options: Mapping[str, Any] = field(default_factory=dict)
    claim_tolerance: float = CLAIM_TOLERANCE
    spent: float = 0.0
    claims: int = 0  # The runs that made one.
    _runs: int = 0
    _solver_seconds: float = 0.0  # Of the runs that count their iterations.
    _iterations: int = 0

    @property
    def seconds_per_iteration(self) -> float | None:
        """None if the solver does not count its iterations."""
        return self._solver_seconds / self._iterations if self._iterations else None

    @property
    def out_of_time(self) -> bool:
        """Whether the runs have used up `max_seconds`."""
        return self.spent > self.limits.max_seconds

    @contextlib.contextmanager
    def on_the_clock(self) -> Iterator[None]:
        """Let other work than runs count towards `max_seconds`."""
        began = self.clock()
        yield
        self.spent += self.clock() - began

    def run(self, cases: Sequence[InstanceRuns], seeds: int, *, whatever_it_takes: bool = False) -> int:
        """Make the missing runs with the seeds below `seeds`. Return how many seeds are done, fewer if time ran out."""
        waiting = {
            self._task(case, seed): case
            for seed in range(seeds)
            for case in cases
            if seed not in case.costs and case.declined is None
        }
        began = self.clock() - self.spent
        for task, outcome in perform_all(self.pool, list(waiting)):
            self._record(waiting.pop(task), task, outcome)
            self.spent = self.clock() - began
            self.progress(f"{self._runs:,} runs done, {len(waiting):,} to go in this round")
            if self.out_of_time and not whatever_it_takes:
                break
        return min((task.seed for task, case in waiting.items() if case.declined is None), default=seeds)

    def _task(self, case: InstanceRuns, seed: int) -> Task:
        budget = Budget(self.limits.time_limit, case.iterations, self.limits.timeout)
        return Task(case.entry.instance, self.solver, seed, budget, options=self.options)

    def _record(self, case: InstanceRuns, task: Task, outcome: Outcome) -> None:
        if outcome.status in FAILURES:
            raise UnsoundError(f"On {task.instance.name}, {outcome.reason}. Repeat it: {self.command(case, task.seed)}")
        if fault := contradiction(case.entry, outcome, self.out):
            raise UnsoundError(fault)
        self._judge_claims(case, task.seed, outcome)
        self._runs += 1
        case.costs[task.seed] = outcome.cost
        if outcome.status == DECLINED:
            case.declined = outcome.reason
        elif self.forecast is not None:
            self.forecast.observe(outcome.seconds)
        if outcome.iterations:
            self._solver_seconds += outcome.seconds
            self._iterations += outcome.iterations

    def _judge_claims(self, case: InstanceRuns, seed: int, outcome: Outcome) -> None:
        self.claims += outcome.claimed_status is not None or outcome.claimed_bound is not None
        case.claims.add(seed, outcome)
        if refuted := case.claims.refutation(case.entry, self.claim_tolerance, self.out):
            repeat = self.command(case, case.claims.seed)
            raise UnsoundError(f"On {case.entry.instance.name}, {refuted} Repeat the run: {repeat}")

    def command(self, case: InstanceRuns, seed: int) -> str:
        """A command that repeats a run. The instance is written for it."""
        instance = case.entry.instance
        path = self.out / "instances" / f"{oracle.file_name(instance)}.json"
        write(instance, path)
        timeout = None if self.solver in MODULES else self.limits.timeout
        budget = {"seed": seed, "iterations": case.iterations, "time_limit": self.limits.time_limit, "timeout": timeout}
        given = {name: value for name, value in budget.items() if value is not None}
        if self.options:  # `lrp solve` has no flag for the options of a user's solver.
            keywords = ", ".join(f"{name}={value!r}" for name, value in given.items())
            call = f"lrp.solve(lrp.read({str(path)!r}), {self.solver!r}, {keywords}, options={dict(self.options)!r})"
            return shlex.join(["python", "-c", f"import lrp; print({call})"])
        words = ["lrp", "solve", str(path), "--solver", self.solver]
        for name, value in given.items():
            words += ["--" + name.replace("_", "-"), str(plain(value))]
        return shlex.join(words)


def already_run(cases: Sequence[InstanceRuns]) -> list[InstanceRuns]:
    """The cases up to the first that has no run yet."""
    count = next((position for position, case in enumerate(cases) if not case.costs), len(cases))
    return list(cases[:count])
