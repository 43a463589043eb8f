"""Why an instance has no plan: a conflict among its customers, and the least changes that give it one."""

from collections.abc import Callable
from dataclasses import replace

from lrp.errors import InputError, shown
from lrp.planning.explain.conflicts import Conflict, smallest_conflict
from lrp.planning.explain.oracle import FeasibilityOracle
from lrp.planning.explain.remedies import find_remedies
from lrp.problem.explanation import Explanation
from lrp.problem.infeasibility import simple_reason
from lrp.problem.instance import Instance
from lrp.solving.solve import check_budget

DEFAULT_SECONDS = 60.0

# Shares of the time that is left when each step begins. The remedies have all the rest.
_VERDICT_SHARE = 0.4
_CONFLICT_SHARE = 0.4


def explain(
    instance: Instance, time_limit: float | None = DEFAULT_SECONDS, *, progress: Callable[[str], None] | None = None
) -> Explanation:
    """Say why an instance has no plan, and which single changes give it one.

    Args:
        instance: The instance. If it has a plan after all, the explanation holds that plan.
        time_limit: Seconds for the whole explanation, or None for no limit. What is not proven by then is marked so.
        progress: Takes a line of news now and then.

    Returns:
        A smallest set of customers that cannot be served together, and remedies, each with a checked plan.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"instance: found {shown(instance)}, expected an Instance, such as lrp.read gives")
    check_budget(0, time_limit, None)
    oracle = FeasibilityOracle(instance, time_limit, progress)
    with oracle.step("looking for a plan", _VERDICT_SHARE, questions=1):
        verdict = oracle.decide(instance)
    if verdict.plan is not None:
        return Explanation(status="feasible", plan=verdict.plan)

    explanation = Explanation(status="unknown", reason="no plan was found, and it is not proven that there is none")
    conflict = Conflict(tuple(customer.id for customer in instance.customers), irreducible=False, smallest=False)
    if verdict.infeasible:
        with oracle.step("looking for customers that cannot be served together", _CONFLICT_SHARE):
            conflict = smallest_conflict(instance, oracle)
        explanation = Explanation(
            status="infeasible",
            reason=simple_reason(instance) or "",
            customers=conflict.customers,
            scenarios=conflict.scenarios,
            irreducible=conflict.irreducible,
            smallest=conflict.smallest,
        )
    with oracle.step("looking for remedies", 1.0):
        remedies = find_remedies(instance, conflict.customers, oracle, is_infeasible=verdict.infeasible)
    return replace(explanation, remedies=remedies, complete=not oracle.open_questions, interrupted=oracle.interrupted)
