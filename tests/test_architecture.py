import ast
import subprocess
import sys

import pytest

from tests.support import ROOT, environment

MAY_IMPORT = {
    "lrp": {"lrp"},
    "milp": {"lrp", "milp"},
    "heuristics": {"lrp", "heuristics"},
    "experiments": {"lrp", "milp", "heuristics", "experiments"},
}


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_imports_point_one_way(package):
    found = {name.partition(".")[0] for path in (ROOT / package).rglob("*.py") for name in imported(path)}
    assert found & set(MAY_IMPORT) == MAY_IMPORT[package] - ({"milp"} - found)


def test_the_checker_shares_no_code_with_a_solver():
    ours = {name for name in imported(ROOT / "lrp" / "problem" / "checker.py") if name.startswith("lrp")}
    assert all(name.startswith("lrp.problem.") for name in ours)


def test_one_module_talks_to_highs():
    files = [path for package in MAY_IMPORT for path in (ROOT / package).rglob("*.py")]
    assert [path.name for path in files if "highspy" in imported(path)] == ["highs.py"]


def test_checking_a_plan_loads_nothing_heavy(here):
    (here / "plan.json").write_text('{"routes": []}')
    code = "import sys, lrp.cli; lrp.cli.main(['check', 'paper-8', 'plan.json']); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], env=environment(), text=True).split()
    assert "lrp.problem.checker" in modules
    assert not {"pyomo", "numba", "pandas", "matplotlib", "scipy"} & set(modules)
