"""`verify`: check a certificate's claims against its instance, step by step."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from typing import Any

from lrp.certificates.document import Certificate, Rejected, items, positions, read_certificate, record, whole
from lrp.certificates.problem import ScaledInstance, check_rules, exactly
from lrp.certificates.rows import QUANTITIES, ROWS, Constraint, build
from lrp.certificates.work import WorkLimit, usual_limit
from lrp.errors import InputError, shown
from lrp.files import PathLike
from lrp.formats.json.plan import parse_plan
from lrp.problem.checker import check
from lrp.problem.instance import Instance
from lrp.problem.plan import Status
from lrp.problem.tolerances import COST_TOLERANCE
from lrp.problem.validation import is_number

MOST_BRANCHES = 200  # No more may lie on the way to one leaf.
COUNTS = range(1_000_000)  # A branch may split its quantity at one of these.
SCALES = range(-1200, 1201)  # Enough to bring any float to 64 bits.
DUALS = range(-(2**62), 2**62)
LAST_DIGITS = 1e-14  # Two machines' sines, and so their distances on a globe, may differ by this share.


@dataclass(frozen=True)
class Verification:
    """The verdict on a certificate. It is true if the certificate holds.

    Attributes:
        valid: Whether it holds.
        message: What it certifies, or else the first step that fails.
        status: The status that it certifies.
        cost: The checked cost of its plan, if it has one.
        bound: No valid plan costs less.
    """

    valid: bool
    message: str
    status: Status | None = None
    cost: float | None = None
    bound: float | None = None

    def __bool__(self) -> bool:
        return self.valid


def verify(instance: Instance, certificate: PathLike | Certificate, work_factor: float = 1.0) -> Verification:
    """Check a certificate, with no solver.

    Args:
        instance: The instance that the certificate is said to be for.
        certificate: The path of a file, or the values that `certify` gave.
        work_factor: Allow this many times the usual limit of work. A certificate that needs more is rejected.

    Raises:
        InputError: The certificate cannot be read.
        UnsupportedError: The instance has a rule that certificates do not cover.
    """
    if not (is_number(work_factor) and 0 < work_factor < math.inf):
        raise InputError(f"work factor: found {shown(work_factor)}, expected a finite number above 0")
    if not isinstance(instance, Instance):
        raise InputError(f"instance: found {shown(instance)}, expected an Instance, such as lrp.read gives")
    document = read_certificate(certificate)
    if document["fingerprint"] != instance.fingerprint:
        fingerprints = f"its fingerprint is {shown(document['fingerprint'])}, not {instance.fingerprint!r}"
        return Verification(False, f"the certificate is for another instance: {fingerprints}")
    check_rules(instance)
    try:
        claim = _check_claim(instance, document)
        problem = ScaledInstance(instance)
        usual_steps = usual_limit(len(problem.customers), len(problem.subproblems))
        work = WorkLimit(int(exactly(work_factor) * usual_steps))
        _check_proof(problem, document, target_of(problem, document["status"], claim.bound), work)
    except Rejected as rejection:
        return Verification(False, str(rejection))
    return claim


def target_of(problem: ScaledInstance, status: Status, bound: float | None) -> Fraction:
    """A claim holds if no plan costs less than its target."""
    if bound is None:
        return problem.more_than_any_plan()
    return exactly(bound) * (1 - exactly(COST_TOLERANCE) if status == "optimal" else 1)


@contextlib.contextmanager
def _step(name: str) -> Iterator[None]:
    try:
        yield
    except Rejected as rejection:
        raise Rejected(f"{name}: {rejection}") from None


def _check_claim(instance: Instance, document: Certificate) -> Verification:
    """Check the plan and its cost. Returns what is certified if the proof holds too."""
    status = document["status"]
    bound = document.get("bound")
    has_plan = status in ("optimal", "feasible")
    for field, needed in (("plan", has_plan), ("cost", has_plan), ("bound", status != "infeasible")):
        if needed == (document.get(field) is None):
            raise Rejected(f"the status {status!r} goes with {'a' if needed else 'no'} {field}")
    if bound is None:
        return Verification(True, "no valid plan exists", status)
    if not has_plan:
        return Verification(True, f"no valid plan costs less than {bound:.12g}", status, bound=float(bound))

    verdict = check(instance, parse_plan(document["plan"], "the certificate's plan"))
    if not verdict or verdict.cost is None:
        raise Rejected(f"the plan is not valid: {verdict.violations[0]}")
    cost = verdict.cost
    if not math.isclose(document["cost"], cost, rel_tol=LAST_DIGITS):
        raise Rejected(f"the plan costs {cost!r}, not {document['cost']!r}")
    if status == "feasible":
        message = f"the plan is valid and costs {cost:.12g}, and no valid plan costs less than {bound:.12g}"
        return Verification(True, message, status, cost, float(bound))
    if not math.isclose(bound, cost, rel_tol=LAST_DIGITS):
        raise Rejected(f"the bound of an optimal plan is its cost, {cost!r}, not {bound!r}")
    message = f"the plan is optimal: it costs {cost:.12g}, and no valid plan is cheaper by more than a billionth"
    return Verification(True, message, status, cost, cost)


def _check_proof(problem: ScaledInstance, document: Certificate, target: Fraction, work: WorkLimit) -> None:
    """The leaves cover all plans, and each leaf's bound reaches the target."""
    # These load numba, which `import lrp` must not.
    from lrp.certificates.leaves import Leaf, LeafChecker
    from lrp.certificates.pricing import neighbourhoods_of

    with _step("the neighbourhoods"):
        listed = items(document["neighbourhoods"], len(problem.customers))
        neighbourhoods = neighbourhoods_of(problem, [positions(near, problem.customers) for near in listed])
    checker = LeafChecker(problem, neighbourhoods, target, work)

    @cache
    def row(number: int) -> Constraint:
        """Only the rows that some leaf uses are built."""
        with _step(f"row {number}"):
            return build(problem, document["rows"][number], ROWS, work)

    for number, branches in _leaves(problem, document["tree"], work):
        place = f"node {number} of the tree, a leaf"
        with _step(place):
            node = record(document["tree"][number], "scale", "duals", "branch_duals")
            scale = whole(node["scale"], SCALES)
            pairs = [items(pair, 2) for pair in items(node["duals"])]
            row_duals = [(whole(used, range(len(document["rows"]))), dual) for used, dual in pairs]
            branch_duals = items(node["branch_duals"], len(branches))
        named = [(f"row {used}", row(used), dual) for used, dual in row_duals]
        named += [(f"branch {at} on the way to it", branches[at], dual) for at, dual in enumerate(branch_duals)]
        with _step(place):
            checker.check(Leaf(branches, _with_right_signs(named), scale))


