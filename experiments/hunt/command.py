"""Search generated instances for one on which a solver fails or misses the optimum, and shrink it."""

import argparse
import pprint
import random
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import NamedTuple

from experiments.execution.tasks import FAILURES, REFUSED, Budget, Outcome, Task, check_solvers, perform
from experiments.hunt.shrinking import shrink
from experiments.study import oracle, running
from lrp import InputError, Instance, Result, console, generate, write, write_plan
from lrp.console import bounded
from lrp.display.misses import diagnose
from lrp.files import check_writable, write_text
from lrp.formats.json.instance import instance_document
from lrp.formats.records import KINDS
from lrp.problem.tolerances import cheaper
from lrp.solving.solve import BUILT_IN, load

SEEDS = 5
SMALL_ENOUGH = 4  # Customers. With more, the hunt goes on a while for a smaller example.
PLAIN_FIRST = 40  # Instances before the first with a mixed fleet, a matrix, a required depot or a zero demand.


class Fault(NamedTuple):
    kind: str  # "miss", or one of FAILURES.
    instance: Instance
    proof: Outcome
    seed: int
    outcome: Outcome


class _Hunter:
    def __init__(self, solver: str, budget: Budget, out: Path) -> None:
        self.solver, self.budget, self.out = solver, budget, out
        self.judged = 0

    def fault(self, instance: Instance) -> Fault | None:
        """A failure on any seed tried, or a miss on most. Seeds are tried until the majority is known."""
        proof = perform(Task(instance, "exact", budget=Budget(3.0)))
        if proof.status != "optimal" or proof.cost is None:
            return None
        misses: list[Fault] = []
        for seed in range(SEEDS):
            outcome = perform(Task(instance, self.solver, seed, self.budget))
            if outcome.status == REFUSED:
                return None
            self.judged += seed == 0
            if outcome.status in FAILURES:
                return Fault(outcome.status, instance, proof, seed, outcome)
            if oracle.refutes(outcome.cost, proof.cost):
                raise oracle.wrong_proof(instance, proof.cost, proof.plan, outcome.cost, outcome.plan, self.out)
            if outcome.cost is None or cheaper(proof.cost, outcome.cost):
                misses.append(Fault("miss" if outcome.plan else "no plan", instance, proof, seed, outcome))
            if max(len(misses), seed + 1 - len(misses)) > SEEDS // 2:
                break
        return misses[0] if len(misses) > SEEDS // 2 else None

    def shrunk(self, fault: Fault, more_time: Callable[[], bool]) -> Fault:
        latest = [fault]

        def lasts(instance: Instance) -> bool:
            if (found := self.fault(instance)) and found.kind == fault.kind:
                latest.append(found)
            return latest[-1] is found

        shrink(fault.instance, lasts, more_time)
        return latest[-1]


