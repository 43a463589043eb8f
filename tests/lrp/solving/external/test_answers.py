"""What comes with a plan: claims and a trace. And what goes with an instance: options."""

import contextlib
import functools
import importlib
import json
from fractions import Fraction

import pytest

import lrp
from lrp.solving.external.names import name_of
from lrp.solving.external.printed import AnswerReader

ROUTES = [{"depot": "north", "customers": ["a"]}, {"depot": "north", "customers": ["b"]}]  # They cost 28.
DEARER = [ROUTES[0], ROUTES[1] | {"depot": "south"}]  # They cost 52.
SOL = "Route #1: 1\nRoute #2: 2\nDepots: 1 {}\n"


def reader(instance, placeholder="{instance}"):
    return AnswerReader(instance, [placeholder], "the output")


@pytest.mark.parametrize(
    ("answer", "status", "claims"),
    [
        ({"routes": DEARER, "status": "OPTIMAL"}, "feasible", ("optimal", None)),
        ({"routes": ROUTES, "status": "feasible", "bound": 20}, "feasible", (None, 20)),
        ({"routes": ROUTES, "bound": float("-inf")}, "feasible", (None, None)),
        ({"status": "infeasible", "routes": [], "bound": None}, "unknown", ("infeasible", None)),
        ({"status": "unknown", "bound": 30.5}, "unknown", (None, 30.5)),
        ({"bound": 30.5}, "unknown", (None, 30.5)),
    ],
)
def test_claims_are_kept_and_not_believed(answer, status, claims, tiny):
    of_a_function = lrp.solve(tiny, lambda *_: answer)
    of_a_wrapper = lrp.solve(tiny, lambda *_: of_a_function)
    for result in (of_a_function, of_a_wrapper, reader(tiny).answer(f"banner\n{json.dumps(answer)}".encode())):
        assert (result.status, result.bound, (result.claimed_status, result.claimed_bound)) == (status, None, claims)


@pytest.mark.parametrize("plan", [json.dumps(ROUTES) + "\n", SOL.format(1)])
def test_only_a_line_after_the_last_plan_makes_a_claim_of_it(plan, tiny):
    claim = '{"status": "optimal", "bound": 28}\n'
    assert reader(tiny).answer((plan + claim).encode()).claimed_status == "optimal"
    assert reader(tiny).answer((claim + plan).encode()).claimed_status is None


def test_a_printed_claim_holds_of_a_plan_that_was_written(tiny, command_solver):
    script = f"open(sys.argv[1], 'w').write({SOL.format(2)!r}); print(json.dumps({{'status': 'optimal'}}))"
    assert lrp.solve(tiny, command_solver(script, "{output}")).claimed_status == "optimal"


def test_a_trace_keeps_the_improvements_that_lead_to_the_plan(tiny):
    trace = [[0.3, 28.0000001], [0.1, 52], {"seconds": 0.2, "cost": 60}, [7, 0.15, 40], [0.05, 20]]
    result = lrp.solve(tiny, lambda *_: {"routes": ROUTES, "trace": trace})
    assert result.trace == ((0, 0.1, 52), (7, 0.15, 40), (0, 0.3, 28))


def test_a_trace_in_another_form_does_not_spoil_the_answer(tiny):
    with pytest.warns(UserWarning, match="the solver's trace is not read"):
        assert lrp.solve(tiny, lambda *_: {"routes": ROUTES, "trace": "on"}).cost == 28


@pytest.mark.parametrize(
    "plans",
    [
        [json.dumps({"routes": routes}) + "\n" for routes in (DEARER, ROUTES[:1], DEARER, ROUTES)],
        [SOL.format(2), "Route #1: 1\nDepots: 1\n", SOL.format(1) + "Cost 20\n", SOL.format(1) + "Cost 28\n"],
        [
            f"COST : {cost}\nDEPOT 1\nROUTE : 3\n{rest}EOF\n"
            for cost, rest in ((52, "DEPOT 2\nROUTE : 4\n"), (21, ""), (20, "ROUTE : 4\n"), (28, "ROUTE : 4\n"))
        ],
    ],
    ids=["JSON", "sol", "SMIO"],
)
def test_printed_plans_are_timed_and_only_valid_ones_count(plans, tiny):
    pieces = [(seconds, text.encode()) for seconds, text in enumerate(plans, 1)]
    assert reader(tiny).best_printed(pieces).trace == ((0, 1, 52), (0, 4, 28))


