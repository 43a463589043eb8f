"""Certificates: the time to make and to verify them, and their size."""

import tempfile
import time
from functools import cache
from pathlib import Path
from statistics import median
from typing import NamedTuple

from experiments.gate.suite import read_suite
from experiments.reporting.tables import Cell, Table, seconds
from lrp import InputError, Instance, SolverError, read, solve
from lrp.certificates import certify, verify, write_certificate
from lrp.solving.workers import Workers

FOLDERS = {"Akca": "akca/*", "Prins": "prins/coord[25]0-*"}


class _Made(NamedTuple):
    """Times are in seconds."""

    certified: bool
    proof: float
    second_proof: float
    verification: float = 0.0
    size: int = 0
    leaves: int = 0

    @property
    def ratio(self) -> float:
        """The time to make the certificate, both proofs together, over that of the plain proof."""
        return (self.proof + self.second_proof) / self.proof


@cache
def _warm_up() -> None:
    """Load all compiled code, so that no clock sees it."""
    instance = read("paper-8")
    verify(instance, certify(instance).certificate or {})


def _make(task: tuple[Instance, float]) -> _Made:
    instance, time_limit = task
    _warm_up()
    result = solve(instance, "exact", time_limit=time_limit)
    began = time.perf_counter()
    certification = certify(instance, time_limit=time_limit, result=result)
    second_proof = time.perf_counter() - began
    if certification.certificate is None:
        return _Made(False, result.seconds, second_proof)

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "certificate.json")
        write_certificate(certification.certificate, path)
        began = time.perf_counter()
        verification = verify(instance, path)
        checking = time.perf_counter() - began
        size = path.stat().st_size
    if not verification:
        raise SolverError(f"the certificate of {instance.name} fails: {verification.message}")
    leaves = sum("branch" not in node for node in certification.certificate["tree"])
    return _Made(verification.status == "optimal", result.seconds, second_proof, checking, size, leaves)


def _kilobytes(size: float) -> Cell:
    return f"{size / 1000:.0f} kB", size


def _summary(name: str, made: list[_Made]) -> list[Cell]:
    verifications = [each.verification for each in made]
    return [
        name,
        f"{sum(each.certified for each in made)} of {len(made)}",
        f"{median(each.ratio for each in made):.1f}",
        seconds(median(verifications)),
        seconds(max(verifications)),
        _kilobytes(max(each.size for each in made)),
    ]


def measure(pool: Workers, data: str = "data", time_limit: float = 300.0, each: int = 1000) -> list[Table]:
    """Certify the gate's suite, and the Akca and Prins files in `data`: the first `each` of each set."""
    sets = {"the gate's suite": [entry.instance for entry in read_suite()][:each]}
    for name, pattern in FOLDERS.items():
        sets[name] = [read(path) for path in sorted(Path(data).glob(pattern))[:each]]
        if not sets[name]:
            raise InputError(f"{data}: found no files {pattern}")
    tasks = [(instance, time_limit) for instances in sets.values() for instance in instances]
    made = {instance: outcome for (instance, _), outcome in pool.map(_make, tasks)}

    overall = Table("Overall", ["set", "certified", "median ratio", "median check", "longest check", "largest file"])
    overall.rows = [_summary(name, [made[instance] for instance in instances]) for name, instances in sets.items()]
    overall.rows.append(_summary("all", list(made.values())))
    overall.note = (
        "Certified: the optimum's certificate was written, read back and verified. The ratio is the time of the plain "
        f"proof and the second one together, over that of the plain proof. Each had {time_limit:g} s."
    )
    files = Table("Files", ["instance", "certified", "plain proof", "second proof", "ratio", "check", "size", "leaves"])
    for instance in (instance for name in FOLDERS for instance in sets[name]):
        own = made[instance]
        times = [seconds(own.proof), seconds(own.second_proof), f"{own.ratio:.1f}", seconds(own.verification)]
        files.rows.append(
            [instance.name, "yes" if own.certified else "no", *times, _kilobytes(own.size), str(own.leaves)]
        )
    return [overall, files]
