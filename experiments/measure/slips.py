"""The hunt on models with planted slips

Each slip changes one place in a model of examples/, as in mutation testing. The hunt then runs on a copy of the
examples as a user would run it, with no flag but the problem. Run this from a clone.
"""

import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from experiments.hunt.command import USUAL_SECONDS
from experiments.reporting.tables import Table
from lrp import InputError, console, read
from lrp.solving.workers import Workers

EXAMPLES = Path(__file__).parents[2] / "examples"


class Target(NamedTuple):
    """A solver as a user would name it, with the flags that choose its problem."""

    name: str
    solver: str
    flags: tuple[str, ...]


CVRP = Target("CVRP", "examples.cvrp_model:solve", ("--problem", "cvrp"))
VRPTW = Target("VRPTW", "examples.vrptw_model:solve", ("--problem", "cvrp", "--rules", "windows"))
CLRP = Target("location-routing", "examples.location_routing_model:solve", ("--problem", "clrp"))
OUR_OWN = [Target(f"our {name}", f"ours:{name.replace('-', '_')}", ()) for name in ("three-index", "exact")]
_OUR_OWN_SOURCE = """import lrp

def three_index(instance, settings):
    return lrp.solve(instance, "three-index")

def exact(instance, settings):
    return lrp.solve(instance, "exact")
"""


class Slip(NamedTuple):
    """A model in which the text `right` has become `wrong`."""

    model: Target
    words: str
    right: str
    wrong: str

    def plant(self, folder: Path) -> None:
        """Copy the examples into a folder, with this slip."""
        shutil.copytree(EXAMPLES, folder / "examples", ignore=shutil.ignore_patterns("__pycache__"))
        path = folder / (self.model.solver.partition(":")[0].replace(".", "/") + ".py")
        source = path.read_text(encoding="utf-8")
        if source.count(self.right) != 1:
            raise InputError(f"{path.name} does not hold `{self.right}` exactly once")
        path.write_text(source.replace(self.right, self.wrong), encoding="utf-8")


SLIPS = (
    Slip(CVRP, "arcs pruned at equality too", "demand[j] <= capacity]", "demand[j] < capacity]"),
    Slip(CVRP, "a capacity cut too strong", "math.ceil(sum(demand) / capacity)", "sum(demand) // capacity + 1"),
    Slip(CVRP, "a fleet fixed at demand over capacity", ">= fewest_vehicles", "== fewest_vehicles"),
    Slip(CVRP, "a big-M of 1,000 on loads", "- capacity * (1", "- 1000 * (1"),
    Slip(CVRP, "positions that end one short", "bounds=(1, len(customers))", "bounds=(1, len(customers) - 1)"),
    Slip(CVRP, "no arc of length 0", "(i, j) or demand[i]", "(i, j) or distance[i, j] and demand[i]"),
    Slip(VRPTW, "arcs pruned at equality too", "travel[i, j] > due[j]", "travel[i, j] >= due[j]"),
    Slip(VRPTW, "a big-M without the service", "max(0, due[i] + service[i]", "max(0, due[i]"),
    Slip(VRPTW, "a big-M of 1,000 on times", "max(0, due[i] + service[i] + travel[i, j] - ready[j])", "1000"),
    Slip(VRPTW, "service has to end by the due time", "(ready[i], due[i])", "(ready[i], due[i] - service[i])"),
    Slip(CLRP, "a cost left out of the objective", "van.fixed_cost * sum(routes.values()) + ", ""),
    Slip(CLRP, "no depot may be full", "depot.capacity * y[d]", "(depot.capacity - 1) * y[d]"),
    Slip(
        CLRP,
        "a depot's routes limited to its capacity over the vehicle's",
        "len(customers) * y[d]",
        "-(-depot.capacity // van.capacity) * y[d]",
    ),
    Slip(
        CLRP,
        "a cut that wants a depot more than the demand fills",
        "    # A route stays",
        "    add(sum(y.values()) >= sum(demand.values()) // max(each.capacity for each in depots.values()) + 1)\n    #",
    ),
)


def _hunt(target: Target, folder: Path, seconds: float, jobs: int) -> tuple[str, float]:
    """What the hunt prints, and the seconds that the whole command takes."""
    words = ["hunt", "--solver", target.solver, *target.flags, "--max-seconds", str(seconds), "--jobs", str(jobs)]
    began = time.perf_counter()
    done = subprocess.run([sys.executable, "-P", "-m", "lrp", *words], cwd=folder, capture_output=True, text=True)
    if done.returncode not in (console.DONE, console.NEGATIVE) or not done.stdout:  # A traceback also exits with 1.
        raise InputError(f"the hunt on {target.name} failed: {done.stderr}")
    console.note(done.stdout.partition("\n")[0])
    return done.stdout, time.perf_counter() - began


def _slip_row(slip: Slip, seconds: float, jobs: int) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        slip.plant(Path(folder))
        printed, taken = _hunt(slip.model, Path(folder), seconds, jobs)
        saved = Path(folder, "results/latest/hunt/instance.json")
        customers = str(len(read(saved).customers)) if saved.exists() else ""
    claim = re.search(r"(optimal|no plan exists|bound \S+) is refuted", printed)
    found = f"refuted: {claim[1]}" if claim else "another fault" if customers else "nothing"
    return [slip.model.name, slip.words, found, customers, f"{taken:.0f}"]


def _right_row(target: Target, seconds: float, jobs: int) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(EXAMPLES, Path(folder, "examples"))
        Path(folder, "ours.py").write_text(_OUR_OWN_SOURCE, encoding="utf-8")
        printed, _ = _hunt(target, Path(folder), seconds, jobs)
    extent = re.search(r"No counter-example .* among (.*)\.\n", printed)
    return [target.name, "nothing", extent[1]] if extent else [target.name, printed.splitlines()[1], ""]


def measure(pool: Workers, seconds: float = USUAL_SECONDS, cores: int = 1) -> list[Table]:
    """`seconds` and `cores` are each hunt's `--max-seconds` and `--jobs`."""
    header = ["model", "slip", "found", "customers", "seconds"]
    note = f"The seconds are of the whole command, shrinking included, with --jobs {cores}."
    slips = Table("Planted slips", header, [_slip_row(slip, seconds, cores) for slip in SLIPS], (0, 1, 2), note)
    rows = [_right_row(target, seconds, cores) for target in (CVRP, VRPTW, CLRP, *OUR_OWN)]
    note = "Our own solvers are called from a user's function, so that their proofs are only claims."
    return [slips, Table(f"Right models, in {seconds:g} s", ["model", "found", "among"], list(rows), (0, 1, 2), note)]
