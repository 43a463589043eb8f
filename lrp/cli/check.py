"""`lrp check`."""

import argparse
import json
import warnings
from dataclasses import dataclass

from lrp.cli.flags import PLAN_FORMATS, Source, add_source
from lrp.console import DONE, NEGATIVE
from lrp.display.summary import describe_plan
from lrp.formats.json.plan import verdict_document
from lrp.formats.unread import in_one_line
from lrp.problem.checker import Verdict, check
from lrp.problem.ids import respelt
from lrp.problem.instance import Instance
from lrp.problem.placeholders import placeholder_warning
from lrp.problem.plan import Plan

PURPOSE = "Check a plan, and cost it."


@dataclass(frozen=True, kw_only=True)
class CheckRequest:
    """The values of the flags."""

    source: Source
    plan: str
    json: bool


def add_flags(parser: argparse.ArgumentParser) -> None:
    """The flags of a `CheckRequest`."""
    add_source(parser)
    parser.add_argument("plan", help=PLAN_FORMATS)
    parser.add_argument("--json", action="store_true", help="print the verdict as JSON")


def run(request: CheckRequest) -> int:
    """Print the checker's verdict."""
    instance = request.source.read()
    plan = respelt(instance, request.source.read_plan(request.plan, instance))
    verdict = check(instance, plan)
    if verdict.cost is not None and (warning := placeholder_warning(instance, plan)):
        warnings.warn(warning, stacklevel=1)
    if request.json:
        print(json.dumps(verdict_document(verdict, instance.ignored)))
    else:
        print(_describe(instance, plan, verdict))
    return DONE if verdict else NEGATIVE


def _describe(instance: Instance, plan: Plan, verdict: Verdict) -> str:
    headline = f"{instance.name}: the plan is {'valid' if verdict else 'invalid'}"
    if verdict.cost is not None:
        headline += f", cost {verdict.cost:.6f}"
    if instance.ignored:
        headline += f", without {in_one_line(instance.ignored)}"
    lines = [headline, *(f"  {violation}" for violation in verdict.violations)]
    if verdict.cost is not None:
        lines += ["", describe_plan(instance, plan, verdict)]
    return "\n".join(lines)
