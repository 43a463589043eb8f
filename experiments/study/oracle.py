"""Holding proofs to account: a checked plan under a proven bound stops everything."""

import math
import re
from pathlib import Path

from lrp import Instance, Plan, SolverError, write, write_plan
from lrp.problem.tolerances import cheaper

_LONGEST_STEM = 50


class WrongProofError(SolverError):
    """A proof is contradicted, so no verdict that rests on the prover can be trusted."""


def file_name(instance: Instance) -> str:
    """A name that is safe as a file's, and that no other content shares."""
    stem = re.sub(r"[^A-Za-z0-9_-]+", "-", instance.name).strip("-")[:_LONGEST_STEM]
    mark = instance.fingerprint[:8]
    return f"{stem}-{mark}" if stem else mark


def proven_bound(status: str, bound: float | None) -> float:
    """The cost under which a prover's outcome says that there is no plan."""
    if status == "infeasible":
        return math.inf
    return 0.0 if bound is None else bound


def refutes(cost: float | None, bound: float) -> bool:
    """Whether a checked plan of this cost shows a bound to be false."""
    return cost is not None and cheaper(cost, bound)


def wrong_proof(
    instance: Instance, bound: float, proven: Plan | None, cost: float | None, found: Plan | None, out: Path
) -> WrongProofError:
    """Save the evidence, and return the error to raise. `proven` is the prover's plan, and `found` costs `cost`."""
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
