"""The gate's runs: those of the solver under test, and the proofs that guard the stored optima."""

import argparse
import random
import shlex
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from experiments.execution.tasks import FAILURES, REFUSED, Budget, Outcome, Task, perform_all
from experiments.execution.workers import Workers
from experiments.gate import judging
from experiments.gate.suite import Entry
from experiments.study import oracle
from experiments.study.provenance import solver_code
from lrp import InputError, write
from lrp.solving.solve import BUILT_IN, PROVERS

FOREIGN_TIME_LIMIT = 0.5  # For a solver that counts no iterations.


class UnsoundError(Exception):
    """A run that fails the gate at once."""


def _contradiction(entry: Entry, outcome: Outcome, out: Path) -> str:
    """Of a stored optimum by a cheaper plan, or of a solver's bound by the stored plan. Empty if there is none."""
    if oracle.refutes(outcome.cost, entry.optimum):
        return str(oracle.wrong_proof(entry.instance, entry.optimum, entry.plan, outcome.cost, outcome.plan, out))
    if oracle.refutes(entry.optimum, bound := oracle.proven_bound(outcome.status, outcome.bound)):
        return str(oracle.wrong_proof(entry.instance, bound, outcome.plan, entry.optimum, entry.plan, out))
    return ""


def prove_again(pool: Workers, suite: Sequence[Entry], out: Path) -> list[str]:
    """Each proof's fault, or "". The sample follows the provers' code, so each change meets other instances."""
    draw = random.Random(solver_code("exact"))
    small = [entry for entry in suite if len(entry.instance.customers) <= 5]
    sample = [(entry, "exact") for entry in draw.sample(suite, min(6, len(suite)))]
    sample += [(entry, prover) for entry in draw.sample(small, min(1, len(small))) for prover in PROVERS]
    stored, faults = {entry.instance: entry for entry, _ in sample}, []
    tasks = [Task(entry.instance, prover, budget=Budget(60.0)) for entry, prover in sample]
    for task, outcome in perform_all(pool, tasks):
        fault = _contradiction(stored[task.instance], outcome, out)
        if not fault and outcome.status != "optimal":
            fault = f"{task.solver} does not prove {task.instance.name}: {outcome.status}, {outcome.reason}."
        faults.append(fault)
    return faults


class Runs:
    """The solver's runs so far, by instance fingerprint. An instance that it refuses drops out."""

    def __init__(self, arguments: argparse.Namespace, suite: Sequence[Entry], iterations: dict[str, int]) -> None:
        self.arguments, self.solver = arguments, arguments.solver
        self.entries = {key: entry for entry in suite if (key := entry.instance.fingerprint) in iterations}
        self.iterations, self.seeds, self.refused = iterations, 0, 0
        self._costs: dict[str, dict[int, float | None]] = {key: {} for key in self.entries}
        self._seconds, self._steps = 0.0, 0

    @property
    def pace(self) -> float | None:
        return self._seconds / self._steps if self._steps else None

    def costs(self, key: str) -> list[float | None]:
        return [self._costs[key][seed] for seed in range(self.seeds)]

    def gaps(self, costs: Callable[[str], Sequence[float | None]]) -> np.ndarray:
        optima = [entry.optimum for entry in self.entries.values()]
        return judging.to_gaps([costs(key) for key in self.entries], optima)

    def looks(self, pool: Workers, most: int, deadline: float, progress: Callable[[str], None]) -> Iterator[int]:
        """Add seeds, and yield each time that every instance has a look's worth."""
        for seeds in sorted({min(look, most) for look in judging.LOOKS}):
            tasks = [
                Task(entry.instance, self.solver, seed, self._budget(key))
                for seed in range(self.seeds, seeds)
                for key, entry in self.entries.items()
            ]
            for done, (task, outcome) in enumerate(perform_all(pool, tasks), 1):
                self._record(task, outcome)
                progress(f"{done} of {len(tasks)} runs, up to {seeds} seeds")
                may_stop = self.seeds or not self.arguments.update  # A baseline needs its first look.
                if time.perf_counter() > deadline and done < len(tasks) and may_stop:
                    return
            if not self.entries:
                raise InputError(f"{self.solver} refuses every instance of the suite")
            self.seeds = seeds
            yield seeds

    def _budget(self, key: str) -> Budget:
        usual = FOREIGN_TIME_LIMIT if self.solver not in BUILT_IN else 10.0 if self.solver in PROVERS else None
        limit = usual if self.arguments.time_limit is None else self.arguments.time_limit
        return Budget(limit, self.iterations[key], self.arguments.timeout or 15 + 1.5 * (limit or 0))

    def _record(self, task: Task, outcome: Outcome) -> None:
        key = task.instance.fingerprint
        if outcome.status == REFUSED:
            self.refused += self.entries.pop(key, None) is not None
            return
        if outcome.status in FAILURES:
            raise UnsoundError(f"On {task.instance.name}, {outcome.reason}. Repeat it: {self.command(key, task.seed)}")
        if fault := _contradiction(self.entries[key], outcome, self.arguments.out):
            raise UnsoundError(fault)
        self._costs[key][task.seed] = outcome.cost
        if outcome.iterations:
            self._seconds += outcome.seconds
            self._steps += outcome.iterations

    def command(self, key: str, seed: int) -> str:
        """One that repeats a run. The instance is written for it."""
        instance, (limit, iterations, timeout) = self.entries[key].instance, self._budget(key)
        write(instance, path := self.arguments.out / "instances" / f"{oracle.file_name(instance)}.json")
        flags = f" --seed {seed} --iterations {iterations}" + ("" if limit is None else f" --time-limit {limit:g}")
        flags += "" if self.solver in BUILT_IN else f" --timeout {timeout:g}"
        return shlex.join(["lrp", "solve", str(path), "--solver", self.solver]) + flags
