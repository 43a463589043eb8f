"""`verify`: check a certificate's claims against its instance, step by step."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any

from lrp.certificates.document import Certificate, Rejected, items, positions, read_certificate, record, whole
from lrp.certificates.problem import Problem, check_rules, exactly
from lrp.certificates.rows import QUANTITIES, ROWS, Row, build
from lrp.errors import InputError, shown
from lrp.files import PathLike
from lrp.formats.json.plan import parse_plan
from lrp.problem.checker import check
from lrp.problem.instance import Instance
from lrp.problem.plan import Status
from lrp.problem.tolerances import COST_TOLERANCE

MOST_BRANCHES = 200  # On the way to one leaf.
COUNTS = range(1_000_000)  # At which a branch may split its quantity.
SCALES = range(-1200, 1201)  # Enough to bring any float to 64 bits.
DUALS = range(-(2**62), 2**62)
LAST_DIGITS = 1e-14  # Relative. Two machines' sines, and so their distances on a globe, may differ in these.


@dataclass(frozen=True)
class Verification:
    """True if the certificate holds. `message` then says what it certifies, and otherwise the first step that fails."""

    valid: bool
    message: str
    status: Status | None = None
    cost: float | None = None
    bound: float | None = None

    def __bool__(self) -> bool:
        return self.valid


def verify(instance: Instance, certificate: PathLike | Certificate) -> Verification:
    """Check a certificate, given as a file or as its values, with no solver.

    Raises `InputError` if it cannot be read, and `UnsupportedError` for a rule that certificates do not cover.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"instance: found {shown(instance)}, expected an Instance, such as lrp.read gives")
    document = read_certificate(certificate)
    if document["fingerprint"] != instance.fingerprint:
        fingerprints = f"its fingerprint is {shown(document['fingerprint'])}, not {instance.fingerprint!r}"
        return Verification(False, f"the certificate is for another instance: {fingerprints}")
    check_rules(instance)
    try:
        claim = _check_claim(instance, document)
        problem = Problem(instance)
        _check_proof(problem, document, target_of(problem, document["status"], claim.bound))
    except Rejected as rejection:
        return Verification(False, str(rejection))
    return claim


def target_of(problem: Problem, status: Status, bound: float | None) -> Fraction:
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


def _check_proof(problem: Problem, document: Certificate, target: Fraction) -> None:
    """The leaves cover all plans, and each leaf's bound reaches the target."""
    from lrp.certificates.leaves import Leaf, bound  # It loads numba.

    with _step("the neighbourhoods"):
        listed = items(document["neighbourhoods"], len(problem.customers))
        neighbourhoods = [positions(near, problem.customers) for near in listed]
    rows = []
    for number, definition in enumerate(document["rows"]):
        with _step(f"row {number}"):
            rows.append(build(problem, definition, ROWS))
    has_whole_costs = problem.has_whole_costs()

    for number, branches in _leaves(problem, document["tree"]):
        with _step(f"node {number} of the tree, a leaf"):
            node = record(document["tree"][number], "scale", "duals", "branch_duals")
            leaf = Leaf(branches, _duals(node, rows, branches), whole(node["scale"], SCALES))
            proven = bound(problem, neighbourhoods, leaf, target)
            if has_whole_costs:
                proven = Fraction(math.ceil(proven))
            if proven < target:
                raise Rejected(f"its bound is {_decimal(proven)}, and the claim needs {_decimal(target)}")


def _leaves(problem: Problem, tree: list[Any]) -> list[tuple[int, tuple[Row, ...]]]:
    """Each leaf's place in the tree, and the branches on the way to it.

    A branch is followed by the subtree in which its quantity is at most k, then by that in which it is at least k + 1.
    """
    leaves = []
    uncovered: list[tuple[Row, ...]] = [()]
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
            quantity = build(problem, record(node, "branch", "at_most")["branch"], QUANTITIES)
            at_most = whole(node["at_most"], COUNTS)
            uncovered.append((*branches, replace(quantity, at_least=at_most + 1)))
            uncovered.append((*branches, replace(quantity, at_most=at_most)))
    if uncovered:
        raise Rejected("the tree does not cover all plans: it ends where a leaf is still missing")
    return leaves


def _duals(node: dict[str, Any], rows: list[Row], branches: tuple[Row, ...]) -> list[tuple[Row, int]]:
    """A positive dual goes with a row's lower side, and a negative one with its upper side."""
    named = []
    for pair in items(node["duals"]):
        number, dual = items(pair, 2)
        named.append((f"row {shown(number)}", rows[whole(number, range(len(rows)))], dual))
    for depth, dual in enumerate(items(node["branch_duals"], len(branches))):
        named.append((f"branch {depth} on the way to it", branches[depth], dual))
    for name, row, dual in named:
        with _step(f"the dual of {name}"):
            if whole(dual, DUALS) != 0 and (row.at_least if dual > 0 else row.at_most) is None:
                raise Rejected("it has the wrong sign")
    return [(row, dual) for _, row, dual in named if dual != 0]


def _decimal(value: Fraction) -> str:
    return f"{Decimal(value.numerator) / value.denominator:.12g}"
