"""`lrp explain`."""

import argparse
import json
from dataclasses import dataclass
from typing import Any

from lrp import console
from lrp.cli.flags import Source, add_source
from lrp.console import DONE, INTERRUPTED, NEGATIVE, bounded
from lrp.display.explanations import describe_explanation
from lrp.formats.json.plan import result_document
from lrp.planning.explain import DEFAULT_SECONDS, explain
from lrp.problem.explanation import Explanation, Remedy
from lrp.problem.instance import Instance
from lrp.problem.plan import Result

PURPOSE = "Say why an instance has no plan, and which single changes give it one."


@dataclass(frozen=True, kw_only=True)
class ExplainRequest:
    """The values of the flags."""

    source: Source
    time_limit: float
    json: bool


def add_flags(parser: argparse.ArgumentParser) -> None:
    """The flags of a `ExplainRequest`."""
    add_source(parser)
    add = parser.add_argument
    add("--time-limit", type=bounded(float, 0), default=DEFAULT_SECONDS, metavar="S", help="default: %(default)g")
    add("--json", action="store_true", help="print the explanation as JSON, with each remedy's plan")


def run(request: ExplainRequest) -> int:
    """Print the explanation."""
    instance = request.source.read()
    with console.output_to_errors(), console.progress() as progress:
        explanation = explain(instance, request.time_limit, progress=progress)
    print(json.dumps(_document(instance, explanation)) if request.json else describe_explanation(instance, explanation))
    if explanation.interrupted:
        return INTERRUPTED
    return DONE if explanation.status == "feasible" else NEGATIVE


def _document(instance: Instance, explanation: Explanation) -> dict[str, Any]:
    document = {
        "status": explanation.status,
        "customers": explanation.customers,
        "remedies": [str(remedy) for remedy in explanation.remedies],
        "irreducible": explanation.irreducible,
        "smallest": explanation.smallest,
        "complete": explanation.complete,
        "plans": [_evidence(remedy) for remedy in explanation.remedies],
    }
    optional = {"scenarios": explanation.scenarios, "reason": explanation.reason, "ignored": instance.ignored}
    return document | {name: value for name, value in optional.items() if value}


def _evidence(remedy: Remedy) -> dict[str, Any]:
    result = Result(status="feasible", plan=remedy.plan)
    return {"change": remedy.change, "least": remedy.least, "routes": result_document(result)["routes"]}
