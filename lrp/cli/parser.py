"""The `lrp` command."""

import argparse
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from lrp import console, formats, generator
from lrp.console import DONE, INTERRUPTED, NEGATIVE, bounded, note
from lrp.display.summary import describe_plan, describe_result
from lrp.errors import InputError, SolverError
from lrp.files import check_writable
from lrp.formats.json.plan import result_document, verdict_document
from lrp.problem.checker import check
from lrp.problem.instance import Instance
from lrp.problem.plan import Result
from lrp.solving.solve import BUILT_IN, solve

_OPTIONS = {"three-index": ("subtours", "strengthen"), "tabu-paper": ("tenure", "patience", "candidates", "rounds")}
_FORMATS = ".json, .xlsx, .dat, or a folder for CSV files"


def main(argv: Sequence[str] | None = None) -> int:
    return console.run(lambda arguments: arguments.command(arguments), _parser(), argv)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="lrp", description="Solve location-routing instances, and check plans.")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, function: Any, purpose: str, reads: bool = True) -> Any:
        sub = commands.add_parser(name, help=purpose, description=purpose)
        sub.set_defaults(command=function)
        if reads:
            sub.add_argument("instance", help="a file, a folder of CSV files, or " + ", ".join(formats.PAPER_CASES))
            sub.add_argument("--encoding", help="of files that are not Unicode, such as cp1252 or gbk")
            sub.add_argument("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark of tables: . or ,")
        return sub.add_argument

    add = command("solve", _solve, "find a plan")
    add("--solver", metavar="NAME", help=f"{', '.join(BUILT_IN)}, module:function or cmd:COMMAND (default: tabu)")
    add("--seed", type=bounded(int, 0), default=0, metavar="N")
    add("--time-limit", type=bounded(float, 0), metavar="S", help="seconds for the whole solve")
    add(
        "--iterations",
        type=bounded(int, 0),
        metavar="N",
        help="a heuristic's budget; the same seed then gives the same plan",
    )
    add("--timeout", type=bounded(float, 0), metavar="S", help="end your own solver after this long")
    add("--start", metavar="PLAN", help="a valid plan to start from")
    add("--json", action="store_true", help="print the result as JSON")
    add("-o", "--output", metavar="PLAN", help="write the plan: .json, .csv, .xlsx or .geojson")
    add("--plot", metavar="PICTURE", help="draw the plan: .svg, .png or .pdf")
    add("--subtours", choices=("mtz", "flow", "cuts", "none"), help="three-index: how to forbid subtours")
    add("--strengthen", action=argparse.BooleanOptionalAction, help="three-index: rows that the paper lacks")
    add("--write-model", metavar="FILE", help="write the three-index model as .lp or .mps; alone, it solves nothing")
    for name in _OPTIONS["tabu-paper"]:
        add(f"--{name}", type=int, metavar="N", help="tabu-paper: by default, the paper's value for this size")

    add = command("check", _check, "check a plan, and cost it")
    add("plan", help=".json, .csv, .xlsx or .geojson")
    add("--json", action="store_true", help="print the verdict as JSON")

    add = command("generate", _generate, "draw a feasible instance from Solomon's points", reads=False)
    add("--customers", type=bounded(int, 0), required=True, metavar="N")
    add("--depots", type=bounded(int, 1), required=True, metavar="M")
    add("--seed", type=bounded(int, 0), default=0, metavar="N", help="also chooses the settings that are not given")
    add("--source", help="R101, C101 or a Solomon file")
    add("--depot-room", choices=list(generator.DEPOT_ROOM))
    add("--routes", choices=list(generator.ROUTES))
    add("--opening", choices=list(generator.OPENING))
    add("--mixed-fleet", action="store_true")
    add("--asymmetric", action="store_true")
    add("-o", "--output", required=True, metavar="INSTANCE", help=_FORMATS)

    add = command("convert", _convert, "write an instance in another format")
    add("-o", "--output", required=True, metavar="OTHER", help=_FORMATS)
    return parser


def _read(arguments: argparse.Namespace) -> Instance:
    return formats.read(arguments.instance, encoding=arguments.encoding, decimal=arguments.decimal)