def test_a_plan_is_timed_when_it_is_printed(tiny, command_solver):
    script = f"print(json.dumps({DEARER}), flush=True); time.sleep(0.5); print(json.dumps({ROUTES}), end='')"
    result = lrp.solve(tiny, command_solver(script))
    first, last = result.trace
    assert (first.cost, last.cost) == (52, 28)
    assert first.seconds < last.seconds <= result.seconds


@pytest.mark.parametrize(("time_limit", "cost"), [(1000, 28), (0, None)])
def test_a_command_that_never_stops_keeps_what_it_printed_within_the_limit(time_limit, cost, tiny, command_solver):
    solver = command_solver(
        f"print(json.dumps({ROUTES}), json.dumps({DEARER}), sep='\\n', flush=True); time.sleep(300)"
    )
    with contextlib.nullcontext() if cost else pytest.raises(lrp.SolverError, match="timed out"):
        assert lrp.solve(tiny, solver, time_limit=time_limit, timeout=1.5).cost == cost


def test_an_infinite_cost_says_that_there_is_no_plan(tiny):
    assert reader(tiny).answer(b"Route #1: 1 2\nCost: inf\n").status == "unknown"


def test_the_answer_may_be_a_file_in_a_folder(tiny, command_solver):
    script = (
        f"open(sys.argv[1] + '/a.csv', 'w').write('log'); open(sys.argv[1] + '/b.sol', 'w').write({SOL.format(1)!r})"
    )
    assert lrp.solve(tiny, command_solver(script, "{output.folder}")).cost == 28


def test_an_option_reaches_a_command_as_one_word(tiny, command_solver, here):
    solver = command_solver("json.dump(sys.argv[1:], open('got', 'w'))", "{text} --rate={max-rate} {on} {own}")
    lrp.solve(tiny, solver, options={"text": "a b; $(touch x) '{seed}'", "max-rate": 0.5, "on": True})
    assert json.loads((here / "got").read_text()) == ["a b; $(touch x) '{seed}'", "--rate=0.5", "true", "{own}"]


def test_an_option_may_not_hide_a_placeholder(tiny, command_solver):
    with pytest.raises(lrp.InputError, match="'seed' needs another name"):
        lrp.solve(tiny, command_solver(""), options={"seed": 1})


def test_partials_have_names_and_share_one_process(tiny, here, monkeypatch):
    source = "open('loads', 'a').write('x')\n"
    source += "def solve(instance, settings, bound=0, share=1): return {'bound': bound * share}"
    (here / "variants.py").write_text(source)
    monkeypatch.syspath_prepend(here)
    solve = importlib.import_module("variants").solve
    plain = name_of(functools.partial(solve, bound=12))
    pickled = name_of(functools.partial(solve, bound=12, share=Fraction(1, 2)))
    assert plain == "variants:solve(bound=12)"
    assert [lrp.solve(tiny, name).claimed_bound for name in (plain, pickled)] == [12, 6]
    assert (here / "loads").read_text() == "xx"  # Once here, and once there.
    with pytest.raises(lrp.InputError, match="other processes cannot load the argument"):
        name_of(functools.partial(solve, share=lambda: 1))


def test_nine_solvers_in_turn_are_each_loaded_once(tiny, here):
    functions = "".join(f"def solve{number}(instance, settings): pass\n" for number in range(9))
    (here / "nine.py").write_text(f"open('loads', 'a').write('x')\n{functions}")
    for number in [*range(9), *range(9)]:
        lrp.solve(tiny, f"nine:solve{number}")
    assert (here / "loads").read_text() == "x" * 9
