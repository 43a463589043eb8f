"""From a solver's name to its code."""

import pytest

import lrp
from lrp.solving.external.command_line import split

SOLVER = "def solve(instance, settings):\n    return [{'depot': 'north', 'customers': [stop]} for stop in 'ab']\n"


@pytest.mark.parametrize(
    ("files", "solver"),
    [
        ({"heuristics.py": SOLVER}, "heuristics:solve"),
        ({"milp.py": SOLVER, "mine.py": "from milp import solve"}, "mine:solve"),
        ({"experiments/__init__.py": "", "experiments/mine.py": SOLVER}, "experiments.mine:solve"),
        ({"experiments/study.py": SOLVER}, "experiments.study:solve"),
        ({"heuristics/tabu.py": SOLVER, "mine.py": "from heuristics.tabu import solve"}, "mine:solve"),
    ],
    ids=["module", "imported module", "package", "plain folder", "imported from a plain folder"],
)
def test_a_users_module_may_have_the_name_of_one_of_ours(files, solver, tiny, here):
    for name, source in files.items():
        (here / name).parent.mkdir(exist_ok=True)
        (here / name).write_text(source)
    assert lrp.solve(tiny, solver).cost == 28


def test_a_solver_in_a_module_called_lrp_is_told_of_the_clash(tiny, here):
    (here / "lrp.py").write_text(SOLVER)
    with pytest.raises(lrp.InputError, match=r"your lrp in .* clashes"):
        lrp.solve(tiny, "lrp:solve")


def test_windows_paths_keep_their_backslashes_and_lose_their_quotes():
    command = r'"C:\Program Files\mine.exe" --log=C:\new\a#1.txt {instance}'
    assert split(command, windows=True) == [r"C:\Program Files\mine.exe", r"--log=C:\new\a#1.txt", "{instance}"]


def test_elsewhere_a_backslash_escapes():
    assert split(r"./my\ solver 'a b'", windows=False) == ["./my solver", "a b"]
