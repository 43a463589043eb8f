import math
import pickle
from itertools import pairwise

import numpy as np
import pytest

import experiments
import lrp
from experiments import compare
from experiments.study.batches import read_batch
from tests import brute_force
from tests.support import rows_of

pytestmark = pytest.mark.usefixtures("in_this_process", "without_plots")

# The depot and three customers, on the corners of a square with sides of 1.
SQUARE = np.array([[[0, 0], [1, 0], [1, 1], [0, 1]]], dtype=np.float32)
FULL = np.array([[10, 10, 10]], dtype=np.float32)  # In single precision, three thirds are more than 1.
DIAGONAL = math.sqrt(2)


def instance_of(here, **arrays):
    np.savez("batch.npz", **arrays)
    (instance,) = read_batch(here / "batch.npz")
    return instance


@pytest.mark.parametrize(
    "arrays",
    [
        {"depot": SQUARE[:, 0], "locs": SQUARE[:, 1:], "demand": FULL, "capacity": [30]},
        {"depot": SQUARE[:, 0], "locs": SQUARE[:, 1:], "demand": FULL / 30, "capacity": [[30]]},
        {"depot": SQUARE[:, 0], "locs": SQUARE[:, 1:], "demand": FULL / 30},
        {"locs": SQUARE, "demand_linehaul": FULL / 30, "vehicle_capacity": [[1]], "speed": [[1]]},
        {"locs": SQUARE, "demand_linehaul": np.pad(FULL, ((0, 0), (1, 0))) / 30, "capacity_original": [[30]]},
    ],
)
def test_in_each_layout_a_route_may_be_exactly_full_and_no_fuller(arrays, here):
    instance = instance_of(here, **arrays)
    assert sum(customer.demand for customer in instance.customers) == instance.vehicles[0].capacity
    assert (brute_force.optimum(instance), instance.ignored) == (4, ())


@pytest.mark.parametrize(
    ("arrays", "optimum"),
    [
        ({"open_route": [[True]]}, 3),
        ({"distance_limit": [[3.5]]}, 4 + DIAGONAL),
        ({"demand_linehaul": [[0.5, 0, 0.5]], "demand_backhaul": [[0, 0.25, 0]]}, 2 + 2 * DIAGONAL),
        ({"time_windows": [[[0, 9], [0, 9], [0, 1.5], [0, 9]]]}, 2 + 2 * DIAGONAL),
        ({"time_windows": [[[0, 9], [0, 9], [0, 1.5], [0, 9]]], "speed": [[2]]}, 4),
        ({"time_windows": [[[0, 6.5], [0, 9], [0, 9], [0, 9]]], "service_time": [[0, 1, 1, 1]]}, 4 + DIAGONAL),
        ({"time_windows": [[[0, 1], [0, 9], [0, 9], [0, 9]]], "open_route": [[True]]}, 3),
    ],
)
def test_routefinders_variants_bind(arrays, optimum, here):
    instance = instance_of(here, **{"locs": SQUARE, "demand_linehaul": FULL / 30} | arrays)
    assert brute_force.optimum(instance) == pytest.approx(optimum)


@pytest.mark.parametrize(
    ("arrays", "words"),
    [
        ({"demand": np.array([{}], dtype=object)}, "pickled objects, which are never read"),
        ({"demand": FULL[:, :2]}, r"`demand`: found the shape \(1, 2\), expected \(1, 3\)"),
        ({"demand": [[1, 1, 1, 1]]}, "is `depot` missing"),
        ({"demand": [[1, np.nan, 1]]}, "found NaN"),
        ({"demand": FULL}, "`capacity`: it is missing"),
        ({"demand": [[0.11, 0.2, 0.3]], "capacity": [30]}, "may be shares of it or not"),
        ({"demand": FULL / 30, "num_depots": [[3]]}, "several depots"),
        ({"prize": FULL}, "expected `locs` with `demand`"),
    ],
)
def test_what_is_not_understood_is_refused(arrays, words, here):
    with pytest.raises(lrp.InputError, match=words):
        instance_of(here, locs=SQUARE, **arrays)


def test_an_unknown_array_is_named_and_a_pickle_is_not_opened(here):
    with pytest.warns(UserWarning, match="the array `prize`"):
        assert instance_of(here, locs=SQUARE, demand=FULL / 30, prize=FULL).ignored == ("the array `prize`",)
    (here / "batch.npz").write_bytes(pickle.dumps({"locs": SQUARE}))
    with pytest.raises(lrp.InputError, match="a pickle is never read"):
        read_batch(here / "batch.npz")


def test_a_batch_is_proven_once_and_tours_are_scored(here, monkeypatch, capsys):
    rng = np.random.default_rng(0)
    points = rng.random((3, 7, 2))
    np.savez("six.npz", locs=points, demand_linehaul=rng.integers(1, 10, (3, 6)), vehicle_capacity=15)
    assert compare.main(["six.npz", "--out", "out"]) == 0
    assert "The optimum is proven for 3 of 3 instances." in capsys.readouterr().out
    with np.load("out/optima.npz") as file:
        found = dict(file)
    assert found["optima"] == pytest.approx([brute_force.optimum(each) for each in read_batch(here / "six.npz")])
    assert found["proven"].all() and (found["bounds"] == found["optima"]).all()
    for places, nodes, cost in zip(points, found["actions"], found["costs"], strict=True):
        assert sum(math.dist(places[a], places[b]) for a, b in pairwise([0, *nodes])) == pytest.approx(cost)

    tours = np.zeros((3, 12), dtype=int)
    tours[0, : found["actions"].shape[1]] = found["actions"][0]
    tours[1, ::2] = range(1, 7)
    tours[2, :6] = range(1, 7)
    np.savez("mine.npz", actions=tours, costs=np.zeros(3))
    monkeypatch.setattr("experiments.execution.tasks.perform", lambda _: pytest.fail("a proof was made again"))
    assert compare.main(["six.npz", "--tours", "net=mine.npz", "--out", "out"]) == 0
    rows = [(row["solver"], row["status"], row["hit"]) for row in rows_of("out")]
    assert rows == [("net", "feasible", "True"), ("net", "feasible", "False"), ("net", "invalid", "False")]
    assert experiments.run_study("six.npz", [], out="out", tours={"ours": "out/optima.npz"}).runs.hit.all()
