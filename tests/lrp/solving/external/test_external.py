import sys

import pytest

import lrp
from lrp.testing import assert_reaches_optimum
from tests.support import ROOT, is_gone, start, wait_until

ROUTES = [{"depot": "north", "customers": ["a"]}, {"depot": "north", "customers": ["b"]}]
DAEMON = """
child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(300)"], start_new_session=True)
open("pid.part", "w").write(f"{os.getpid()} {child.pid}"); os.rename("pid.part", "pid")
"""


@pytest.mark.parametrize(
    "answer",
    [
        f"{{'routes': {ROUTES}, 'cost': 28}}",
        f"{ROUTES}",
        f"lrp.Plan([lrp.Route(**route) for route in {ROUTES}])",
        f"lrp.Result(status='optimal', cost=28, bound=28, plan=lrp.Plan([lrp.Route(**route) for route in {ROUTES}]))",
    ],
)
def test_a_functions_plan_is_checked_and_its_proof_is_not_believed(answer, tiny, function_solver, capfd):
    result = lrp.solve(tiny, function_solver(f"print('chatter')\nreturn {answer}"))
    assert (result.status, result.cost, result.bound) == ("feasible", 28, None)
    assert capfd.readouterr().out == ""


def test_a_claim_of_infeasibility_is_not_believed(tiny):
    assert lrp.solve(tiny, lambda instance, settings: lrp.Result(status="infeasible")).status == "unknown"


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        ("raise KeyError('x')", "crashed: KeyError"),
        ("sys.exit(3)", "crashed: SystemExit"),
        ("os._exit(3)", "exit code 3"),
        ("return 42", "found 42"),
        ("return []", "customer 'a' is not served"),
        (f"return {{'routes': {ROUTES}, 'cost': 20}}", "stated cost 20"),
        ("time.sleep(300)", "timed out"),
    ],
)
def test_a_functions_faults_have_reasons(body, reason, tiny, function_solver):
    with pytest.raises(lrp.SolverError, match=reason):
        lrp.solve(tiny, function_solver(body), timeout=0.5 if "sleep" in body else None)


@pytest.mark.parametrize(
    ("script", "reason"),
    [
        ("print('hello')", "not a JSON plan"),
        ("sys.stdout.buffer.write(bytes(range(256)))", "not a JSON plan"),
        ("sys.exit('no licence')", "exit code 1: no licence"),
        ("os.kill(os.getpid(), 9)", "signal 9"),
        ("while True: print('x' * 10**6)", "far more than any plan"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*output is not Unicode")
def test_a_commands_faults_have_reasons(script, reason, tiny, command_solver):
    with pytest.raises(lrp.SolverError, match=reason):
        lrp.solve(tiny, command_solver(script))


def test_a_command_gets_its_arguments_without_a_shell(tiny, command_solver, here):
    script = f"json.dump(sys.argv[2:], open('got', 'w')); print(json.dumps({{'routes': {ROUTES}}}))"
    solver = command_solver(script, "{instance} --seed={seed} {time_limit} '$HOME; a' > b")
    assert lrp.solve(tiny, solver, seed=7, time_limit=2.5).cost == 28
    assert (here / "got").read_text() == '["--seed=7", "2.5", "$HOME; a", ">", "b"]'


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux lets the supervisor adopt a daemon")
@pytest.mark.parametrize("ending", ["time.sleep(300)", "os._exit(1)", "raise SystemExit(1)"])
@pytest.mark.parametrize("kind", ["function_solver", "command_solver"])
def test_nothing_is_left_running(kind, ending, tiny, here, request):
    with pytest.raises(lrp.SolverError):
        lrp.solve(tiny, request.getfixturevalue(kind)(DAEMON + ending), timeout=2 if "sleep" in ending else None)
    assert all(is_gone(int(pid)) for pid in (here / "pid").read_text().split())


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux lets the supervisor adopt a daemon")
def test_nothing_outlives_our_own_death(function_solver, here):
    with start("lrp", "solve", "paper-8", "--solver", function_solver(DAEMON + "time.sleep(300)")) as process:
        wait_until((here / "pid").exists)
        process.kill()
    wait_until(lambda: all(is_gone(int(pid)) for pid in (here / "pid").read_text().split()))


@pytest.mark.parametrize(
    "solver",
    ["examples.locate_then_route:solve", f"cmd:'{sys.executable}' examples/one_trip_each.py {{instance}} {{seed}}"],
)
def test_the_examples_run(solver, monkeypatch):
    monkeypatch.chdir(ROOT)
    assert lrp.solve(lrp.read("paper-25"), solver).cost > 811.125


def test_the_helper_passes_a_solver_that_hits():
    assert_reaches_optimum("tabu", "paper-8", seeds=3)


@pytest.mark.parametrize(
    ("routes", "words"),
    [
        (
            [("north", "a"), ("south", "b")],
            "lies in the depots chosen: it opens north, south, and the optimum opens north",
        ),
        ([("north", "a")], "customer 'b' is not served"),
        (None, "no plan"),
    ],
)
def test_the_helper_explains_a_failure(routes, words, tiny):
    with pytest.raises(AssertionError, match=words):
        assert_reaches_optimum(lambda *_: routes and [lrp.Route(depot=d, customers=c) for d, c in routes], tiny)


@pytest.mark.parametrize(
    ("routes", "words"),
    [
        ([("1", "41"), ("2", "25"), ("2", "3")], "lies in the assignment: it serves customer .*2 from 2, not 1"),
        ([("1", "42"), ("1", "15"), ("2", "3")], "lies in the routes"),
    ],
)
def test_the_helper_tells_assignment_from_routes(routes, words):
    with pytest.raises(AssertionError, match=words):
        assert_reaches_optimum(lambda *_: [lrp.Route(depot=d, customers=c) for d, c in routes], "paper-8")


def test_the_helper_judges_nothing_without_a_proof():
    with pytest.raises(AssertionError, match="was not proven"):
        assert_reaches_optimum("tabu", "paper-100", proof_time_limit=0.05)