def _leaves(problem: ScaledInstance, tree: list[Any], work: WorkLimit) -> list[tuple[int, tuple[Constraint, ...]]]:
    """Each leaf's place in the tree, and the branches on the way to it.

    A branch is followed by the subtree in which its quantity is at most k, then by that in which it is at least k + 1.
    """
    leaves = []
    uncovered: list[tuple[Constraint, ...]] = [()]
    for number, node in enumerate(tree):
        with _step(f"node {number} of the tree"):
            if not uncovered:
                raise Rejected("it comes after the tree is complete")
            branches = uncovered.pop()
            if not (isinstance(node, dict) and "branch" in node):
                leaves.append((number, branches))
                continue
            if len(branches) == MOST_BRANCHES:
                raise Rejected(f"the tree is deeper than the limit of {MOST_BRANCHES} branches")
            quantity = build(problem, record(node, "branch", "at_most")["branch"], QUANTITIES, work)
            at_most = whole(node["at_most"], COUNTS)
            uncovered.append((*branches, replace(quantity, at_least=at_most + 1)))
            uncovered.append((*branches, replace(quantity, at_most=at_most)))
    if uncovered:
        raise Rejected("the tree does not cover all plans: it ends where a leaf is still missing")
    return leaves


def _with_right_signs(named: list[tuple[str, Constraint, Any]]) -> list[tuple[Constraint, int]]:
    """The duals that are not 0. A positive one goes with a row's lower side, and a negative one with its upper side."""
    for name, row, dual in named:
        with _step(f"the dual of {name}"):
            side = row.at_least if whole(dual, DUALS) > 0 else row.at_most
            if dual != 0 and side is None:
                raise Rejected("it has the wrong sign")
    return [(row, dual) for _, row, dual in named if dual != 0]
