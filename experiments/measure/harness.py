"""Studies under kills, and with very many runs."""

import csv
import random
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from experiments.measure.processes import run_module
from experiments.reporting.tables import Cell, Table, count, seconds
from lrp.solving.workers import Workers

_SECONDS_BEFORE_A_KILL = (0.2, 4.0)
_MANY_INSTANCES = 100


def measure(_: Workers, kills: int = 20, most_runs: int = 100_000) -> list[Table]:
    """Kill a study `kills` times, and time studies of `most_runs` runs and of a tenth of that."""
    with tempfile.TemporaryDirectory() as folder:
        return [_kill_table(Path(folder), kills), _size_table(Path(folder), most_runs)]


def study_command(out: Path, *, instances: int, runs: int, iterations: int, jobs: int) -> list[str]:
    """The words after `python -m` that compare `tabu` with the optima of small instances."""
    flags = f"--generate {instances} --sizes 6-14 --solvers tabu --runs {runs} --iterations {iterations} --jobs {jobs}"
    return ["experiments.compare", *flags.split(), "--out", str(out)]


def _kill_table(folder: Path, kills: int) -> Table:
    def command(name: str) -> list[str]:
        return study_command(folder / name, instances=10, runs=100, iterations=20_000, jobs=2)

    run_module(*command("whole"))
    rng = random.Random(0)
    landed = sum(_kill_after(command("killed"), rng.uniform(*_SECONDS_BEFORE_A_KILL)) for _ in range(kills))
    run_module(*command("killed"))

    resumed = _untimed_rows(folder / "killed")
    whole = _untimed_rows(folder / "whole")
    header = ["kills of the running study", "rows", "rows of the unbroken study", "the same, times aside"]
    row = [count(landed), count(len(resumed)), count(len(whole)), "yes" if resumed == whole else "no"]
    return Table("kill -9 at random moments", header, [row])


def _kill_after(command: list[str], delay: float) -> bool:
    """Start a study and kill it. Returns whether it was still running."""
    words = [sys.executable, "-m", *command]
    with subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        time.sleep(delay)
        was_running = process.poll() is None
        process.kill()
    return was_running


def _size_table(folder: Path, most_runs: int) -> Table:
    header = ["runs", "whole command", "in the solver", "the rest, per run", "peak memory", "the report opens in"]
    note = (
        f"One job, {_MANY_INSTANCES} instances, runs of no iterations. "
        "The rest includes the proofs, the checker and the report."
    )
    return Table("Many runs", header, [_size_row(folder, runs) for runs in (most_runs // 10, most_runs)], note=note)


def _size_row(folder: Path, runs: int) -> list[Cell]:
    out = folder / f"many-{runs}"
    command = study_command(out, instances=_MANY_INSTANCES, runs=runs // _MANY_INSTANCES, iterations=0, jobs=1)
    usage = run_module(*command)
    solving = sum(float(row["seconds"]) for row in _rows(out))
    return [
        f"{runs:,}",
        seconds(usage.seconds),
        seconds(solving),
        f"{1000 * (usage.seconds - solving) / runs:.2f} ms",
        f"{usage.megabytes:.0f} MB",
        seconds(_opening_time(out / "report.html")),
    ]


def _rows(out: Path) -> list[dict[str, str]]:
    with (out / "runs.csv").open(encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


def _untimed_rows(out: Path) -> list[dict[str, str]]:
    return [{name: value for name, value in row.items() if not name.startswith("seconds")} for row in _rows(out)]


def _opening_time(page: Path) -> float:
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        offline = ["--disable-background-networking", "--disable-component-update"]
        tab = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=offline).new_page()
        began = time.perf_counter()
        tab.goto(page.as_uri())
        tab.screenshot()
        return time.perf_counter() - began
