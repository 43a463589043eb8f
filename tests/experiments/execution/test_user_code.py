import os
import sys

import pytest

from experiments.execution import code_hashes
from experiments.execution.user_code import code_files, code_hash
from lrp.solving import registry

PYTHON = f"'{sys.executable}'"


def write(path, text=""):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


@pytest.mark.parametrize("solver", ["mine:solve", f"cmd:{PYTHON} mine.py run.log", f"cmd:{PYTHON} -m mine"])
def test_the_hash_follows_every_file_that_the_solver_imports_and_no_other(solver, here):
    write(here / "mine.py", "import numpy, lrp, helper as h\n\ndef solve():\n    from moves.swap import swap\n")
    code = [here / "mine.py", here / "helper.py", here / "moves" / "deep" / "er.py"]
    for file in (*code[1:], here / "run.log", here / "unused.py"):
        write(file)
    assert code_files(solver) == code

    hashes = {code_hash(solver)}
    for file in code:
        file.write_text(file.read_text() + "# edited\n")
        hashes.add(code_hash(solver))
    write(here / "run.log", "a run")
    hashes.add(code_hash(solver))
    assert len(hashes) == 1 + len(code)


def test_an_edit_that_keeps_size_and_time_stamp_changes_the_hash(here):
    write(here / "mine.py", "x = 1")
    stamp = (here / "mine.py").stat().st_mtime_ns
    before = code_hash("mine:solve")
    write(here / "mine.py", "x = 2")
    os.utime(here / "mine.py", ns=(stamp, stamp))
    assert code_hash("mine:solve") != before


def test_libraries_are_not_searched_but_an_editable_project_is(here, monkeypatch):
    """Each folder is on the path as `pip install --user` or a .pth file would put it."""
    write(here / "mine.py", "import by_user, by_target, by_me")
    write(here / "home" / "site-packages" / "by_user" / "__init__.py")
    write(here / "target" / "by_target" / "__init__.py")
    write(here / "target" / "other_name-1.0.dist-info" / "RECORD", "by_target/__init__.py,,\n")
    write(here / "project" / "by_me" / "__init__.py", "import by_me, mine")
    for folder in ("home/site-packages", "target", "project"):
        monkeypatch.syspath_prepend(here / folder)
    assert code_files("mine:solve") == [here / "mine.py", here / "project" / "by_me" / "__init__.py"]


def test_our_own_hash_sees_subfolders_and_only_the_solvers_packages(tmp_path, monkeypatch):
    monkeypatch.setattr("lrp.solving.workers.own_code.ROOT", tmp_path)
    before = {solver: code_hashes.solver_code(solver) for solver in ("tabu", "exact", "three-index")}
    proof = code_hashes.proof_code("exact")
    write(tmp_path / "heuristics" / "tabu" / "routing" / "moves.py", "TENURE = 7")
    assert code_hashes.solver_code("tabu") != before["tabu"]
    assert code_hashes.solver_code("exact") != before["exact"]  # Its plans come from tabu.
    assert code_hashes.solver_code("three-index") == before["three-index"]
    assert code_hashes.proof_code("exact") == proof


@pytest.mark.parametrize("solver", registry.BUILT_IN)
def test_the_source_of_plans_is_the_one_that_the_solver_declares(solver):
    assert code_hashes.plan_source(solver) == registry.plans_from(solver)
