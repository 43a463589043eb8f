"""Search generated instances for one on which a solver fails, claims what is false or misses the optimum. Shrink it."""

import argparse
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from experiments import flags
from experiments.execution.tasks import check_solver
from experiments.gate.families import Family
from experiments.hunt import evidence
from experiments.hunt.budgets import LARGEST_PROVEN
from experiments.hunt.coverage import Coverage
from experiments.hunt.faults import USUAL_MAX_GAP, USUAL_SEEDS, CounterExample, Subject
from experiments.hunt.instances import InstanceDrawer
from experiments.hunt.search import Hunt
from experiments.hunt.sizes import USUAL_SIZES
from lrp import InputError, console
from lrp.console import bounded
from lrp.files import check_writable
from lrp.problem.validation import MAX_SITES
from lrp.solving import workers

USUAL_SECONDS = 40.0
USUAL_SECONDS_IF_LARGE = 120.0
_MOST_CUSTOMERS = MAX_SITES - 100  # That leaves room for the depots.
_MOST_SEEDS = 1000


@dataclass(frozen=True)
class HuntOptions:
    """The command's flags. `label` is what the output calls the solver."""

    label: str
    subject: Subject
    drawer: InstanceDrawer
    sizes: tuple[int, int]
    max_seconds: float
    jobs: int | None
    plot: Path | None


def hunt(options: HuntOptions) -> int:
    """Hunt, print what was found, save it, and return the exit code."""
    subject = options.subject
    check_solver(subject.solver, subject.options)
    check_writable(subject.out / "instance.json")
    if options.plot is not None:
        evidence.check_picture(options.plot)

    with workers.start(options.jobs) as pool, console.progress() as progress:
        search = Hunt(subject, options.drawer, pool, progress)
        fault = search.smallest_fault(options.sizes, options.max_seconds)
    if fault is None:
        _report_coverage(options, search.coverage)
        return console.DONE
    _report_fault(options, fault._replace(instance=replace(fault.instance, name="counter-example")), search.coverage)
    if search.was_cut_short:
        console.note("Time ran out while shrinking; with a higher --max-seconds the instance may get simpler.")
    return console.NEGATIVE


def _report_coverage(options: HuntOptions, coverage: Coverage) -> None:
    if not coverage.sizes:
        raise InputError(f"{options.label} was judged on no instance; {_remedy(coverage)}")
    print(f"No counter-example for {options.label} among {coverage.extent()}{coverage.passed_over()}.")
    print(f"They were drawn for {options.drawer.family}. {coverage.details(options.subject.max_gap)}")
    for warning in coverage.warnings(largest=options.sizes[1]):
        console.note(f"warning: {warning}")


def _remedy(coverage: Coverage) -> str:
    if declined := coverage.results["declined"]:
        return f"it declined {declined} ({coverage.why_declined}). Choose others with --problem and --rules"
    if coverage.results["too slow"]:
        return "it gave no answer in time. Choose smaller --sizes, or give it a --time-limit or a --timeout"
    return "raise --max-seconds"


def _report_fault(options: HuntOptions, fault: CounterExample, coverage: Coverage) -> None:
    subject = options.subject
    *files, last_file = evidence.save(fault, subject, options.label)
    if options.plot is not None:
        evidence.draw(fault, options.label, options.plot)
    print(f"Counter-example for {options.label}, with {evidence.size(fault.instance)}{coverage.passed_over()}.")
    print(evidence.explanation(fault, subject))
    budget = subject.budget_on(fault.instance)
    if budget.time_limit is not None or budget.iterations is not None:
        print(f"Each run had {budget}.")
    if idle_rules := [rule for rule in options.drawer.family.rules if rule not in fault.instance.rules]:
        print(f"The fault shows without these rules, so they are left out: {', '.join(idle_rules)}.")
    print(f"In {subject.out}: {', '.join(files)} and {last_file}.")


def _parser() -> argparse.ArgumentParser:
    parser = flags.parser_for("hunt", __doc__, "results/latest/hunt")
    add = parser.add_argument
    add("--solver", required=True, metavar="NAME", help="a built-in name, module:function or cmd:COMMAND")
    flags.add_options(parser)
    add(
        "--max-seconds",
        type=bounded(float, 0),
        metavar="S",
        help=f"to search; shrinking gets half as much (default: {USUAL_SECONDS:g}, or {USUAL_SECONDS_IF_LARGE:g} "
        f"beyond {LARGEST_PROVEN} customers)",
    )
    sizes = parser.add_mutually_exclusive_group().add_argument
    usual = "-".join(map(str, USUAL_SIZES))
    sizes("--sizes", type=flags.sizes, metavar="A-B", help=f"the numbers of customers (default: {usual})")
    sizes("--customers", type=bounded(int, 1), metavar="N", help=f"short for --sizes {USUAL_SIZES[0]}-N")
    add("--seed", type=bounded(int, 0), default=0, metavar="N", help="of the instances")
    add(
        "--seeds",
        type=bounded(int, 1, _MOST_SEEDS),
        metavar="N",
        help=f"run so many seeds on every instance (default: one, and up to {USUAL_SEEDS} to confirm a miss)",
    )
    add(
        "--max-gap",
        type=bounded(float, 0),
        default=USUAL_MAX_GAP,
        metavar="SHARE",
        help="the largest gap to our plan that passes where the optimum is unproven (default: %(default)g)",
    )
    flags.add_claim_tolerance(parser)
    add("--plain", action="store_true", help="no zero demand or distance, mixed fleet, count, matrix or required depot")
    add("--plot", type=Path, metavar="PICTURE", help="draw both plans here too: .png, .svg or .pdf")
    flags.add_problem(parser)
    flags.add_budget(parser)
    flags.add_jobs(parser)
    return parser


def _sizes(arguments: argparse.Namespace) -> tuple[int, int]:
    most = arguments.customers or USUAL_SIZES[1]
    smallest, largest = arguments.sizes or (min(USUAL_SIZES[0], most), most)
    if smallest < 1 or largest > _MOST_CUSTOMERS:
        raise InputError(f"found sizes from {smallest} to {largest}, expected 1 to {_MOST_CUSTOMERS:,} customers")
    return smallest, largest


def _options(arguments: argparse.Namespace) -> HuntOptions:
    configuration = flags.one_configuration(arguments.solver, arguments.option)
    sizes = _sizes(arguments)
    usual_seconds = USUAL_SECONDS if sizes[1] <= LARGEST_PROVEN else USUAL_SECONDS_IF_LARGE
    return HuntOptions(
        label=configuration.label,
        subject=Subject(
            solver=configuration.solver,
            options=configuration.options,
            budget=flags.budget_from(arguments),
            seeds=arguments.seeds,
            claim_tolerance=arguments.claim_tolerance,
            max_gap=arguments.max_gap,
            out=arguments.out,
        ),
        drawer=InstanceDrawer(Family(arguments.problem or "lrp", arguments.rules), arguments.seed, arguments.plain),
        sizes=sizes,
        max_seconds=usual_seconds if arguments.max_seconds is None else arguments.max_seconds,
        jobs=arguments.jobs,
        plot=arguments.plot,
    )


def main(argv: Sequence[str] | None = None) -> int:
    """`lrp hunt`, and `python -m experiments.hunt`."""
    return console.run(lambda arguments: hunt(_options(arguments)), _parser(), argv)
