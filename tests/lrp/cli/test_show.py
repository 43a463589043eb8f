"""`lrp show`, and the sense check that every format goes through."""

import json
from dataclasses import replace

import pytest

import lrp
from lrp.cli import main
from lrp.formats import summary
from lrp.formats.sense import implausible
from tests.support import DATA, changed


def shown(capsys, *arguments):
    assert main(["show", *map(str, arguments)]) == 0
    return capsys.readouterr().out


def test_each_field_has_its_source_unit_conversion_and_range(capsys):
    document = json.loads(shown(capsys, DATA / "faults" / "units-row.xlsx", "--json"))
    demand = next(entry for entry in document["fields"] if entry["field"] == "demand")
    assert demand == {
        "table": "customers",
        "field": "demand",
        "source": "sheet customers, column 'demand (kg)'",
        "unit": "t",
        "conversion": "1 kg = 0.001 t",
        "min": 0.012,
        "max": 0.03,
        "total": pytest.approx(0.078),
    }
    assert document["defaults"]["vehicles.distance_cost"] == 1


def test_the_text_has_the_rules_the_road_factor_and_what_was_left(tiny, here, capsys):
    lrp.write(changed(tiny, a={"pickup": 1}), "tables")
    (here / "tables" / "settings.csv").write_text("road factor,1.3\nlunch,30\n")
    text = shown(capsys, "tables", "-o", "sites.svg")
    for words in ("pickups", "road factor 1.3", "the setting `lunch`"):
        assert words in text
    assert "<svg" in (here / "sites.svg").read_text()


def test_any_format_is_shown_with_its_warnings(tiny, here, capsys):
    sites = [lrp.Customer(id=f"c{n}", lat=52 + n / 10, lon=-1, demand=1) for n in range(3)]
    lost = lrp.Customer(id="lost", lat=0, lon=0, demand=1)
    depot = lrp.Depot(id="yard", lat=52, lon=-1.2, capacity=9, opening_cost=0)
    lrp.write(lrp.Instance(depots=[depot], customers=[*sites, lost], vehicles=tiny.vehicles), "lost.json")
    with pytest.warns(UserWarning, match="'lost' lies at latitude 0"):
        instance = lrp.read("lost.json")
    assert "'lost' lies at latitude 0" in shown(capsys, "lost.json")
    assert ["Worth a look", *implausible(instance)] in summary.as_rows(instance)


def test_a_free_leg_is_suspect_only_between_sites_that_lie_apart(tiny):
    twins = replace(tiny, customers=[tiny.customers[0], replace(tiny.customers[0], id="next door")])
    assert implausible(replace(twins, distance=twins.matrix())) == []
    matrix = tiny.matrix()
    matrix[0, 2] = 0
    assert "from 'north' to 'a' is 0" in implausible(replace(tiny, distance=matrix))[0]


@pytest.mark.parametrize("seed", range(5))
def test_ordinary_instances_get_no_warning(seed):
    assert implausible(lrp.generate(12, 3, seed=seed, rules="windows,duration,roads")) == []
