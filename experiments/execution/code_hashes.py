"""Hashes of a solver's code. A run is stored under the hash of the code that made it, and reused for no other."""

import hashlib
from collections.abc import Iterable
from functools import cache

from experiments.execution import user_code
from lrp.solving.registry import BUILT_IN
from lrp.solving.sources import PACKAGES, ROOT


def own_code(packages: Iterable[str] = PACKAGES) -> str:
    """A hash of our packages as they are on disk now, subfolders included."""
    digest = hashlib.sha256()
    for package in packages:
        for file in sorted((ROOT / package).rglob("*.py")):
            digest.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


CODE_AT_IMPORT = own_code()  # What a process that outlives an edit, such as a Dask worker, still runs.


def solver_code(solver: str) -> str:
    """A hash of the code that a new process would run for this solver."""
    return _their_part(solver) + _our_part(solver)


def running_code(solver: str) -> str:
    """The same for this process, which loads our modules once, and a user's again after every edit."""
    return _their_part(solver) + _our_part_at_first_use(solver)


def _their_part(solver: str) -> str:
    return "" if solver in BUILT_IN else user_code.code_hash(solver)


def _our_part(solver: str) -> str:
    if solver in BUILT_IN:
        return own_code(["lrp", BUILT_IN[solver].partition(".")[0]])
    return own_code(["lrp", "milp", "heuristics"])  # A user's solver may call any of ours.


_our_part_at_first_use = cache(_our_part)
