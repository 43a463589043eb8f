"""The manual's API reference, made from the docstrings. `python -m tests.api_page` rewrites docs/api.md."""

import dataclasses
import inspect
import re
import textwrap
from functools import cached_property

import experiments
import lrp
import lrp.testing
from lrp.certificates.making import Certification
from lrp.certificates.verifier import Verification
from lrp.files import write_text
from lrp.problem.explanation import Remedy
from lrp.problem.plan import Improvement
from lrp.problem.ranking import AveragePlanning, Foresight, RankedSet
from lrp.problem.schedule import Schedule, Stop
from tests.support import ROOT

PAGE = ROOT / "docs" / "api.md"
MODULES = (lrp, lrp.testing, experiments)
# Users get these from public functions, and never import them.
RETURNED = (AveragePlanning, Certification, Foresight, Improvement, RankedSet, Remedy, Schedule, Stop, Verification)

INTRODUCTION = """\
# Python API

Every public name, from its docstring. [The tutorial](tutorial.md) shows them at work, and [the rules](rules.md#fields)
give each field's default.

<!-- Made by `python -m tests.api_page`. Change the docstrings, not this page. -->"""

TABLE_HEADERS = {"Args": "argument", "Attributes": "attribute", "Raises": "raises"}
SECTION = re.compile(r"^(Args|Attributes|Raises|Returns):\n((?:    .*\n?)+)", re.MULTILINE)
ENTRY = re.compile(r"^(\w+): (.*(?:\n .*)*)", re.MULTILINE)
SIGNATURE_WIDTH = 100


def public_names():
    """Each public function and class, by the name that a user writes. In a module, functions come first."""
    return {
        f"{module.__name__}.{name}": getattr(module, name)
        for module in MODULES
        for name in sorted(module.__all__, key=lambda name: (name[0].isupper(), name))
    }


def documented(thing, section):
    """The entries of one section of a docstring, by name."""
    sections = dict(SECTION.findall(inspect.getdoc(thing)))
    return entries(sections.get(section, ""))


def entries(section_text):
    return {name: " ".join(text.split()) for name, text in ENTRY.findall(textwrap.dedent(section_text))}


def fields(cls):
    """The public fields of a dataclass or a named tuple."""
    names = [field.name for field in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    return [name for name in getattr(cls, "_fields", names) if not name.startswith("_")]


def api_page():
    names = public_names()
    parts = [INTRODUCTION]
    for module in MODULES:
        own = {name: thing for name, thing in names.items() if name.rpartition(".")[0] == module.__name__}
        links = [f"[`{name.rpartition('.')[2]}`](#{name.replace('.', '').lower()})" for name in own]
        parts += [f"## `{module.__name__}`", inspect.getdoc(module), ", ".join(links)]
        parts += [describe(name, thing) for name, thing in own.items()]
    parts += ["## What the functions return", "These are reached through a result, and are not imported by name."]
    parts += [describe(cls.__name__, cls) for cls in RETURNED]
    return "\n\n".join(parts) + "\n"


def describe(name, thing):
    parts = [f"### `{name}`"]
    if inspect.isfunction(thing):
        call = textwrap.fill(name + signature(thing), SIGNATURE_WIDTH, subsequent_indent="    ", break_on_hyphens=False)
        parts.append(f"```text\n{call}\n```")
    parts.append(SECTION.sub(section_as_markdown, inspect.getdoc(thing)).strip())
    if inspect.isclass(thing) and (rows := dict(members(thing))):
        parts.append(table("method or property", rows))
    return "\n\n".join(parts)


def signature(function):
    """The parameters with their defaults. Annotations are left out, since each Python prints them in its own way."""
    parameters = inspect.signature(function).parameters.values()
    bare = [parameter.replace(annotation=parameter.empty) for parameter in parameters if parameter.name != "self"]
    return str(inspect.Signature(bare))


def section_as_markdown(match):
    title, text = match.groups()
    if title == "Returns":
        return f"**Returns:** {' '.join(text.split())}\n"
    return table(TABLE_HEADERS[title], entries(text)) + "\n"


def members(cls):
    """The name and the first paragraph of each public method and property."""
    for name, member in vars(cls).items():
        is_method = inspect.isfunction(member)
        if not name.startswith("_") and (is_method or isinstance(member, property | cached_property)):
            summary = inspect.getdoc(member).split("\n\n")[0]
            yield name + (signature(member) if is_method else ""), " ".join(summary.split())


def table(header, rows):
    lines = [f"| `{name}` | {text.replace('|', '&#124;')} |" for name, text in rows.items()]
    return "\n".join([f"| {header} | meaning |", "|---|---|", *lines])


if __name__ == "__main__":
    write_text(PAGE, api_page())
