"""`lrp verify`."""

import argparse
import json
from dataclasses import asdict, dataclass

from lrp.certificates import verify
from lrp.cli.flags import Source, add_source
from lrp.console import DONE, NEGATIVE
from lrp.formats.unread import in_one_line

PURPOSE = "Check the certificate of a proof, with no solver."


@dataclass(frozen=True, kw_only=True)
class VerifyRequest:
    """The values of the flags."""

    source: Source
    certificate: str
    json: bool
    work_factor: float


def add_flags(parser: argparse.ArgumentParser) -> None:
    """The flags of a `VerifyRequest`."""
    add_source(parser)
    parser.add_argument("certificate", help="a file from lrp solve --certificate")
    parser.add_argument(
        "--work-factor", type=float, default=1.0, metavar="F", help="allow F times the usual limit of work"
    )
    parser.add_argument("--json", action="store_true", help="print the verdict as JSON")


def run(request: VerifyRequest) -> int:
    """Print what is certified, or the first step that fails."""
    instance = request.source.read()
    verification = verify(instance, request.certificate, request.work_factor)
    if request.json:
        ignored = {"ignored": list(instance.ignored)} if instance.ignored else {}
        print(json.dumps(asdict(verification) | ignored))
    else:
        without = f" (without {in_one_line(instance.ignored)})" if instance.ignored else ""
        print(f"{instance.name}{without}: {'verified' if verification else 'rejected'}: {verification.message}")
    return DONE if verification else NEGATIVE
