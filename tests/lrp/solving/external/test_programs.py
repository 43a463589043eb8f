"""Programs that know nothing of us: their files, their limits and their crashes."""

import os

import pytest

import lrp
from tests.support import DATA

posix_only = pytest.mark.skipif(os.name != "posix", reason="only POSIX has signals")
ONE_TRIP_EACH = """
size = next(int(line.split(":")[1]) for line in open(sys.argv[1]) if line.startswith("DIMENSION"))
print("OneTrip 1.0")
with open(sys.argv[2], "w") if sys.argv[2:] else sys.stdout as out:
    for customer in range(1, size):
        print(f"Route #{customer}: {customer}", file=out)
    print("Cost 21.64", file=out)
"""


@pytest.mark.parametrize("arguments", ["{instance.vrp}", "{instance.vrp} {output}"])
def test_vrp_in_and_sol_out(arguments, command_solver):
    result = lrp.solve(lrp.read(DATA / "benchmarks" / "exact-2d.vrp"), command_solver(ONE_TRIP_EACH, arguments))
    assert result.cost == pytest.approx(4 + 8 * 2**0.5 + 2 * 10**0.5)


def test_dat_in_and_json_out_keeps_the_instances_ids(tiny, command_solver):
    script = """
    customers = int(open(sys.argv[1]).readline())
    routes = [{"depot": 1, "customers": [customer + 1]} for customer in range(customers)]
    json.dump({"routes": routes}, open(sys.argv[2].removeprefix("--out="), "w"))
    """
    result = lrp.solve(tiny, command_solver(script, "{instance.dat} --out={output}"))
    assert [route.customers for route in result.plan.routes] == [("a",), ("b",)]


@pytest.mark.parametrize(
    ("script", "arguments", "reason"),
    [
        ("", "{instance.json}", "it printed nothing"),
        (
            "print('fleet too small'); print('bye', file=sys.stderr)",
            "{instance} {output}",
            "it wrote nothing to {output}; it last printed to standard output: fleet too small; "
            "it last printed to standard error: bye",
        ),
    ],
)
def test_a_command_that_exits_with_0_and_writes_nothing_found_no_plan(script, arguments, reason, tiny, command_solver):
    result = lrp.solve(tiny, command_solver(script, arguments))
    assert (result.status, result.reason) == ("unknown", f"the solver found no plan: {reason}")


@pytest.mark.parametrize("ending", ["sys.exit(3)", "print('{\"routes\": []}')", "pass", "time.sleep(300)"])
def test_every_failure_shows_the_end_of_both_streams(ending, tiny, command_solver):
    solver = command_solver(f"print('on out', flush=True); print('on err', file=sys.stderr, flush=True); {ending}")
    with pytest.raises(lrp.SolverError, match="to standard output: on out") as caught:
        lrp.solve(tiny, solver, timeout=2 if "sleep" in ending else None)
    assert "on err" in str(caught.value)


def test_an_instance_that_the_format_cannot_hold_is_declined_before_the_program_runs(tiny, command_solver, here):
    with pytest.raises(lrp.UnsupportedError, match="CVRPLIB format cannot hold the depots' `opening_cost`"):
        lrp.solve(tiny, command_solver("open('ran', 'w')", "{instance.vrp}"))
    assert not (here / "ran").exists()


def test_an_unknown_format_is_a_mistake_and_not_a_decline(tiny, command_solver):
    with pytest.raises(lrp.InputError, match=r"found \{instance.txt\}, expected one of") as caught:
        lrp.solve(tiny, command_solver("", "{instance.txt}"))
    assert not isinstance(caught.value, lrp.UnsupportedError)


@pytest.mark.parametrize(
    ("kind", "code"),
    [
        ("function_solver", "class Mine(lrp.UnsupportedError): pass\nraise Mine('two depots')"),
        ("function_solver", "return {'status': 'unsupported', 'reason': 'two depots'}"),
        ("command_solver", "print('banner', json.dumps({'status': 'unsupported', 'reason': 'two depots'})); exit(2)"),
    ],
)
def test_a_solver_may_decline(kind, code, tiny, request):
    with pytest.raises(lrp.UnsupportedError, match=r"^the solver declined the instance: two depots$"):
        lrp.solve(tiny, request.getfixturevalue(kind)(code))


@pytest.mark.parametrize(("kind", "line"), [("function_solver", 7), ("command_solver", 4)])
def test_a_crash_names_the_users_line_and_not_a_librarys(kind, line, tiny, request):
    code = "import statistics\nprint('averaging', file=sys.stderr)\nstatistics.mean([])"
    with pytest.raises(lrp.SolverError, match=rf"\(\S+(solver|command)_\w+\.py, line {line}\)") as caught:
        lrp.solve(tiny, request.getfixturevalue(kind)(code))
    assert "StatisticsError" in str(caught.value)


def test_a_crash_shows_what_was_printed_in_that_run_alone(tiny, function_solver, capfd):
    solver = function_solver("print('seed', settings.seed)\nassert not settings.seed")
    lrp.solve(tiny, solver, seed=0)
    with pytest.raises(lrp.SolverError, match=r"it last printed: seed 1$"):
        lrp.solve(tiny, solver, seed=1)
    assert capfd.readouterr().err == "seed 0\nseed 1\n"


@posix_only
def test_a_crash_in_compiled_code_names_the_line_that_called_it(tiny, function_solver):
    code = "import resource\nresource.setrlimit(resource.RLIMIT_CORE, (0, 0))\nos.write(2, b'no memory\\n')\nos.abort()"
    with pytest.raises(lrp.SolverError, match=r"signal 6, SIGABRT \(\S+solver_\w+\.py, line 8\): no memory$"):
        lrp.solve(tiny, function_solver(code))


@pytest.mark.parametrize("code", [139, 255])
def test_an_exit_code_is_not_taken_for_a_signal(code, tiny, command_solver):
    script = f"print('reading\\nbad capacity\\ngiving up', file=sys.stderr); sys.exit({code})"
    with pytest.raises(lrp.SolverError, match=rf"exit code {code}: reading \| bad capacity \| giving up$"):
        lrp.solve(tiny, command_solver(script))
