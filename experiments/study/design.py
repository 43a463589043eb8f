"""What a study is to find out, and how it is to be run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from experiments.execution.tasks import Budget
from experiments.study.best_known import Known
from lrp import Instance

Kind = Literal["compare", "bench", "paper"]  # The command whose tables a study gets.

PYVRP_GIVEN_DEPOTS = "experiments.peer:solve"  # The solver that `bench --pyvrp` adds.

USUAL_RUNS = 20
USUAL_PROOF_TIME_LIMIT = 60.0
USUAL_CROSS_CHECK = 5


@dataclass(frozen=True, kw_only=True)
class Design:
    """Which runs and proofs a study needs. Each solver runs on each instance with the seeds 0 to `runs` - 1."""

    kind: Kind
    instances: Sequence[Instance]
    budgets: Mapping[str, Budget]  # By solver.
    runs: int
    proof_time_limit: float | None = None  # None: no proofs.
    cross_check: int = 0  # The most customers at which three-index gives a second proof.
    certify: bool = False  # Whether each proof also gets a certificate.
    best_known: Mapping[str, Known] = field(default_factory=dict)  # By fingerprint.
    starts: Mapping[str, str] = field(default_factory=dict)  # For a solver, the one whose plans it starts from.


@dataclass(frozen=True, kw_only=True)
class Execution:
    """Where a study runs and is kept."""

    out: Path
    command: str  # As the report is to show it.
    jobs: int | None = None  # None: one for each core.
    cluster: str | None = None  # The address of a Dask scheduler.
    retry: bool = False  # Whether failed runs are made again.
