"""Trying a solver on one instance: does it fail, or miss the optimum?"""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from experiments.execution.tasks import DECLINED, FAILURES, Budget, Outcome, Task, perform
from experiments.study import oracle
from lrp import Instance, SolverError
from lrp.problem.tolerances import cheaper

SEEDS = 5
MAJORITY = SEEDS // 2 + 1
PROOF_BUDGET = Budget(time_limit=3.0)  # An instance that takes longer would not make a small example.

MISS = "miss"
NO_PLAN = "no plan"

_PARTICULARS = re.compile(r"\S*[\d/\\]\S*")  # The words of a message that hold a number or a path.


class Fault(NamedTuple):
    """A run that went wrong, beside the proof of its instance. `kind` is MISS, NO_PLAN or one of FAILURES."""

    kind: str
    instance: Instance
    proof: Outcome
    seed: int
    outcome: Outcome

    def is_like(self, other: "Fault") -> bool:
        """Whether a fault on a changed instance is still the same one.

        A program that counts on a rule may crash once the rule is gone. That is another fault than its first crash.
        """
        if self.kind == other.kind == "crashed" and self.instance.rules != other.instance.rules:
            return _PARTICULARS.sub("", self.outcome.reason) == _PARTICULARS.sub("", other.outcome.reason)
        return self.kind == other.kind


@dataclass
class Examiner:
    """Tries one solver on instance after instance, and counts them. The evidence of a wrong proof goes to `out`."""

    solver: str
    budget: Budget
    out: Path
    judged: int = 0
    most_customers: int = 0  # Of the instances that it was judged on.
    declined: int = 0
    why_declined: str = ""
    unproven: int = 0

    def fault(self, instance: Instance) -> Fault | None:
        """A failure on any seed tried, or a miss on most. Seeds are tried until the majority is known."""
        proof = perform(Task(instance, "exact", budget=PROOF_BUDGET))
        if proof.status in (*FAILURES, DECLINED):
            raise SolverError(f"exact cannot prove {instance.name}: {proof.reason}")
        if proof.status != "optimal":
            self.unproven += 1
            return None

        hits = 0
        misses: list[Fault] = []
        for seed in range(SEEDS):
            outcome = perform(Task(instance, self.solver, seed, self.budget))
            if outcome.status == DECLINED:
                self.declined += 1
                self.why_declined = outcome.reason
                return None
            if seed == 0:
                self.judged += 1
                self.most_customers = max(self.most_customers, len(instance.customers))
            kind = self._kind(instance, proof, outcome)
            if kind is None:
                hits += 1
            elif kind in FAILURES:
                return Fault(kind, instance, proof, seed, outcome)
            else:
                misses.append(Fault(kind, instance, proof, seed, outcome))
            if MAJORITY in (hits, len(misses)):
                break
        return misses[0] if len(misses) == MAJORITY else None

    def _kind(self, instance: Instance, proof: Outcome, outcome: Outcome) -> str | None:
        """What is wrong with a run. None for a hit."""
        assert proof.cost is not None
        if outcome.status in FAILURES:
            return outcome.status
        if outcome.cost is None:
            return NO_PLAN
        if oracle.refutes(outcome.cost, proof.cost):
            raise oracle.wrong_proof(instance, proof.cost, proof.plan, outcome.cost, outcome.plan, self.out)
        return MISS if cheaper(proof.cost, outcome.cost) else None
