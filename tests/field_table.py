"""The manual's table of fields, made from their declarations. `python -m tests.field_table` prints it."""

import json

from lrp import Instance
from lrp.problem.fields import fields_of
from lrp.problem.parts import SECTIONS


def field_table():
    lines = ["| on | field | default | rule | meaning |", "|---|---|---|---|---|"]
    for kind in (*SECTIONS.values(), Instance):
        owner = kind.__name__.lower()
        for name, field in fields_of(kind).items():
            rule = f"`{field.rule}`" if field.rule else ""
            lines.append(f"| {owner} | `{name}` | {default_of(field)} | {rule} | {field.description} |")
            owner = ""
    return "\n".join(lines)


def default_of(field):
    if field.needed:
        return "needed"
    if field.default is None or field.kind == "distances":
        return "none"
    return json.dumps(field.default)


if __name__ == "__main__":
    print(field_table())
