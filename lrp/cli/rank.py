"""`lrp rank`."""

import argparse
import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from lrp import console
from lrp.cli.flags import Source, add_source
from lrp.console import DONE, INTERRUPTED, NEGATIVE, bounded, note
from lrp.display.rankings import describe_ranking
from lrp.display.reports import check_report_target, write_report
from lrp.formats.json.plan import result_document
from lrp.planning.ranking import DEFAULT_TOP, rank
from lrp.problem.instance import Instance
from lrp.problem.plan import Result
from lrp.problem.ranking import RankedSet, Ranking

PURPOSE = "List the cheapest sets of depots, and prove their order."


@dataclass(frozen=True, kw_only=True)
class RankRequest:
    """The values of the flags."""

    source: Source
    top: int
    time_limit: float | None
    seed: int
    jobs: int
    cluster: str | None
    json: bool
    output: list[str]


def add_flags(parser: argparse.ArgumentParser) -> None:
    """The flags of a `RankRequest`."""
    add_source(parser)
    add = parser.add_argument
    add(
        "--top",
        type=bounded(int, 1),
        default=DEFAULT_TOP,
        metavar="K",
        help="the most sets to list (default: %(default)s)",
    )
    add("--time-limit", type=bounded(float, 0), metavar="S", help="seconds; without one, it runs until all is proven")
    add("--seed", type=bounded(int, 0), default=0, metavar="N")
    add("--jobs", type=bounded(int, 1), default=1, metavar="N", help="processes that share the work (default: 1)")
    add("--cluster", metavar="ADDRESS", help="a Dask scheduler, whose workers do the work")
    add("--json", action="store_true", help="print the ranking as JSON, with each set's routes")
    add(
        "-o",
        "--output",
        action="append",
        default=[],
        metavar="REPORT",
        help="write a .html page or a .xlsx workbook; may be repeated",
    )


def run(request: RankRequest) -> int:
    """Rank, write what is asked for, and print the ranking."""
    instance = request.source.read()
    for target in request.output:
        request.source.check_target(target)
        check_report_target(target)
    with console.output_to_errors(), console.progress() as progress:
        ranking = rank(
            instance,
            request.top,
            request.time_limit,
            seed=request.seed,
            jobs=request.jobs,
            cluster=request.cluster,
            progress=progress,
        )
    try:
        for target in request.output:
            _write(instance, ranking, target)
    finally:  # A full disk must not cost the ranking.
        print(json.dumps(_document(ranking)) if request.json else describe_ranking(instance, ranking))
    if ranking.interrupted:
        return INTERRUPTED
    return DONE if ranking.sets else NEGATIVE


def _write(instance: Instance, ranking: Ranking, target: str) -> None:
    if ranking.sets:
        write_report(instance, ranking, target)
        note(f"Wrote {target}.")
    else:
        note(f"There is no plan, so {target} is {'left as it was' if Path(target).exists() else 'not written'}.")


def _document(ranking: Ranking) -> dict[str, Any]:
    document: dict[str, Any] = {
        "status": ranking.status,
        "sets": [_set_document(each) for each in ranking.sets],
        "bound": ranking.bound,
        "seconds": round(ranking.seconds, 6),
    }
    if ranking.average is not None:
        document["average"] = asdict(ranking.average)
        document["stochastic_solution_value"] = ranking.stochastic_solution_value
    if ranking.foresight is not None:
        document["foresight"] = asdict(ranking.foresight)
        document["perfect_information_value"] = ranking.perfect_information_value
    return document | {name: value for name in ("reason", "ignored") if (value := getattr(ranking, name))}


def _set_document(ranked: RankedSet) -> dict[str, Any]:
    """It is also a plan that `lrp check` reads."""
    routes = result_document(Result(status="feasible", plan=ranked.plan))["routes"]
    return {"open_depots": ranked.open_depots, "cost": ranked.cost, "bound": ranked.bound, "routes": routes}
