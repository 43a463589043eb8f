"""The smallest instances that PyVRP and OR-Tools miss

The hunt is run on each library, with its built-in settings, for the CVRP, the multi-depot VRP and the VRPTW, and for
the multi-depot VRP with each of the rules about costs and choices.
"""

from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

from experiments.execution.tasks import Budget, Task, perform
from experiments.gate import judging
from experiments.gate.families import Family
from experiments.hunt import evidence
from experiments.hunt.faults import MISS, USUAL_SEEDS, CounterExample, Subject
from experiments.hunt.instances import InstanceDrawer
from experiments.hunt.search import Hunt
from experiments.measure.peer_rules import COST_RULES
from experiments.reporting.tables import Table
from lrp import console, write
from lrp.display.columns import figure
from lrp.solving.registry import PEERS
from lrp.solving.workers import Workers

FAMILIES: tuple[Family, ...] = (Family("cvrp"), Family("mdvrp"), Family("cvrp", ("windows",)))
FAMILIES += tuple(Family("mdvrp", (rule,)) for rule in COST_RULES)
SIZES = (2, 50)
LONGER = 10  # Each counter-example is tried again with so many times the budget.


def _hits_with_longer(solver: str, fault: CounterExample, time_limit: float) -> str:
    budget = Budget(time_limit=LONGER * time_limit)
    runs = [perform(Task(fault.instance, solver, seed, budget)) for seed in range(USUAL_SEEDS)]
    return f"{sum(judging.gap(run.cost, fault.reference.cost) == 0 for run in runs)}/{USUAL_SEEDS}"


def _row(pool: Workers, solver: str, family: Family, time_limit: float, seconds: float, folder: Path) -> list[str]:
    subject = Subject(solver, budget=Budget(time_limit=time_limit))
    with console.progress() as progress:
        hunt = Hunt(subject, InstanceDrawer(family, plain=True), pool, progress)
        fault = hunt.smallest_fault(SIZES, seconds)

    tried = hunt.coverage.extent()
    start = [f"{solver} {version(solver)}", family.name, tried]
    path = folder / f"{solver}-{family.name}.json"
    if fault is None:
        path.unlink(missing_ok=True)
        return [*start, "none found", "", "", "", ""]
    write(replace(fault.instance, name=path.stem), path)
    found = figure(fault.outcome.cost) if fault.kind == MISS else fault.kind
    longer = _hits_with_longer(solver, fault, time_limit)
    return [*start, evidence.size(fault.instance), figure(fault.reference.cost), found, longer, path.name]


def measure(
    pool: Workers, time_limit: float = 0.1, seconds: float = 60.0, folder: str = "results/peer-misses", only: str = ""
) -> list[Table]:
    """`time_limit` is for each run, and `seconds` for each search. The instances are written to `folder`.

    `only` keeps the problems with that word in their name, such as "skills".
    """
    header = ["solver", "problem", "instances tried", "smallest miss", "optimum", "its cost"]
    header += [f"hits at {LONGER * time_limit:g} s", "file"]
    note = (
        f"A miss is a dearer plan on most of {USUAL_SEEDS} seeds; OR-Tools takes no seed. "
        f"Each search had {seconds:g} s, and shrinking half as much, so smaller instances may exist. "
        f"The files are in {folder}. A miss on so short a budget says nothing of a library's results on a longer one."
    )
    table = Table(f"With {time_limit:g} s for each run", header, left=(0, 1, 2, 3, 7), note=note)
    for solver in PEERS:
        for family in FAMILIES:
            if only in family.name:
                table.rows.append(_row(pool, solver, family, time_limit, seconds, Path(folder)))
    return [table]
