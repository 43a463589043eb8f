"""What a study is to find out, and how it is to be run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple

from experiments.execution.tasks import Budget, Outcome
from experiments.study.configurations import Configuration
from experiments.study.inputs import Inputs
from lrp.problem.claims import CLAIM_TOLERANCE

Kind = Literal["compare", "bench", "paper"]  # The command whose tables a study gets.

PYVRP_GIVEN_DEPOTS = "experiments.peer:solve"  # The solver that `bench --pyvrp` adds.

USUAL_RUNS = 20
USUAL_BENCH_RUNS = 1
USUAL_PROOF_TIME_LIMIT = 60.0
USUAL_CROSS_CHECK = 5


class Answers(NamedTuple):
    """What a solver that ran elsewhere answered, such as a file of tours. Each answer counts as one run."""

    source: str
    digest: str  # A hash of the answers. It stands where a hash of the solver's code would.
    outcomes: Mapping[str, Outcome]  # By fingerprint. Each has been through the checker.


@dataclass(frozen=True, kw_only=True)
class Design:
    """Which runs and proofs a study needs. Each solver runs on each instance with the seeds 0 to `runs` - 1."""

    kind: Kind
    inputs: Inputs
    solvers: Sequence[Configuration]
    runs: int
    budget: Budget = field(default_factory=Budget)
    own_budgets: Mapping[str, Budget] = field(default_factory=dict)  # By solver, where one does not take `budget`.
    proof_time_limit: float | None = None  # With None, the study makes no proofs.
    cross_check: int = 0  # The most customers at which three-index gives a second proof.
    certify: bool = False  # Whether each proof also gets a certificate.
    claim_tolerance: float = CLAIM_TOLERANCE
    starts: Mapping[str, str] = field(default_factory=dict)  # For a label, the label whose plans it starts from.
    answers: Mapping[str, Answers] = field(default_factory=dict)  # By label.


@dataclass(frozen=True, kw_only=True)
class Execution:
    """Where a study runs and is kept."""

    out: Path
    command: str  # As the report is to show it.
    jobs: int | None = None  # None: one for each core.
    cluster: str | None = None  # The address of a Dask scheduler.
    retry: bool = False  # Whether failed runs are made again.
