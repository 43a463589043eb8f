"""Hashes of a solver's code. A run is stored under the hash of the code that made it, and reused for no other."""

import re
from functools import cache
from importlib import metadata

from experiments.execution import checkouts, user_code
from lrp.solving.registry import BUILT_IN, PEERS, PROVERS
from lrp.solving.sources import ROOT
from lrp.solving.workers.own_code import own_code

_PLANS_FROM = re.compile(r'^PLANS_FROM\b.*= "(.+?)"', re.MULTILINE)


def solver_code(solver: str) -> str:
    """A hash of the code that a new process would run for this solver."""
    return _their_part(solver) + _our_part(solver)


def running_code(solver: str) -> str:
    """The same for this process, which loads our modules once, and a user's again after every edit."""
    return _their_part(solver) + _our_part_at_first_use(solver)


def is_running(solver: str, code: str) -> bool:
    """Whether this process runs the code that a hash of `solver_code`, or of `proof_code`, stands for."""
    return code == running_code(solver) or (solver in PROVERS and code == _proof_code_at_first_use(solver))


def proof_code(prover: str) -> str:
    """A hash of the code that a complete proof rests on. A heuristic's start saves time, and changes no optimum."""
    return own_code(["lrp", _package(prover)])


def plan_source(solver: str) -> str | None:
    """As `registry.plans_from`, but read from the source: importing a solver takes seconds, and a hash does not."""
    source = ROOT.joinpath(*BUILT_IN[solver].split(".")).with_suffix(".py").read_text(encoding="utf-8")
    declaration = _PLANS_FROM.search(source)
    return declaration[1] if declaration else None


def _package(solver: str) -> str:
    return BUILT_IN[solver].partition(".")[0]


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
        return own_code(["lrp", *(_package(each) for each in (solver, plan_source(solver)) if each)])
    if solver in PEERS:
        return own_code(["lrp", "experiments/peers"])
    if elsewhere := checkouts.parse(solver):
        return own_code(["lrp", "milp", "heuristics"], elsewhere.folder)
    return own_code(["lrp", "milp", "heuristics"])  # A user's solver may call any of ours.


_our_part_at_first_use = cache(_our_part)
_proof_code_at_first_use = cache(proof_code)
