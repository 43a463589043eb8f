"""`lrp show`."""

import argparse
import textwrap
import warnings
from dataclasses import dataclass
from typing import Any

from lrp.cli.flags import Source, add_source
from lrp.console import DONE, note
from lrp.display.columns import aligned, figure
from lrp.formats import summary
from lrp.formats.json import documents
from lrp.problem.instance import Instance
from lrp.problem.parts import SECTIONS

PURPOSE = "Show how an instance was read: each field's source and unit, the rules, the defaults, and what was left."
_WIDTH = 120  # Characters.
_TEXT_COLUMNS = range(summary.FIELD_COLUMNS.index("min"))


@dataclass(frozen=True, kw_only=True)
class ShowRequest:
    """The values of the flags."""

    source: Source
    json: bool
    output: str | None


def add_flags(parser: argparse.ArgumentParser) -> None:
    """The flags of a `ShowRequest`."""
    add_source(parser)
    parser.add_argument("--json", action="store_true", help="print the reading as JSON")
    parser.add_argument("-o", "--output", metavar="PICTURE", help="draw the sites: .svg, .png or .pdf")


def run(request: ShowRequest) -> int:
    """Read the instance, and say how."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        instance = request.source.read()
    document = summary.as_document(instance)
    # Readers that keep no record still warn of what they assume. What the document holds already is not said twice.
    held = (*document["notes"], *document["warnings"], "is read without")
    said = (str(each.message) for each in caught)
    document["notes"] += [message for message in said if not any(part in message for part in held)]
    if request.output:
        from lrp.display import plot, plots

        request.source.check_target(request.output)
        plots.check_target(request.output)
        plots.save(plot(instance), request.output)
        note(f"Wrote {request.output}.")
    print(documents.dump(document).rstrip() if request.json else _describe(instance, document))
    return DONE


def _describe(instance: Instance, document: dict[str, Any]) -> str:
    sizes = ", ".join(f"{section} {document[section]:,}" for section in SECTIONS)
    rows = [[_cell(value) for value in row] for row in summary.field_rows(instance, document)]
    parts = [_printable(f"{instance.name}: {sizes}"), aligned([summary.FIELD_COLUMNS, *rows], _TEXT_COLUMNS)]
    for heading, lines in summary.remarks(document).items():
        if heading == "Defaults":
            lines = textwrap.wrap(", ".join(line.replace(": ", "=") for line in lines), _WIDTH)
        parts.append("\n  ".join([f"{heading}:", *map(_printable, lines)]))
    return "\n\n".join(parts)


def _cell(value: Any) -> str:
    return "" if value is None else value if isinstance(value, str) else figure(value)


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)
