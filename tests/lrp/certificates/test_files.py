import json
import subprocess
import sys
from dataclasses import replace

import pytest

import lrp
from lrp.certificates import certify, verify
from lrp.certificates.document import MOST_BYTES, MOST_CONTAINERS, MOST_ROWS
from lrp.cli import main
from tests.support import DATA, ROOT, environment

SHIPPED = ROOT / "results" / "certificates"


@pytest.fixture
def paper_8():
    return json.loads((SHIPPED / "paper-8.json").read_text())


@pytest.mark.parametrize(("name", "cost"), [("paper-8", 666.406), ("paper-25", 811.124), ("paper-50", 1051.917)])
def test_the_shipped_certificates_hold(name, cost):
    verification = verify(lrp.read(name), SHIPPED / f"{name}.json")
    assert (verification.valid, verification.status) == (True, "optimal")
    assert verification.cost == verification.bound == pytest.approx(cost, abs=1e-3)


def test_stored_certificates_of_version_1_hold():
    stored = DATA / "stored"
    assert verify(lrp.read("paper-25"), stored / "certificate-paper-25.json").status == "optimal"
    assert verify(lrp.read(stored / "instance.json"), stored / "certificate.json").status == "optimal"


def test_verifying_loads_no_solver():
    verifying = f"assert verify(lrp.read('paper-8'), {str(SHIPPED / 'paper-8.json')!r})"
    code = f"import sys, lrp; from lrp.certificates import verify; {verifying}; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], env=environment(), text=True).split()
    assert "lrp.certificates.labelling" in modules
    assert not {"milp", "heuristics", "highspy", "pyomo", "scipy.optimize", "lrp.solving.pipeline"} & set(modules)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "not valid JSON"),
        ('{"format_version": 1, "tree": [', "ends early"),
        ("[1]", "not a certificate"),
        ('{"routes": []}', "not a certificate"),
        ('{"format_version": 1, "format_version": 1}', "given twice"),
        ("[" * 21 + "]" * 21, "the limit is 20 levels"),
        ("[" * 100_000, "the limit is 20 levels"),
        ("[" * (MOST_CONTAINERS + 1), "the limit is 1,000,000"),
        (" " * (MOST_BYTES + 1), "the limit is 16 MB"),
        ("9" * 100_000, "too many digits"),
    ],
    ids=range(10),
)
def test_a_file_that_cannot_be_read(text, message, tiny, here):
    (here / "bad.json").write_text(text)
    with pytest.raises(lrp.InputError, match=message):
        verify(tiny, "bad.json")


@pytest.mark.parametrize(
    "change",
    [
        {"format_version": 2},
        {"format_version": True},
        {"status": "proven"},
        {"bound": float("nan")},
        {"bound": 10**400},
        {"cost": "666"},
        {"tree": None},
        {"trees": []},
        {"plan": [1]},
        {"rows": [{"kind": "max_depots"}] * (MOST_ROWS + 1)},
    ],
)
def test_a_wrong_outline_is_named(change, paper_8):
    with pytest.raises(lrp.InputError, match=next(iter(change))):
        verify(lrp.read("paper-8"), paper_8 | change)


def test_a_tree_that_is_too_deep(paper_8):
    branch = {"branch": {"kind": "open_depots", "depots": [0]}, "at_most": 0}
    assert "limit of 200 branches" in verify(lrp.read("paper-8"), paper_8 | {"tree": [branch] * 100_000}).message


def test_labelling_that_runs_out_of_room_proves_nothing(monkeypatch):
    monkeypatch.setattr("lrp.certificates.pricing.LABEL_BYTES", 1000)
    verification = verify(lrp.read("paper-25"), SHIPPED / "paper-25.json")
    assert not verification
    assert "labels" in verification.message


def test_the_limit_of_work_is_stated_and_can_be_raised(monkeypatch, capsys):
    monkeypatch.setattr("lrp.certificates.verifier.usual_limit", lambda *_: 10**6)
    command = ["verify", "paper-25", str(SHIPPED / "paper-25.json")]
    assert main(command) == 1
    assert "limit of work, 1,000,000 steps" in capsys.readouterr().out
    assert main([*command, "--work-factor", "100"]) == 0
    assert main([*command, "--work-factor", "nan"]) == 2


@pytest.mark.parametrize(("bound", "message"), [(10**6, "its bound is at most"), (1000, "limit of work")])
def test_a_certificate_that_is_made_to_be_slow(bound, message):
    """Vast duals, and neighbourhoods of everyone, would have the labelling try nearly every route."""
    instance = lrp.read("paper-50")
    everyone = list(range(len(instance.customers)))
    vehicles = [replace(vehicle, capacity=10**6) for vehicle in instance.vehicles]
    instance = replace(instance, vehicles=vehicles, depots=[replace(each, capacity=10**6) for each in instance.depots])
    rows = [{"kind": "customer", "customer": customer} for customer in everyone]
    leaf = {"scale": 0, "duals": [[row, 1000] for row in everyone], "branch_duals": []}
    certificate = {"format_version": 1, "fingerprint": instance.fingerprint, "status": "unknown", "bound": bound}
    certificate |= {"neighbourhoods": [everyone] * len(everyone), "rows": rows, "tree": [leaf]}
    assert message in verify(instance, certificate, work_factor=0.002).message


def test_a_row_that_no_leaf_uses_is_not_built(paper_8):
    paper_8["rows"].append({"kind": "comb"})
    assert verify(lrp.read("paper-8"), paper_8)


@pytest.mark.parametrize(
    ("rule", "field"),
    [
        ("duration", "max_duration"),
        ("length", "max_distance"),
        ("volume", "max_volume"),
        ("hourly", "time_cost"),
        ("pickups", "pickup"),
        ("optional", "skip_cost"),
    ],
)
def test_a_rule_that_is_not_covered_is_refused_by_name(rule, field, tiny, paper_8):
    if hasattr(tiny.vehicles[0], field):
        instance = replace(tiny, vehicles=[replace(tiny.vehicles[0], **{field: 99})])
    else:
        instance = replace(tiny, customers=[replace(customer, **{field: 1}) for customer in tiny.customers])
    with pytest.raises(lrp.UnsupportedError, match=f"`{rule}`"):
        certify(instance)
    with pytest.raises(lrp.UnsupportedError, match=f"`{rule}`"):
        verify(instance, paper_8 | {"fingerprint": instance.fingerprint})
