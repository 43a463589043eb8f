"""PyVRP and OR-Tools on the rules about costs and choices, against proven optima."""

from collections.abc import Sequence
from importlib.metadata import version
from statistics import fmean

from experiments.execution.tasks import DECLINED, Budget, Outcome, Task, compile_all, perform_all
from experiments.reporting.tables import Cell, Table, count, percent
from experiments.study.cases import gap
from experiments.study.design import USUAL_PROOF_TIME_LIMIT
from experiments.study.suites import spread
from lrp import Instance, SolverError
from lrp.solving.registry import PEERS
from lrp.solving.workers import Workers

COST_RULES = ("optional", "skills", "open", "hourly", "handling")
_SOLVERS = (*PEERS, "tabu")
_SIZES = (10, 30)


def measure(
    pool: Workers,
    rules: str = ",".join(COST_RULES),
    instances: int = 20,
    runs: int = 3,
    time_limit: float = 1.0,
) -> list[Table]:
    """For each of the `rules` alone, prove so many instances, and give each solver `runs` seeds on each."""
    header = ["rule", "proven", "solver", "version", "declined", "hits", "mean gap", "worst gap", "smallest missed"]
    note = (
        f"{instances} generated multi-depot instances of {_SIZES[0]} to {_SIZES[1]} customers for each rule, with the "
        "libraries' built-in settings. OR-Tools takes no seed. The smallest missed instance is the one with the fewest "
        "customers on which some run was dearer than the optimum; `peer-misses` searches for smaller ones."
    )
    table = Table(f"With {time_limit:g} s for each run", header, left=(0, 2, 3, 8), note=note)
    for rule in rules.split(","):
        optima = _optima(pool, spread(instances, *_SIZES, problem="mdvrp", rules=[rule]))
        for solver in _SOLVERS:
            tasks = [Task(each, solver, seed, Budget(time_limit)) for each in optima for seed in range(runs)]
            cells = _cells(list(perform_all(pool, tasks)), optima)
            table.rows.append([rule, count(len(optima)), solver, version(solver) if solver in PEERS else "", *cells])
    return [table]


def _optima(pool: Workers, instances: Sequence[Instance]) -> dict[Instance, float]:
    compile_all(pool, ["exact", *_SOLVERS], instances)
    tasks = [Task(instance, "exact", budget=Budget(USUAL_PROOF_TIME_LIMIT)) for instance in instances]
    return {task.instance: proof.cost or 0.0 for task, proof in perform_all(pool, tasks) if proof.status == "optimal"}


def _cells(runs: Sequence[tuple[Task, Outcome]], optima: dict[Instance, float]) -> list[Cell]:
    declined = {task.instance for task, outcome in runs if outcome.status == DECLINED}
    judged = [(task.instance, gap(run.cost, optima[task.instance])) for task, run in runs if run.status != DECLINED]
    if not judged:
        return [count(len(declined)), "", "", "", ""]
    if wrong := [instance.name for instance, excess in judged if excess < 0]:
        raise SolverError(f"THE ORACLE IS WRONG: a checked plan for {wrong[0]} is cheaper than its proven optimum")
    gaps = [excess for _, excess in judged]
    missed = [instance for instance, excess in judged if excess > 0]
    smallest = min(missed, key=lambda instance: len(instance.customers)).name if missed else "none"
    hits = f"{len(gaps) - len(missed)}/{len(gaps)}"
    return [count(len(declined)), hits, percent(fmean(gaps), 3), percent(max(gaps)), smallest]
