"""Each `answer` below builds its kernel anew, as another process would, so only the disk can spare it compiling."""

import errno
import os
import sys
from collections import namedtuple
from pathlib import Path
from types import ModuleType

import numba
import pytest

from lrp.cli import compile as compile_command
from lrp.cli import main
from lrp.errors import InputError
from lrp.solving import kernel_cache
from tests.support import start

pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")

SOURCE = """
from lrp.solving.compiled import inline, kernel

BASE = 1

@inline
def successor():
    return BASE + 1

@kernel
def answer():
    "The answer."
    return successor() * 10
"""
COMPILED, LOADED = 0, 1


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(kernel_cache, "failures", set())
    monkeypatch.setitem(sys.modules, "sample", ModuleType("sample"))
    return kernel_cache.cache_folder()


def answer(source=SOURCE, *arguments, file="sample.py"):
    namespace = vars(sys.modules["sample"])
    exec(compile(source, file, "exec"), namespace)
    kernel = namespace["answer"]
    return kernel(*arguments), sum(kernel.stats.cache_hits.values())


def test_only_an_edit_that_a_kernel_can_see_compiles_it_again():
    assert answer() == (20, COMPILED)
    assert answer("# A comment.\n" + SOURCE.replace("The answer", "Words"), file="elsewhere.py") == (20, LOADED)
    assert answer(SOURCE.replace("BASE = 1", "BASE = 2")) == (30, COMPILED)
    assert answer(SOURCE.replace("BASE + 1", "BASE - 1")) == (0, COMPILED)
    assert answer(SOURCE.replace("* 10", "* 10.5")) == (21, COMPILED)


def test_a_constant_that_is_read_through_a_module_counts(monkeypatch):
    from lrp.problem import tolerances

    source = "from lrp.problem import tolerances\n" + SOURCE.replace("BASE + 1", "tolerances.COST_TOLERANCE")
    for value in (1.0, 2.0):
        monkeypatch.setattr(tolerances, "COST_TOLERANCE", value)
        assert answer(source) == (10 * value, COMPILED)


def test_the_order_of_an_arguments_fields_counts():
    source = SOURCE.replace("answer()", "answer(pair)").replace("successor() * 10", "pair.first")
    assert answer(source, namedtuple("Pair", "first second")(1, 2)) == (1, COMPILED)
    assert answer(source, namedtuple("Pair", "second first")(1, 2)) == (2, COMPILED)


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda content: content[:-100], lambda content: content[:900] + bytes(64) + content[964:]],
    ids=["empty", "cut short", "overwritten"],
)
def test_a_damaged_file_heals(folder, damage):
    answer()
    (file,) = folder.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert [answer(), answer()] == [(20, COMPILED), (20, LOADED)]


def test_a_full_disk_costs_only_time(folder, monkeypatch, capsys):
    def write_half(path, content, write=Path.write_bytes):
        write(path, content[: len(content) // 2])
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_bytes", write_half)
        assert answer() == (20, COMPILED)
    assert "No space left on device" in capsys.readouterr().err
    assert list(folder.iterdir()) == []
    assert [answer(), answer()] == [(20, COMPILED), (20, LOADED)]


def test_each_processor_has_files_of_its_own(monkeypatch):
    answer()
    with monkeypatch.context() as patch:
        patch.setattr(numba.core.codegen.CPUCodegen, "magic_tuple", lambda _: ("linux", "another", "+avx512f"))
        assert [answer(), answer()] == [(20, COMPILED), (20, LOADED)]
    assert answer() == (20, LOADED)


def test_files_that_nobody_has_used_for_a_month_are_deleted(folder):
    folder.mkdir(parents=True)
    for name in ("old.kernel", "recent.kernel"):
        (folder / name).touch()
    os.utime(folder / "old.kernel", (0, 0))
    answer()
    assert [file.name for file in folder.iterdir() if "answer" not in file.name] == ["recent.kernel"]


def test_lrp_compile_stops_at_once_if_nothing_can_be_kept(tmp_path):
    (tmp_path / "lrp-verify").touch()
    with pytest.raises(InputError, match="is not a folder"):
        compile_command.run(compile_command.CompileRequest(jobs=1))


def test_lrp_compile_leaves_a_solver_nothing_to_compile(monkeypatch, capsys):
    monkeypatch.setattr(compile_command, "_VARIANTS", (("tabu-paper", ()),))
    assert main(["compile"]) == 0
    assert "Every solver is compiled" in capsys.readouterr().out
    solving = start("lrp", "solve", "paper-8", "--solver", "tabu-paper", "--iterations", 10)
    _, notes = solving.communicate()
    assert (solving.returncode, "Compiling" in notes) == (0, False)
