import json
import signal
from dataclasses import replace

import pytest

import lrp
from lrp.cli.parser import main
from tests.support import DATA, start


def test_prints_what_a_planner_needs(tiny, here, capsys):
    lrp.write(tiny, "tiny.json")
    assert main(["solve", "tiny.json", "--solver", "exact"]) == 0
    lines = [line.split() for line in capsys.readouterr().out.splitlines()]
    for expected in (
        "Proven optimal.",
        "depots 10",
        "vehicles 2",
        "distance 16",
        "north 7 10 10",
        "1 north van 4 5 10 a",
    ):
        assert expected.split() in lines
    assert main(["solve", "tiny.json"]) == 0
    assert "not proven optimal" in capsys.readouterr().out


@pytest.mark.parametrize("solver", ["tabu", "tabu-paper", "exact", "three-index"])
def test_json_is_all_that_reaches_standard_output(solver, here, capfd):
    assert main(["solve", "paper-8", "--solver", solver, "--json", "--write-model", "model.lp"]) == 0
    result = json.loads(capfd.readouterr().out)
    assert list(result) == ["status", "cost", "bound", "open_depots", "routes", "seconds"]
    assert result["cost"] == pytest.approx(666.405697)


@pytest.mark.parametrize("name", ["plan.json", "plan.csv", "plan.xlsx"])
def test_checks_what_it_wrote(name, here, capsys):
    assert main(["solve", "paper-8", "-o", name, "--plot", "plan.png"]) == 0
    capsys.readouterr()
    assert main(["check", "paper-8", name, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["cost"] == pytest.approx(666.405697)
    assert main(["check", "paper-25", name]) == 1
    assert main(["solve", "paper-8", "--solver", "exact", "--start", name]) == 0
    assert (here / "plan.png").read_bytes().startswith(b"\x89PNG")


def test_an_infeasible_instance_gets_its_reason(tiny, here, capsys):
    assert main(["solve", str(DATA / "edge" / "too-heavy.json")]) == 1
    assert "customer 2 fits no vehicle" in capsys.readouterr().out
    lrp.write(replace(tiny, vehicles=[replace(tiny.vehicles[0], count=1)]), "few.json")
    (here / "plan.json").write_text("yesterday's plan")
    assert main(["solve", "few.json", "-o", "plan.json"]) == 1
    assert "exceeds the capacity of the fleet, 5, by 2" in capsys.readouterr().out
    assert (here / "plan.json").read_text() == "yesterday's plan"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("solve paper-9", "did you mean 'paper-8'"),
        ("solve paper-8 --solver tabo", "did you mean 'tabu'"),
        ("solve paper-8 --solver nowhere:solve", "No module named 'nowhere'"),
        ("solve paper-8 --solver cmd:./nowhere", "names no program"),
        ("solve paper-8 --solver exact --tenure 3", "exact has no option 'tenure'"),
        ("solve paper-8 -o plan.docx", "cannot write a plan there"),
        ("solve paper-8 -o plan.geojson", "needs lat and lon"),
        ("solve paper-8 --plot plan.bmp", "cannot write a picture"),
        ("solve paper-100 --solver three-index", "Use --solver exact"),
        ("solve own.json -o own.json", "would overwrite the instance"),
        ("solve own.json -o own.json/plan.json", "not a folder"),
        ("convert own.json -o own.json", "would overwrite the instance"),
        ("convert -o other.xlsx", "expected an instance to convert, or --template"),
        ("convert --template -o other.json", "a template is a workbook"),
        ("solve paper-8 --solver tabu --certificate proof.json", "--certificate needs --solver exact"),
        ("solve paper-8 -o same.json --certificate same.json", "two of these are one file"),
        ("verify paper-8 missing.json", "missing.json: cannot read"),
        ("check paper-8 missing.json", "missing.json: cannot read"),
        ("generate --customers 1000000000 --depots 1 -o big.json", "too many"),
    ],
)
def test_bad_input_is_exit_code_2_and_a_message(words, message, tiny, here, capsys):
    lrp.write(tiny, "own.json")
    assert main(words.split()) == 2
    assert message in capsys.readouterr().err
    assert lrp.read("own.json") == tiny


def test_generates_and_converts(here):
    assert (
        main(["generate", "--customers", "6", "--depots", "2", "--seed", "3", "--source", "C101", "-o", "a.json"]) == 0
    )
    assert main(["convert", "a.json", "-o", "b.xlsx"]) == 0
    assert lrp.read("b.xlsx") == lrp.generate(6, 2, seed=3, source="C101")


def test_a_template_solves_as_it_is_and_is_never_overwritten(here, capsys):
    assert main(["convert", "--template", "-o", "mine.xlsx"]) == 0
    assert main(["solve", "mine.xlsx", "--solver", "exact"]) == 0
    assert "Proven optimal." in capsys.readouterr().out
    assert main(["convert", "--template", "-o", "mine.xlsx"]) == 2


def test_the_help_shows_the_whole_product(capsys):
    with pytest.raises(SystemExit):
        main(["--help"])
    listed = {line.split()[0] for line in capsys.readouterr().out.splitlines() if line.strip()}
    assert listed >= {"solve", "check", "verify", "compare", "gate", "hunt", "bench", "paper", "report"}


@pytest.mark.parametrize(
    ("solver", "case"), [("tabu", "paper-100"), ("exact", "paper-100"), ("three-index", "paper-25")]
)
def test_ctrl_c_gives_the_best_so_far(solver, case):
    with start("lrp", "solve", case, "--solver", solver, "--time-limit", 500, "--json") as process:
        next(line for line in process.stderr if " s  " in line)  # The first line of progress.
        process.send_signal(signal.SIGINT)
        out, err = process.communicate()
    result = json.loads(out)
    assert (process.returncode, "Traceback" in err) == (130, False)
    assert result["status"] == "feasible" or (solver == "three-index" and result["status"] == "unknown")
    assert solver == "tabu" or 0 < result["bound"] <= {"paper-100": 1410.003, "paper-25": 811.125}[case]


@pytest.mark.parametrize(("bound", "words"), [(28, 'The solver claims "optimal"'), (31, "claimed bound 31 is refuted")])
def test_a_solvers_claim_is_told_and_never_becomes_our_verdict(bound, words, tiny, function_solver, capfd):
    routes = [{"depot": "north", "customers": [name]} for name in "ab"]
    solver = function_solver(f"return {{'status': 'optimal', 'bound': {bound}, 'routes': {routes}}}")
    lrp.write(tiny, "tiny.json")
    assert main(["solve", "tiny.json", "--solver", solver, "--json"]) == 0
    output, messages = capfd.readouterr()
    result = json.loads(output)
    assert (result["status"], result["bound"], result["claimed_bound"]) == ("feasible", None, bound)
    assert words in messages
