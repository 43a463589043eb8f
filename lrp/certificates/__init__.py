"""Proofs that a stranger can check. docs/certificates.md has the format, and the argument on one page.

The verifier is `verifier`, `rows`, `leaves`, `problem`, `pricing` and `labelling`, read in that order.
"""

from lrp.certificates.document import write_certificate
from lrp.certificates.making import Certification, certify
from lrp.certificates.problem import RULES
from lrp.certificates.verifier import Verification, verify

__all__ = ["RULES", "Certification", "Verification", "certify", "verify", "write_certificate"]
