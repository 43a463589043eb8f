"""Proving the optima of new instances."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from experiments.execution.tasks import DECLINED, FAILURES, Budget, Task, perform_all
from experiments.gate.suite import Entry
from lrp import InputError, SolverError
from lrp.solving.workers import Workers

OWN_PROOF_SECONDS = 60.0
GENERATED_PROOF_SECONDS = 5.0  # Another instance costs less than a long proof.


@dataclass(frozen=True)
class Prover:
    """Runs `exact`. `seconds` are the user's limit for each proof, or None for the usual ones."""

    pool: Workers
    seconds: float | None
    progress: Callable[[str], None]

    def prove(self, entries: Sequence[Entry]) -> list[Entry]:
        """The entries in their order, each with its optimum and an optimal plan if they were proven in time."""
        tasks = [Task(entry.instance, "exact", budget=self._budget(entry)) for entry in entries]
        proofs = {}
        for done, (task, outcome) in enumerate(perform_all(self.pool, tasks), 1):
            name = task.instance.name
            if outcome.status in (*FAILURES, DECLINED):
                raise SolverError(f"exact cannot prove {name}: {outcome.reason}")
            if outcome.status == "infeasible":
                raise InputError(f"{name} is proven to have no plan, so no solver can be judged on it; leave it out")
            if outcome.status == "optimal":
                proofs[task.instance] = outcome
            self.progress(f"{done} of {len(tasks)} proofs")

        proven = []
        for entry in entries:
            proof = proofs.get(entry.instance)
            proven.append(entry if proof is None else entry._replace(optimum=proof.cost, plan=proof.plan))
        return proven

    def _budget(self, entry: Entry) -> Budget:
        if self.seconds is not None:
            return Budget(time_limit=self.seconds)
        return Budget(time_limit=OWN_PROOF_SECONDS if entry.number is None else GENERATED_PROOF_SECONDS)
