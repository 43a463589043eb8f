"""The budget of a run in the hunt: what the user asks for, or else the usual one for the solver and the size."""

from experiments.execution.tasks import Budget
from lrp.solving.registry import MODULES, PEERS, PROVERS

LARGEST_PROVEN = 50  # Customers. A larger instance is judged against a heuristic's plan, with no attempt at a proof.

_SECONDS_PER_CUSTOMER = 0.01  # For a solver that uses all the time that it is given.
_LEAST_TIME_LIMIT = 0.2
_PROVER_TIME_LIMIT = 5.0
_SMALL_TIMEOUT = 10.0  # For a user's solver without a time limit.
_LARGE_TIMEOUT = 60.0


def budget_for(solver: str, asked: Budget, customers: int) -> Budget:
    """The budget of one run on an instance of so many customers."""
    budget = asked.for_solver(solver)
    if budget.time_limit is None and budget.iterations is None:
        budget = budget._replace(time_limit=_usual_time_limit(solver, customers))
    if solver not in MODULES and budget.time_limit is None and budget.timeout is None:
        budget = budget._replace(timeout=_SMALL_TIMEOUT if customers <= LARGEST_PROVEN else _LARGE_TIMEOUT)
    return budget


def _usual_time_limit(solver: str, customers: int) -> float | None:
    by_size = max(_LEAST_TIME_LIMIT, round(_SECONDS_PER_CUSTOMER * customers, 2))
    if solver in PROVERS:
        return max(_PROVER_TIME_LIMIT, by_size)
    runs_until_stopped = solver in PEERS or "{time_limit}" in solver
    takes_minutes = solver in MODULES and customers > LARGEST_PROVEN  # By its own default budget.
    return by_size if runs_until_stopped or takes_minutes else None
