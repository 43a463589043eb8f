"""The benchmark formats. The samples are small enough for brute force."""

import csv
import warnings

import pytest

import lrp
from tests.brute_force import optimum
from tests.support import DATA, benchmark

pytestmark = pytest.mark.filterwarnings("error")
SAMPLES = DATA / "benchmarks"


@pytest.mark.parametrize(
    ("name", "options", "cost"),
    [
        ("unrounded.vrp", {"distance": "euclidean"}, 12.233345),
        ("unrounded.vrp", {"distance": "round"}, 10),
        ("exact-2d.vrp", {}, 12.233345),
        ("two-depots.vrp", {}, 30),
        ("cordeau.txt", {}, 40.385165),
        ("solomon.txt", {}, 20 + 4.4),  # Without windows, one route would do, at 20.
        ("solomon.txt", {"first": 1}, 10),
        ("pickups.vrpspd", {}, 10),  # The cheap way round, at 3, would take on 9 with 8 still on board.
    ],
)
def test_samples_have_their_known_optima(name, options, cost):
    assert optimum(lrp.read(SAMPLES / name, **options)) == pytest.approx(cost)


def test_further_columns_of_a_prodhon_file_are_named():
    with pytest.warns(UserWarning, match="without the depots' `columns` after x and y"):
        instance = lrp.read(SAMPLES / "four-columns.dat")
    assert optimum(instance) == pytest.approx(153.708204)
    assert lrp.read(SAMPLES / "four-columns.dat", ignore=["columns"]).ignored == ()


def test_rounding_of_coordinates_with_decimals_is_announced():
    with pytest.warns(UserWarning, match="its coordinates have decimals. --distance euclidean"):
        assert optimum(lrp.read(SAMPLES / "unrounded.vrp")) == 10


@pytest.mark.parametrize("name", ["CMT3", "Golden_1", "Li_21", "tai75a"])
def test_rounding_of_a_set_that_is_meant_unrounded_is_announced(name, edited):
    with pytest.warns(UserWarning, match="the published costs of this set are unrounded"):
        lrp.read(edited("two-depots.vrp", "small", name))


def test_rounding_of_a_solomon_instance_is_announced(edited):
    windows = "".join(f"\n{node} 0 99" for node in range(1, 6))
    with pytest.warns(UserWarning, match="--distance floor0.1"):
        lrp.read(edited("two-depots.vrp", "small", f"RC101\nTIME_WINDOW_SECTION{windows}"))


def test_solomon_gives_a_counted_fleet_and_a_given_depot():
    instance = lrp.read(SAMPLES / "solomon.txt")
    assert (instance.name, instance.distance) == ("S3", "floor0.1")
    assert instance.vehicles == (lrp.Vehicle(id="1", capacity=50, fixed_cost=0, count=2),)
    assert instance.depots == (lrp.Depot(id="0", x=0, y=0, capacity=35, opening_cost=0, required=True, due_time=100),)
    first = lrp.Customer(id="1", x=3, y=4, demand=10, ready_time=40, due_time=50, service_time=10)
    assert instance.customers[0] == first


def test_cordeau_with_windows_and_a_limit_for_each_depot(here):
    (here / "p").write_text("6 3 1 2\n90 50\n0 60\n1 3 4 7 20 1 2 1 2 5 25\n2 0 0 0 0 0 0 0 99\n3 9 0 0 0 0 0 1 98\n")
    instance = lrp.read("p")
    assert instance.customers == (lrp.Customer(id="1", x=3, y=4, demand=20, service_time=7, ready_time=5, due_time=25),)
    assert [(depot.max_routes, depot.ready_time, depot.due_time) for depot in instance.depots] == [
        (3, 0, 99),
        (3, 1, 98),
    ]
    assert [(each.depot, each.capacity, each.max_duration) for each in instance.vehicles] == [
        ("2", 50, 90),
        ("3", 60, None),
    ]


def test_cvrplib_with_windows_service_and_a_route_limit(edited):
    keywords = (
        "CAPACITY : 4\nDISTANCE : 70\nSERVICE_TIME : 2\nTIME_WINDOW_SECTION\n1 0 90\n2 0 80\n3 1 9\n4 2 20\n5 3 30"
    )
    instance = lrp.read(edited("two-depots.vrp", "CAPACITY : 4", keywords))
    assert instance.vehicles[0].max_duration == 70
    assert [depot.due_time for depot in instance.depots] == [90, 80]
    times = [(customer.ready_time, customer.due_time, customer.service_time) for customer in instance.customers]
    assert times == [(1, 9, 2), (2, 20, 2), (3, 30, 2)]


