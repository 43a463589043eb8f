"""What a study knows of each instance: its proofs, its cheapest plan, and its runs as judged by them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from experiments.execution.tasks import Outcome
from experiments.study import oracle
from experiments.study.best_known import CheckedPlan
from experiments.study.manifest import InstanceListing
from lrp.problem.claims import Claim, refutation
from lrp.problem.tolerances import cheaper, relative_gap

PROVEN = ("optimal", "infeasible")


class Run(NamedTuple):
    """One solver's outcome on one instance with one seed, and the study's verdict on it."""

    seed: int
    status: str
    cost: float | None
    bound: float | None  # Only a prover of ours has one.
    seconds: float
    iterations: int | None
    reason: str
    claim: Claim  # What a user's solver said of the optimum, which may be nothing.
    refutation: str | None  # Why that is false, if a checked plan shows it.
    incumbents: np.ndarray  # [improvement, 2]: the seconds and the cost of each new best plan, in order.
    hit: bool | None = None  # It is None where no optimum is proven.
    seconds_to_optimum: float | None = None
    traced: bool = False  # Whether that time is read from a trace. If not, it is the whole run's time.

    @property
    def own_bound(self) -> float | None:
        """The lower bound that this run proved or claimed. It is infinite if the run says that there is no plan."""
        if self.status == "infeasible":
            return math.inf
        return self.claim.lower_bound if self.bound is None else self.bound

    @property
    def proves(self) -> bool:
        """Whether the run ended with "optimal" or "infeasible", proven by us or claimed and not refuted."""
        return self.status in PROVEN or (self.claim.status in PROVEN and not self.refutation)


class CertificateState(NamedTuple):
    """Whether a verified certificate confirms a proof, and if not, why."""

    verified: bool
    reason: str


class Bracket(NamedTuple):
    """The two ends between which a cost's gap to an unproven optimum lies."""

    low: float  # The gap to the cheapest checked plan.
    high: float  # The gap to the proven bound. It is infinite without one.


@dataclass(kw_only=True)
class Case:
    """One instance in a study. `proofs` is by prover, and the other mappings are by the solvers' labels."""

    listing: InstanceListing
    proofs: dict[str, Outcome]
    proof: Outcome  # A complete proof if there is one, or else the attempt with the highest bound.
    cheapest: CheckedPlan | None  # Of the runs' plans, the provers' plans and the best known plan.
    runs: dict[str, list[Run]] = field(default_factory=dict)
    declined: dict[str, str] = field(default_factory=dict)  # The reason given.
    retried: dict[str, int] = field(default_factory=dict)  # How many failed runs were set aside.
    runs_not_made: int = 0  # Of all solvers, in a study that is under way or was broken off.
    certificate: CertificateState | None = None  # It is None without a proof, or if no certificate was asked for.

    @property
    def name(self) -> str:
        """The instance's name in this study."""
        return self.listing.name

    @property
    def optimum(self) -> float | None:
        """The least cost, if it is proven."""
        return self.proof.cost if self.proof.status == "optimal" else None

    @property
    def bound(self) -> float:
        """The cost under which no plan exists, by the proof."""
        return oracle.proven_bound(self.proof.status, self.proof.bound)

    @property
    def lowest_cost(self) -> float | None:
        """The cost of the cheapest checked plan."""
        return self.cheapest.cost if self.cheapest else None

    @property
    def best_known(self) -> float | None:
        """The cost that tables give gaps to: the optimum, or else the published cost, or else the study's lowest."""
        if self.optimum is not None:
            return self.optimum
        return self.listing.best_known.cost if self.listing.best_known else self.lowest_cost

    @property
    def upper_bound(self) -> float | None:
        """The same, unless the study has a cheaper plan than the published one."""
        return min((cost for cost in (self.best_known, self.lowest_cost) if cost is not None), default=None)

    @property
    def is_certified(self) -> bool:
        """Whether a verified certificate confirms the proof."""
        return self.certificate is not None and self.certificate.verified

    def renamed(self, names: Mapping[str, str]) -> "Case":
        """The case with each solver under another name."""

        def by_new_name(values: Mapping[str, Any]) -> dict[str, Any]:
            return {names[solver]: value for solver, value in values.items()}

        return replace(
            self, runs=by_new_name(self.runs), declined=by_new_name(self.declined), retried=by_new_name(self.retried)
        )

    def costs(self, solver: str) -> list[float]:
        """The costs of a solver's runs that found a plan."""
        return [run.cost for run in self.runs.get(solver, []) if run.cost is not None]

    def mean_cost(self, solver: str) -> float:
        """The mean cost of a solver's runs. It is infinite if any found no plan, so that giving up improves no mean."""
        costs = self.costs(solver)
        if len(costs) < len(self.runs[solver]):
            return math.inf
        return math.fsum(costs) / len(costs)

    def mean_gap(self, solver: str) -> float | None:
        """The gap of that cost to the best known, if there is one."""
        return None if self.best_known is None else gap(self.mean_cost(solver), self.best_known)

    def reaches_best_known(self, cost: float) -> bool:
        """Whether a cost is no dearer than the best known, as far as its published decimals tell."""
        if self.optimum is None and self.listing.best_known:
            return self.listing.best_known.is_reached_by(cost)
        return self.best_known is not None and not cheaper(self.best_known, cost)

    def bracket(self, cost: float | None) -> Bracket | None:
        """Where the gap of a cost to the optimum lies. There is none if the optimum is proven, or no plan is known."""
        if self.optimum is not None or self.cheapest is None:
            return None
        return Bracket(gap(cost, self.cheapest.cost), gap(cost, self.bound))


def judge(seed: int, outcome: Outcome, case: Case, claim_tolerance: float) -> Run:
    """Hold an outcome's cost against the optimum, and its claim against the cheapest checked plan.

    The solver never knew the optimum: the time to reach it is read from the trace.
    """
    claim = Claim(outcome.claimed_status, outcome.claimed_bound, outcome.cost)
    run = Run(
        seed=seed,
        status=outcome.status,
        cost=outcome.cost,
        bound=outcome.bound,
        seconds=outcome.seconds,
        iterations=outcome.iterations,
        reason=outcome.reason,
        claim=claim,
        refutation=refutation(claim, case.lowest_cost, claim_tolerance),
        incumbents=_incumbents(outcome),
    )
    optimum = case.optimum
    if optimum is None:
        return run
    if outcome.cost is None or cheaper(optimum, outcome.cost):
        return run._replace(hit=False)
    times = [seconds for _, seconds, cost in outcome.trace if not cheaper(optimum, cost)]
    return run._replace(hit=True, seconds_to_optimum=min([*times, outcome.seconds]), traced=bool(times))


def _incumbents(outcome: Outcome) -> np.ndarray:
    """The trace, which ends with the checked plan. No entry is believed to be cheaper or later than that plan."""
    if outcome.cost is None:
        return np.empty((0, 2))
    entries = sorted((seconds, cost) for _, seconds, cost in outcome.trace if not cheaper(cost, outcome.cost))
    incumbents = [(outcome.seconds, outcome.cost)]
    lowest = math.inf
    for seconds, cost in entries:
        if cost < lowest and seconds < outcome.seconds:
            lowest = cost
            incumbents.insert(-1, (seconds, cost))
    return np.array(incumbents)


def gap(cost: float | None, reference: float) -> float:
    """(cost − reference) / reference. It is 0 within the tolerance of a proof, and infinite without a plan."""
    if cost is None:
        return math.inf
    return relative_gap(cost, reference) if cheaper(cost, reference) or cheaper(reference, cost) else 0.0
