import functools
import importlib
import json
import sys

import numpy as np
import pytest

import experiments
import lrp
from experiments import bench
from experiments.study.configurations import Configuration, parse
from tests.support import rows_of

pytestmark = pytest.mark.usefixtures("in_this_process", "without_plots")


def test_commas_and_equals_signs_in_a_solver_stay_in_it():
    command = f"cmd:'{sys.executable}' -c 'a,tabu' --weights=1,2"
    found = parse([f"tabu,{command},old=exact,mine:solve(a=1, b=2)", f"theirs={command}"])
    assert [(each.label, each.solver) for each in found] == [
        ("tabu", "tabu"),
        (command, command),
        ("old", "exact"),
        ("mine:solve(a=1, b=2)", "mine:solve(a=1, b=2)"),
        ("theirs", command),
    ]


def test_a_function_gets_values_and_a_command_gets_the_words_as_typed():
    words = '1e3,.5,007,true,"a,b",[1, 2]'
    found = parse(["f=mine:solve,c=cmd:./mine {x}"], [f"f.x={words}", f"c.x={words}"])
    assert [each.options["x"] for each in found[:6]] == [1000.0, 0.5, "007", True, "a,b", [1, 2]]
    assert [each.options["x"] for each in found[6:]] == ["1e3", ".5", "007", "true", "a,b", "[1, 2]"]


def test_only_the_swept_options_are_in_a_label():
    assert parse(["v1.2=mine:solve"], ["v1.2.a=1,2", "b=x"]) == [
        Configuration("v1.2(a=1)", "mine:solve", {"a": 1, "b": "x"}),
        Configuration("v1.2(a=2)", "mine:solve", {"a": 2, "b": "x"}),
    ]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--solver a=tabu --solver a=exact", "is given to both"),
        ("--solver tabu=exact", "is a built-in solver's name"),
        ("--solver mine=tabu --option mien.x=1", "did you mean 'mine'"),
        ("--solvers tabu,exact --option x=1", "say whose option it is"),
        ("--option tabu.x=1,", "a value is missing"),
        ("--option tabu.x=1 --option tabu.x=2", "given twice"),
        ("--option tabu.x", "expected LABEL.KEY=VALUE"),
        ("--option tabu.colour=red", "tabu has no option 'colour'"),
    ],
)
def test_a_slip_is_refused_before_anything_is_written(flags, words, here, capsys):
    assert bench.main(["paper-8", *flags.split()]) == 2
    assert words in capsys.readouterr().err
    assert not list(here.iterdir())


def test_runs_are_reused_for_the_same_options_under_any_label(here, function_solver):
    solver = function_solver("open('calls', 'a').write(str(settings.options['x']))")

    def calls_after(*flags):
        assert bench.main(["paper-8", *flags, "--out", "out"]) == 0
        return (here / "calls").read_text()

    assert calls_after("--solver", f"a={solver}", "--option", "x=1,2") == "12"
    assert calls_after("--solvers", f"b={solver},c={solver}", "--option", "b.x=2,3", "--option", "c.x=3") == "123"
    rows = [(row["solver"], json.loads(row["options"])) for row in rows_of("out")]
    assert rows == [("b(x=2)", {"x": 2}), ("b(x=3)", {"x": 3}), ("c", {"x": 3})]


def test_python_takes_labels_partials_and_arrays(tiny, here, monkeypatch):
    (here / "partly.py").write_text(
        "def solve(instance, settings, a=0):\n    open('calls', 'a').write(f'{a}{settings.options} ')\n"
    )
    monkeypatch.syspath_prepend(here)
    solvers = {"bound": functools.partial(importlib.import_module("partly").solve, a=7), "swept": "partly:solve"}
    study = experiments.run_bench(tiny, solvers, options={"swept": {"x": np.arange(2)}})
    assert (here / "calls").read_text() == "7{} 0{'x': 0} 0{'x': 1} "
    assert study.results.solver.tolist() == ["bound", "swept(x=0)", "swept(x=1)"]
    with pytest.raises(lrp.InputError, match=r"functools\.partial"):
        experiments.run_bench(tiny, solvers, options={"swept": {"x": object()}})
