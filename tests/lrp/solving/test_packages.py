"""A user's own heuristics.py, or folder experiments, stands in the current folder."""

import json
import subprocess
import sys

import pytest

from tests.support import environment, start


def test_the_command_is_not_affected(here):
    (here / "heuristics.py").write_text("raise SystemExit('the user\\'s file ran')")
    with start("lrp", "solve", "paper-8", "--json") as process:
        out, _ = process.communicate()
    assert json.loads(out)["cost"] == pytest.approx(666.405697)


def test_nor_are_the_experiments(here):
    (here / "experiments").mkdir()
    (here / "experiments" / "__init__.py").write_text("")
    with start("lrp", "gate", "--help") as process:
        out, _ = process.communicate()
    assert (process.returncode, "--baseline" in out) == (0, True)


def test_a_program_is_told_of_the_clash(here):
    (here / "heuristics.py").write_text("")
    code = "import lrp; lrp.solve(lrp.read('paper-8'))"
    ended = subprocess.run([sys.executable, "-c", code], env=environment(), capture_output=True, text=True)
    assert "heuristics.py clashes with lrp-verify's own package 'heuristics'" in ended.stderr
