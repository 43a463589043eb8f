"""`lrp convert`."""

import argparse
from dataclasses import dataclass
from pathlib import Path

from lrp import formats
from lrp.cli.flags import INSTANCE_TARGETS, Source, add_source
from lrp.console import DONE, note
from lrp.errors import InputError, counted
from lrp.problem.instance import Instance

PURPOSE = "Write an instance in another format."


@dataclass(frozen=True, kw_only=True)
class ConvertRequest:
    """The values of the flags."""

    source: Source
    output: str
    template: bool


def add_flags(parser: argparse.ArgumentParser) -> None:
    """The flags of a `ConvertRequest`."""
    add_source(parser, optional=True)
    parser.add_argument("-o", "--output", required=True, metavar="OTHER", help=INSTANCE_TARGETS)
    parser.add_argument(
        "--template",
        action="store_true",
        help="tables with every optional column explained, holding the instance or, without one, an example",
    )


def run(request: ConvertRequest) -> int:
    """Read the instance, and write it."""
    if request.source.instance is None and not request.template:
        raise InputError("expected an instance to convert, or --template")
    instance = None
    if request.source.instance is not None:
        request.source.check_target(request.output)
        instance = request.source.read()
    if instance is None or request.template:
        _write_template(instance, request.output)
    else:
        write_instance(instance, request.output)
    return DONE


def _write_template(instance: Instance | None, target: str) -> None:
    from lrp.formats.tables.template import write_template

    if Path(target).suffix.lower() not in ("", ".xlsx"):
        raise InputError(f"{target}: a template is a workbook (.xlsx), or a folder for CSV files")
    if instance is None and Path(target).exists():
        raise InputError(f"{target}: it exists, and may hold your data; choose another name for the template")
    write_template(Path(target), instance)
    note(f"Wrote {target}.")


def write_instance(instance: Instance, target: str) -> None:
    """Write an instance, and say so."""
    formats.write(instance, target)
    note(f"Wrote {target}: {counted(len(instance.customers), 'customer')}, {counted(len(instance.depots), 'depot')}.")