def _solve(arguments: argparse.Namespace) -> int:
    instance = _read(arguments)
    options = {
        name: value for names in _OPTIONS.values() for name in names if (value := getattr(arguments, name)) is not None
    }
    implied = next((solver for solver, names in _OPTIONS.items() if options.keys() & names), "tabu")
    start = formats.read_plan(arguments.start, encoding=arguments.encoding) if arguments.start else None
    _check_targets(arguments, instance)
    if arguments.write_model:
        from importlib import import_module

        import_module(BUILT_IN["three-index"]).write_model(instance, options, arguments.write_model)
        note(f"Wrote {arguments.write_model}.")
        if not (arguments.solver or arguments.json or arguments.output or arguments.plot):
            return DONE
    try:
        with console.progress() as progress:
            budget = arguments.seed, arguments.time_limit, arguments.iterations
            solver = arguments.solver or implied
            result = solve(
                instance, solver, *budget, start=start, options=options, progress=progress, timeout=arguments.timeout
            )
    except (SolverError, KeyboardInterrupt) as error:
        if arguments.json:
            print(json.dumps(result_document(Result(status="unknown", reason=str(error) or "interrupted"))))
        raise
    try:
        if arguments.output:
            _save(instance, result, arguments.output)
        if arguments.plot and result.plan is not None:
            from lrp.display import plots

            plots.save(plots.plan_figure(instance, {instance.name: result.plan}), arguments.plot)
    finally:  # A full disk must not cost the plan.
        print(json.dumps(result_document(result)) if arguments.json else describe_result(instance, result))
    if arguments.json and result.plan is None:
        note(f"{result.status}: {result.reason}")
    return INTERRUPTED if result.interrupted else NEGATIVE if result.plan is None else DONE


def _save(instance: Instance, result: Result, target: str) -> None:
    if result.plan is None and Path(target).exists():
        note(f"There is no plan, so {target} is left as it was.")
    elif result.plan is not None or Path(target).suffix.lower() == ".json":
        formats.write_plan(instance, result, target)


def _check_targets(arguments: argparse.Namespace, instance: Instance) -> None:
    """Before any time goes into solving."""
    source = Path(arguments.instance).resolve()
    for target in filter(None, (arguments.output, arguments.plot, arguments.write_model)):
        check_writable(target)
        path = Path(target).resolve()
        if path == source or (
            path.parent == source and path.stem.lower() in ("depots", "customers", "vehicles", "distances", "settings")
        ):
            raise InputError(f"{target}: that would overwrite the instance; choose another name")
    if arguments.output:
        formats.check_plan_target(instance, arguments.output)
    if arguments.plot:
        from lrp.display import plots

        plots.check_target(arguments.plot)


def _check(arguments: argparse.Namespace) -> int:
    instance, plan = _read(arguments), formats.read_plan(arguments.plan, encoding=arguments.encoding)
    verdict = check(instance, plan)
    if arguments.json:
        print(json.dumps(verdict_document(verdict, instance.ignored)))
    else:
        cost = "" if verdict.cost is None else f", cost {verdict.cost:.6f}"
        print(f"{instance.name}: the plan is {'valid' if verdict else 'invalid'}{cost}")
        print(*(f"  {violation}\n" for violation in verdict.violations), sep="", end="")
        if verdict.cost is not None:
            print("\n" + describe_plan(instance, plan, verdict))
    return DONE if verdict else NEGATIVE


def _generate(arguments: argparse.Namespace) -> int:
    settings = {name: value for name, value in vars(arguments).items() if name not in ("command", "output")}
    return _write(generator.generate(**settings), arguments.output)


def _convert(arguments: argparse.Namespace) -> int:
    if Path(arguments.output).resolve() == Path(arguments.instance).resolve():
        raise InputError(f"{arguments.output}: that would overwrite the instance; choose another name")
    return _write(_read(arguments), arguments.output)


def _write(instance: Instance, target: str) -> int:
    formats.write(instance, target)
    note(f"Wrote {target}: {len(instance.customers)} customers, {len(instance.depots)} depots.")
    return DONE
