from itertools import product

import pytest

import lrp
from lrp.generator import DEPOT_ROOM, OPENING, ROUTES
from tests.support import benchmark


def test_the_seed_decides_the_instance():
    assert lrp.generate(12, 3, seed=4) == lrp.generate(12, 3, seed=4)
    assert lrp.generate(12, 3, seed=4).fingerprint != lrp.generate(12, 3, seed=5).fingerprint


def test_the_same_arguments_give_the_same_instance_in_every_release():
    drawn = [
        lrp.generate(12, 3, seed=4),
        lrp.generate(30, 5, seed=1, mixed_fleet=True, asymmetric=True),
        lrp.generate(130, 4, seed=2, routes="long"),
    ]
    assert {instance.name: instance.fingerprint for instance in drawn} == {
        "R101-12x3-4": "1e618c7be77e85cd32dfed8fff2b0094",
        "C101-30x5-1ma": "2fe011edb3fb746fb89ec2788a198524",
        "C101-130x4-2": "94af264b83d8ad6f025e44ba85057d8c",
    }


@pytest.mark.parametrize(("seed", "settings"), list(enumerate(product(DEPOT_ROOM, ROUTES, OPENING))))
def test_every_instance_is_feasible(seed, settings):
    named = dict(zip(("depot_room", "routes", "opening"), settings, strict=True))
    instance = lrp.generate(1 + seed % 10, 1 + seed % 4, seed=seed, mixed_fleet=seed % 3 == 0, **named)
    assert lrp.solve(instance, "exact").status == "optimal"


def test_each_setting_moves_what_it_names():
    low = lrp.generate(20, 4, depot_room="tight", routes="short", opening="cheap")
    high = lrp.generate(20, 4, depot_room="loose", routes="long", opening="dear")
    assert low.customers == high.customers
    assert low.depots[0].capacity < high.depots[0].capacity
    assert low.depots[0].opening_cost < high.depots[0].opening_cost
    assert low.vehicles[0].capacity < high.vehicles[0].capacity


@pytest.mark.parametrize(("source", "cases"), [("R101", (8, 25)), ("C101", (50, 100))])
def test_the_built_in_points_are_those_of_the_papers_cases(source, cases):
    points = {(site.x, site.y) for size in cases for site in lrp.read(f"paper-{size}").sites}
    assert {(site.x, site.y) for site in lrp.generate(15, 3, source=source).sites} <= points


def test_a_published_solomon_file_gives_a_hundred_points():
    assert len({(s.x, s.y) for s in lrp.generate(99, 1, source=benchmark("solomon/R101.txt")).sites}) == 100


def test_reads_a_solomon_file(here):
    rows = "".join(f"{at} {at} {2 * at} 5 0 10 1\n" for at in range(4))
    (here / "s.txt").write_text(f"S\nCUST NO. XCOORD. YCOORD. DEMAND READY DUE SERVICE\n\n{rows}")
    assert {(site.x, site.y) for site in lrp.generate(2, 1, source="s.txt").sites} == {(1, 2), (2, 4), (3, 6)}
