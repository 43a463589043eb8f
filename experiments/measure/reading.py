"""Reading large files, and refusing those past the limits."""

import tempfile
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from experiments.measure.processes import run_module
from experiments.reporting.tables import Cell, Table, seconds
from lrp import generate, write
from lrp.solving.workers import Workers

_DEPOTS = 10
_MEGABYTE = 2**20
_SITES_WITHOUT_MATRIX = (1000, 10_000)
_SITES_WITH_MATRIX = {".json": (1000, 5000), "": (1000, 5000), ".xlsx": (500, 1000)}  # By suffix; a folder has none.
_USAGE_HEADER = ["exit code", "whole command", "peak memory"]


class _Sample(NamedTuple):
    """A large instance to write, and then to read."""

    path: Path
    sites: int
    has_matrix: bool


def measure(pool: Workers, most_sites: int = 10_000) -> list[Table]:
    """Time `lrp check` with an empty plan, which is all reading."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        plan = folder / "plan.json"
        plan.write_text('{"routes": []}')

        refusing = Table("Refusing", ["file", *_USAGE_HEADER])
        refusing.rows = [[path.name, *_usage(path, plan)] for path in _write_oversized(folder / "oversized")]

        header = ["format", "sites", "matrix", "size", *_USAGE_HEADER]
        reading = Table("Reading", header, note="The plan is empty, so the exit code is 1.")
        for sample in _samples(folder, most_sites):
            list(pool.map(_write, [sample]))  # In another process, since a child inherits our peak memory.
            reading.rows.append([*_description(sample), *_usage(sample.path, plan)])
    return [reading, refusing]


def _samples(folder: Path, most_sites: int) -> list[_Sample]:
    samples = []
    for suffix, with_matrix in _SITES_WITH_MATRIX.items():
        samples += [_Sample(folder / f"points-{sites}{suffix}", sites, False) for sites in _SITES_WITHOUT_MATRIX]
        samples += [_Sample(folder / f"matrix-{sites}{suffix}", sites, True) for sites in with_matrix]
    return [sample for sample in samples if sample.sites <= most_sites]


def _write(sample: _Sample) -> None:
    instance = generate(sample.sites - _DEPOTS, _DEPOTS)
    if sample.has_matrix:
        instance = replace(instance, distance=instance.matrix().round(1))
    write(instance, sample.path)


def _description(sample: _Sample) -> list[Cell]:
    files = sample.path.iterdir() if sample.path.is_dir() else [sample.path]
    megabytes = sum(file.stat().st_size for file in files) / _MEGABYTE
    return [sample.path.suffix or "CSV", str(sample.sites), "yes" if sample.has_matrix else "no", f"{megabytes:.2f} MB"]


def _usage(instance: Path, plan: Path) -> list[Cell]:
    usage = run_module("lrp", "check", instance, plan)
    return [str(usage.status), seconds(usage.seconds), f"{usage.megabytes:.0f} MB"]


def _write_oversized(folder: Path) -> list[Path]:
    folder.mkdir()
    (folder / "a-billion-customers.dat").write_text("1000000000 5\n")
    (folder / "a-billion-nodes.vrp").write_text("DIMENSION : 1000000000\n")
    (folder / "nested-a-million-deep.json").write_text("[" * 10**6)

    tables = folder / "a-million-rows"
    write(generate(5, 2), tables)
    with (tables / "customers.csv").open("a") as stream:
        stream.writelines(f"{number},1,1,1\n" for number in range(10, 10**6))

    with (
        zipfile.ZipFile(folder / "unpacks-to-1-GB.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/worksheets/sheet1.xml", "w") as part,
    ):
        for _ in range(1024):
            part.write(b" " * _MEGABYTE)
    return sorted(folder.iterdir())
