import json
import shutil
import subprocess
import sys

import numba
import numpy as np
import pytest

import lrp
from lrp.solving.compiled import inline, kernel
from lrp.solving.pipeline import KernelCompiler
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


@inline
def _last_of_row(table, row):
    return table[row, -1]


@kernel
def _copy_ends(table, row, ends):
    ends[0] = table[row][-1]
    ends[1] = _last_of_row(table, row)
    ends[-1] = table[-2, row]


def test_a_constant_index_counts_from_the_end():
    ends = np.zeros(3, np.int64)
    _copy_ends(np.arange(12).reshape(3, 4), 2, ends)
    assert ends.tolist() == [11, 11, 6]


@pytest.mark.skipif(numba.config.DISABLE_JIT, reason="plain Python takes any index from the end")
def test_checking_bounds_finds_an_index_that_works_out_negative():
    def before(values, place):
        return values[place - 1]

    checked = numba.njit(boundscheck=True, pipeline_class=KernelCompiler)(before)
    assert checked(np.arange(5, 8), 1) == 5
    with pytest.raises(IndexError):
        checked(np.arange(5, 8), 0)
    assert numba.njit(before)(np.arange(5, 8), 0) == 7, "other people's functions are compiled as ever"


@pytest.mark.parametrize("solver", ["exact", "tabu", "tabu-paper"])
def test_the_solvers_run_uncompiled(solver):
    code = f"import lrp; print(lrp.solve(lrp.read('paper-8', first=4), {solver!r}, iterations=20).cost)"
    variables = environment() | {"NUMBA_DISABLE_JIT": "1"}
    uncompiled = subprocess.check_output([sys.executable, "-W", "error", "-c", code], env=variables, text=True)
    assert json.loads(uncompiled) == lrp.solve(lrp.read("paper-8", first=4), solver, iterations=20).cost
