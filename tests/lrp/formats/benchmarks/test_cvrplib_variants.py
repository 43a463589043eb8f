"""What LKH-3, PyVRP and TSPLIB add to CVRPLIB's format, and Cordeau's plans."""

from dataclasses import replace

import pytest

import lrp
from tests.brute_force import optimum
from tests.support import DATA, benchmark

pytestmark = pytest.mark.filterwarnings("error")
SAMPLES = DATA / "benchmarks"


def checked(instance, path):
    return lrp.check(instance, lrp.read_plan(path, instance=instance))


@pytest.mark.parametrize(
    ("name", "cost"),
    [("mixed-fleet-sections.vrp", 235), ("lkh-scale.vrp", 142.6), ("solomon-named.vrp", 142.6), ("tsp.vrp", 109)],
)
def test_the_optimum_is_that_of_the_problem_in_the_file(name, cost):
    assert optimum(lrp.read(SAMPLES / name)) == pytest.approx(cost)


def test_without_a_depot_section_the_first_node_is_said_to_be_the_depot(edited):
    with pytest.warns(UserWarning, match="node 1 is taken as the depot"):
        assert optimum(lrp.read(SAMPLES / "no-depot-section.vrp")) == 148


@pytest.mark.parametrize("name", ["tsp.vrp", "smio.txt", "cordeau-plan.txt", "vroom.json"])
@pytest.mark.parametrize("suffix", [".vrp", ".dat", ""])
def test_a_file_is_known_by_its_content(name, suffix, here):
    (here / f"other{suffix}").write_bytes((SAMPLES / name).read_bytes())
    assert lrp.read(f"other{suffix}").fingerprint == lrp.read(SAMPLES / name).fingerprint


@pytest.mark.parametrize(
    ("kind", "points", "distance"),
    [
        ("GEO", "1 16.47 96.10\n2 16.47 94.44", 153),  # The first two cities of TSPLIB's burma14.
        ("ATT", "1 0 0\n2 30 40", 16),
        ("MAN_2D", "1 0 0\n2 3.2 4.4", 8),
        ("MAX_2D", "1 0 0\n2 3.2 4.4", 4),
        ("CEIL_2D\nSCALE: 100", "1 0 0\n2 1 1", 1.42),
        ("EXACT_2D\nSCALE: 10", "1 0 0\n2 1 1", 1.4),
    ],
)
def test_each_type_of_distance(kind, points, distance, here):
    (here / "a.tsp").write_text(f"TYPE: TSP\nDIMENSION: 2\nEDGE_WEIGHT_TYPE: {kind}\nNODE_COORD_SECTION\n{points}\n")
    assert lrp.read("a.tsp").matrix().tolist() == [[0, distance], [distance, 0]]


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("lkh-scale.vrp", "SCALE : 10", "SCALE : 0.1", "line 7: SCALE is '0.1'"),
        ("tsp.vrp", "VEHICLES : 1", "SALESMEN : 2", "several salesmen"),
        ("no-depot-section.vrp", "EOF", "", "DEPOT_SECTION is missing"),
        ("no-depot-section.vrp", "VRPSPD", "MDVRP", "DEPOT_SECTION is missing"),
        ("no-depot-section.vrp", "VRPSPD", "OVRP\nDEPOT_SECTION\n1", "can take no pickups"),
        ("mixed-fleet-sections.vrp", "VEHICLES : 3", "VEHICLES : 4", "found 3 rows, expected one for each vehicle"),
        ("mixed-fleet-sections.vrp", "VEHICLES : 3", "CAPACITY : 10", "line 25: CAPACITY_SECTION contradicts"),
        ("mixed-fleet-sections.vrp", "3 22", "3 22 5", "line 25: found '3 22 5', expected 2 numbers"),
        ("listed-fleet.vrp", "2 4 5", "2 4 9", "there is no node 9"),
        (
            "listed-fleet.vrp",
            "1 3 4\n2 4 5\n3 3 4",
            "1 4\n2 4\n3",
            "line 33, skills of customer 1.*allowed for no vehicle",
        ),
        ("listed-fleet.vrp", "PRIZE_SECTION\n1 0", "PRIZE_SECTION\n1 7", "depot 1 has a prize"),
    ],
)
def test_what_cannot_be_obeyed_is_refused(name, old, new, words, edited):
    with pytest.raises(lrp.InputError, match=words):
        lrp.read(edited(name, old, new))


def test_the_routes_of_an_ovrp_do_not_return(edited):
    assert optimum(lrp.read(edited("two-depots.vrp", "CVRP", "OVRP"))) == 15


