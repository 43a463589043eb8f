"""`lrp check` on large instances, and on files past the limits."""

import tempfile
import zipfile
from dataclasses import replace
from pathlib import Path

from experiments.execution.workers import Workers
from experiments.measure.processes import run_module
from experiments.reporting.tables import Cell, Table, seconds
from lrp import generate, write


def _write_hostile(folder: Path) -> list[Path]:
    small = generate(5, 2)
    (folder / "a-billion-customers.dat").write_text("1000000000 5\n")
    (folder / "a-billion-nodes.vrp").write_text("DIMENSION : 1000000000\n")
    (folder / "nested-a-million-deep.json").write_text("[" * 10**6)
    write(small, rows := folder / "a-million-rows")
    with (rows / "customers.csv").open("a") as stream:
        stream.writelines(f"{number},1,1,1\n" for number in range(10, 10**6))
    with (
        zipfile.ZipFile(folder / "unpacks-to-1-GB.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/worksheets/sheet1.xml", "w") as part,
    ):
        for _ in range(1024):
            part.write(b" " * 2**20)
    return sorted(folder.iterdir())


def _write(task: tuple[Path, int, bool]) -> None:
    path, sites, with_matrix = task
    instance = generate(sites - 10, 10)
    write(replace(instance, distance=instance.matrix().round(1)) if with_matrix else instance, path)


def measure(pool: Workers) -> list[Table]:
    header = ["exit code", "whole command", "peak memory"]
    reading = Table(
        "Reading", ["format", "sites", "matrix", "size", *header], note="The plan is empty, so the exit code is 1."
    )
    refusing = Table("Refusing", ["file", *header])
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (plan := folder / "plan.json").write_text('{"routes": []}')

        def checked(path: Path) -> list[Cell]:
            usage = run_module("lrp", "check", path, plan)
            return [str(usage.status), seconds(usage.seconds), f"{usage.megabytes:.0f} MB"]

        (folder / "hostile").mkdir()
        refusing.rows = [[path.name, *checked(path)] for path in _write_hostile(folder / "hostile")]
        for suffix, matrices in ((".json", (1000, 5000)), ("", (1000, 5000)), (".xlsx", (250, 500))):
            for sites, with_matrix in [(1000, False), (10_000, False), *((size, True) for size in matrices)]:
                path = folder / f"{sites}-{with_matrix}{suffix}"
                list(pool.map(_write, [(path, sites, with_matrix)]))  # Elsewhere, since a child inherits our peak.
                size = sum(file.stat().st_size for file in (path.iterdir() if path.is_dir() else [path]))
                facts = [suffix or "CSV", str(sites), "yes" if with_matrix else "no", f"{size / 2**20:.2f} MB"]
                reading.rows.append([*facts, *checked(path)])
    return [reading, refusing]
