"""What the hunt hands over: the fault in words, the instance, both plans, a picture and a test."""

from pathlib import Path

from experiments.execution.tasks import Outcome
from experiments.hunt.faults import LARGE_GAP, MISS, NO_PLAN, REFUTED, CounterExample, Subject, claim_of
from experiments.hunt.regression import regression_test
from experiments.reporting.names import short_name
from lrp import InputError, Instance, Result, write, write_plan
from lrp.display.columns import figure
from lrp.display.misses import diagnose
from lrp.files import check_writable, write_text
from lrp.problem.claims import refutation
from lrp.problem.tolerances import cheaper, relative_gap

# The files that only some counter-examples have. An earlier hunt's must not stay beside a later one's.
_OCCASIONAL_FILES = ("instance.vrp", "instance.dat", "optimal.json", "optimal.sol", "reference.json", "reference.sol")


def size(instance: Instance) -> str:
    """Such as "4 customers and 1 depot"."""
    counts = {"customer": len(instance.customers), "depot": len(instance.depots)}
    return " and ".join(f"{count} {noun}" if count == 1 else f"{count:,} {noun}s" for noun, count in counts.items())


def explanation(fault: CounterExample, subject: Subject) -> str:
    """What the solver does wrong, in a sentence or two."""
    reference, outcome = fault.reference, fault.outcome
    assert reference.cost is not None
    mostly = f"on most of {subject.most_seeds} seeds" if subject.most_seeds > 1 else "with seed 0"
    if fault.kind == REFUTED:
        sentence = refutation(claim_of(outcome), reference.cost, subject.claim_tolerance)
        shown_in = "found" if outcome.cost is not None and outcome.cost <= reference.cost else _reference_name(fault)
        return f"With seed {fault.seed}, {sentence}. It is in {shown_in}.json. {_diagnosis(fault)}".rstrip()
    if fault.kind == MISS:
        return f"It misses the optimum {mostly}. {_diagnosis(fault)}"
    if fault.kind == LARGE_GAP:
        assert outcome.cost is not None
        gap = relative_gap(outcome.cost, reference.cost)
        costs = f"with seed {fault.seed} it is {gap:.1%}, at {figure(outcome.cost)} against {figure(reference.cost)}"
        return f"Its gap to a checked plan is over {100 * subject.max_gap:g}% {mostly}: {costs}."
    if fault.kind == NO_PLAN:
        return f"It finds no plan {mostly}, though one costs {figure(reference.cost)}."
    return f"With seed {fault.seed}, {outcome.reason}."


def _diagnosis(fault: CounterExample) -> str:
    """Where the solver's plan parts from the optimum, if it is dearer than a proven one."""
    optimal, found = fault.reference, fault.outcome
    if not fault.is_proven or optimal.plan is None or found.plan is None:
        return ""
    assert optimal.cost is not None and found.cost is not None
    return diagnose(fault.instance, optimal.plan, found.plan).sentence if cheaper(optimal.cost, found.cost) else ""


def _reference_name(fault: CounterExample) -> str:
    return "optimal" if fault.is_proven else "reference"


def save(fault: CounterExample, subject: Subject, label: str) -> list[str]:
    """Write the counter-example's files in the subject's `out`, and return their names."""
    instance, out = fault.instance, subject.out
    for name in _OCCASIONAL_FILES:
        (out / name).unlink(missing_ok=True)
    reference = _as_result(fault.reference)
    if fault.is_proven:
        reference = Result(status="optimal", plan=reference.plan, cost=reference.cost, bound=reference.cost)
    stem = _reference_name(fault)
    write(instance, out / "instance.json")
    write_plan(instance, reference, out / f"{stem}.json")
    write_plan(instance, _as_result(fault.outcome), out / "found.json")
    draw(fault, label, out / "plans.svg")
    write_text(out / "test_counter_example.py", regression_test(fault, subject))
    benchmark_files = ("instance.vrp", f"{stem}.sol", "instance.dat")
    others = [name for name in benchmark_files if _write_if_it_fits(instance, reference, out / name)]
    return ["instance.json", *others, f"{stem}.json", "found.json", "plans.svg", "test_counter_example.py"]


def check_picture(path: Path) -> None:
    """Raise `InputError` unless `draw` can write there."""
    from lrp.display import plots

    plots.check_target(path)
    check_writable(path)


def draw(fault: CounterExample, label: str, path: Path) -> None:
    """Draw our plan beside the solver's."""
    from lrp.display import plots

    ours = "optimum" if fault.is_proven else "reference"
    plans = {ours: fault.reference.plan, short_name(label): fault.outcome.plan}
    plots.save(plots.plan_figure(fault.instance, plans), path)


def _write_if_it_fits(instance: Instance, reference: Result, path: Path) -> bool:
    """Write the file, and say so, if its format can hold the instance."""
    try:
        if path.suffix == ".sol":
            write_plan(instance, reference, path)
        else:
            write(instance, path)
    except InputError:
        return False
    return True


def _as_result(outcome: Outcome) -> Result:
    if outcome.cost is not None:
        return Result(status="feasible", plan=outcome.plan, cost=outcome.cost, reason=outcome.reason)
    # An invalid plan keeps the cost that its solver stated, which may be what is wrong with it.
    stated_cost = None if outcome.plan is None else outcome.plan.cost
    return Result(status="unknown", plan=outcome.plan, cost=stated_cost, reason=outcome.reason)
