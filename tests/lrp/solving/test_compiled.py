import json
import shutil
import subprocess
import sys

import pytest

import lrp
from tests.support import ROOT, environment

KERNEL = """
from heuristics.deep.constants import ANSWER
from lrp.solving.compiled import kernel

@kernel
def answer():
    return ANSWER
"""


def test_the_cache_sees_an_edit_to_a_constant_two_files_away(here):
    shutil.copytree(ROOT / "lrp", here / "lrp", ignore=shutil.ignore_patterns("__pycache__"))
    deep = here / "heuristics" / "deep"
    deep.mkdir(parents=True)
    (deep.parent / "__init__.py").write_text("")
    (deep.parent / "kernels.py").write_text(KERNEL)
    (deep / "constants.py").write_text("from heuristics.deep.base import BASE\nANSWER = BASE + 1\n")
    code = "from heuristics.kernels import answer; print(answer(), sum(answer.stats.cache_hits.values()))"
    variables = environment() | {"NUMBA_CACHE_DIR": str(here / "cache")}
    printed = []
    for base in (1, 1, 2):
        (deep / "base.py").write_text(f"BASE = {base}\n")
        printed.append(subprocess.check_output([sys.executable, "-B", "-c", code], env=variables, text=True).strip())
    assert printed == ["2 0", "2 1", "3 0"], "each line is the answer, and whether it came from the cache"


@pytest.mark.parametrize("solver", ["exact", "tabu", "tabu-paper"])
def test_the_solvers_run_uncompiled(solver):
    code = f"import lrp; print(lrp.solve(lrp.read('paper-8', first=4), {solver!r}, iterations=20).cost)"
    variables = environment() | {"NUMBA_DISABLE_JIT": "1"}
    uncompiled = subprocess.check_output([sys.executable, "-W", "error", "-c", code], env=variables, text=True)
    assert json.loads(uncompiled) == lrp.solve(lrp.read("paper-8", first=4), solver, iterations=20).cost
