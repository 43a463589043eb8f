"""VROOM's JSON."""

import json
import math

import pytest

import lrp
from tests.brute_force import optimum
from tests.support import DATA

DURATIONS = [[0, 10, 20], [10, 0, 15], [20, 15, 0]]
DISTANCES = [[0, 1000, 3000], [1000, 0, 2500], [3000, 2500, 0]]


@pytest.fixture
def problem(here):
    """Reads a problem of two jobs and two vehicles, after changes to the first of each. By default it costs 45."""

    def read(job=(), vehicle=(), vehicles=(), matrices=(), ignore=(), **top):
        van = {"start_index": 0, "end_index": 0, "capacity": [5]} | dict(vehicles)
        document = {
            "vehicles": [{"id": 7, **van, **dict(vehicle)}, {"id": 3, **van}],
            "jobs": [
                {"id": 20, "location_index": 2, "delivery": [2], **dict(job)},
                {"id": 10, "location_index": 1, "delivery": [2]},
            ],
            "matrices": {"car": {"durations": DURATIONS, **dict(matrices)}},
        }
        (here / "a.json").write_text(json.dumps(document | top))
        return lrp.read("a.json", ignore=ignore)

    return read


def test_the_sample_has_its_optimum():
    assert optimum(lrp.read(DATA / "benchmarks" / "vroom.json")) == 139


@pytest.mark.parametrize(
    ("changes", "cost"),
    [
        ({}, 45),
        ({"job": {"delivery": [4]}}, 60),
        ({"job": {"delivery": None, "amount": [4]}}, 60),
        ({"vehicles": {"end_index": None}}, 25),
        ({"vehicles": {"costs": {"fixed": 100, "per_hour": 7200}}}, 190),
        ({"vehicles": {"costs": {"per_hour": 0, "per_km": 2}}, "matrices": {"distances": DISTANCES}}, 13),
        ({"vehicles": {"costs": {"per_km": 2}}, "matrices": {"distances": DISTANCES}}, 58),
        ({"matrices": {"costs": DISTANCES}}, 6500),
        ({"vehicles": {"max_travel_time": 44}}, 60),
        ({"vehicles": {"max_travel_time": 44}, "matrices": {"costs": DISTANCES}}, 8000),
        ({"vehicles": {"time_window": [100, 150]}, "job": {"service": 3, "setup": 3}}, 60),
        ({"job": {"time_windows": [[0, 19]]}}, math.inf),
        ({"job": {"skills": [1]}, "vehicle": {"skills": [1], "capacity": [2]}}, 60),
        (
            {
                "job": {"time_windows": [[0, 30]]},
                "vehicles": {"time_window": [0, 42]},
                "vehicle": {"time_window": [20, 99]},
            },
            60,
        ),
        ({"vehicle": {"start_index": 2, "end_index": 2}}, 20),
    ],
)
def test_each_rule_and_cost_is_obeyed(changes, cost, problem):
    assert optimum(problem(**changes)) == cost


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"shipments": [{"pickup": {}}]}, "shipments: this is not part of"),
        ({"vehicle": {"breaks": [{"id": 1}]}}, r"vehicles\[0\].breaks: this is not part of"),
        ({"vehicle": {"costs": {"per_task_hour": 9}}}, r"costs.per_task_hour: this is not part of"),
        ({"vehicle": {"speed_factor": 0.5}}, "speed_factor: found 0.5"),
        ({"vehicle": {"max_tasks": 1}}, "max_tasks: found 1"),
        ({"vehicle": {"end_index": 1}}, "end_index: found 1"),
        ({"vehicle": {"start_index": None}}, "start_index: found nothing"),
        ({"vehicle": {"id": 3}}, "an id that no other vehicle has"),
        ({"vehicle": {"profile": "bike"}}, "profiles differ"),
        ({"vehicle": {"max_distance": 9}}, "max_distance: found 9"),
        ({"vehicle": {"end_index": None, "time_window": [0, 22]}}, "time_window: found"),
        ({"job": {"time_windows": [[0, 5], [9, 99]]}}, "no choice of windows"),
        ({"job": {"location_index": 3}}, r"jobs\[0\].location_index: found 3"),
        ({"job": {"location_index": 1, "setup": 5}}, "setup: found 5"),
        ({"job": {"delivery": [1, 1]}}, "as many numbers as"),
        ({"job": {"service": "5"}}, "service: found '5'"),
        ({"matrices": {"durations": [[0, 1], [1]]}}, "durations: expected a square matrix"),
    ],
)
def test_what_we_cannot_hold_is_refused_with_its_place(changes, words, problem):
    with pytest.raises(lrp.InputError, match=words):
        problem(**changes)


def test_a_hint_is_named_and_a_rule_can_be_ignored_by_name(problem):
    with pytest.warns(UserWarning, match="without the field `priority`"):
        instance = problem(job={"priority": 5}, vehicle={"breaks": [{"id": 1}]}, ignore=["breaks"])
    assert instance.fingerprint == problem().fingerprint


def test_a_solution_goes_by_the_ids_of_vehicles_and_jobs(problem, here):
    instance = problem(vehicle={"start_index": 2, "end_index": 2})
    routes = [
        {"vehicle": vehicle, "steps": [{"type": "start"}, {"type": "job", "id": job}, {"type": "end"}]}
        for vehicle, job in ((3, 10), (7, 20))
    ]
    solution = {"code": 0, "summary": {"cost": 20, "routes": 2, "unassigned": 0}, "unassigned": [], "routes": routes}
    (here / "solution.json").write_text(json.dumps(solution))
    plan = lrp.read_plan("solution.json", instance=instance)
    assert (plan.cost, lrp.check(instance, plan).violations) == (20, ())
    lrp.write_plan(instance, plan, "copy.vroom")
    assert json.loads((here / "copy.vroom").read_text()) == solution


def test_jobs_left_unassigned_are_no_plan_and_no_fault(problem, command_solver):
    solver = command_solver(
        "print(json.dumps({'code': 0, 'unassigned': [{'id': 20}], 'routes': []}))", "{instance.vroom}"
    )
    assert lrp.solve(problem(), solver).reason == "the solver found no plan: it left 1 of the jobs unassigned"
