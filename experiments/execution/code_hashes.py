"""Hashes of a solver's code. A run is stored under the hash of the code that made it, and reused for no other."""

from functools import cache
from importlib import metadata

from experiments.execution import checkouts, user_code
from lrp.solving.registry import BUILT_IN, PEERS
from lrp.solving.workers.own_code import own_code


def solver_code(solver: str) -> str:
    """A hash of the code that a new process would run for this solver."""
    return _their_part(solver) + _our_part(solver)


def running_code(solver: str) -> str:
    """The same for this process, which loads our modules once, and a user's again after every edit."""
    return _their_part(solver) + _our_part_at_first_use(solver)


def _their_part(solver: str) -> str:
    if solver in BUILT_IN or checkouts.parse(solver):
        return ""
    if solver in PEERS:
        return _library_version(solver)
    return user_code.code_hash(solver)


@cache
def _library_version(peer: str) -> str:
    return f"{metadata.version(peer)} "


def _our_part(solver: str) -> str:
    if solver in BUILT_IN:
        return own_code(["lrp", BUILT_IN[solver].partition(".")[0]])
    if solver in PEERS:
        return own_code(["lrp", "experiments/peers"])
    if elsewhere := checkouts.parse(solver):
        return own_code(["lrp", "milp", "heuristics"], elsewhere.folder)
    return own_code(["lrp", "milp", "heuristics"])  # A user's solver may call any of ours.


_our_part_at_first_use = cache(_our_part)
