"""The three-index model, and `exact` beside it."""

from statistics import geometric_mean, median

from experiments.reporting.tables import Cell, Table, seconds
from experiments.study.suites import spread
from lrp import Instance, Result, SolverError, read, solve
from lrp.problem.tolerances import cheaper
from lrp.solving.workers import Workers

TIME_LIMIT = 30.0
SUBTOURS = ("flow", "mtz", "cuts")
METHODS = (*SUBTOURS, "exact")


def _run(task: tuple[Instance, str]) -> Result:
    instance, method = task
    if method == "exact":
        return solve(instance, "exact", time_limit=TIME_LIMIT)
    return solve(instance, "three-index", time_limit=TIME_LIMIT, options={"subtours": method})


def _proof_time(result: Result) -> Cell:
    return seconds(result.seconds) if result.status == "optimal" else f"over {TIME_LIMIT:g} s"


def check_agreement(instance: Instance, results: list[Result]) -> None:
    """Raise `SolverError` if any of these results is cheaper than an optimum that another has proven."""
    costs = [result.cost for result in results if result.cost is not None]
    proven = [result.cost for result in results if result.cost is not None and result.status == "optimal"]
    if proven and cheaper(min(costs), max(proven)):
        raise SolverError(f"the proofs disagree on {instance.name}")


def measure(pool: Workers) -> list[Table]:
    """Time each way to forbid subtours, and `exact`, on paper-8 and on six generated instances of its size."""
    generated = spread(6, 8, 8)
    instances = [read("paper-8"), *generated]
    results = dict(pool.map(_run, [(instance, method) for instance in instances for method in METHODS]))

    def slowdown(instance: Instance) -> float:
        fastest = min(results[instance, method].seconds for method in SUBTOURS)
        return fastest / results[instance, "exact"].seconds

    table = Table("Proof time", ["instance", *METHODS, "fastest three-index over exact"])
    for instance in instances:
        own = [results[instance, method] for method in METHODS]
        check_agreement(instance, own)
        table.rows.append([instance.name, *map(_proof_time, own), f"{slowdown(instance):.0f}"])

    means = [geometric_mean(results[instance, method].seconds for instance in generated) for method in METHODS]
    slowdowns = [slowdown(instance) for instance in generated]
    table.rows.append(["8 customers, geometric mean", *map(seconds, means), f"{geometric_mean(slowdowns):.0f}"])
    table.note = (
        f"Model building is included. All proofs agree. The median ratio at 8 customers is {median(slowdowns):.0f}."
    )
    return [table]