def test_prizes_and_allowed_clients_bind():
    # Only the vehicles at the far depot may serve node 3. Node 5 costs 10 to serve and 3 to leave out.
    assert optimum(lrp.read(SAMPLES / "listed-fleet.vrp")) == 18 + 2 + 3


def test_route_k_is_driven_by_vehicle_k_of_the_file(here):
    instance = lrp.read(SAMPLES / "listed-fleet.vrp")
    (here / "a.sol").write_text("Route #1: 2\nRoute #2: 4\nRoute #3: 3\nCost: 30\n")
    plan = lrp.read_plan("a.sol", instance=instance)
    assert [(route.depot, route.customers) for route in plan.routes] == [("2", ("3",)), ("1", ("5",)), ("2", ("4",))]
    lrp.write_plan(instance, plan, "b.sol")
    assert (here / "b.sol").read_text() == "Route #1: 2\nRoute #2: 4\nRoute #3: 3\nCost 30\n"


def test_alike_vehicles_keep_the_order_of_their_depots(edited, here):
    listed = "VEHICLES_DEPOT_SECTION\n1 2\n2 1\n3 2\n4 1\nDEPOT_SECTION"
    instance = lrp.read(edited("two-depots.vrp", "DEPOT_SECTION", listed))
    (here / "a.sol").write_text("Route #1:\nRoute #2: 2 3\nRoute #3: 4\nRoute #4:\nCost: 30\n")
    assert checked(instance, "a.sol").valid
    assert replace(instance, vehicle_order=()).fingerprint == instance.fingerprint


def test_a_tour_is_a_plan(here):
    (here / "a.opt.tour").write_text("TYPE : TOUR\nTOUR_SECTION\n3\n2\n6 4 5\n1\n7\n-1\nEOF\n")
    (route,) = lrp.read_plan("a.opt.tour", instance=lrp.read(SAMPLES / "tsp.vrp")).routes
    assert route.customers == ("7", "3", "2", "6", "4", "5")


@pytest.mark.parametrize(
    "stops",
    [
        ("1\t1 2", "1\t3 4", "2\t5 6"),
        ("0 1 2 0", "0 3 4 0", "0 5 6 0"),
        ("7 1 2 7", "7 3 4 7", "8 5 6 8"),
        ("0(0.0) 1(11.7) 2( 24.3) 0(41.3)", "0(0) 3(17) 4(32) 0(49)", "0(0) 5(1) 6(2) 0(3)"),
        ("1 2", "3 4", "5 6"),
    ],
)
def test_cordeaus_plans_in_each_of_their_forms(stops, here):
    instance = lrp.read(SAMPLES / "cordeau-plan.txt")
    (here / "plan").write_text("169.12\n\n1 1 41.35 11 {}\n1 2 48.97 9 {}\n2 1 78.80 13 {}\n".format(*stops))
    plan = lrp.read_plan("plan", instance=instance)
    assert plan == lrp.read_plan(SAMPLES / "cordeau-plan.res", instance=instance)
    assert lrp.check(instance, plan).valid
    lrp.write_plan(instance, plan, "b.res")
    assert checked(instance, "b.res").cost == pytest.approx(169.12, abs=0.005)


@pytest.mark.parametrize(
    ("name", "distance", "cost"),
    [
        ("HFVRP/X110-HD", "euclidean", 1585934),
        ("MDVRPTW/PR11B", "euclidean", 4814.80),
        ("PCVRPTW/C1_10_1", "floor0.1", 24539.1),
        ("SDVRPTW/PR01", "euclidean", 1655.42),
    ],
)
def test_pyvrps_published_plans_check_at_their_costs(name, distance, cost):
    with pytest.warns(UserWarning, match="change of units|no DEPOT_SECTION"):
        verdict = checked(lrp.read(benchmark(f"pyvrp/{name}.vrp"), distance=distance), benchmark(f"pyvrp/{name}.sol"))
    assert (verdict.violations, verdict.cost) == ((), pytest.approx(cost, rel=1e-5))


def test_the_reading_names_the_section_that_each_field_came_from():
    origins = lrp.read(SAMPLES / "listed-fleet.vrp").reading.origins
    sources = {(origin.section, origin.field): origin.source for origin in origins}
    assert sources["customers", "skip_cost"] == "PRIZE_SECTION"
    assert sources["vehicles", "capacity"] == "CAPACITY_SECTION"
    assert not {("depots", "demand"), ("depots", "opening_cost"), ("vehicles", "fixed_cost")} & sources.keys()
