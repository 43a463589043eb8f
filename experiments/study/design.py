"""A study: proofs and runs on a list of instances, of which only the missing ones are made."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from experiments.execution.tasks import REFUSED, Budget, Outcome, Task, compile_all, perform_all
from experiments.execution.workers import Workers
from experiments.study import oracle
from experiments.study.provenance import solver_code
from experiments.study.store import Store
from lrp import Instance, Plan
from lrp.problem.tolerances import cheaper
from lrp.solving.solve import PROVERS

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


@dataclass
class Case:
    """All that a study knows of one instance."""

    name: str
    instance: Instance
    proofs: dict[str, Outcome] = field(default_factory=dict)
    runs: dict[str, list[Run]] = field(default_factory=dict)
    refusals: dict[str, str] = field(default_factory=dict)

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
            Task(instance, prover, budget=budget)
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
            Task(instance, solver, seed, self.design.budgets[solver], start(instance, seed))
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
                for seed, outcome in self.store.outcomes(self.series(instance, solver), self.design.runs):
                    if oracle.refutes(outcome.cost, bound):
                        found = self.plan(instance, solver, seed)
                        raise oracle.wrong_proof(instance, bound, case.proof.plan, outcome.cost, found, self.out)
                    if outcome.status == REFUSED:
                        case.refusals[solver] = outcome.reason
                    else:
                        case.runs.setdefault(solver, []).append(_judged(seed, outcome, optimum))
        return list(cases.values())


def _judged(seed: int, outcome: Outcome, optimum: float | None) -> Run:
    """The solver never knew the optimum: the time to reach it is read from its trace."""
    hit = reached = None
    if optimum is not None and (hit := outcome.cost is not None and not cheaper(optimum, outcome.cost)):
        times = (at for _, at, cost in outcome.trace if not cheaper(optimum, cost))
        reached = min(next(times, outcome.seconds), outcome.seconds)
    return Run(seed, *outcome[:6], hit, reached)


def gap(cost: float, reference: float) -> float:
    return cost / reference - 1 if reference else float(cost > 0)
