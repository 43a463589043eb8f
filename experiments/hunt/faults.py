"""Examining a solver on one instance: does it fail, claim what is false, or miss the optimum?"""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, NamedTuple

from experiments.execution.tasks import DECLINED, FAILURES, Budget, Outcome, Task, perform
from experiments.hunt.budgets import LARGEST_PROVEN, budget_for
from experiments.study import oracle
from lrp import Instance, SolverError
from lrp.problem.claims import CLAIM_TOLERANCE, Claim, refutation
from lrp.problem.tolerances import cheaper, relative_gap

USUAL_SEEDS = 5
USUAL_MAX_GAP = 0.1

# The kinds of fault, beside FAILURES. One run shows a failure or a refuted claim; the others take most of the seeds.
REFUTED = "refuted"
MISS = "miss"
LARGE_GAP = "large gap"
NO_PLAN = "no plan"

_PROOF_BUDGET = Budget(time_limit=3.0)
_PROVEN_AT_ONCE = 14  # Customers.
# The iterations of `tabu`, for each customer, for a plan to compare with and for any plan at all.
_GOOD_PLAN_ITERATIONS = 200
_ANY_PLAN_ITERATIONS = 5
_MOST_ITERATIONS = 300_000

_TINY = 4  # Customers. No method that works takes long on so few.
_SUDDEN_SLOWDOWN = 20  # A heuristic that takes this many times as long as on the last size has hung.
_WHOLE_TIME_LIMIT = 0.8  # A run that took this share of its time limit was stopped by it.
_PARTICULARS = re.compile(r"\S*[\d/\\]\S*")  # The words of a message that hold a number or a path.


@dataclass(frozen=True)
class Subject:
    """A solver, how to run it, and what to hold it to.

    Attributes:
        solver: Its name.
        options: Its options.
        budget: What the user gave of each run's budget.
        seeds: How many seeds to run on every instance. With None, further seeds are run only to confirm a miss.
        claim_tolerance: The share by which a plan has to be cheaper than a claim to refute it.
        max_gap: The largest gap to a checked plan that is no fault, where the optimum is unproven.
        out: Where the evidence goes if one of our own proofs turns out to be wrong.
    """

    solver: str
    options: Mapping[str, Any] = field(default_factory=dict)
    budget: Budget = Budget()  # noqa: RUF009
    seeds: int | None = None
    claim_tolerance: float = CLAIM_TOLERANCE
    max_gap: float = USUAL_MAX_GAP
    out: Path = Path("results/latest/hunt")

    @property
    def most_seeds(self) -> int:
        """The seeds on most of which a miss has to show."""
        return self.seeds or USUAL_SEEDS

    def budget_on(self, instance: Instance) -> Budget:
        """The budget of one run."""
        return budget_for(self.solver, self.budget, len(instance.customers))


class TrackRecord(NamedTuple):
    """What earlier runs have shown of the solver, by which a slow run is told from a hang."""

    makes_claims: bool = False  # Then it is an exact method, whose time may grow steeply and without warning.
    seconds: float = math.inf  # Of its run on the largest instance so far.


class Probe(NamedTuple):
    """One instance to examine a solver on. While a fault is shrunk, `sought` is its kind."""

    subject: Subject
    instance: Instance
    first_seed: int = 0
    record: TrackRecord = TrackRecord()
    sought: str | None = None


class CounterExample(NamedTuple):
    """A run that went wrong, beside the `reference`: our proof of its instance, or else the best plan that we found."""

    kind: str
    instance: Instance
    reference: Outcome
    seed: int
    outcome: Outcome

    @property
    def is_proven(self) -> bool:
        """Whether the reference plan is optimal."""
        return self.reference.status == "optimal"

    @property
    def is_unsound(self) -> bool:
        """Whether the solver failed or said what is false, and did not merely find too dear a plan or none."""
        return self.kind in (*FAILURES, REFUTED)

    def is_like(self, other: "CounterExample") -> bool:
        """Whether a fault on a changed instance is still the same one.

        A program that counts on a rule may crash once the rule is gone. That is another fault than its first crash.
        """
        if self.kind == other.kind == "crashed" and self.instance.rules != other.instance.rules:
            return _PARTICULARS.sub("", self.outcome.reason) == _PARTICULARS.sub("", other.outcome.reason)
        return self.kind == other.kind


class Examination(NamedTuple):
    """What came of a probe. Only a "judged" one counts for the solver. `runs` are its outcomes, without their plans."""

    result: Literal["judged", "declined", "too slow", "no reference"]
    customers: int
    is_proven: bool = False
    runs: tuple[Outcome, ...] = ()
    fault: CounterExample | None = None


