"""The commands of docs/your-solver.md, run as they are printed."""

import os
import re
import shlex
import shutil
import sys
from pathlib import Path

import lrp
from lrp.cli import main
from tests.brute_force import optimum
from tests.support import ROOT


def printed_commands():
    """Each command's words after `lrp`, with the exit code that the page promises."""
    page = (ROOT / "docs" / "your-solver.md").read_text(encoding="utf-8")
    assignment, *lines = "".join(re.findall(r"^```sh\n(.*?)^```", page, re.MULTILINE | re.DOTALL)).splitlines()
    solver = shlex.split(assignment)[0].removeprefix("SOLVER=")
    for line in lines:
        program, *words = shlex.split(line, comments=True)
        assert program == "lrp"
        yield [word.replace("$SOLVER", solver) for word in words], int("# exits with 1" in line)


def test_a_program_that_knows_nothing_of_us_is_compared_hunted_and_gated(here, monkeypatch, capsys):
    shutil.copytree(ROOT / "examples", "examples")
    program = Path("examples/savings.py").read_text(encoding="utf-8")
    assert "lrp" not in program
    assert len(program.splitlines()) <= 30
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")

    printed = {}
    for words, status in printed_commands():
        assert main(words) == status, capsys.readouterr()
        printed[words[0]] = capsys.readouterr().out

    assert re.search(r"reached it in [1-9]\d* of \d+ runs", printed["compare"])
    assert "The results are identical to the baseline's: 80 instances" in printed["gate"]
    instance = lrp.read("out/hunt/instance.json")
    found = lrp.check(instance, lrp.read_plan("out/hunt/found.json"))
    assert len(instance.customers) <= 6
    assert [customer.id for customer in instance.customers] == list("123456")[: len(instance.customers)]
    assert found.valid
    assert found.cost > optimum(instance)
