"""Search generated instances for one on which a solver fails or misses the optimum, and shrink it."""

import argparse
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from experiments import flags
from experiments.execution.tasks import Budget, check_solvers
from experiments.gate.families import Family, member
from experiments.hunt import evidence
from experiments.hunt.faults import Examiner
from experiments.hunt.instances import growing_instances
from experiments.hunt.search import smallest_fault
from lrp import InputError, console
from lrp.console import bounded
from lrp.files import check_writable
from lrp.solving.registry import MODULES, PEERS, load

USUAL_TIME_LIMIT = 0.2  # For a solver that uses all the time that it is given.
USUAL_TIMEOUT = 10.0  # For a user's solver without a time limit. On so few customers, longer is a hang.


@dataclass(frozen=True)
class Options:
    """The command's flags."""

    solver: str
    budget: Budget
    family: Family
    max_seconds: float
    most_customers: int
    seed: int
    plain_only: bool
    out: Path
    plot: Path | None


def hunt(options: Options) -> int:
    """Hunt, print what was found, save it, and return the exit code."""
    solver = options.solver
    check_solvers([solver])
    check_writable(options.out / "instance.json")
    if options.plot is not None:
        evidence.check_picture(options.plot)
    for name in {"exact", solver} & set(MODULES):
        load(name, member(options.family, 0))  # Compiling is not part of the time to search.

    examiner = Examiner(solver, options.budget, options.out)
    instances = growing_instances(options.family, options.seed, options.most_customers, options.plain_only)
    with console.progress() as progress:
        fault = smallest_fault(examiner, instances, options.family.problem, options.max_seconds, progress)

    if fault is None:
        if not examiner.judged:
            raise InputError(f"{solver} was judged on no instance; {_remedy(examiner)}")
        extent = f"{examiner.judged} instances of up to {examiner.most_customers} customers"
        print(f"No counter-example for {solver} among {extent}{_passed_over(examiner)}.")
        return console.DONE

    fault = fault._replace(instance=replace(fault.instance, name="counter-example"))
    *files, last_file = evidence.save(fault, solver, options.budget, options.out)
    if options.plot is not None:
        evidence.draw(fault, solver, options.plot)
    print(f"Counter-example for {solver}, with {evidence.size(fault.instance)}{_passed_over(examiner)}.")
    print(evidence.explanation(fault))
    if options.budget.time_limit is not None or options.budget.iterations is not None:
        print(f"Each run had {options.budget}.")
    if idle_rules := [rule for rule in options.family.rules if rule not in fault.instance.rules]:
        print(f"The fault shows without these rules, so they are left out: {', '.join(idle_rules)}.")
    print(f"In {options.out}: {', '.join(files)} and {last_file}.")
    return console.NEGATIVE


def _passed_over(examiner: Examiner) -> str:
    """The instances that the solver was not judged on, to stand beside the verdict."""
    counts = {"declined": examiner.declined, "not proven in time": examiner.unproven}
    parts = [f"{count} {what}" for what, count in counts.items() if count]
    return f" (other instances: {', '.join(parts)})" if parts else ""


def _remedy(examiner: Examiner) -> str:
    if examiner.declined:
        return f"it declined {examiner.declined} ({examiner.why_declined}). Choose others with --problem and --rules"
    return "raise --max-seconds"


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
    add("--plot", type=Path, metavar="PICTURE", help="draw both plans here too: .png, .svg or .pdf")
    flags.add_problem(parser)
    flags.add_budget(parser)
    return parser


def _budget(solver: str, asked: Budget) -> Budget:
    budget = asked.for_solver(solver)
    runs_until_stopped = solver in PEERS or "{time_limit}" in solver
    if runs_until_stopped and budget.time_limit is None and budget.iterations is None:
        budget = budget._replace(time_limit=USUAL_TIME_LIMIT)
    if solver not in MODULES and budget.time_limit is None and budget.timeout is None:
        budget = budget._replace(timeout=USUAL_TIMEOUT)
    return budget


def _options(arguments: argparse.Namespace) -> Options:
    return Options(
        solver=arguments.solver,
        budget=_budget(arguments.solver, flags.budget_from(arguments)),
        family=Family(arguments.problem or "lrp", arguments.rules),
        max_seconds=arguments.max_seconds,
        most_customers=arguments.customers,
        seed=arguments.seed,
        plain_only=arguments.plain,
        out=arguments.out,
        plot=arguments.plot,
    )


def main(argv: Sequence[str] | None = None) -> int:
    """`lrp hunt`, and `python -m experiments.hunt`."""
    return console.run(lambda arguments: hunt(_options(arguments)), _parser(), argv)
