"""`certify`: solve an instance with `exact`, then prove the result a second time in a form that can be stored."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from lrp.certificates.document import FORMAT_VERSION, Certificate, exceeded_limit
from lrp.certificates.problem import check_rules
from lrp.formats.json.plan import plan_document
from lrp.problem.instance import Instance
from lrp.problem.plan import Plan, Result
from lrp.solving import loading, registry
from lrp.solving.clock import Clock, supervise
from lrp.solving.packages import import_ours
from lrp.solving.solve import check_budget, solve

CERTIFIER = "milp.certifying.run"  # Known by import string, so that `lrp` does not import it.
SECONDS_AFTER_AN_INTERRUPT = 3.0  # To certify what can be of the bound at which Ctrl-C stopped the solver.


@dataclass(frozen=True)
class Certification:
    """A result and its certificate.

    Attributes:
        result: What `exact` found.
        certificate: The values of the certificate's file, or None if there is none.
        reason: Empty if the certificate states all that the result does. Otherwise it says why there is none, or why
            it certifies only a lower bound than the result's.
    """

    result: Result
    certificate: Certificate | None
    reason: str = ""


def certify(
    instance: Instance,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    start: Plan | None = None,
    options: Mapping[str, Any] | None = None,
    progress: Callable[[str], None] | None = None,
    result: Result | None = None,
) -> Certification:
    """Solve with `exact`, and prove the result a second time in a form that `verify` can check. It is not checked here.

    Args:
        instance: The instance to solve.
        seed: The seed of the heuristic that gives `exact` its plans.
        time_limit: The seconds for both proofs together. The first has half of them.
        start: A valid plan to start from.
        options: The options of `exact`.
        progress: Takes a line of news now and then.
        result: A result to certify in place of solving. The second proof then has the whole time limit.

    Raises:
        UnsupportedError: The instance has a rule that certificates do not cover.
        SolverError: The second proof found a plan under the result's bound.
    """
    check_budget(seed, time_limit, None)
    check_rules(instance)
    seconds = math.inf if time_limit is None else time_limit
    if result is None:
        half = None if time_limit is None else time_limit / 2
        result = solve(instance, "exact", seed, half, start=start, options=options, progress=progress)
        seconds = max(0.0, seconds - result.seconds)
    if result.interrupted:
        seconds = min(seconds, SECONDS_AFTER_AN_INTERRUPT)
    if result.bound is None and result.status != "infeasible":
        return Certification(result, None, "the result has no bound to certify")

    registry.load("exact", instance)  # The second proof uses the same compiled code.
    with loading.while_loading():
        certifier = import_ours(CERTIFIER)
    clock = Clock(seconds)
    proof: Any = supervise(lambda: certifier.prove(instance, result, clock, progress), clock)
    result = replace(result, interrupted=result.interrupted or proof.interrupted)
    if not proof.tree:
        return Certification(result, None, proof.reason)

    status, bound = result.status, result.bound
    if proof.reason:
        status = "unknown" if result.plan is None else "feasible"
        bound = proof.bound
    certificate = {
        "format_version": FORMAT_VERSION,
        "fingerprint": instance.fingerprint,
        "status": status,
        "cost": result.cost,
        "bound": bound,
        "plan": None if result.plan is None else plan_document(result.plan),
        "neighbourhoods": proof.neighbourhoods,
        "rows": proof.rows,
        "tree": proof.tree,
    }
    if limit := exceeded_limit(certificate):
        return Certification(result, None, f"the certificate would be over the limit of {limit}")
    reason = proof.reason and f"{proof.reason}, so the certificate is only of the bound {bound:.12g}"
    return Certification(result, certificate, reason)
