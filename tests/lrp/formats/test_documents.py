"""JSON, and the benchmark formats."""

import json

import pytest

import lrp
from tests.support import DATA, benchmark


def faults(path):
    with pytest.raises(lrp.InputError) as caught:
        lrp.read(path)
    return str(caught.value)


def test_all_faults_are_reported_together_with_their_places(tiny, here):
    lrp.write(tiny, "a.json")
    document = json.loads((here / "a.json").read_text())
    document["customers"][0] |= {"demand": -1, "x": float("nan")}
    document["customers"][1]["id"] = "a"
    document["depots"][1]["capacty"] = document["depots"][1].pop("capacity")
    document["distance"] = [[0]]
    (here / "a.json").write_text(json.dumps(document))
    message = faults("a.json")
    for words in (
        "a.json, customers[0].demand (id 'a'): found -1",
        "customers[0].x (id 'a'): found nan",
        "the id 'a' is repeated",
        "did you mean 'capacity'",
        "depots[1].capacity (id 'south'): found nothing",
        "the matrix has 1 rows, expected 4",
    ):
        assert words in message


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.json", '{"depots": [\n{"id": 1', "line 2, column 9: not valid JSON: the file ends early"),
        ("a.json", "[" * 10**6, "too many or too deeply nested"),
        ("a.json", "[" * 30 + "]" * 30, "nested too deeply"),
        ("a.json", '{"name": "a", "name": "b"}', "given twice"),
        ("a.dat", "1000000000\n5\n", "line 1: 1000000000 sites are too many"),
        ("a.dat", "1\n1\n0 0\n1 1\n", "the file ends early, expected the capacity of vehicle 1"),
        ("a.dat", "1 1\n0 0\n1 1\n5\n5\n-2\n1\n1\n1", "line 6, demand of customer 1: found -2"),
        ("a.vrp", "DIMENSION : 1000000000", "line 1: 1000000000 sites are too many"),
        ("a.vrp", "DRAFT_SECTION\n1 9", "line 1: 'DRAFT_SECTION' is not part of"),
    ],
    ids=range(9),
)
def test_refusals_name_the_place(name, text, words, here):
    (here / name).write_text(text)
    assert words in faults(name)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("name", ["instance.json", "prodhon.dat", "akca", "schneider.json", "cvrplib.vrp"])
def test_encodings_and_line_ends_change_nothing(name, encoding, here):
    (here / name).write_bytes(
        (DATA / "stored" / name).read_text(encoding="utf-8").replace("\n", "\r\n").encode(encoding)
    )
    assert lrp.read(name) == lrp.read(DATA / "stored" / name)


def test_cvrplib_is_one_required_depot_and_rounds_halves_up():
    instance = lrp.read(DATA / "stored" / "cvrplib.vrp")
    assert [(depot.id, depot.required, depot.opening_cost) for depot in instance.depots] == [("1", True, 0)]
    assert [(customer.id, customer.demand) for customer in instance.customers] == [("2", 4), ("3", 5), ("4", 6)]
    assert instance.distance[0, 1] == 3  # 2.5
    assert instance.distance[2, 3] == 0  # One point twice.


@pytest.mark.parametrize(
    ("shape", "weights"),
    [
        ("LOWER_ROW", "1 2\n3"),
        ("UPPER_ROW", "1\n2 3"),
        ("LOWER_DIAG_ROW", "0 1 0 2\n3 0"),
        ("FULL_MATRIX", "0 1 2 1\n0 3 2 3 0"),
    ],
)
def test_cvrplib_matrices_put_the_depot_first(shape, weights, here):
    (here / "a.vrp").write_text(
        f"DIMENSION: 3\nCAPACITY: 9\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {shape}\n"
        f"EDGE_WEIGHT_SECTION\n{weights}\nDEMAND_SECTION\n1 1\n2 1\n3 0\nDEPOT_SECTION\n3\n-1\nEOF\n"
    )
    assert lrp.read("a.vrp").distance.tolist() == [[0, 2, 3], [2, 0, 1], [3, 1, 0]]


@pytest.mark.parametrize(("name", "cost"), [("prodhon.dat", 296), ("akca", 22), ("schneider.json", 1012)])
def test_benchmark_formats_cost_what_they_should(name, cost):
    assert lrp.solve(lrp.read(DATA / "stored" / name), "exact").cost == cost


def test_haversine_is_in_kilometres():
    instance = lrp.Instance(
        depots=[lrp.Depot(id="a", lat=0, lon=179.5, capacity=1, opening_cost=0)],
        customers=[lrp.Customer(id="b", lat=0, lon=-179.5, demand=1)],
        vehicles=[lrp.Vehicle(id="v", capacity=1, fixed_cost=0)],
        distance="haversine",
    )
    assert instance.length(0, 1) == pytest.approx(111.195, abs=1e-3)


@pytest.mark.parametrize(("folder", "count"), [("prins", 30), ("tuzun", 18), ("akca", 12), ("schneider", 6)])
def test_reads_the_published_sets(folder, count):
    assert len({lrp.read(path).fingerprint for path in benchmark(folder).iterdir()}) == count
