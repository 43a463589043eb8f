"""The budget of the gate's runs: what the user asks for, else the baseline's, else the usual one."""

import math
from typing import NamedTuple

from experiments.execution import checkouts
from experiments.execution.tasks import Budget
from experiments.gate.baseline import LARGE_FILES, Baseline, Limits, Suite
from lrp import Instance
from lrp.solving.registry import BUILT_IN, PROVERS

ITERATIONS_PER_CUSTOMER = 60  # Few enough that `tabu` misses often: that is where a change shows.
LARGE_ITERATIONS_PER_CUSTOMER = 3000  # Enough to try several sets of depots, so that a lost one shows.
USUAL_TIME_LIMIT = 0.5  # For a solver that may count no iterations.
PROVER_TIME_LIMIT = 10.0
USUAL_MAX_SECONDS = 100.0
GRACE_SECONDS = 15.0  # Before a run is ended: enough for a slow start on a busy machine.
SLOWDOWN = 1.5  # By which a run, or all of them, may take longer than expected.


class Difference(NamedTuple):
    """How a budget differs from the baseline's. A larger one may hide a loss."""

    words: str
    larger: bool


def usual_iterations(instance: Instance, suite: Suite | None = None) -> int:
    """The iterations of a run, where neither the user nor a baseline gives them."""
    each = LARGE_ITERATIONS_PER_CUSTOMER if suite == LARGE_FILES else ITERATIONS_PER_CUSTOMER
    return each * len(instance.customers)


def choose_limits(solver: str, asked: Budget, max_seconds: float | None, baseline: Baseline | None) -> Limits:
    """Each limit from the flags, else from the baseline, else the usual one for this kind of solver."""
    stored = baseline.limits if baseline else None
    time_limit = asked.time_limit
    if time_limit is None and stored:
        time_limit = stored.time_limit
    if time_limit is None:
        time_limit = _usual_time_limit(solver)

    timeout = asked.timeout
    if not timeout and stored and stored.time_limit == time_limit:
        timeout = stored.timeout
    if not timeout:
        timeout = GRACE_SECONDS + SLOWDOWN * (time_limit or 0)

    if max_seconds is None:
        max_seconds = USUAL_MAX_SECONDS
        if baseline and stored:
            max_seconds = max(max_seconds, stored.max_seconds, math.ceil(SLOWDOWN * (baseline.seconds or 0)))
    return Limits(time_limit, timeout, max_seconds)


def _usual_time_limit(solver: str) -> float | None:
    if elsewhere := checkouts.parse(solver):
        solver = elsewhere.name
    if solver in PROVERS:
        return PROVER_TIME_LIMIT
    return None if solver in BUILT_IN else USUAL_TIME_LIMIT


def differences(baseline: Baseline, limits: Limits, iterations: int | None) -> list[Difference]:
    """Where the runs' budget is not the baseline's. `iterations` are None if they are the baseline's own."""
    found = []
    stored = sorted({series.iterations for series in baseline.series})
    if iterations is not None and stored != [iterations]:
        span = f"{stored[0]:,}" if len(stored) == 1 else f"{stored[0]:,} to {stored[-1]:,}"
        found.append(Difference(f"{iterations:,} iterations, against {span}", iterations > stored[0]))

    if limits.time_limit is None:
        return found
    now = f"a time limit of {limits.time_limit:g} s"
    if baseline.limits is None:
        found.append(Difference(f"{now}, against one that this older baseline does not record", larger=False))
    elif baseline.limits.time_limit is None:
        found.append(Difference(f"{now}, against none", larger=False))
    elif limits.time_limit != baseline.limits.time_limit:
        before = baseline.limits.time_limit
        found.append(Difference(f"{now}, against {before:g} s", limits.time_limit > before))
    return found
