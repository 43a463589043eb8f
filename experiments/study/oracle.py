"""Holding proofs to account: a checked plan under a proven bound stops everything."""

import math
import re
from pathlib import Path

from lrp import Instance, Plan, SolverError, write, write_plan
from lrp.problem.tolerances import cheaper


class WrongProofError(SolverError):
    pass


def file_name(instance: Instance) -> str:
    """A name that is safe as a file's, and that no other content shares."""
    return f"{re.sub(r'[^A-Za-z0-9_-]+', '-', instance.name).strip('-')[:50]}-{instance.fingerprint[:8]}".lstrip("-")


def proven_bound(status: str, bound: float | None) -> float:
    return math.inf if status == "infeasible" else bound or 0.0


def refutes(cost: float | None, bound: float) -> bool:
    return cost is not None and cheaper(cost, bound)


def wrong_proof(
    instance: Instance, bound: float, proven: Plan | None, cost: float | None, found: Plan | None, out: Path
) -> WrongProofError:
    """Save the evidence, and return the error to raise."""
    folder = out / "wrong-proof" / file_name(instance)
    write(instance, folder / "instance.json")
    for name, plan in (("proven", proven), ("cheaper", found)):
        if plan is not None:
            write_plan(instance, plan, folder / f"{name}.json")
    claim = "infeasible" if math.isinf(bound) else f"to cost at least {bound!r}"
    return WrongProofError(
        f"THE ORACLE IS WRONG: {instance.name} was proven {claim}, yet a checked plan costs {cost!r}. "
        f"The instance and both plans are in {folder}; please report them."
    )
