"""Holding a solver's claims on one instance against the cheapest plan known for it."""

from dataclasses import dataclass
from pathlib import Path

from experiments.execution.tasks import Budget, Outcome, Task, perform
from experiments.gate.suite import Entry
from experiments.study import oracle
from lrp import write_plan
from lrp.problem.claims import Claim, refutation
from lrp.problem.tolerances import cheaper

_PROOF_BUDGET = Budget(time_limit=60.0)  # To find again an optimal plan, of which only the cost is stored.
_SEARCH_ITERATIONS = 100_000  # For a plan of our own, where the optimum is unproven.


@dataclass
class ClaimRecord:
    """The strongest claim of the runs on an instance, with its `seed`, and the `cheapest` of their outcomes."""

    strongest: Claim = Claim()  # noqa: RUF009
    seed: int = 0
    cheapest: Outcome = Outcome("unknown")  # noqa: RUF009
    _is_challenged: bool = False

    def add(self, seed: int, outcome: Outcome) -> None:
        """Take note of a run's claim and of its plan, which may refute another run's."""
        claim = Claim(outcome.claimed_status, outcome.claimed_bound, outcome.cost)
        if (claim.lower_bound or 0) > (self.strongest.lower_bound or 0):
            self.strongest, self.seed = claim, seed
        self._offer(outcome)

    def refutation(self, entry: Entry, tolerance: float, out: Path) -> str | None:
        """Sentences that say how the strongest claim is refuted, if it is. The plan that does it is saved in `out`."""
        if self.strongest.lower_bound is None:
            return None
        if entry.optimum is None and not self._is_challenged:
            self._offer(perform(Task(entry.instance, "tabu", budget=Budget(iterations=_SEARCH_ITERATIONS))))
            self._is_challenged = True
        known = self.cheapest.cost if entry.optimum is None else entry.optimum
        sentence = refutation(self.strongest, known, tolerance)
        if sentence is None:
            return None

        if entry.optimum is not None and entry.plan is None:
            self._offer(perform(Task(entry.instance, "exact", budget=_PROOF_BUDGET)))
        plan = entry.plan or self.cheapest.plan
        if plan is None:
            return f"{sentence}."
        path = out / "refuting-plans" / f"{oracle.file_name(entry.instance)}.json"
        write_plan(entry.instance, plan, path)
        return f"{sentence}. The cheapest plan is in {path}."

    def _offer(self, outcome: Outcome) -> None:
        if outcome.cost is not None and (self.cheapest.cost is None or cheaper(outcome.cost, self.cheapest.cost)):
            self.cheapest = outcome._replace(trace=())
