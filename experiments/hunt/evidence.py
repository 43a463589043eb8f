"""What the hunt hands over: the fault in words, the instance, both plans, a picture and a test."""

from pathlib import Path

from experiments.execution.tasks import Budget, Outcome
from experiments.hunt.faults import MISS, NO_PLAN, SEEDS, Fault
from experiments.reporting.names import short_name
from lrp import InputError, Instance, Result, write, write_plan
from lrp.display.columns import figure
from lrp.display.misses import diagnose
from lrp.files import check_writable, write_text
from lrp.formats.json.instance import instance_document
from lrp.problem.fields import fields_set
from lrp.problem.parts import SECTIONS

_BENCHMARK_FILES = ("instance.vrp", "optimal.sol", "instance.dat")
_INDENT = "    "


def size(instance: Instance) -> str:
    """Such as "4 customers and 1 depot"."""
    counts = {"customer": len(instance.customers), "depot": len(instance.depots)}
    return " and ".join(f"{count} {noun}" if count == 1 else f"{count} {noun}s" for noun, count in counts.items())


def explanation(fault: Fault) -> str:
    """What the solver does wrong, in a sentence or two."""
    if fault.kind == MISS:
        assert fault.proof.plan is not None and fault.outcome.plan is not None
        miss = diagnose(fault.instance, fault.proof.plan, fault.outcome.plan)
        return f"It misses the optimum on most of {SEEDS} seeds. {miss.sentence}"
    if fault.kind == NO_PLAN:
        return f"It finds no plan on most of {SEEDS} seeds, though one costs {figure(fault.proof.cost)}."
    return f"With seed {fault.seed}, {fault.outcome.reason}."


def save(fault: Fault, solver: str, budget: Budget, out: Path) -> list[str]:
    """Write the counter-example's files in `out`, and return their names."""
    instance = fault.instance
    optimal = Result(status="optimal", plan=fault.proof.plan, cost=fault.proof.cost, bound=fault.proof.cost)
    write(instance, out / "instance.json")
    write_plan(instance, optimal, out / "optimal.json")
    write_plan(instance, _as_result(fault.outcome), out / "found.json")
    draw(fault, solver, out / "plans.svg")
    write_text(out / "test_counter_example.py", _test_source(instance, solver, budget))
    others = [name for name in _BENCHMARK_FILES if _write_if_it_fits(instance, optimal, out / name)]
    return ["instance.json", *others, "optimal.json", "found.json", "plans.svg", "test_counter_example.py"]


def check_picture(path: Path) -> None:
    """Raise `InputError` unless `draw` can write there."""
    from lrp.display import plots

    plots.check_target(path)
    check_writable(path)


def draw(fault: Fault, solver: str, path: Path) -> None:
    """Draw the optimal plan beside the solver's."""
    from lrp.display import plots

    plans = {"optimum": fault.proof.plan, short_name(solver): fault.outcome.plan}
    plots.save(plots.plan_figure(fault.instance, plans), path)


def _write_if_it_fits(instance: Instance, optimal: Result, path: Path) -> bool:
    """Write the file if its format can hold the instance. Otherwise an earlier hunt's must not stay in its place."""
    try:
        if path.suffix == ".sol":
            write_plan(instance, optimal, path)
        else:
            write(instance, path)
    except InputError:
        path.unlink(missing_ok=True)
        return False
    return True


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
    for field in fields_set(instance):
        value = document[field.name]
        if isinstance(value, list):
            rows = (repr(row).replace("None", 'float("inf")') for row in value)
            lines += [f"{field.name}=[", *(f"{_INDENT}{row}," for row in rows), "],"]
        else:
            lines.append(f"{field.name}={value!r},")
    return lines
