"""Planners' files that were once misread."""

import json

import pytest

from lrp.cli import main
from tests import brute_force
from tests.support import DATA

PLAIN = 153.708204


@pytest.mark.parametrize(
    ("case", "optimum", "words"),
    [
        ("time-windows", 220, ""),
        ("clock-times", 190, ""),
        ("pickups", 190, ""),
        ("second-capacity", 190, ""),
        ("max-distance", 230, ""),
        ("home-depot", 371.442925, ""),
        ("skills", PLAIN, "the column `skills`"),
        ("quantity-beats-weight", 190, "the column `Quantity`"),
        ("units-differ", 190, "1 t = 1000 kg"),
        ("cost-per-mile", 164.533548, "0.621371 cost per km"),
        ("matrix-road-distances", 222, ""),
        ("depots-among-customers", PLAIN, "'W', 'E'"),
        ("row-per-truck", 190, "count"),
        ("header-only", 900, "no customers"),
        ("matrix-island-int32", 4294967431, ""),
        ("one-table", PLAIN, ""),
        ("unit-suffix-headers", PLAIN, ""),
        ("blank-depot-capacity", PLAIN, "no limit"),
        ("depots-no-capacity", 53.708204, "opening_cost"),
        ("currency-other", 221.55254, "exchange rates"),
        ("variant-thousands", 2229.597408, ""),
        ("location-one-cell", 130.00648, "latitude, then longitude"),
        ("pairs-i-j-km", 154, ""),
        ("matrix-half", 155, "the way back"),
        ("matrix-blank", 158, "no road"),
    ],
)
def test_the_optimum_is_that_of_the_problem_meant(case, optimum, words, listen):
    instance, said = listen(DATA / "cases" / case)
    assert brute_force.optimum(instance) == pytest.approx(optimum, abs=1e-6)
    assert words in said
    assert bool(said) == bool(words)


@pytest.mark.filterwarnings("always")
def test_what_was_not_read_stands_beside_the_verdict(capsys):
    assert main(["solve", str(DATA / "cases" / "skills"), "--solver", "exact", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["ignored"] == ["the column `skills`"]


@pytest.mark.filterwarnings("always")
def test_a_plan_that_drives_a_stand_in_for_no_road_gets_a_warning(capsys):
    assert main(["solve", str(DATA / "cases" / "matrix-island-int32"), "--solver", "exact"]) == 0
    assert "2147483647" in capsys.readouterr().err


@pytest.mark.filterwarnings("ignore")
def test_an_island_is_named_once(capsys):
    assert main(["solve", str(DATA / "cases" / "matrix-island"), "--solver", "exact"]) == 1
    assert capsys.readouterr().out.count("'d'") == 1


def test_formulas_stored_as_zero_are_refused(capsys):
    assert main(["solve", str(DATA / "cases" / "uncalculated.xlsx")]) == 2
    assert "a formula never calculated in cell E2 (=50*2)" in capsys.readouterr().err
