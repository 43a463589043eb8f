"""Each way to lie with a true certificate of paper-25 is rejected, at the step that is false."""

import json
from dataclasses import replace

import pytest

import lrp
from lrp.certificates import verify
from lrp.formats.json.plan import parse_plan, plan_document
from tests.support import DATA

PAPER_25 = lrp.read("paper-25")


@pytest.fixture
def certificate():
    return json.loads((DATA / "stored" / "certificate-paper-25.json").read_text())


def rejection(certificate, instance=PAPER_25):
    verification = verify(instance, certificate)
    assert (verification.valid, verification.status, verification.bound) == (False, None, None)
    return verification.message


def leaves(certificate):
    return [node for node in certificate["tree"] if "branch" not in node]


def with_dual(certificate, row, dual):
    """Add a row, and give it a dual in the first leaf."""
    certificate["rows"].append(row)
    leaves(certificate)[0]["duals"].append([len(certificate["rows"]) - 1, dual])
    return certificate


def test_a_dearer_plan_with_its_true_cost(certificate):
    first, *others = parse_plan(certificate["plan"], "plan").routes
    a, b, *rest = first.customers
    dearer = lrp.Plan([replace(first, customers=[b, a, *rest]), *others])
    cost = lrp.check(PAPER_25, dearer).cost
    assert cost > certificate["cost"] + 0.01
    assert "its bound is" in rejection(certificate | {"plan": plan_document(dearer), "cost": cost, "bound": cost})
    assert verify(
        PAPER_25, certificate | {"plan": plan_document(dearer), "cost": cost, "status": "feasible", "bound": 811}
    )


def test_a_false_cost(certificate):
    assert "the plan costs" in rejection(certificate | {"cost": 800, "bound": 800})


def test_an_invalid_plan(certificate):
    certificate["plan"]["routes"].pop()
    assert "is not served" in rejection(certificate)


@pytest.mark.parametrize("status", ["optimal", "feasible", "unknown"])
@pytest.mark.parametrize("factor", [1 + 1e-12, 1.01, 1e300])
def test_a_raised_bound(status, factor, certificate):
    certificate |= {"status": status, "bound": certificate["bound"] * factor}
    if status == "unknown":
        certificate |= {"plan": None, "cost": None}
    rejection(certificate)


def test_infeasible(certificate):
    assert "goes with no plan" in rejection(certificate | {"status": "infeasible"})
    rejection(certificate | {"status": "infeasible", "plan": None, "cost": None, "bound": None})


def test_a_dropped_leaf(certificate):
    assert len(leaves(certificate)) > 1
    for leaf in leaves(certificate):
        tree = [node for node in certificate["tree"] if node is not leaf]
        assert "does not cover all plans" in rejection(certificate | {"tree": tree})


def test_a_leaf_in_place_of_the_whole_tree(certificate):
    for leaf in leaves(certificate):
        assert "its bound is" in rejection(certificate | {"tree": [leaf | {"branch_duals": []}]})


def test_no_tree(certificate):
    assert "does not cover all plans" in rejection(certificate | {"tree": []})


@pytest.mark.parametrize("gap", [{"at_most": 0.5}, {"at_least": 2}, {"at_most": -1}, {"at_most": False}])
def test_a_branch_with_a_gap(gap, certificate):
    certificate["tree"][0] |= gap
    assert rejection(certificate).startswith("node 0 of the tree: found")


@pytest.mark.parametrize(
    "row",
    [
        {"kind": "overload", "depot": 0, "customers": [0, 1]},
        {"kind": "capacity", "customers": [0, 1], "depots": [0], "at_least": 2},
        {"kind": "link", "depot": 0, "customer": -1},
        {"kind": "load", "depot": 0, "parts": 0},
        {"kind": "visits", "customers": [0], "depots": [0], "vehicles": [0]},
        {"kind": ["comb"]},
    ],
)
def test_an_invalid_cut(row, certificate):
    assert rejection(with_dual(certificate, row, -1)).startswith(f"row {len(certificate['rows']) - 1}: ")


def test_a_row_that_would_give_a_required_depot_a_route(certificate):
    instance = replace(PAPER_25, depots=[replace(depot, required=True) for depot in PAPER_25.depots])
    claim = {"fingerprint": instance.fingerprint, "status": "unknown", "plan": None, "cost": None}
    leaf = {"scale": 0, "duals": [[0, 1]], "branch_duals": []}
    proof = {"rows": [{"kind": "depot_used", "depot": 0}], "tree": [leaf]}
    assert "the depot is required" in rejection(certificate | claim | proof, instance)


@pytest.mark.parametrize(
    ("row", "dual"), [({"kind": "fewest_routes"}, -1), ({"kind": "subset", "customers": [0, 1, 2], "memory": []}, 1)]
)
def test_a_dual_of_the_wrong_sign(row, dual, certificate):
    assert "wrong sign" in rejection(with_dual(certificate, row, dual))


def test_a_branchs_dual_of_the_wrong_sign(certificate):
    leaves(certificate)[0]["branch_duals"][0] = 1
    assert "wrong sign" in rejection(certificate)


@pytest.mark.parametrize(
    ("dual", "message"), [(2**60, "overflow"), (2**64 + 1, "whole number"), (10**400, "whole number"), (1e9, "whole")]
)
def test_a_dual_large_enough_to_overflow(dual, message, certificate):
    assert message in rejection(with_dual(certificate, {"kind": "customer", "customer": 0}, dual))


def test_a_scale_large_enough_to_overflow(certificate):
    leaves(certificate)[0]["scale"] = 60
    assert "overflow" in rejection(certificate)


def test_another_instance(certificate):
    assert "another instance" in rejection(certificate, lrp.read("paper-8"))


def test_a_changed_instance_with_its_fingerprint_copied_in(certificate):
    """The plan is as valid and as dear as before, but larger vehicles allow a cheaper one."""
    roomier = replace(PAPER_25, vehicles=[replace(van, capacity=van.capacity * 1.5) for van in PAPER_25.vehicles])
    assert "its bound is" in rejection(certificate | {"fingerprint": roomier.fingerprint}, roomier)
