"""A study: proofs and runs on a list of instances, of which only the missing ones are made."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from experiments.execution.tasks import DECLINED, FAILURES, Budget, Outcome, Task, compile_all, perform_all
from experiments.execution.workers import Workers
from experiments.study import oracle
from experiments.study.provenance import solver_code
from experiments.study.store import Store
from lrp import Instance, Plan
from lrp.problem.tolerances import cheaper
from lrp.solving.registry import PROVERS

PROVEN = ("optimal", "infeasible")


class Run(NamedTuple):
    seed: int
    status: str
    cost: float | None
    bound: float | None
    seconds: float
    iterations: int | None
    reason: str
    hit: bool | None  # None where no optimum is proven.
    seconds_to_optimum: float | None
    traced: bool  # Whether that is read from a trace. If not, it is the whole run's time.


@dataclass
class Case:
    """All that a study knows of one instance."""

    name: str
    instance: Instance
    proofs: dict[str, Outcome] = field(default_factory=dict)
    runs: dict[str, list[Run]] = field(default_factory=dict)
    refusals: dict[str, str] = field(default_factory=dict)
    retried: dict[str, int] = field(default_factory=dict)  # By solver: failed runs that were set aside.

    @property
    def proof(self) -> Outcome:
        """The strongest."""
        return max(
            self.proofs.values(),
            key=lambda proof: (proof.status in PROVEN, proof.bound or 0),
            default=Outcome("unknown"),
        )

    @property
    def optimum(self) -> float | None:
        return self.proof.cost if self.proof.status == "optimal" else None

    @property
    def bound(self) -> float:
        return oracle.proven_bound(self.proof.status, self.proof.bound)


@dataclass(frozen=True)
class Design:
    instances: Sequence[Instance]
    budgets: Mapping[str, Budget]  # By solver.
    runs: int
    proof_time_limit: float | None = None  # None: no proofs.
    cross_check: int = 0  # The most customers at which three-index gives a second proof.


class Study:
    def __init__(self, design: Design, store: Store, out: Path) -> None:
        self.design, self.store, self.out = design, store, out
        self.distinct = list({instance.fingerprint: instance for instance in design.instances}.values())
        self.codes = {solver: solver_code(solver) for solver in (*PROVERS, *design.budgets)}
        self._series: dict[tuple[str, str, object], int] = {}

    def series(self, instance: Instance, solver: str, settings: object = None) -> int:
        key = instance.fingerprint, solver, settings or self.design.budgets[solver]
        if key not in self._series:
            self._series[key] = self.store.series(key[0], solver, self.codes[solver], key[2])
        return self._series[key]

    def _proof_series(self, instance: Instance, prover: str, complete: bool) -> int:
        """A complete proof holds whatever time it was given; an attempt stands only for its own limit."""
        return self.series(instance, prover, "proof" if complete else f"attempt of {self.design.proof_time_limit} s")

    def _provers(self, instance: Instance) -> Sequence[str]:
        if self.design.proof_time_limit is None:
            return ()
        return PROVERS if len(instance.customers) <= self.design.cross_check else PROVERS[:1]

    def _proofs(self, instance: Instance) -> dict[str, Outcome]:
        proofs = {}
        for prover in self._provers(instance):
            for complete in (False, True):
                series = self._proof_series(instance, prover, complete)
                for _, outcome in self.store.outcomes(series, 1):
                    proofs[prover] = outcome._replace(plan=self.store.plan(series, 0))
        return proofs

    def _missing_runs(self, solvers: Iterable[str]) -> Iterator[tuple[Instance, str, list[int]]]:
        for instance in self.distinct:
            for solver in solvers:
                done = self.store.seeds(self.series(instance, solver))
                if seeds := [seed for seed in range(self.design.runs) if seed not in done]:
                    yield instance, solver, seeds

    def set_aside_failures(self, retry: bool) -> None:
        """Make room for a second try: of failed proofs, of a solver that only ever crashed, and with `retry` of all."""
        for instance in self.distinct:
            for prover in self._provers(instance):
                self.store.set_aside(self._proof_series(instance, prover, False), FAILURES, 1)
        for solver in self.design.budgets:
            every_series = [self.series(instance, solver) for instance in self.distinct]
            statuses = set().union(*map(self.store.statuses, every_series))
            if retry or statuses <= {"crashed", DECLINED}:
                for series in every_series:
                    self.store.set_aside(series, FAILURES, self.design.runs)

    def complete(
        self,
        workers: Workers,
        progress: Callable[[str], None],
        solvers: Sequence[str] | None = None,
        start: Callable[[Instance, int], Plan | None] = lambda *_: None,
    ) -> None:
        """Make what is missing: proofs first, so that a wrong one is caught by the first run that beats it."""
        budget = Budget(self.design.proof_time_limit)
        proofs = [
            Task(instance, prover, budget=budget, code=self.codes[prover])
            for instance in reversed(self.distinct)  # Lists run from small to large: the long ones start first.
            for prover in self._provers(instance)
            if prover not in self._proofs(instance)
        ]
        missing = list(self._missing_runs(solvers or self.design.budgets))
        compile_all(workers, [*(task.solver for task in proofs), *(solver for _, solver, _ in missing)])
        for done, (task, outcome) in enumerate(perform_all(workers, proofs), 1):
            self.store.add(self._proof_series(task.instance, task.solver, outcome.status in PROVEN), 0, outcome)
            progress(f"{done} of {len(proofs)} proofs")
        cases = {instance.fingerprint: self._proven_case(instance.name, instance) for instance in self.distinct}
        total = sum(len(seeds) for _, _, seeds in missing)
        tasks = (
            Task(instance, solver, seed, self.design.budgets[solver], start(instance, seed), self.codes[solver])
            for instance, solver, seeds in missing
            for seed in seeds
        )
        for done, (task, outcome) in enumerate(perform_all(workers, tasks), 1):
            self.store.add(self.series(task.instance, task.solver), task.seed, outcome)
            if oracle.refutes(outcome.cost, (case := cases[task.instance.fingerprint]).bound):
                raise oracle.wrong_proof(
                    case.instance, case.bound, case.proof.plan, outcome.cost, outcome.plan, self.out
                )
            progress(f"{done} of {total} runs")

    def _proven_case(self, name: str, instance: Instance) -> Case:
        case = Case(name, instance, self._proofs(instance))
        for proof in case.proofs.values():
            for other in case.proofs.values():
                if oracle.refutes(other.cost, bound := oracle.proven_bound(proof.status, proof.bound)):
                    raise oracle.wrong_proof(instance, bound, proof.plan, other.cost, other.plan, self.out)
        return case

    def plan(self, instance: Instance, solver: str, seed: int) -> Plan | None:
        return self.store.plan(self.series(instance, solver), seed)

    def cases(self) -> list[Case]:
        """What is in the store for this design, and for no other."""
        cases: dict[str, Case] = {}
        for instance in dict.fromkeys(self.design.instances):
            name = f"{instance.name} ({instance.fingerprint[:8]})" if instance.name in cases else instance.name
            case = cases[name] = self._proven_case(name, instance)
            optimum, bound = case.optimum, case.bound
            for solver in self.design.budgets:
                case.retried[solver] = self.store.count_set_aside(self.series(instance, solver), self.design.runs)
                for seed, outcome in self.store.outcomes(self.series(instance, solver), self.design.runs):
                    if oracle.refutes(outcome.cost, bound):
                        found = self.plan(instance, solver, seed)
                        raise oracle.wrong_proof(instance, bound, case.proof.plan, outcome.cost, found, self.out)
                    if outcome.status == DECLINED:
                        case.refusals[solver] = outcome.reason
                    else:
                        case.runs.setdefault(solver, []).append(_judged(seed, outcome, optimum))
        return list(cases.values())


def _judged(seed: int, outcome: Outcome, optimum: float | None) -> Run:
    """The solver never knew the optimum: the time to reach it is read from its trace."""
    if optimum is None:
        return Run(seed, *outcome[:6], None, None, False)
    if outcome.cost is None or cheaper(optimum, outcome.cost):
        return Run(seed, *outcome[:6], False, None, False)
    times = [at for _, at, cost in outcome.trace if not cheaper(optimum, cost)]
    return Run(seed, *outcome[:6], True, min([*times, outcome.seconds]), bool(times))


def gap(cost: float | None, reference: float) -> float:
    """By what share a cost is above a reference. Without a plan it is infinite, so giving up improves no mean."""
    if cost is None or math.isinf(cost):
        return math.inf
    return cost / reference - 1 if reference else float(cost > 0)
