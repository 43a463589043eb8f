"""What a study knows of each instance: its proofs, and its runs as judged by them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from experiments.execution.tasks import Outcome
from experiments.study import oracle
from experiments.study.manifest import Listing
from lrp.problem.tolerances import cheaper

PROVEN = ("optimal", "infeasible")


class Run(NamedTuple):
    """One solver's outcome on one instance with one seed."""

    seed: int
    status: str
    cost: float | None
    bound: float | None
    seconds: float
    iterations: int | None
    reason: str
    hit: bool | None = None  # None where no optimum is proven.
    seconds_to_optimum: float | None = None
    traced: bool = False  # Whether that is read from a trace. If not, it is the whole run's time.


class CertificateState(NamedTuple):
    """Whether a verified certificate confirms a proof, and if not, why."""

    verified: bool
    reason: str


@dataclass
class Case:
    """One instance in a study. `proofs` is by prover, and the other mappings are by solver."""

    listing: Listing
    proofs: dict[str, Outcome] = field(default_factory=dict)
    runs: dict[str, list[Run]] = field(default_factory=dict)
    declined: dict[str, str] = field(default_factory=dict)  # The reason given.
    retried: dict[str, int] = field(default_factory=dict)  # How many failed runs were set aside.
    runs_not_made: int = 0  # Of all solvers, in a study that was broken off.
    certificate: CertificateState | None = None  # None without a proof, or if no certificate was asked for.

    @property
    def name(self) -> str:
        """The instance's name in this study."""
        return self.listing.name

    @property
    def proof(self) -> Outcome:
        """A complete proof if there is one, or else the attempt with the highest bound."""
        return max(
            self.proofs.values(),
            key=lambda proof: (proof.status in PROVEN, proof.bound or 0),
            default=Outcome("unknown"),
        )

    @property
    def optimum(self) -> float | None:
        """The least cost, if it is proven."""
        return self.proof.cost if self.proof.status == "optimal" else None

    @property
    def bound(self) -> float:
        """The cost under which no plan exists, by the proof."""
        return oracle.proven_bound(self.proof.status, self.proof.bound)

    @property
    def is_certified(self) -> bool:
        """Whether a verified certificate confirms the proof."""
        return self.certificate is not None and self.certificate.verified

    def renamed(self, names: Mapping[str, str]) -> "Case":
        """With each solver under another name."""

        def by_new_name(values: Mapping[str, Any]) -> dict[str, Any]:
            return {names[solver]: value for solver, value in values.items()}

        return replace(
            self, runs=by_new_name(self.runs), declined=by_new_name(self.declined), retried=by_new_name(self.retried)
        )

    def costs(self, solver: str) -> list[float]:
        """The costs of a solver's runs that found a plan."""
        return [run.cost for run in self.runs.get(solver, []) if run.cost is not None]

    def mean_cost(self, solver: str) -> float:
        """Infinite if any run found no plan, so that giving up improves no mean."""
        costs = self.costs(solver)
        if len(costs) < len(self.runs[solver]):
            return math.inf
        return math.fsum(costs) / len(costs)

    def lowest_cost(self) -> float | None:
        """Of all the plans in the study, the provers' included."""
        costs = [cost for solver in self.runs for cost in self.costs(solver)]
        if self.proof.cost is not None:
            costs.append(self.proof.cost)
        return min(costs, default=None)


def judge(seed: int, outcome: Outcome, optimum: float | None) -> Run:
    """Hold an outcome against the optimum. The solver never knew it: the time to reach it is read from the trace."""
    run = Run(
        seed=seed,
        status=outcome.status,
        cost=outcome.cost,
        bound=outcome.bound,
        seconds=outcome.seconds,
        iterations=outcome.iterations,
        reason=outcome.reason,
    )
    if optimum is None:
        return run
    if outcome.cost is None or cheaper(optimum, outcome.cost):
        return run._replace(hit=False)
    times = [seconds for _, seconds, cost in outcome.trace if not cheaper(optimum, cost)]
    return run._replace(hit=True, seconds_to_optimum=min([*times, outcome.seconds]), traced=bool(times))


def gap(cost: float | None, reference: float) -> float:
    """By what share a cost is above a reference. Without a plan it is infinite, so giving up improves no mean."""
    if cost is None or math.isinf(cost):
        return math.inf
    if reference == 0:
        return 1.0 if cost > 0 else 0.0
    return cost / reference - 1


def gap_to_optimum(run: Run, optimum: float) -> float:
    """As `gap`, but exactly 0 for a hit."""
    return 0.0 if run.hit else gap(run.cost, optimum)