def test_an_unknown_keyword_is_refused_until_it_is_ignored_by_name(edited):
    name = edited("two-depots.vrp", "DEMAND_SECTION", "RISK : 3\nRELEASE_TIME_SECTION\n1 5\nDEMAND_SECTION")
    with pytest.raises(lrp.InputError, match=r"(?s)line 12: 'RISK' is not part.*line 13: 'RELEASE_TIME_SECTION'"):
        lrp.read(name)
    assert lrp.read(name, ignore=["risk", "RELEASE_TIME_SECTION"]) == lrp.read(SAMPLES / "two-depots.vrp")


@pytest.mark.parametrize(
    ("name", "old", "new", "phrase"),
    [
        ("two-depots.vrp", "EOF", "EOF\nDISTANCE : 5", "the text after `EOF`"),
        ("two-depots.vrp", "CAPACITY : 4", "CAPACITY : 9\nCAPACITY : 4", "an earlier value of `CAPACITY`"),
        ("two-depots.vrp", "EOF", "EDGE_WEIGHT_SECTION\n1 2", "the section `EDGE_WEIGHT_SECTION`"),
        ("pickups.vrpspd", "2 0 0 1", "2 7 0 1", "the second column of `PICKUP_AND_DELIVERY_SECTION`"),
        ("solomon.txt", "100          0", "100          9", "a depot's `service_time`"),
        ("cordeau.txt", "20 1 2 1 2", "20 1 1 2", "the lists of allowed depots `a`"),
    ],
)
def test_what_is_passed_over_is_named(name, old, new, phrase, edited):
    with pytest.warns(UserWarning, match=phrase):
        assert lrp.read(edited(name, old, new)).ignored == (phrase,)


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("solomon.txt", "40         50", "60         50", "line 11, due_time of customer 1"),
        ("solomon.txt", "15         10", "15", "line 12: found .* expected a row of 7 numbers"),
        ("cordeau.txt", "2 2 4 2", "1 2 4 2", "type 1, the periodic VRP, is not a format that lrp-verify reads"),
        ("cordeau.txt", "25 1 2 1 2", "25 1 2 1", "line 5: found"),
        ("pickups.vrpspd", "4 0 1\n", "4 0 1e\n", "line 11: found '4 0 1e', expected only numbers"),
        ("two-depots.vrp", "4 6 8", "4 6 8 1", "line 10: found '4 6 8 1', expected 3 numbers"),
        ("two-depots.vrp", "CVRP", "PDPTW", "'PDPTW' is not a format that lrp-verify reads"),
        ("two-depots.vrp", "\n2 0\n", "\n2 1\n", "line 14: the depot has a demand"),
        ("two-depots.vrp", "2\n-1", "9\n-1", "expected the depots, each a different node from 1 to 5"),
    ],
)
def test_faults_have_their_places(name, old, new, words, edited):
    with pytest.raises(lrp.InputError, match=words):
        lrp.read(edited(name, old, new))


@pytest.mark.parametrize(
    "text",
    [
        "25 200 1\n0 40 50 0 0 1236 0 0 0\n1 45 68 -10 912 967 90 11 0\n",  # Li and Lim.
        "2 160 999999 0\n30 40\n37 52 7\n49 49 30\n",  # The OR-Library.
        "<instance><network/></instance>",
    ],
)
def test_a_format_that_we_do_not_read_is_told_so(text, here):
    (here / "a.txt").write_text(text)
    with pytest.raises(lrp.InputError, match="not in a format that lrp-verify reads") as caught:
        lrp.read("a.txt")
    assert "flag" not in str(caught.value)


def test_every_published_routing_file_reads_with_all_its_customers():
    with benchmark("routing-values.csv").open() as stream:
        sizes = {row["file"]: int(row["customers"]) for row in csv.DictReader(stream)}
    with warnings.catch_warnings(action="ignore"):
        instances = {file: lrp.read(benchmark(file), first=size) for file, size in sizes.items()}
    assert {file: len(instance.customers) for file, instance in instances.items()} == sizes
    assert not any(instance.ignored for instance in instances.values())


def test_a_distance_rule_needs_coordinates():
    with pytest.raises(lrp.InputError, match="the distance rule euclidean needs x and y"):
        lrp.read(SAMPLES / "pickups.vrpspd", distance="euclidean")
