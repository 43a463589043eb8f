"""Finding the answer in a command's output."""

import json

import pytest

import lrp
from lrp.solving.external.printed import AnswerReader
from tests.support import changed

ROUTES = [{"depot": "north", "customers": ["a"]}, {"depot": "north", "customers": ["b"]}]
PLAN = json.dumps({"routes": ROUTES})
DEARER = json.dumps({"routes": [ROUTES[0], ROUTES[1] | {"depot": "south"}]})


def answer(text, instance, placeholders=("{instance}",)):
    data = text if isinstance(text, bytes) else text.encode()
    return AnswerReader(instance, placeholders, "the output").answer(data)


@pytest.mark.parametrize(
    "text",
    [
        f"MySolver 1.0 {{beta}}\n[info] started\n{PLAN}\ndone in 3 ms",
        f'{{"iteration": 1, "routes": 2}}\n{{"gap": inf}}\n{{"status": "unknown"}}\n{PLAN}\n{{"status": "done"}}',
        f"{DEARER}\n{PLAN}",
        f"best: {json.dumps({'routes': ROUTES, 'start': json.loads(DEARER)}, indent=2)} (3 ms)",
        f"Route 1: 2 1\n{PLAN}",
        f"banner\r\n{json.dumps(ROUTES, indent=1)}\r\n",
        "10%\r\x1b[32mRoute #1: 1\x1b[0m\nRoute #2: 2\nDepots: 1 1\nbye",
        b"\xa9 2020\n" + PLAN.encode(),
        PLAN.encode("utf-16"),
    ],
    ids=range(9),
)
def test_lines_around_the_answer_are_passed_over(text, tiny):
    verdict = lrp.check(tiny, answer(text, tiny).plan)
    assert (verdict.valid, verdict.cost) == (True, 28)


@pytest.mark.parametrize("text", ["null", 'banner\n{"status": "infeasible"}', '{"status": "unknown", "routes": []}'])
def test_finding_nothing_proves_nothing(text, tiny):
    assert answer(text, tiny).status == "unknown"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "the output is empty"),
        (PLAN[:-2], "not valid JSON: the file ends early"),
        ('{"route": []}', "did you mean 'routes'"),
        ("Route #1: 1 3\nDepots: 1", "numbers the customers from 1 to 2"),
        ('{"a": ' * 5000, "not a JSON plan"),
    ],
    ids=range(5),
)
def test_output_without_an_answer_is_invalid(text, words, tiny):
    with pytest.raises(lrp.SolverError, match=words):
        answer(text, tiny)


@pytest.mark.parametrize(("cost", "valid"), [(24.83, True), (24.828, True), (24.82, False), (25, False)])
def test_a_stated_cost_may_be_rounded(cost, valid, tiny):
    instance = changed(tiny, b={"x": 1, "y": 1})
    assert lrp.check(instance, answer(json.dumps({"routes": ROUTES, "cost": cost}), instance).plan).valid == valid


@pytest.mark.parametrize(("placeholder", "customers"), [("{instance.vrp}", [4, 3]), ("{instance.dat}", [2, 1])])
def test_a_json_answer_has_the_numbers_of_the_commands_file(placeholder, customers, tiny):
    text = json.dumps({"routes": [{"depot": 2, "vehicle": 1, "customers": customers}], "open_depots": [2]})
    route = lrp.Route(depot="south", vehicle="van", customers=["b", "a"])
    assert answer(text, tiny, [placeholder]).plan == lrp.Plan([route], open_depots=["south"])


def test_a_number_that_the_file_lacks_is_explained(tiny):
    with pytest.raises(lrp.SolverError, match="no customer '2': the solver's file numbers them from 3 to 4"):
        answer('{"routes": [{"depot": 1, "customers": [2, 3]}]}', tiny, ["{instance.vrp}"])
