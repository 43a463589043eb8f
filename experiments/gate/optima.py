"""Holding the stored optima to account."""

import random
from collections.abc import Sequence
from pathlib import Path

from experiments.execution.code_hashes import proof_code
from experiments.execution.tasks import Budget, Outcome, Task, perform_all
from experiments.gate.output import Check
from experiments.gate.suite import Entry
from experiments.study import oracle
from lrp.solving.registry import PROVERS
from lrp.solving.workers import Workers

PROOFS = "the stored optima are proven again"
SAMPLE_SIZE = 6
THREE_INDEX_CUSTOMERS = 5  # The most that it proves in a moment.
PROOF_BUDGET = Budget(time_limit=60.0)


def contradiction(entry: Entry, outcome: Outcome, out: Path) -> str:
    """Of a stored optimum by a cheaper plan, or of a solver's bound by the stored plan. Empty if there is none.

    The evidence is saved in `out`.
    """
    if entry.optimum is None:
        return ""
    if oracle.refutes(outcome.cost, entry.optimum):
        return str(oracle.wrong_proof(entry.instance, entry.optimum, entry.plan, outcome.cost, outcome.plan, out))
    bound = oracle.proven_bound(outcome.status, outcome.bound)
    if oracle.refutes(entry.optimum, bound):
        return str(oracle.wrong_proof(entry.instance, bound, outcome.plan, entry.optimum, entry.plan, out))
    return ""


def prove_again(pool: Workers, suite: Sequence[Entry], out: Path) -> Check:
    """Prove a sample of the optima. The sample follows the provers' code, so each change meets other instances."""
    draw = random.Random(proof_code("exact"))
    sample = [(entry, "exact") for entry in draw.sample(suite, min(SAMPLE_SIZE, len(suite)))]
    small = [entry for entry in suite if len(entry.instance.customers) <= THREE_INDEX_CUSTOMERS]
    if small:
        for_both = draw.choice(small)
        sample += [(for_both, prover) for prover in PROVERS]

    entries = {entry.instance: entry for entry, _ in sample}
    tasks = [Task(entry.instance, prover, budget=PROOF_BUDGET) for entry, prover in sample]
    faults = []
    for task, outcome in perform_all(pool, tasks):
        if fault := contradiction(entries[task.instance], outcome, out):
            faults.append(fault)
        elif outcome.status != "optimal":
            faults.append(f"{task.solver} does not prove {task.instance.name}: {outcome.status}, {outcome.reason}.")
    if faults:
        return Check(PROOFS, "fail", " ".join(faults))
    return Check(PROOFS, "pass", f"{len(tasks)} proofs agree.")
