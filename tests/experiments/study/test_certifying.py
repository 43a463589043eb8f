import json
from dataclasses import replace

import pytest

import experiments
import lrp
from experiments import compare
from tests.support import DATA, changed

pytestmark = pytest.mark.usefixtures("in_this_process", "without_plots")
QUICK = ["--certify", "--solver", "tabu", "--runs", "1", "--iterations", "9", "--cross-check", "0", "--jobs", "1"]


def test_proofs_are_certified_and_an_edited_certificate_stops_the_study(tiny, here, capsys):
    lrp.write(replace(changed(tiny, a={"pickup": 1}), name="collects"), "collects.json")
    words = ["paper-8", "collects.json", str(DATA / "edge" / "depots-cannot-pack.json"), *QUICK, "--out", "out"]
    assert compare.main(words) == 0
    printed = capsys.readouterr().out
    assert "proven for 2 of 3 instances, and certified for 1;" in printed
    assert "infeasible, certified" in printed
    assert "pickups" in printed.partition("Proofs without a certificate")[2]
    assert "certified, " in (here / "out" / "report.html").read_text()
    assert experiments.read_study("out").hit_rates.certified.tolist() == [True, False]
    (file,) = (here / "out" / "certificates").glob("paper-8-*/certificate.json")
    assert lrp.verify(lrp.read(file.with_name("instance.json")), file).status == "optimal"

    file.write_text(json.dumps(json.loads(file.read_text()) | {"cost": 600}))
    assert not experiments.read_study("out").hit_rates.certified.any()
    assert compare.main(words) == 1
    assert "A CERTIFICATE FAILS" in capsys.readouterr().err
    file.unlink()
    assert compare.main(words) == 0
    assert file.exists()


def test_a_new_certificate_that_fails_stops_the_study_before_any_run(here, capsys, monkeypatch):
    def certify_wrongly(instance, **arguments):
        made = lrp.certify(instance, **arguments)
        return replace(made, certificate=made.certificate | {"status": "infeasible", "cost": None, "plan": None})

    monkeypatch.setattr("experiments.study.certifying.certify", certify_wrongly)
    assert compare.main(["paper-8", *QUICK, "--out", "out"]) == 1
    assert "the proof of paper-8 is in doubt" in capsys.readouterr().err
    assert experiments.read_study("out").runs.empty
