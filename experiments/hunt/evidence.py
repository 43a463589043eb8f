"""What the hunt hands over: the fault in words, the instance, both plans, a picture and a test."""

import pprint
from pathlib import Path

from experiments.execution.tasks import Budget, Outcome
from experiments.hunt.faults import MISS, NO_PLAN, SEEDS, Fault
from lrp import Instance, Result, write, write_plan
from lrp.display import columns
from lrp.display.misses import diagnose
from lrp.files import write_text
from lrp.formats.json.instance import instance_document
from lrp.problem.parts import SECTIONS

_TITLE_LENGTH = 28
_INDENT = "    "


def explanation(fault: Fault) -> str:
    """What the solver does wrong, in a sentence or two."""
    if fault.kind == MISS:
        assert fault.proof.plan is not None and fault.outcome.plan is not None
        miss = diagnose(fault.instance, fault.proof.plan, fault.outcome.plan)
        return f"It misses the optimum on most of {SEEDS} seeds. {miss.sentence}"
    if fault.kind == NO_PLAN:
        return f"It finds no plan on most of {SEEDS} seeds, though one costs {columns.figure(fault.proof.cost)}."
    return f"With seed {fault.seed}, {fault.outcome.reason}."


def save(fault: Fault, solver: str, budget: Budget, out: Path) -> None:
    """Write the counter-example's files in `out`."""
    from lrp.display import plots

    instance = fault.instance
    optimal = Result(status="optimal", plan=fault.proof.plan, cost=fault.proof.cost, bound=fault.proof.cost)
    write(instance, out / "instance.json")
    write_plan(instance, optimal, out / "optimal.json")
    write_plan(instance, _as_result(fault.outcome), out / "found.json")
    plans = {"optimum": fault.proof.plan, solver[:_TITLE_LENGTH]: fault.outcome.plan}
    plots.save(plots.plan_figure(instance, plans), out / "plans.svg")
    write_text(out / "test_counter_example.py", _test_source(instance, solver, budget))


def _as_result(outcome: Outcome) -> Result:
    if outcome.cost is not None:
        return Result(status="feasible", plan=outcome.plan, cost=outcome.cost, reason=outcome.reason)
    # An invalid plan keeps the cost that its solver stated, which may be what is wrong with it.
    stated_cost = None if outcome.plan is None else outcome.plan.cost
    return Result(status="unknown", plan=outcome.plan, cost=stated_cost, reason=outcome.reason)


def _test_source(instance: Instance, solver: str, budget: Budget) -> str:
    limits = "".join(f", {name}={value!r}" for name, value in budget._asdict().items() if value is not None)
    lines = [
        "import lrp",
        "from lrp.testing import assert_reaches_optimum",
        "",
        "",
        "def test_counter_example():",
        "    instance = lrp.Instance(",
        *(2 * _INDENT + line for line in _argument_lines(instance)),
        "    )",
        f"    assert_reaches_optimum({solver!r}, instance, seeds={SEEDS}, min_hit_rate=0.5{limits})",
    ]
    return "\n".join(lines) + "\n"


def _argument_lines(instance: Instance) -> list[str]:
    """The arguments of `lrp.Instance` that build the instance, as Python."""
    document = instance_document(instance)
    lines = []
    for section, kind in SECTIONS.items():
        lines.append(f"{section}=[")
        for record in document[section]:
            arguments = ", ".join(f"{name}={value!r}" for name, value in record.items())
            lines.append(f"{_INDENT}lrp.{kind.__name__}({arguments}),")
        lines.append("],")
    if not isinstance(instance.distance, str):
        lines += f"distance={pprint.pformat(document['distance'], width=200)},".splitlines()
    return lines
