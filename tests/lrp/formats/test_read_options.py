"""What `read` does for every format."""

from dataclasses import replace

import numpy as np
import pytest

import lrp
from lrp.formats import reads_from
from lrp.formats.unread import in_one_line


def test_first_cuts_both_matrices(tiny, here):
    matrix = np.arange(16).reshape(4, 4)
    lrp.write(replace(tiny, distance=matrix, travel_time=2 * matrix), "a.json")
    instance = lrp.read("a.json", first=1)
    assert instance.customers == tiny.customers[:1]
    assert instance.distance.tolist() == matrix[:3, :3].tolist()
    assert instance.travel_time.tolist() == (2 * matrix[:3, :3]).tolist()
    assert lrp.read("a.json", first=9) == lrp.read("a.json")


def test_a_distance_rule_takes_the_place_of_a_matrix(tiny, here):
    lrp.write(replace(tiny, distance=np.ones((4, 4))), "a.json")
    assert lrp.read("a.json", distance="euclidean") == tiny


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"distance": "haversine"}, "the distance rule haversine needs lat and lon"),
        ({"distance": "euclid"}, "did you mean 'euclidean'"),
        ({"first": -1}, "first: found -1"),
    ],
)
def test_bad_options_are_refused(options, words):
    with pytest.raises(lrp.InputError, match=words):
        lrp.read("paper-8", **options)


@pytest.mark.filterwarnings("error")
def test_what_is_not_read_is_one_warning_until_it_is_silenced(tiny, here):
    lrp.write(replace(tiny, ignored=("the column `skills`", "the column `Rank`", "the sheet `notes`")), "a.json")
    with pytest.warns(UserWarning, match="tiny is read without the columns `skills`, `Rank` and the sheet `notes`;"):
        lrp.read("a.json")
    with pytest.warns(UserWarning, match="without the column `skills`;"):
        assert lrp.read("a.json", ignore=["rank", "notes"]).ignored == ("the column `skills`",)
    assert lrp.read("a.json", ignore=["skills", "rank", "notes"]).ignored == ()


def test_a_name_cannot_break_the_line():
    assert in_one_line(["the column `a\nb\x1b[2J`"]) == "the column `a b [2J`"


@pytest.mark.parametrize(
    ("target", "is_part"),
    [
        ("tables", True),
        ("tables/../tables/customers.csv", True),
        ("tables/distances.csv", True),
        ("tables/road_distances.xlsx", True),
        ("tables/export.csv", True),
        ("tables/stops.csv", False),
        ("tables/plan.csv", False),
        ("tables/new.csv", False),
        ("customers.csv", False),
    ],
)
def test_a_folders_tables_are_part_of_its_instance_and_its_plans_are_not(target, is_part, tiny, here):
    lrp.write(tiny, "tables")
    (here / "tables" / "export.csv").write_text("from,to,km\n")
    lrp.write_plan(tiny, lrp.Plan([lrp.Route(depot="north", customers=[name]) for name in "ab"]), "tables/plan.csv")
    assert reads_from("tables", target) == is_part
