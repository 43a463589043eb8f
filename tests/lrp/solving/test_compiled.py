import json
import subprocess
import sys

import numba
import numpy as np
import pytest
from numba.core import untyped_passes
from numba.core.codegen import JITCodeLibrary

import lrp
from lrp.solving import compiled, pipeline
from lrp.solving.compiled import inline, kernel
from lrp.solving.pipeline import KernelCompiler
from tests.support import environment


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


@pytest.mark.parametrize(
    ("owner", "name"), [(JITCodeLibrary.__base__, "_finalize_final_module"), (untyped_passes, "WithLifting")]
)
def test_without_a_private_name_numba_takes_its_own_pipeline(monkeypatch, owner, name):
    monkeypatch.delenv(compiled.STOCK_SWITCH, raising=False)
    monkeypatch.delattr(owner, name)
    if owner is untyped_passes:  # It is read on import.
        monkeypatch.delitem(sys.modules, pipeline.__name__)
    with pytest.warns(RuntimeWarning, match=f"{name}.*Falling back.*LRP_STOCK_NUMBA=1"):
        assert compiled._load_pipeline() is None


def test_an_untested_numba_has_to_compile_a_sample(monkeypatch, tmp_path):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(numba, "__version__", "0.99.0")
    pipeline.check_numba()
    assert len(list(tmp_path.rglob("*.kernel"))) == 2

    monkeypatch.setattr(numba, "__version__", "0.99.1")
    monkeypatch.setattr(pipeline._KernelLibrary, "_optimize_final_module", lambda library: library._renamed)
    with pytest.warns(RuntimeWarning, match="numba 0.99.1"):
        assert compiled._load_pipeline() is None


def test_the_switch_keeps_our_pipeline_out_of_the_process():
    code = (
        "import sys; from heuristics.tabu.location.estimate import _service_after_swaps as kernel; import numpy as np;"
        "totals = np.zeros((3, 3)); kernel(np.array([[1.0], [4.0]]), np.full(1, np.inf), np.arange(2), totals);"
        "print(totals[0, 2], 'lrp.solving.pipeline' in sys.modules)"
    )
    variables = environment() | {"LRP_STOCK_NUMBA": "1"}
    assert subprocess.check_output([sys.executable, "-W", "error", "-c", code], env=variables) == b"4.0 False\n"
