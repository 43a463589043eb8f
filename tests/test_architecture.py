"""What import-linter cannot see. The layers and the absence of cycles are its contracts, in pyproject.toml."""

import subprocess
import sys

import pytest

from lrp.solving.packages import PACKAGES
from tests.support import ROOT, environment

HEAVY = {"pyomo", "highspy", "numba", "pandas", "matplotlib", "scipy"}


@pytest.mark.parametrize("words", [["check", "paper-8", "plan.json"], ["--help"]])
def test_light_commands_load_nothing_heavy(words, here):
    (here / "plan.json").write_text('{"routes": []}')
    code = f"import atexit, sys, lrp.cli; atexit.register(lambda: print(*sys.modules)); lrp.cli.main({words})"
    modules = subprocess.check_output([sys.executable, "-c", code], env=environment(), text=True).split()
    assert "lrp.problem.checker" in modules
    assert not HEAVY & set(modules)


def test_no_command_stands_beside_a_module_that_shadows_the_standard_library():
    beside_commands = {path.stem for package in PACKAGES for path in (ROOT / package).glob("*.py")}
    assert "compare" in beside_commands
    assert not beside_commands & sys.stdlib_module_names