def claim_of(outcome: Outcome) -> Claim:
    """What a run claims. The status and the bound of a built-in solver are held to account like a user's."""
    proven = outcome.status if outcome.status in ("optimal", "infeasible") else None
    bound = outcome.bound if outcome.claimed_bound is None else outcome.claimed_bound
    return Claim(outcome.claimed_status or proven, bound, outcome.cost)


def examine(probe: Probe) -> Examination:
    """Run the solver with one seed after another, until it is known whether the instance is a counter-example."""
    subject, instance = probe.subject, probe.instance
    reference = _reference(instance, probe.sought)
    examination = Examination("judged", len(instance.customers), is_proven=reference.status == "optimal")
    if reference.plan is None:
        return examination._replace(result="no reference")

    misses: list[CounterExample] = []
    for turn in range(subject.most_seeds):
        seed = (probe.first_seed + turn) % subject.most_seeds
        outcome = perform(Task(instance, subject.solver, seed, subject.budget_on(instance), options=subject.options))
        examination = examination._replace(runs=(*examination.runs, outcome._replace(plan=None, trace=())))
        if outcome.status == DECLINED:
            return examination._replace(result="declined")
        if _is_too_slow(probe, outcome):
            return examination._replace(result="too slow")
        if kind := _kind_of_fault(probe, reference, outcome):
            fault = CounterExample(kind, instance, reference, seed, outcome)
            misses.append(fault)
            if fault.is_unsound:
                return examination._replace(fault=fault)
            if 2 * len(misses) > subject.most_seeds:
                return examination._replace(fault=misses[0])
        hits = turn + 1 - len(misses)
        cannot_miss_most = not misses or 2 * hits >= subject.most_seeds
        if cannot_miss_most and (subject.seeds is None or probe.sought):
            break
    return examination


def _reference(instance: Instance, sought: str | None) -> Outcome:
    """A proof, where one is quick or a miss is to be judged, and otherwise a heuristic's plan."""
    customers = len(instance.customers)
    if customers <= (LARGEST_PROVEN if sought in (None, MISS) else _PROVEN_AT_ONCE):
        task = Task(instance, "exact", budget=_PROOF_BUDGET)
    else:
        effort = _ANY_PLAN_ITERATIONS if sought in (*FAILURES, NO_PLAN) else _GOOD_PLAN_ITERATIONS
        task = Task(instance, "tabu", budget=Budget(iterations=min(effort * customers, _MOST_ITERATIONS)))
    reference = perform(task)
    if reference.status in (*FAILURES, DECLINED):
        raise SolverError(f"{task.solver} cannot solve {instance.name}: {reference.reason}")
    return reference


def _is_too_slow(probe: Probe, outcome: Outcome) -> bool:
    """Whether the hunt's own timeout ended a run that may well have been working. A user's own limit is binding."""
    subject, instance = probe.subject, probe.instance
    budget = subject.budget_on(instance)
    if outcome.status != "timeout" or subject.budget.timeout is not None or budget.timeout is None:
        return False
    if len(instance.customers) <= _TINY:
        return False
    return probe.record.makes_claims or probe.record.seconds * _SUDDEN_SLOWDOWN > budget.timeout


def _kind_of_fault(probe: Probe, reference: Outcome, outcome: Outcome) -> str | None:
    """What is wrong with a run, if anything."""
    assert reference.cost is not None
    subject = probe.subject
    if outcome.status in FAILURES:
        return outcome.status
    bound = oracle.proven_bound(reference.status, reference.bound)
    if oracle.refutes(outcome.cost, bound):
        assert outcome.cost is not None
        raise oracle.wrong_proof(probe.instance, bound, reference.plan, outcome.cost, outcome.plan, subject.out)
    if refutation(claim_of(outcome), reference.cost, subject.claim_tolerance):
        return REFUTED
    if outcome.claimed_status == "optimal" or _was_stopped_early(probe, outcome):
        return None  # An exact method answers for its claims, and those stand within their tolerance.
    if outcome.cost is None:
        return NO_PLAN
    if reference.status == "optimal" and probe.sought != LARGE_GAP:
        return MISS if cheaper(reference.cost, outcome.cost) else None
    return LARGE_GAP if relative_gap(outcome.cost, reference.cost) > subject.max_gap else None


def _was_stopped_early(probe: Probe, outcome: Outcome) -> bool:
    """Whether an exact method ran into its time limit, and said so by claiming no optimum."""
    time_limit = probe.subject.budget_on(probe.instance).time_limit
    is_exact = probe.record.makes_claims or claim_of(outcome).lower_bound is not None
    return is_exact and time_limit is not None and outcome.seconds >= _WHOLE_TIME_LIMIT * time_limit
