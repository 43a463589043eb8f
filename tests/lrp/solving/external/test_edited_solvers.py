"""A run uses the solver's files as they are, however recently they were edited."""

import importlib
import os
import py_compile
import sys

import pytest

import lrp

# On `tiny`, serving b from north costs 28, and from south 52.
HELPER = "DEPOT = 'north'\n"
ANSWER = "return [{'depot': 'north', 'customers': ['a']}, {'depot': DEPOT, 'customers': ['b']}]"


def edit_within_the_second(path):
    """Keeps the size and the time, which is all that Python's own cache looks at."""
    py_compile.compile(path)
    before = path.stat()
    path.write_text(path.read_text().replace(HELPER, "DEPOT = 'south'\n"))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


@pytest.mark.parametrize(
    ("source", "edited"),
    [
        (f"{HELPER}def solve(instance, settings):\n    {ANSWER}", "mine.py"),
        (f"from helper import DEPOT\ndef solve(instance, settings):\n    {ANSWER}", "helper.py"),
        (f"def solve(instance, settings):\n    from helper import DEPOT\n    {ANSWER}", "helper.py"),
    ],
    ids=["the solver", "a module that it imports", "a module that it imports as it runs"],
)
def test_an_edit_takes_effect_at_the_next_run(source, edited, tiny, here):
    (here / "mine.py").write_text(source)
    (here / "helper.py").write_text(HELPER)
    assert lrp.solve(tiny, "mine:solve").cost == 28
    edit_within_the_second(here / edited)
    assert lrp.solve(tiny, "mine:solve").cost == 52


def test_an_unedited_solver_is_loaded_once(tiny, here):
    (here / "mine.py").write_text("open('loads', 'a').write('x')\ndef solve(instance, settings): pass")
    lrp.solve(tiny, "mine:solve")
    lrp.solve(tiny, "mine:solve")
    assert (here / "loads").read_text() == "x"


def test_a_broken_edit_is_not_hidden_by_the_callers_own_import(tiny, here, monkeypatch):
    (here / "imported.py").write_text(f"{HELPER}def solve(instance, settings):\n    {ANSWER}")
    monkeypatch.syspath_prepend(here)
    monkeypatch.setitem(sys.modules, "imported", importlib.import_module("imported"))
    (here / "imported.py").write_text("def solve(:")
    with pytest.raises(lrp.InputError, match="SyntaxError"):
        lrp.solve(tiny, "imported:solve")
