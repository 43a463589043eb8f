"""Every field both ways, a plan's tables, and the template."""

import csv
import datetime
import math
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest

import lrp
from lrp.formats.tables.template import write_template
from lrp.problem.fields import fields_of
from lrp.problem.parts import SECTIONS
from tests.support import DATA, changed

PLAN = lrp.Plan([lrp.Route(depot="north", vehicle="van", customers=["b", "a"])])


@pytest.fixture
def with_rules(tiny):
    return changed(
        tiny,
        north={"ready_time": 480, "due_time": 1500, "max_routes": 2},
        south={"max_routes": 0},
        a={"ready_time": 510.5, "due_time": 600, "service_time": 10, "pickup": 2, "volume": 1.5, "depot": "north"},
        b={"due_time": 490},
        van={
            "capacity": 9,
            "distance_cost": 2,
            "max_distance": 50,
            "max_duration": 90,
            "max_volume": 3,
            "depot": "north",
        },
        travel_time=2,
        max_depots=1,
        clock_times=True,
    )


def with_matrices(instance):
    distance = instance.matrix()
    distance[1, 2] = distance[0, 1] = math.inf
    return replace(instance, distance=distance, travel_time=instance.time_matrix() / 3)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("target", ["folder", "book.xlsx"])
def test_every_field_reads_back_in_silence(target, with_rules, here):
    unused = {name for kind in SECTIONS.values() for name in fields_of(kind)}
    with_costs = changed(
        with_rules,
        north={"handling_cost": 0.25},
        a={"skip_cost": 40, "skills": ("fridge", "tail lift")},
        van={"skills": ("fridge",), "returns": False, "time_cost": 0.3},
    )
    assert unused - {field.name for _, field in with_costs.fields_in_use()} == {"lat", "lon", "required", "count"}
    twin = lrp.Customer(id="north", x=0, y=0, demand=0)
    for instance in (
        with_rules,
        with_costs,
        changed(with_costs, van={"skills": ()}),
        changed(with_rules, travel_time=1),
        changed(with_rules, b={"due_time": 490.0001}, clock_times=False),
        replace(with_rules, customers=[*with_rules.customers, twin]),
        with_matrices(with_rules),
    ):
        lrp.write(instance, target)
        again = lrp.read(target)
        assert (again, again.clock_times) == (instance, instance.clock_times)


def test_frames_carry_every_field(with_rules):
    frames = [pd.DataFrame(map(vars, getattr(with_rules, section))) for section in SECTIONS]
    assert lrp.from_frames(*frames, name="tiny", speed=30, max_depots=1) == with_rules
    instance = with_matrices(with_rules)
    labels = [site.id for site in instance.sites]
    distances, durations = (pd.DataFrame(each, labels, labels) for each in (instance.distance, instance.travel_time))
    assert lrp.from_frames(*frames, distances, durations=durations, name="tiny", max_depots=1) == instance
    assert lrp.from_frames(*frames, distances, travel_time=instance.travel_time, name="tiny", max_depots=1) == instance


def test_frames_hold_times_and_warn_of_what_is_not_read(tiny):
    depots, customers, vehicles = (pd.DataFrame(map(vars, getattr(tiny, section))) for section in SECTIONS)
    customers["due_time"] = [pd.Timestamp("2026-03-02 09:30"), pd.NaT]
    customers["service_time"] = pd.to_timedelta([15, 5], unit="min")
    customers["colours"] = [["fridge"], []]
    with pytest.warns(UserWarning, match="the column `colours`"):
        instance = lrp.from_frames(depots, customers, vehicles, speed=30)
    assert [(each.due_time, each.service_time) for each in instance.customers] == [(570, 15), (None, 5)]


def test_a_plans_table_shows_legs_loads_and_times(with_rules, here):
    lrp.write_plan(with_rules, PLAN, "plan.csv")
    with (here / "plan.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    names = ("customer", "leg", "return_leg", "load", "arrival", "wait", "start", "departure")
    assert [[row[name] for name in names[:4]] for row in rows] == [["b", "3", "", "4"], ["a", "4", "5", "2"]]
    assert [rows[1][name] for name in ("arrival", "start", "departure")] == ["08:18", "08:30:30", "08:40:30"]
    assert float(rows[1]["wait"]) == pytest.approx(12.5)
    assert lrp.read_plan("plan.csv").routes == PLAN.routes


def test_a_plans_workbook_adds_up_and_says_what_was_not_read(with_rules, here):
    lrp.write_plan(replace(with_rules, ignored=("=the column `skills`",)), PLAN, "plan.xlsx")
    stops, routes, depots = (
        pd.read_excel("plan.xlsx", sheet, engine="openpyxl") for sheet in ("stops", "routes", "depots")
    )
    book = openpyxl.load_workbook("plan.xlsx")
    summary = {row[0].value: row[1] for row in book["summary"]}
    assert stops["leg"].sum() + stops["return_leg"].sum() == routes["length"].sum() == summary["length"].value == 12
    assert routes["cost"].sum() + depots["opening_cost"].sum() == depots["cost"].sum() == summary["cost"].value == 35
    assert stops["arrival"][0] == datetime.time(8, 10)
    assert (summary["ignored"].value, summary["ignored"].data_type) == ("=the column `skills`", "s")
    assert lrp.read_plan("plan.xlsx").routes == PLAN.routes


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("target", ["folder", "book.xlsx"])
def test_the_template_reads_as_it_is(target, with_rules, here):
    write_template(here / target)
    assert lrp.read(target).rules == frozenset()
    write_template(here / target, with_rules)
    assert lrp.read(target) == with_rules


def test_the_template_has_and_explains_every_column(here):
    write_template(here / "folder")
    explained = pd.read_csv("folder/lrp-help.csv").dropna().groupby("table")["column"].agg(list)
    for section, kind in SECTIONS.items():
        assert list(pd.read_csv(f"folder/{section}.csv")) == explained[section] == list(fields_of(kind))


def test_a_stored_workbook_with_every_rule_opens(with_rules):
    assert lrp.read(DATA / "stored" / "rules.xlsx") == with_matrices(with_rules)


def test_a_depot_may_be_called_yes(tiny, here):
    depots = [replace(tiny.depots[0], id="yes")]
    instance = replace(tiny, depots=depots, customers=[replace(each, depot="yes") for each in tiny.customers])
    lrp.write(instance, "folder")
    assert lrp.read("folder") == instance
