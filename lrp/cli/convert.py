"""`lrp convert`."""

import argparse
from dataclasses import dataclass

from lrp import formats
from lrp.cli.flags import INSTANCE_TARGETS, Source, add_source
from lrp.console import DONE, note
from lrp.problem.instance import Instance

PURPOSE = "Write an instance in another format."


@dataclass(frozen=True, kw_only=True)
class Request:
    """The values of the flags."""

    source: Source
    output: str


def add_flags(parser: argparse.ArgumentParser) -> None:
    """The flags of a `Request`."""
    add_source(parser)
    parser.add_argument("-o", "--output", required=True, metavar="OTHER", help=INSTANCE_TARGETS)


def run(request: Request) -> int:
    """Read the instance, and write it."""
    request.source.check_target(request.output)
    write_instance(request.source.read(), request.output)
    return DONE


def write_instance(instance: Instance, target: str) -> None:
    """Write an instance, and say so."""
    formats.write(instance, target)
    note(f"Wrote {target}: {len(instance.customers)} customers, {len(instance.depots)} depots.")
