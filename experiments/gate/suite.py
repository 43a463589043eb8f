"""The gate's instances, stored whole with their optima, so that no change to the generator can move them.

Users' baselines name these instances by fingerprint: add to the suite, and never take from it.
"""

import json
from functools import cache
from pathlib import Path
from typing import NamedTuple

from lrp import InputError, Instance, Plan, check
from lrp.files import write_text
from lrp.formats.json.instance import instance_document, parse_instance
from lrp.formats.json.plan import parse_plan, plan_document
from lrp.problem.plan import Result

SUITE = Path(__file__).parents[1] / "data" / "suites" / "lrp.jsonl"


class Entry(NamedTuple):
    instance: Instance
    optimum: float
    plan: Plan


@cache
def read_suite(path: Path = SUITE) -> list[Entry]:
    entries = []
    for number, line in enumerate(path.read_text(encoding="utf-8").splitlines(), 1):
        stored = json.loads(line)
        instance, plan = parse_instance(stored["instance"], path), parse_plan(stored["optimal"], path)
        if instance.fingerprint != stored["fingerprint"] or not check(instance, plan) or plan.cost is None:
            raise InputError(f"{path}, line {number}: {instance.name} is not the instance whose optimum is stored")
        entries.append(Entry(instance, plan.cost, plan))
    return entries


def write_suite(proofs: list[tuple[Instance, Result]], path: Path = SUITE) -> None:
    """How the stored suite is made, and added to."""
    lines = []
    for instance, proof in proofs:
        if proof.status != "optimal":
            raise InputError(f"{instance.name} is not proven")
        optimal = {"cost": proof.cost, **plan_document(proof.plan)}
        stored = {"fingerprint": instance.fingerprint, "optimal": optimal, "instance": instance_document(instance)}
        lines.append(json.dumps(stored, separators=(",", ":")) + "\n")
    write_text(path, "".join(lines))
