"""A counter-example as the source of a pytest test, which fails until the solver is mended."""

from typing import Any

from experiments.hunt.faults import LARGE_GAP, REFUTED, CounterExample, Subject
from lrp import Instance, Scenario
from lrp.formats.json.instance import instance_document
from lrp.problem.claims import CLAIM_TOLERANCE
from lrp.problem.fields import fields_set
from lrp.problem.parts import SECTIONS

_LARGEST_SPELT_OUT = 20  # Customers. The test of a larger instance reads it from the file beside it.
_INDENT = "    "


def regression_test(fault: CounterExample, subject: Subject) -> str:
    """The text of test_counter_example.py."""
    header = ["import lrp", "import lrp.testing"]
    if len(fault.instance.customers) <= _LARGEST_SPELT_OUT and fault.is_proven:
        body = ["instance = lrp.Instance(", *(_INDENT + line for line in _argument_lines(fault.instance)), ")"]
    else:
        header = ["from pathlib import Path", "", *header, "", "HERE = Path(__file__).parent"]
        body = ['instance = lrp.read(HERE / "instance.json")']
    body += _assertion_lines(fault, subject)
    return "\n".join([*header, "", "", "def test_counter_example():", *(_INDENT + line for line in body), ""])


def _assertion_lines(fault: CounterExample, subject: Subject) -> list[str]:
    solver = repr(subject.solver)
    settings = _keywords(**subject.budget_on(fault.instance)._asdict(), options=dict(subject.options) or None)
    if fault.kind == REFUTED:
        tolerance = None if subject.claim_tolerance == CLAIM_TOLERANCE else subject.claim_tolerance
        settings += _keywords(seeds=[fault.seed], claim_tolerance=tolerance)
        plans = "" if fault.is_proven else ', plans=[lrp.read_plan(HERE / "reference.json")]'
        return [f"lrp.testing.assert_claims_hold({solver}, instance{plans}{settings})"]
    if fault.is_proven and fault.kind != LARGE_GAP:
        settings += _keywords(seeds=subject.most_seeds, min_hit_rate=0.5)
        return [f"lrp.testing.assert_reaches_optimum({solver}, instance{settings})"]

    lines = [f"result = lrp.solve(instance, {solver}, seed={fault.seed}{settings})", "assert result.plan is not None"]
    if fault.kind == LARGE_GAP:
        lines.append(f"assert result.cost <= {1 + subject.max_gap!r} * {fault.reference.cost!r}")
    return lines


def _keywords(**values: Any) -> str:
    """Further arguments of a call, without those that are None."""
    return "".join(f", {name}={value!r}" for name, value in values.items() if value is not None)


def _argument_lines(instance: Instance) -> list[str]:
    """The arguments of `lrp.Instance` that build the instance, as Python."""
    document = instance_document(instance)
    sections = SECTIONS | ({"scenarios": Scenario} if instance.scenarios else {})
    lines = []
    for section, kind in sections.items():
        lines.append(f"{section}=[")
        for record in document[section]:
            arguments = ", ".join(f"{name}={value!r}" for name, value in record.items())
            lines.append(f"{_INDENT}lrp.{kind.__name__}({arguments}),")
        lines.append("],")
    for field in fields_set(instance):
        value = document[field.name]
        if field.name in sections:
            continue
        if isinstance(value, list):
            rows = (repr(row).replace("None", 'float("inf")') for row in value)
            lines += [f"{field.name}=[", *(f"{_INDENT}{row}," for row in rows), "],"]
        else:
            lines.append(f"{field.name}={value!r},")
    return lines
