"""A study in its folder: the runs and proofs in the store that one manifest names."""

import hashlib
from collections.abc import Mapping
from itertools import product
from pathlib import Path

from experiments.execution.tasks import DECLINED, Outcome
from experiments.study import oracle
from experiments.study.cases import PROVEN, Case, CertificateState, Run, judge
from experiments.study.manifest import Listing, Manifest
from experiments.study.store import CertificateRecord, Store
from lrp import Instance, Plan


class StoredStudy:
    """Reads a study's outcomes and judges them. `instances` are by fingerprint; an older study may lack some."""

    def __init__(self, manifest: Manifest, store: Store, instances: Mapping[str, Instance], out: Path) -> None:
        self.manifest = manifest
        self.store = store
        self.instances = instances
        self.out = out

    def run_series(self, fingerprint: str, solver: str) -> int:
        """Where the store keeps a solver's runs on an instance."""
        entrant = self.manifest.solvers[solver]
        return self.store.series(fingerprint, solver, entrant.code + entrant.start_code, entrant.budget)

    def proof_series(self, fingerprint: str, prover: str, *, complete: bool) -> int:
        """A complete proof holds whatever time it was given; an attempt stands only for its own limit."""
        settings = "proof" if complete else f"attempt of {self.manifest.proof_time_limit} s"
        return self.store.series(fingerprint, prover, self.manifest.provers[prover], settings)

    def plan(self, fingerprint: str, solver: str, seed: int) -> Plan | None:
        """The plan of one run."""
        return self.store.plan(self.run_series(fingerprint, solver), seed)

    def proofs(self, listing: Listing) -> dict[str, Outcome]:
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

    def proven_case(self, listing: Listing) -> Case:
        """A case without its runs. Raises `WrongProofError` if one prover's plan refutes another's bound."""
        case = Case(listing, self.proofs(listing))
        for proof, other in product(case.proofs.values(), repeat=2):
            if oracle.refutes(other.cost, oracle.proven_bound(proof.status, proof.bound)):
                raise self.wrong_proof(listing, proof, other)
        return case

    def cases(self) -> list[Case]:
        """Every instance with its judged runs. Raises `WrongProofError` if a run refutes a proof."""
        cases = [self.proven_case(listing) for listing in self.manifest.instances]
        for case, solver in product(cases, self.manifest.solvers):
            self._add_runs(case, solver)
        for case in cases:
            self._check_bounds_of_runs(case)
            if self.manifest.certify and case.proof.status in PROVEN:
                case.certificate = self._certificate_state(case.listing.fingerprint)
        return cases

    def _certificate_state(self, fingerprint: str) -> CertificateState:
        record = self.certificate_record(fingerprint)
        if record is None:
            return CertificateState(False, "the study was broken off before it")
        if record.file is None:
            return CertificateState(False, record.reason)
        if digest(self.out / record.file) != record.digest:
            return CertificateState(False, f"{record.file} is missing, or has changed since it was verified")
        return CertificateState(True, "")

    def _add_runs(self, case: Case, solver: str) -> None:
        series = self.run_series(case.listing.fingerprint, solver)
        optimum = case.optimum
        bound = case.bound
        case.retried[solver] = self.store.count_set_aside(series, self.manifest.runs)
        outcomes = dict(self.store.outcomes(series, self.manifest.runs))
        case.runs_not_made += self.manifest.runs - len(outcomes)
        for seed, outcome in outcomes.items():
            if oracle.refutes(outcome.cost, bound):
                raise self.wrong_proof(case.listing, case.proof, outcome._replace(plan=self.store.plan(series, seed)))
            if outcome.status == DECLINED:
                case.declined[solver] = outcome.reason
            else:
                case.runs.setdefault(solver, []).append(judge(seed, outcome, optimum))

    def _check_bounds_of_runs(self, case: Case) -> None:
        """A prover may also be among the solvers, as in `bench`."""
        runs = [(solver, run) for solver, own in case.runs.items() for run in own]
        with_plans = [(solver, run) for solver, run in runs if run.cost is not None]
        if not with_plans:
            return
        cheapest = min(with_plans, key=lambda entry: entry[1].cost or 0)
        strongest = max(runs, key=lambda entry: oracle.proven_bound(entry[1].status, entry[1].bound))
        proof, found = (self._outcome(case, solver, run) for solver, run in (strongest, cheapest))
        if oracle.refutes(found.cost, oracle.proven_bound(proof.status, proof.bound)):
            raise self.wrong_proof(case.listing, proof, found)

    def _outcome(self, case: Case, solver: str, run: Run) -> Outcome:
        return Outcome(run.status, run.cost, run.bound, plan=self.plan(case.listing.fingerprint, solver, run.seed))

    def wrong_proof(self, listing: Listing, proof: Outcome, cheaper: Outcome) -> oracle.WrongProofError:
        """Save the evidence against a proof, and return the error to raise."""
        instance = self.instances.get(listing.fingerprint)
        if instance is None:
            return oracle.WrongProofError(f"THE ORACLE IS WRONG: a checked plan for {listing.name} refutes its proof.")
        bound = oracle.proven_bound(proof.status, proof.bound)
        return oracle.wrong_proof(instance, bound, proof.plan, cheaper.cost, cheaper.plan, self.out)


def digest(file: Path) -> str:
    """A hash of a file's content; empty if it cannot be read."""
    try:
        return hashlib.sha256(file.read_bytes()).hexdigest()
    except OSError:
        return ""
