"""Studies under kills, and with very many runs."""

import csv
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from experiments.execution.workers import Workers
from experiments.measure.processes import run_module
from experiments.reporting.tables import Table, seconds

KILLS = 20


def study_command(runs: int, iterations: int, out: Path, jobs: int = 2, instances: int = 10) -> list[str]:
    flags = f"--generate {instances} --sizes 6-14 --solvers tabu --runs {runs} --iterations {iterations} --jobs {jobs}"
    return ["experiments.compare", *flags.split(), "--out", str(out)]


def _rows(out: Path) -> list[dict[str, str]]:
    with (out / "runs.csv").open(encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


def _untimed(out: Path) -> list[dict[str, str]]:
    return [{name: value for name, value in row.items() if not name.startswith("seconds")} for row in _rows(out)]


def _opening_time(page: Path) -> float:
    from shutil import which

    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        offline = ["--disable-background-networking", "--disable-component-update"]
        tab = playwright.chromium.launch(executable_path=which("chromium"), args=offline).new_page()
        began = time.perf_counter()
        tab.goto(page.as_uri())
        tab.screenshot()
        return time.perf_counter() - began


def measure(_: Workers) -> list[Table]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        run_module(*study_command(100, 20_000, folder / "whole"))
        killed, draw = 0, random.Random(0)
        command = study_command(100, 20_000, folder / "killed")
        quiet: Any = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        for _kill in range(KILLS):
            with subprocess.Popen([sys.executable, "-m", *command], **quiet) as process:
                time.sleep(draw.uniform(0.2, 4.0))
                killed += process.poll() is None
                process.kill()
        run_module(*command)
        rows, whole = _untimed(folder / "killed"), _untimed(folder / "whole")
        header = ["kills of the running study", "rows", "rows of the unbroken study", "the same, times aside"]
        kills = Table(
            "kill -9 at random moments",
            header,
            [[str(killed), str(len(rows)), str(len(whole)), "yes" if rows == whole else "no"]],
        )

        header = ["runs", "whole command", "in the solver", "the rest, per run", "peak memory", "the report opens in"]
        note = (
            "One job, 100 instances, runs of no iterations. The rest includes the proofs, the checker and the report."
        )
        size = Table("Many runs", header, note=note)
        for runs in (10_000, 100_000):
            usage = run_module(*study_command(runs // 100, 0, out := folder / f"many-{runs}", 1, 100))
            solving = sum(float(row["seconds"]) for row in _rows(out))
            rest, opening = (f"{1000 * (usage.seconds - solving) / runs:.2f} ms", _opening_time(out / "report.html"))
            size.rows.append(
                [
                    f"{runs:,}",
                    seconds(usage.seconds),
                    seconds(solving),
                    rest,
                    f"{usage.megabytes:.0f} MB",
                    seconds(opening),
                ]
            )
    return [kills, size]
