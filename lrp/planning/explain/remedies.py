"""Remedies: for each single change, the least amount of it that gives a plan."""

import math
from collections.abc import Iterable, Iterator, Sequence

from lrp.planning.explain.changes import Change, Changes
from lrp.planning.explain.conflicts import Subsets, serving_only
from lrp.planning.explain.oracle import Feasibility, FeasibilityOracle
from lrp.problem.checker import check
from lrp.problem.explanation import Remedy
from lrp.problem.instance import Instance
from lrp.problem.plan import Plan

_LEAST_STEPS = 100  # An amount that need not be whole is least to three digits.
_FINEST_STEP = 1e-12  # Of the greatest amount.
_MOST_CUSTOMERS = 8  # Of a conflict. Where it has more, no one customer's window is likely to be the cause.


def find_remedies(
    instance: Instance, conflict: Sequence[str], oracle: FeasibilityOracle, *, is_infeasible: bool
) -> tuple[Remedy, ...]:
    """The single changes that give a plan or, if there is none, those to a whole column; and whom to leave out.

    A change to a customer outside the `conflict` would leave the conflict as it is. Unless the instance
    `is_infeasible` by proof, it may need no change at all, and no remedy is proven least.
    """
    changes = Changes(instance)
    remedies = list(_least_amounts(changes.to_vehicles_and_depots(), oracle, is_infeasible))
    if not remedies or len(conflict) <= _MOST_CUSTOMERS:
        remedies += _least_amounts(changes.to_customers(conflict), oracle, is_infeasible)
    if not remedies:
        remedies += _least_amounts(changes.to_whole_columns(), oracle, is_infeasible)
    return (*remedies, *_leaving_out(instance, conflict, oracle, is_infeasible))


def _least_amounts(changes: Iterable[Change], oracle: FeasibilityOracle, is_infeasible: bool) -> Iterator[Remedy]:
    """First find out which changes help at all, so that a time limit costs precision and not a remedy."""
    helpful = []
    for change in changes:
        if oracle.stopped:
            oracle.open_questions += 1
            break
        search = _Bisection(change, oracle, is_infeasible)
        if search.finds_a_plan():
            helpful.append(search)
    for search in helpful:
        yield search.least()


class _Bisection:
    """Bisection on the amount of one change, which is counted in steps.

    `plan` is valid at `enough` steps. None was found at `too_few`, and `is_proven` says that there is none.
    """

    def __init__(self, change: Change, oracle: FeasibilityOracle, is_infeasible: bool) -> None:
        self._change = change
        self._oracle = oracle
        self._step = 1.0 if change.whole else 10.0 ** math.floor(math.log10(change.most))
        self._too_few = 0
        self._is_proven = is_infeasible
        self._enough = math.ceil(change.most / self._step)
        self._plan = Plan(())

    def finds_a_plan(self) -> bool:
        """Whether the greatest amount gives a plan."""
        plan = self._oracle.decide(self._instance(self._enough)).plan
        self._plan = plan or self._plan
        return plan is not None

    def least(self) -> Remedy:
        """The least amount that is found to give a plan."""
        self._bisect()
        finest = _FINEST_STEP * self._change.most
        while not self._change.whole and self._enough < _LEAST_STEPS and self._step > finest:
            self._step /= 10
            self._too_few *= 10
            self._enough *= 10
            self._bisect()
        words = self._change.describe(self._amount(self._enough))
        return Remedy(change=words, least=self._is_proven, instance=self._instance(self._enough), plan=self._plan)

    def _bisect(self) -> None:
        """Proofs are dear and the checker is not, so each plan is first tried at smaller amounts.

        Every other question is about one step less than that plan needs, which one proof may settle.
        """
        halve = False
        while self._tighten() - self._too_few > 1:
            if self._oracle.stopped:
                self._record(self._enough - 1, Feasibility())
                return
            steps = (self._too_few + self._enough) // 2 if halve else self._enough - 1
            self._record(steps, self._oracle.decide(self._instance(steps)))
            halve = not halve

    def _tighten(self) -> int:
        """Lower `enough` to the least amount at which the checker accepts the plan, and return it."""
        rejected = self._too_few
        while self._enough - rejected > 1:
            middle = (rejected + self._enough) // 2
            if check(self._instance(middle), self._plan):
                self._enough = middle
            else:
                rejected = middle
        return self._enough

    def _record(self, steps: int, answer: Feasibility) -> None:
        if answer.plan is not None:
            self._enough, self._plan = steps, answer.plan
        else:
            self._too_few, self._is_proven = steps, answer.infeasible

    def _amount(self, steps: int) -> float:
        return float(f"{steps * self._step:.15g}")

    def _instance(self, steps: int) -> Instance:
        return self._change.apply(self._amount(steps))


def _leaving_out(
    instance: Instance, conflict: Sequence[str], oracle: FeasibilityOracle, is_infeasible: bool
) -> Iterator[Remedy]:
    """A plan for all but a few customers: one of the conflict if that will do, and else those that did not fit."""
    subsets = Subsets(instance, oracle)
    lightest_first = subsets.customers[::-1]
    one_is_too_few = is_infeasible and len(conflict) <= _MOST_CUSTOMERS
    served = None
    for customer in [customer for customer in subsets.customers if customer in conflict][:_MOST_CUSTOMERS]:
        others = [other for other in lightest_first if other != customer]
        answer = subsets.decide(others)
        one_is_too_few &= answer.infeasible
        if answer.plan is not None:
            served = others
            break
    served = served or subsets.grown([], lightest_first)
    unserved = set(lightest_first).difference(served)
    left_out = [customer.id for customer in instance.customers if customer.id in unserved]
    if served and left_out and (plan := subsets.decide(served).plan):
        least = (is_infeasible and len(left_out) == 1) or (one_is_too_few and len(left_out) == 2)
        words = f"leaving out customer{'s' * (len(left_out) > 1)} {', '.join(left_out)}"
        yield Remedy(change=words, least=least, instance=serving_only(instance, set(served)), plan=plan)
