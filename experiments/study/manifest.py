"""What one command asked of a study's folder: study.json, and a row of the store.

A store keeps the runs of every command so far. The manifest says which of them make up this study.
"""

import json
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from experiments.execution.code_hashes import proof_code, solver_code
from experiments.execution.tasks import Budget
from experiments.study import provenance
from experiments.study.best_known import Known
from experiments.study.design import Design, Kind
from experiments.study.store import FORMAT_VERSION
from lrp.problem.claims import CLAIM_TOLERANCE
from lrp.solving.registry import PEERS, PROVERS


class InstanceListing(NamedTuple):
    """What the tables need to know of an instance."""

    name: str  # No other instance of the study has it.
    fingerprint: str
    customers: int
    depots: int | None  # An older study may not tell.
    ignored: tuple[str, ...] = ()
    best_known: Known | None = None
    known_plan: str = ""  # The digest under which the store has its best known plan, if it came with one.
    family: str = ""  # The folder or the generated problem that it is from.


class Entrant(NamedTuple):
    """A solver of a study, with all that its runs depend on."""

    solver: str
    options: Mapping[str, Any]
    budget: Budget
    runs: int  # On each instance.
    code: str  # A hash of its code.
    start_code: str = ""  # The same, with any options, of the solver that gives it a plan to start from.
    ran_elsewhere: bool = False  # Whether the study was only given its answers.

    @property
    def settings(self) -> Hashable:
        """What stored runs must share, beside the code, to be reused. The label plays no part."""
        return (*self.budget, json.dumps(self.options, sort_keys=True)) if self.options else self.budget


@dataclass(frozen=True, kw_only=True)
class Manifest:
    """A design as it is stored, with the code and the machine that carried it out."""

    kind: Kind
    command: str
    runs: int
    solvers: Mapping[str, Entrant]  # By label.
    instances: tuple[InstanceListing, ...]
    provers: Mapping[str, str]  # The hash of each one's code.
    prover_start_code: str  # A further hash, which covers the heuristic that gives `exact` its plans.
    proof_time_limit: float | None
    cross_check: int
    certify: bool
    claim_tolerance: float
    is_batch: bool
    versions: Mapping[str, str]
    machine: str

    @property
    def time_limit(self) -> float | None:
        """The time limit of a run, if the solvers have one."""
        return max((entrant.budget.time_limit or 0 for entrant in self.solvers.values()), default=0) or None

    def provers_of(self, listing: InstanceListing) -> tuple[str, ...]:
        """`exact` for every instance, if the study has proofs, and `three-index` too for the smallest."""
        if self.proof_time_limit is None:
            return ()
        return PROVERS if listing.customers <= self.cross_check else ("exact",)

    def made_by(self) -> str:
        """The machine, the versions and the command, in Markdown."""
        return provenance.made_by(self.command, self.machine, self.versions)


def describe(design: Design, command: str) -> Manifest:
    """The manifest of a design that is about to run here."""
    return Manifest(
        kind=design.kind,
        command=command,
        runs=design.runs,
        solvers=_entrants(design),
        instances=_listings(design),
        provers={prover: proof_code(prover) for prover in PROVERS},
        prover_start_code=solver_code("exact"),
        proof_time_limit=design.proof_time_limit,
        cross_check=design.cross_check,
        certify=design.certify,
        claim_tolerance=design.claim_tolerance,
        is_batch=design.inputs.is_batch,
        versions=provenance.versions(_peers(design)),
        machine=provenance.machine(),
    )


def _entrants(design: Design) -> dict[str, Entrant]:
    codes = {solver: solver_code(solver) for solver in {each.solver for each in design.solvers}}
    entrants: dict[str, Entrant] = {}
    for each in design.solvers:
        budget = design.own_budgets.get(each.solver, design.budget).for_solver(each.solver)
        start_code = ""
        if each.label in design.starts:
            leader = entrants[design.starts[each.label]]
            start_code = f"{leader.solver} {leader.code} {leader.settings}"
        entrants[each.label] = Entrant(each.solver, each.options, budget, design.runs, codes[each.solver], start_code)
    for label, answers in design.answers.items():
        entrants[label] = Entrant(
            answers.source, options={}, budget=Budget(), runs=1, code=answers.digest, ran_elsewhere=True
        )
    return entrants


