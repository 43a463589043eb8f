"""What one command asked of a study's folder: study.json, and a row of the store.

A store keeps the runs of every command so far. The manifest says which of them make up this study.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from experiments.execution.code_hashes import solver_code
from experiments.execution.tasks import Budget
from experiments.study import provenance
from experiments.study.best_known import Known
from experiments.study.design import Design, Kind
from experiments.study.store import FORMAT_VERSION
from lrp.solving.registry import PEERS, PROVERS


class Listing(NamedTuple):
    """What the tables need to know of an instance."""

    name: str  # No other instance of the study has it.
    fingerprint: str
    customers: int
    depots: int | None  # An older study may not tell.
    ignored: tuple[str, ...] = ()
    best_known: Known | None = None


class Entrant(NamedTuple):
    """A solver's budget, and the hashes of the code that its runs depend on."""

    budget: Budget
    code: str
    start_code: str = ""  # Of the solver that gives it a plan to start from, if one does.


@dataclass(frozen=True, kw_only=True)
class Manifest:
    """A design as it is stored, with the code and the machine that carried it out."""

    kind: Kind
    command: str
    runs: int
    solvers: Mapping[str, Entrant]
    instances: tuple[Listing, ...]
    provers: Mapping[str, str]  # The hash of each one's code.
    proof_time_limit: float | None
    cross_check: int
    certify: bool
    versions: Mapping[str, str]
    machine: str

    def provers_of(self, listing: Listing) -> tuple[str, ...]:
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
        solvers={solver: _entrant(design, solver) for solver in design.budgets},
        instances=_listings(design),
        provers={prover: solver_code(prover) for prover in PROVERS},
        proof_time_limit=design.proof_time_limit,
        cross_check=design.cross_check,
        certify=design.certify,
        versions=provenance.versions(_peers(design)),
        machine=provenance.machine(),
    )


def _entrant(design: Design, solver: str) -> Entrant:
    """A start changes no optimum, so proofs do not depend on `tabu`. As a timed solver, `exact` does."""
    starter = "tabu" if solver == "exact" else design.starts.get(solver)
    return Entrant(design.budgets[solver], solver_code(solver), solver_code(starter) if starter else "")


def _peers(design: Design) -> list[str]:
    peers = [solver for solver in design.budgets if solver in PEERS]
    return [*peers, "pyvrp"] if design.starts else peers


def _listings(design: Design) -> tuple[Listing, ...]:
    listings: dict[str, Listing] = {}
    for instance in dict.fromkeys(design.instances):
        name = instance.name
        if name in listings:
            name += f" ({instance.fingerprint[:8]})"
        listings[name] = Listing(
            name=name,
            fingerprint=instance.fingerprint,
            customers=len(instance.customers),
            depots=len(instance.depots),
            ignored=instance.ignored,
            best_known=design.best_known.get(instance.fingerprint),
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
        "proof_time_limit": manifest.proof_time_limit,
        "cross_check": manifest.cross_check,
        "certify": manifest.certify,
        "versions": dict(manifest.versions),
        "machine": manifest.machine,
    }


def _entrant_document(entrant: Entrant) -> dict[str, Any]:
    return entrant.budget._asdict() | {"code": entrant.code, "start_code": entrant.start_code}


def _listing_document(listing: Listing) -> dict[str, Any]:
    known = listing.best_known
    return listing._asdict() | {"best_known": known._asdict() if known else None}


def from_document(document: Mapping[str, Any]) -> Manifest:
    """The reverse of `to_document`."""
    return Manifest(
        kind=document["kind"],
        command=document["command"],
        runs=document["seeds"]["last"] + 1,
        solvers={name: _parse_entrant(entry) for name, entry in document["solvers"].items()},
        instances=tuple(map(_parse_listing, document["instances"])),
        provers=document["provers"],
        proof_time_limit=document["proof_time_limit"],
        cross_check=document["cross_check"],
        certify=document["certify"],
        versions=document["versions"],
        machine=document["machine"],
    )


def _parse_entrant(entry: Mapping[str, Any]) -> Entrant:
    budget = Budget(**{name: entry[name] for name in Budget._fields})
    return Entrant(budget, entry["code"], entry.get("start_code", ""))


def _parse_listing(entry: Mapping[str, Any]) -> Listing:
    known = entry.get("best_known")
    return Listing(
        name=entry["name"],
        fingerprint=entry["fingerprint"],
        customers=entry["customers"],
        depots=entry["depots"],
        ignored=tuple(entry.get("ignored", ())),
        best_known=Known(**known) if known else None,
    )
