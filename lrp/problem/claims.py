"""What a user's solver claims to have proven, and whether a checked plan refutes it.

Each claim is a lower bound on the cost of all plans. So any cheaper plan refutes it, and no proof is needed.
"""

import math
from typing import NamedTuple

from lrp.problem.plan import Result
from lrp.problem.tolerances import COST_TOLERANCE

CLAIM_TOLERANCE = 1e-4  # The relative gap at which a MIP solver usually stops and says "optimal".
_ABSOLUTE_GAP = 1e-6  # Its usual absolute gap, which stands in where the optimum is 0 and no relative one exists.


class Claim(NamedTuple):
    """What a solver said beyond its plan. `cost` is the checker's cost of that plan, if there is one."""

    status: str | None = None
    bound: float | None = None
    cost: float | None = None

    @classmethod
    def of(cls, result: Result) -> "Claim":
        """The claim in a result of `lrp.solve`."""
        return cls(result.claimed_status, result.claimed_bound, result.cost)

    @property
    def lower_bound(self) -> float | None:
        """The cost that no plan is said to go under: infinite for "infeasible", and None if nothing is claimed."""
        if self.status == "infeasible":
            return math.inf
        bounds = (self.bound, self.cost if self.status == "optimal" else None)
        return max((bound for bound in bounds if bound is not None), default=None)


def refutation(claim: Claim, checked_cost: float | None, tolerance: float = CLAIM_TOLERANCE) -> str | None:
    """A sentence that says how a claim is refuted, or None if it stands.

    Args:
        claim: What the solver said. Its own plan counts against it like any other.
        checked_cost: The cost of the cheapest plan that the checker has accepted, from any solver; None if none has.
        tolerance: The share of the claimed value by which a plan has to be cheaper.
    """
    claimed = claim.lower_bound
    cheapest = min((cost for cost in (checked_cost, claim.cost) if cost is not None), default=None)
    if claimed is None or cheapest is None:
        return None
    if cheapest >= claimed * (1 - max(tolerance, COST_TOLERANCE)) or (cheapest == 0 and claimed <= _ABSOLUTE_GAP):
        return None
    if claim.status == "infeasible":
        said = "the claim that no plan exists"
    elif claim.status == "optimal" and claimed == claim.cost:
        said = f"the claim that {claimed:.10g} is optimal"
    else:
        said = f"the claimed bound {claimed:.10g}"
    whose = "the solver's own plan" if cheapest == claim.cost else "a checked plan"
    return f"{said} is refuted: {whose} costs {cheapest:.10g}"
