"""A study in its folder: the runs and proofs in the store that one manifest names."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import NamedTuple

from experiments.execution.tasks import DECLINED, Outcome
from experiments.study import oracle
from experiments.study.best_known import CheckedPlan
from experiments.study.cases import PROVEN, Case, CertificateState, judge
from experiments.study.manifest import InstanceListing, Manifest
from experiments.study.store import CertificateRecord, Store
from lrp import Instance, Plan
from lrp.solving.registry import MODULES


class _StoredRun(NamedTuple):
    """A run as the store gives it: not yet judged, and without its plan."""

    label: str
    seed: int
    outcome: Outcome


class StoredStudy:
    """Reads a study's outcomes and judges them. `instances` are by fingerprint; an older study may lack some."""

    def __init__(self, manifest: Manifest, store: Store, instances: Mapping[str, Instance], out: Path) -> None:
        self.manifest = manifest
        self.store = store
        self.instances = instances
        self.out = out

    def run_series(self, fingerprint: str, label: str) -> int:
        """Where the store keeps a solver's runs on an instance."""
        entrant = self.manifest.solvers[label]
        return self.store.series(fingerprint, entrant.solver, entrant.code + entrant.start_code, entrant.settings)

    def known_plan_series(self, fingerprint: str, plan_digest: str) -> int:
        """Where it keeps a best known plan, as an outcome whose reason is the plan's file."""
        return self.store.series(fingerprint, "", plan_digest, "best known plan")

    def proof_series(self, fingerprint: str, prover: str, *, complete: bool) -> int:
        """A complete proof holds whatever its time and its starting plans were. An attempt stands only for its own."""
        code = self.manifest.provers[prover]
        if complete:
            return self.store.series(fingerprint, prover, code, "proof")
        settings = f"attempt of {self.manifest.proof_time_limit} s"
        return self.store.series(fingerprint, prover, code + self.manifest.prover_start_code, settings)

    def plan(self, fingerprint: str, label: str, seed: int) -> Plan | None:
        """The plan of one run."""
        return self.store.plan(self.run_series(fingerprint, label), seed)

    def proofs(self, listing: InstanceListing) -> dict[str, Outcome]:
        """Each prover's complete proof, or else its attempt, with the plan."""
        proofs = {}
        for prover, complete in product(self.manifest.provers_of(listing), (False, True)):
            series = self.proof_series(listing.fingerprint, prover, complete=complete)
            for seed, outcome in self.store.outcomes(series, runs=1):
                proofs[prover] = outcome._replace(plan=self.store.plan(series, seed))
        return proofs

    def certificate_record(self, fingerprint: str) -> CertificateRecord | None:
        """What became of certifying an instance's proof."""
        return self.store.certificate(self.proof_series(fingerprint, "exact", complete=True))

    def record_certificate(self, fingerprint: str, record: CertificateRecord) -> None:
        """Store that, in place of any earlier record."""
        self.store.add_certificate(self.proof_series(fingerprint, "exact", complete=True), record)

    def proven_case(self, listing: InstanceListing) -> Case:
        """A case without its runs. Raises `WrongProofError` if a prover's or the best known plan refutes a proof."""
        return self._case(listing, [])

    def cases(self) -> list[Case]:
        """Every instance with its judged runs. Raises `WrongProofError` if a checked plan refutes a proof of ours."""
        return [self._whole_case(listing) for listing in self.manifest.instances]

    def _whole_case(self, listing: InstanceListing) -> Case:
        series = {label: self.run_series(listing.fingerprint, label) for label in self.manifest.solvers}
        runs = [
            _StoredRun(label, seed, outcome)
            for label, entrant in self.manifest.solvers.items()
            for seed, outcome in self.store.outcomes(series[label], entrant.runs)
        ]
        case = self._case(listing, runs)
        case.runs_not_made = sum(entrant.runs for entrant in self.manifest.solvers.values()) - len(runs)
        case.retried = {label: self.store.count_set_aside(series[label], self.manifest.runs) for label in series}
        for label, seed, outcome in runs:
            if outcome.status == DECLINED:
                case.declined[label] = outcome.reason
            else:
                case.runs.setdefault(label, []).append(judge(seed, outcome, case, self.manifest.claim_tolerance))
        if self.manifest.certify and case.proof.status in PROVEN:
            case.certificate = self._certificate_state(listing.fingerprint)
        return case

    def _case(self, listing: InstanceListing, runs: Sequence[_StoredRun]) -> Case:
        """What the study knows of an instance's optimum: its best proof and its cheapest plan, held to each other.

        One of our provers may be among the solvers, and its bounds are then proofs too. Those of another checkout
        are checked like them, but no hit is counted against them.
        """
        proofs = self.proofs(listing)
        ours = [run for run in runs if self.manifest.solvers[run.label].solver in MODULES]
        case = Case(
            listing=listing,
            proofs=proofs,
            proof=max([*proofs.values(), *self._strongest(listing, ours)], key=_strength, default=Outcome("unknown")),
            cheapest=min(self._checked_plans(listing, proofs, runs), key=lambda plan: plan.cost, default=None),
        )
        if cheapest := case.cheapest:
            for proof in (*proofs.values(), *self._strongest(listing, runs)):
                if oracle.refutes(cheapest.cost, oracle.proven_bound(proof.status, proof.bound)):
                    raise self.wrong_proof(listing, proof, Outcome("feasible", cheapest.cost, plan=cheapest.plan))
        return case

    def _strongest(self, listing: InstanceListing, runs: Sequence[_StoredRun]) -> list[Outcome]:
        """The run with the highest proven bound, with its plan, or nothing if no run has one."""
        bounded = [run for run in runs if run.outcome.bound is not None or run.outcome.status == "infeasible"]
        if not bounded:
            return []
        label, seed, outcome = max(bounded, key=lambda run: oracle.proven_bound(run.outcome.status, run.outcome.bound))
        return [outcome._replace(plan=self.plan(listing.fingerprint, label, seed))]

    def _checked_plans(
        self, listing: InstanceListing, proofs: Mapping[str, Outcome], runs: Sequence[_StoredRun]
    ) -> Iterator[CheckedPlan]:
        """The best known plan, each prover's plan, and that of the cheapest run."""
        if listing.known_plan:
            series = self.known_plan_series(listing.fingerprint, listing.known_plan)
            for seed, known in self.store.outcomes(series, runs=1):
                yield from _if_any(self.store.plan(series, seed), known.cost, known.reason)
        for prover, proof in proofs.items():
            yield from _if_any(proof.plan, proof.cost, prover)
        if with_plans := [run for run in runs if run.outcome.cost is not None]:
            label, seed, outcome = min(with_plans, key=lambda run: run.outcome.cost or 0)
            yield from _if_any(self.plan(listing.fingerprint, label, seed), outcome.cost, f"{label}, seed {seed}")

    def _certificate_state(self, fingerprint: str) -> CertificateState:
        record = self.certificate_record(fingerprint)
        if record is None:
            return CertificateState(False, "the study was broken off before it")
        if record.file is None:
            return CertificateState(False, record.reason)
        if digest(self.out / record.file) != record.digest:
            return CertificateState(False, f"{record.file} is missing, or has changed since it was verified")
        return CertificateState(True, "")

    def wrong_proof(self, listing: InstanceListing, proof: Outcome, cheaper: Outcome) -> oracle.WrongProofError:
        """Save the evidence against a proof, and return the error to raise."""
        instance = self.instances.get(listing.fingerprint)
        if instance is None:
            return oracle.WrongProofError(f"THE ORACLE IS WRONG: a checked plan for {listing.name} refutes its proof.")
        bound = oracle.proven_bound(proof.status, proof.bound)
        return oracle.wrong_proof(instance, bound, proof.plan, cheaper.cost, cheaper.plan, self.out)


def _strength(proof: Outcome) -> tuple[bool, float]:
    """A complete proof is stronger than any attempt, and attempts are ranked by their bounds."""
    return (True, 0.0) if proof.status in PROVEN else (False, proof.bound or 0)


def _if_any(plan: Plan | None, cost: float | None, source: str) -> list[CheckedPlan]:
    """An outcome without a cost has no plan, or one that the checker rejected."""
    return [] if plan is None or cost is None else [CheckedPlan(plan, cost, source)]


def digest(file: Path) -> str:
    """A hash of a file's content; empty if it cannot be read."""
    try:
        return hashlib.sha256(file.read_bytes()).hexdigest()
    except OSError:
        return ""