def _instances(seed: int, largest: int, plain_only: bool) -> Iterator[Instance]:
    """Small ones first: they are quick to prove, and their faults are easy to read."""
    draw = random.Random(seed)
    for number in count():
        most = min(largest, 5 + number // 6)
        customers, odd = draw.randint(max(1, most // 2), most), number >= PLAIN_FIRST and not plain_only
        mixed, asymmetric, required, weightless = (odd and draw.random() < 0.2 for _ in range(4))
        instance = generate(
            customers,
            draw.randint(2, 3 + customers // 6),
            seed=draw.randrange(10**6),
            mixed_fleet=mixed,
            asymmetric=asymmetric,
        )
        if required:
            instance = replace(instance, depots=(replace(instance.depots[0], required=True), *instance.depots[1:]))
        if weightless:
            instance = replace(instance, customers=(replace(instance.customers[0], demand=0), *instance.customers[1:]))
        yield instance


def _explanation(fault: Fault) -> str:
    if fault.kind == "miss":
        assert fault.proof.plan and fault.outcome.plan
        why = diagnose(fault.instance, fault.proof.plan, fault.outcome.plan)[1]
        return f"It misses the optimum on most of {SEEDS} seeds. {why}"
    if fault.kind == "no plan":
        return f"It finds no plan on most of {SEEDS} seeds, though one costs {console.figure(fault.proof.cost)}."
    return f"With seed {fault.seed}, {fault.outcome.reason}."


def _test(fault: Fault, solver: str, budget: Budget) -> str:
    lines = ["import lrp", "from lrp.testing import assert_reaches_optimum", "", "", "def test_counter_example():"]
    lines.append("    instance = lrp.Instance(")
    document = instance_document(fault.instance)
    for section, kind in KINDS.items():
        calls = (", ".join(f"{name}={value!r}" for name, value in record.items()) for record in document[section])
        lines += [
            f"        {section}=[",
            *(f"            lrp.{kind.__name__}({call})," for call in calls),
            "        ],",
        ]
    if not isinstance(matrix := document["distance"], str):
        rows = pprint.pformat(matrix, width=200)
        lines.append("        distance=" + rows.replace("\n", "\n" + " " * 17) + ",")
    limits = "".join(f", {name}={value!r}" for name, value in budget._asdict().items() if value is not None)
    call = f"assert_reaches_optimum({solver!r}, instance, seeds={SEEDS}, min_hit_rate=0.5{limits})"
    return "\n".join([*lines, "    )", f"    {call}", ""])


def _save(fault: Fault, solver: str, budget: Budget, out: Path) -> None:
    from lrp.display import plots

    instance, own = fault.instance, fault.outcome
    write(instance, out / "instance.json")
    write_plan(
        instance,
        Result(status="optimal", plan=fault.proof.plan, cost=fault.proof.cost, bound=fault.proof.cost),
        out / "optimal.json",
    )
    cost = own.cost if own.cost is not None or own.plan is None else own.plan.cost
    found = Result(status="unknown" if own.cost is None else "feasible", plan=own.plan, cost=cost, reason=own.reason)
    write_plan(instance, found, out / "found.json")
    plots.save(plots.plan_figure(instance, {"optimum": fault.proof.plan, solver[:28]: own.plan}), out / "plans.svg")
    write_text(out / "test_counter_example.py", _test(fault, solver, budget))


def _hunt(arguments: argparse.Namespace) -> int:
    solver, out = arguments.solver, arguments.out
    check_solvers([solver])
    check_writable(out / "instance.json")
    budget = running.budget_for(solver, arguments)
    if solver not in BUILT_IN and budget.time_limit is None and budget.timeout is None:
        budget = budget._replace(timeout=10.0)
    for name in {"exact", solver} & set(BUILT_IN):
        load(name)
    hunter, began, best = _Hunter(solver, budget, out), time.perf_counter(), None
    end = began + arguments.max_seconds
    with console.progress() as progress:

        def shrinking() -> bool:
            progress("shrinking a counter-example")
            return time.perf_counter() < found_at + arguments.max_seconds / 2

        for instance in _instances(arguments.seed, arguments.customers, arguments.plain):
            progress(f"{hunter.judged} instances tried")
            if (fault := hunter.fault(instance)) is not None:
                if best is None:
                    found_at = time.perf_counter()
                    end = min(end, found_at + arguments.max_seconds / 3)
                fault = hunter.shrunk(fault, shrinking)
                best = fault if best is None or len(fault.instance.sites) < len(best.instance.sites) else best
            if time.perf_counter() > end or (best and len(best.instance.customers) <= SMALL_ENOUGH):
                break
    if best is None:
        if not hunter.judged:
            raise InputError(f"{solver} was judged on no instance; raise --max-seconds")
        print(
            f"No counter-example for {solver} among {hunter.judged} instances of up to {arguments.customers} customers."
        )
        return console.DONE
    best = best._replace(instance=replace(best.instance, name="counter-example"))
    _save(best, solver, budget, out)
    sizes = f"{len(best.instance.customers)} customers and {len(best.instance.depots)} depots"
    print(f"Counter-example for {solver}, with {sizes}.\n{_explanation(best)}")
    print(f"In {out}: instance.json, optimal.json, found.json, plans.svg and test_counter_example.py.")
    return console.NEGATIVE


def main(argv: Sequence[str] | None = None) -> int:
    parser = running.parser_for("hunt", __doc__, "results/latest/hunt")
    add = parser.add_argument
    add("--solver", required=True, metavar="NAME", help="a built-in name, module:function or cmd:COMMAND")
    add(
        "--max-seconds",
        type=bounded(float, 0),
        default=40.0,
        metavar="S",
        help="to search; shrinking gets half as much (default: 40)",
    )
    add("--customers", type=bounded(int, 1, 50), default=20, metavar="N", help="the most in an instance (default: 20)")
    add("--seed", type=bounded(int, 0), default=0, metavar="N", help="of the instances")
    add("--plain", action="store_true", help="one vehicle type, Euclidean distances, no required depot, no zero demand")
    running.add_budget(parser)
    return console.run(_hunt, parser, argv)
