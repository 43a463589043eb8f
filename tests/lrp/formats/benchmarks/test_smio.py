"""The format of the SMIO-Hexaly challenge."""

from dataclasses import replace

import pytest

import lrp
from tests.brute_force import optimum
from tests.support import DATA, benchmark, changed

SAMPLE = DATA / "benchmarks" / "smio.txt"
PLAN = (
    "# instance=line\nCOST : 51.25\nDEPOTS_OPENED : 2\nROUTES : 2\nDEPOT 1\n  ROUTE : 3 4\nDEPOT 2\n  ROUTE : 5\nEOF\n"
)


def test_distances_keep_one_decimal_and_each_depot_has_a_limit_on_its_routes():
    instance = lrp.read(SAMPLE)
    assert (instance.length(0, 2), [depot.max_routes for depot in instance.depots]) == (1.3, [1, 2])
    assert optimum(instance) == pytest.approx(51.25)  # It would be 37.25 if the cheap depot could have both routes.


def test_a_plan_is_written_as_it_is_read(here):
    instance = lrp.read(SAMPLE)
    (here / "a.sol").write_text(PLAN)
    lrp.write_plan(instance, lrp.read_plan("a.sol", instance=instance), "b.sol")
    assert (here / "b.sol").read_text() == PLAN


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("ROUTES : 2", "ROUTES : 3", "ROUTES is 3, but the plan lists 2"),
        ("ROUTE : 5", "ROUTE : 1", "line 8: found '1', which is the number of none of the customers"),
        ("DEPOT 1\n", "", "line 5: found a ROUTE before"),
        ("51.25", "much", "COST: found 'much'"),
    ],
)
def test_a_damaged_plan_is_refused_with_its_place(old, new, words, here):
    (here / "a.sol").write_text(PLAN.replace(old, new))
    with pytest.raises(lrp.InputError, match=words):
        lrp.read_plan("a.sol", instance=lrp.read(SAMPLE))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("CUSTOMERS : 3", "CUSTOMERS : 4", "found 3 rows, but CUSTOMERS is 4"),
        ("COORDS", "FULL_MATRIX", "FULL_MATRIX with one"),
        ("NAME : line", "MAX_ROUTE_LENGTH : 5", "'MAX_ROUTE_LENGTH' is not part of"),
        ("5 9.0 0.0 6", "5 9.0 0.0 -6", "line 14, demand of customer 3"),
    ],
)
def test_a_damaged_instance_is_refused_with_its_place(old, new, words, edited):
    with pytest.raises(lrp.InputError, match=words):
        lrp.read(edited("smio.txt", old, new))


@pytest.mark.parametrize("distance", ["round0.1", [[0, 9, 1, 2, 8], [7, 0, 6, 5, 1], *[[1.5, 2, 3, 4, 5]] * 3]])
def test_an_instance_reads_back_with_the_same_distances_and_optimum(distance, here):
    instance = replace(lrp.read(SAMPLE), distance=distance)
    lrp.write(instance, "a.txt")
    copy = lrp.read("a.txt")
    assert (copy.sites, copy.matrix().tolist()) == (instance.sites, instance.matrix().tolist())
    assert optimum(copy) == optimum(instance)


def test_named_sites_are_numbered_alike_in_the_instance_and_its_plan(tiny, here):
    with pytest.warns(UserWarning, match="has no ids"):
        lrp.write(tiny, "a.smio")
    lrp.write_plan(tiny, lrp.Plan([lrp.Route(depot="north", customers=[stop]) for stop in "ab"]), "plan.smio")
    for instance in (tiny, lrp.read("a.smio")):
        assert lrp.check(instance, lrp.read_plan("plan.smio", instance=instance)).cost == 28


def test_what_the_format_lacks_is_refused_by_name(tiny, here):
    with pytest.raises(lrp.UnsupportedError, match="SMIO format cannot hold the depots' `required`"):
        lrp.write(changed(tiny, north={"required": True}), "a.smio")


def test_a_published_plan_checks_at_its_cost():
    instance = lrp.read(benchmark("smio/clrp-small-01.txt"))
    verdict = lrp.check(instance, lrp.read_plan(benchmark("smio/clrp-small-01.sol"), instance=instance))
    assert (verdict.violations, verdict.cost) == ((), pytest.approx(37569.09))