def _peers(design: Design) -> list[str]:
    peers = [each.solver for each in design.solvers if each.solver in PEERS]
    return [*peers, "pyvrp"] if design.starts else peers


def _listings(design: Design) -> tuple[InstanceListing, ...]:
    listings: dict[str, InstanceListing] = {}
    for instance in dict.fromkeys(design.inputs.instances):
        name = instance.name
        if name in listings:
            name += f" ({instance.fingerprint[:8]})"
        known_plan = design.inputs.known_plans.get(instance.fingerprint)
        listings[name] = InstanceListing(
            name=name,
            fingerprint=instance.fingerprint,
            customers=len(instance.customers),
            depots=len(instance.depots),
            ignored=instance.ignored,
            best_known=design.inputs.best_known.get(instance.fingerprint),
            known_plan=known_plan.digest if known_plan else "",
            family=design.inputs.families.get(instance.fingerprint, ""),
        )
    return tuple(listings.values())


def to_document(manifest: Manifest) -> dict[str, Any]:
    """A manifest as JSON values."""
    return {
        "format_version": FORMAT_VERSION,
        "kind": manifest.kind,
        "command": manifest.command,
        "seeds": {"first": 0, "last": manifest.runs - 1},
        "solvers": {name: _entrant_document(entrant) for name, entrant in manifest.solvers.items()},
        "instances": [_listing_document(listing) for listing in manifest.instances],
        "provers": dict(manifest.provers),
        "prover_start_code": manifest.prover_start_code,
        "proof_time_limit": manifest.proof_time_limit,
        "cross_check": manifest.cross_check,
        "certify": manifest.certify,
        "claim_tolerance": manifest.claim_tolerance,
        "is_batch": manifest.is_batch,
        "versions": dict(manifest.versions),
        "machine": manifest.machine,
    }


def _entrant_document(entrant: Entrant) -> dict[str, Any]:
    document = entrant._asdict()
    del document["budget"]
    return document | entrant.budget._asdict()


def _listing_document(listing: InstanceListing) -> dict[str, Any]:
    known = listing.best_known
    return listing._asdict() | {"best_known": known._asdict() if known else None}


def from_document(document: Mapping[str, Any]) -> Manifest:
    """The reverse of `to_document`. What format version 3 added has a default."""
    runs = document["seeds"]["last"] + 1
    return Manifest(
        kind=document["kind"],
        command=document["command"],
        runs=runs,
        solvers={label: _parse_entrant(label, entry, runs) for label, entry in document["solvers"].items()},
        instances=tuple(map(_parse_listing, document["instances"])),
        provers=document["provers"],
        prover_start_code=document.get("prover_start_code", ""),
        proof_time_limit=document["proof_time_limit"],
        cross_check=document["cross_check"],
        certify=document["certify"],
        claim_tolerance=document.get("claim_tolerance", CLAIM_TOLERANCE),
        is_batch=document.get("is_batch", False),
        versions=document["versions"],
        machine=document["machine"],
    )


def _parse_entrant(label: str, entry: Mapping[str, Any], runs: int) -> Entrant:
    return Entrant(
        solver=entry.get("solver", label),
        options=entry.get("options", {}),
        budget=Budget(**{name: entry[name] for name in Budget._fields}),
        runs=entry.get("runs", runs),
        code=entry["code"],
        start_code=entry.get("start_code", ""),
        ran_elsewhere=entry.get("ran_elsewhere", False),
    )


def _parse_listing(entry: Mapping[str, Any]) -> InstanceListing:
    known = entry.get("best_known")
    return InstanceListing(
        name=entry["name"],
        fingerprint=entry["fingerprint"],
        customers=entry["customers"],
        depots=entry["depots"],
        ignored=tuple(entry.get("ignored", ())),
        best_known=Known(**known) if known else None,
        known_plan=entry.get("known_plan", ""),
        family=entry.get("family", ""),
    )
