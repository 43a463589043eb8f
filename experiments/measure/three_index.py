"""The ways to forbid subtours, and `exact` beside the fastest."""

from statistics import geometric_mean, median

from experiments.execution.workers import Workers
from experiments.reporting.tables import Table, seconds
from experiments.study.suites import spread
from lrp import Instance, Result, SolverError, read, solve
from lrp.problem.tolerances import cheaper

LIMIT = 30.0
METHODS = ("flow", "mtz", "cuts", "exact")


def _instances() -> list[Instance]:
    return [read("paper-8"), *spread(6, 8, 8)]


def _run(task: tuple[int, str]) -> Result:
    instance, method = _instances()[task[0]], task[1]
    if method == "exact":
        return solve(instance, "exact", time_limit=LIMIT)
    return solve(instance, "three-index", time_limit=LIMIT, options={"subtours": method})


def measure(pool: Workers) -> list[Table]:
    instances = _instances()
    results = dict(pool.map(_run, [(at, method) for at in range(len(instances)) for method in METHODS]))
    table = Table("Proof time", ["instance", *METHODS, "fastest three-index over exact"])
    ratios = []
    for at, instance in enumerate(instances):
        own = [results[at, method] for method in METHODS]
        if any(result.status == "optimal" and cheaper(own[-1].cost, result.cost) for result in own):
            raise SolverError(f"the proofs disagree on {instance.name}")
        ratios.append(min(result.seconds for result in own[:-1]) / own[-1].seconds)
        times = [seconds(result.seconds) if result.status == "optimal" else f"over {LIMIT:g} s" for result in own]
        table.rows.append([instance.name, *times, f"{ratios[-1]:.0f}"])
    means = [geometric_mean(results[at, method].seconds for at in range(1, len(instances))) for method in METHODS]
    table.rows.append(["8 customers, geometric mean", *map(seconds, means), f"{geometric_mean(ratios[1:]):.0f}"])
    table.note = (
        f"Model building is included. All proofs agree. The median ratio at 8 customers is {median(ratios[1:]):.0f}."
    )
    return [table]
