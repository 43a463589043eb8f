"""Search generated instances for one on which a solver fails or misses the optimum, and shrink it."""

import argparse
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from experiments import flags
from experiments.execution.tasks import Budget, check_solvers
from experiments.hunt import evidence
from experiments.hunt.faults import Examiner
from experiments.hunt.instances import growing_instances
from experiments.hunt.search import smallest_fault
from lrp import InputError, console
from lrp.console import bounded
from lrp.files import check_writable
from lrp.solving.registry import BUILT_IN, load

USUAL_TIMEOUT = 10.0  # For a user's solver without a time limit. On so few customers, longer is a hang.


@dataclass(frozen=True)
class Options:
    """The command's flags."""

    solver: str
    budget: Budget
    max_seconds: float
    most_customers: int
    seed: int
    plain_only: bool
    out: Path


def hunt(options: Options) -> int:
    """Hunt, print what was found, save it, and return the exit code."""
    solver = options.solver
    check_solvers([solver])
    check_writable(options.out / "instance.json")
    for name in {"exact", solver} & set(BUILT_IN):
        load(name)  # Compiling is not part of the time to search.

    examiner = Examiner(solver, options.budget, options.out)
    instances = growing_instances(options.seed, options.most_customers, options.plain_only)
    with console.progress() as progress:
        fault = smallest_fault(examiner, instances, options.max_seconds, progress)

    if fault is None:
        if not examiner.judged:
            raise InputError(f"{solver} was judged on no instance; raise --max-seconds")
        extent = f"{examiner.judged} instances of up to {options.most_customers} customers"
        print(f"No counter-example for {solver} among {extent}.")
        return console.DONE

    fault = fault._replace(instance=replace(fault.instance, name="counter-example"))
    evidence.save(fault, solver, options.budget, options.out)
    sizes = f"{len(fault.instance.customers)} customers and {len(fault.instance.depots)} depots"
    print(f"Counter-example for {solver}, with {sizes}.")
    print(evidence.explanation(fault))
    print(f"In {options.out}: instance.json, optimal.json, found.json, plans.svg and test_counter_example.py.")
    return console.NEGATIVE


def _parser() -> argparse.ArgumentParser:
    parser = flags.parser_for("hunt", __doc__, "results/latest/hunt")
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
    flags.add_budget(parser)
    return parser


def _options(arguments: argparse.Namespace) -> Options:
    budget = flags.budget_from(arguments).for_solver(arguments.solver)
    if arguments.solver not in BUILT_IN and budget.time_limit is None and budget.timeout is None:
        budget = budget._replace(timeout=USUAL_TIMEOUT)
    return Options(
        solver=arguments.solver,
        budget=budget,
        max_seconds=arguments.max_seconds,
        most_customers=arguments.customers,
        seed=arguments.seed,
        plain_only=arguments.plain,
        out=arguments.out,
    )


def main(argv: Sequence[str] | None = None) -> int:
    """`lrp hunt`, and `python -m experiments.hunt`."""
    return console.run(lambda arguments: hunt(_options(arguments)), _parser(), argv)
