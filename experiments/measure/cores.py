"""One proof on one core and on two."""

from statistics import geometric_mean

from experiments.reporting.tables import Table, seconds
from lrp import Instance, SolverError, read, solve
from lrp.problem.tolerances import cheaper
from lrp.solving.workers import Workers


def measure(_: Workers, instances: str = "paper-100", time_limit: float = 300.0) -> list[Table]:
    """Time the proofs of these instances, whose names or files are separated by commas."""
    table = Table("Proof time", ["instance", "one job", "two jobs", "speed-up"])
    speed_ups = []
    for source in instances.split(","):
        instance = read(source)
        on_one, on_two = _proof_times(instance, time_limit)
        speed_ups.append(on_one / on_two)
        table.rows.append([instance.name, seconds(on_one), seconds(on_two), f"{on_one / on_two:.2f}"])
    table.rows.append(["geometric mean", "", "", f"{geometric_mean(speed_ups):.2f}"])
    table.note = "One run each, by the wall clock. Both runs on an instance prove the same optimum."
    return [table]


def _proof_times(instance: Instance, time_limit: float) -> tuple[float, float]:
    """The seconds of a proof with one job, and of one with two."""
    results = [solve(instance, "exact", time_limit=time_limit, jobs=jobs) for jobs in (1, 2)]
    optima = [result.cost for result in results if result.status == "optimal" and result.cost is not None]
    if len(optima) < len(results):
        raise SolverError(f"{instance.name} has no proven optimum after {time_limit:g} s")
    if cheaper(min(optima), max(optima)):
        raise SolverError(f"the proofs disagree on {instance.name}")
    return results[0].seconds, results[1].seconds
