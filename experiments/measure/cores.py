"""One proof on one core and on two."""

from statistics import geometric_mean

from experiments.measure.three_index import check_agreement
from experiments.reporting.tables import Table, seconds
from lrp import Instance, SolverError, read, solve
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
    if any(result.status != "optimal" for result in results):
        raise SolverError(f"{instance.name} has no proven optimum after {time_limit:g} s")
    check_agreement(instance, results)
    return results[0].seconds, results[1].seconds
