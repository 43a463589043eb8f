"""A certificate for each proof of a study. One that the verifier rejects stops the study, as a wrong proof does."""

from collections.abc import Callable
from typing import NamedTuple, cast

from experiments.study import oracle
from experiments.study.cases import PROVEN, Case
from experiments.study.store import CertificateRecord
from experiments.study.stored import StoredStudy, digest
from lrp import InputError, Instance, Result, SolverError, UnsupportedError, write
from lrp.certificates import Certification, certify, verify, write_certificate
from lrp.problem.plan import Status
from lrp.problem.tolerances import cheaper
from lrp.solving.workers import Died, Workers


class _Job(NamedTuple):
    instance: Instance
    result: Result
    time_limit: float | None


def certify_proofs(study: StoredStudy, workers: Workers, progress: Callable[[str], None]) -> None:
    """Verify again the certificates that the folder has, and make and verify the others."""
    cases = {listing.fingerprint: study.proven_case(listing) for listing in study.manifest.instances}
    jobs = []
    for fingerprint, case in cases.items():
        if case.proof.status in PROVEN and not _is_settled(study, case):
            proof = case.proof
            result = Result(status=cast(Status, proof.status), plan=proof.plan, cost=proof.cost, bound=proof.bound)
            jobs.append(_Job(study.instances[fingerprint], result, study.manifest.proof_time_limit))
    for done, (job, made) in enumerate(workers.map(_certify, jobs), 1):
        if isinstance(made, Died):
            made = Certification(job.result, None, made.reason)
        _keep(study, cases[job.instance.fingerprint], made)
        progress(f"{done} of {len(jobs)} certificates")


def _is_settled(study: StoredStudy, case: Case) -> bool:
    """Whether the case has a certificate that still holds, or none could be made in the same time."""
    record = study.certificate_record(case.listing.fingerprint)
    if record is None:
        return False
    if record.file is None:
        return record.time_limit == study.manifest.proof_time_limit
    if not (study.out / record.file).exists():
        return False
    _verify_and_record(study, case, record.file)
    return True


def _certify(job: _Job) -> Certification:
    try:
        return certify(job.instance, time_limit=job.time_limit, result=job.result)
    except UnsupportedError as error:
        return Certification(job.result, None, str(error))
    except SolverError as error:
        raise oracle.WrongProofError(f"THE ORACLE IS WRONG on {job.instance.name}: {error}") from error


def _keep(study: StoredStudy, case: Case, made: Certification) -> None:
    """A certificate of a mere bound is not kept: the study has a whole proof."""
    instance = study.instances[case.listing.fingerprint]
    if made.certificate is None or made.reason:
        study.record_certificate(instance.fingerprint, CertificateRecord(study.manifest.proof_time_limit, made.reason))
        return
    folder = f"certificates/{oracle.file_name(instance)}"
    write(instance, study.out / folder / "instance.json")
    write_certificate(made.certificate, study.out / folder / "certificate.json")
    _verify_and_record(study, case, f"{folder}/certificate.json")


def _verify_and_record(study: StoredStudy, case: Case, file: str) -> None:
    """It is the file that is verified, as a stranger would."""
    fingerprint = case.listing.fingerprint
    path = study.out / file
    try:
        verification = verify(study.instances[fingerprint], path)
    except InputError as error:
        fault = str(error)
    else:
        if verification and verification.status == case.proof.status and _same(verification.cost, case.proof.cost):
            record = CertificateRecord(study.manifest.proof_time_limit, "", file, digest(path))
            study.record_certificate(fingerprint, record)
            return
        fault = f"it certifies something else: {verification.message}" if verification else verification.message
    raise oracle.WrongProofError(
        f"A CERTIFICATE FAILS, so the proof of {case.name} is in doubt: {fault.rstrip('.')}. "
        f"It is in {path.parent} with its instance; unless it was edited, please report both."
    )


def _same(cost: float | None, other: float | None) -> bool:
    if cost is None or other is None:
        return cost is other
    return not cheaper(cost, other) and not cheaper(other, cost)
