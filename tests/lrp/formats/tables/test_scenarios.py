"""Scenarios, and the rules on costs and choices, under planners' names."""

import pandas as pd
import pytest

import lrp
from lrp.problem.variants import in_scenario

WEEK = "Store,Town,x,y,Mon,Tue,Wed,Thu,Fri\na,Leeds,3,4,10,,5,-,9\nb,York,6,8,0,3,4,5,6\n"
YEARLY = "id,x,y,Annual capacity,Annual rent\nW,0,0,26000,52000\n"
SHOPS = "id,x,y\na,3,4\nb,6,8\n"


def visits(instance):
    days = {each.id: in_scenario(instance, each.id) for each in instance.scenarios}
    return {name: {each.id: each.demand for each in day.customers} for name, day in days.items()}


@pytest.mark.parametrize(
    "tables",
    [
        {"customers": "id,x,y,Mon,Tue\na,3,4,7,0\nb,6,8,,5\n"},
        {"customers": "id,x,y,Demand (Mon),demand_Tue,Total demand\na,3,4,7,,7\nb,6,8,-,5,5\n"},
        {"customers": "id,x,y,Demand,\n,,,Mon,Tue\na,3,4,7,0\nb,6,8,,5\n"},
        {"customers": "id,x,y,demand,Day\na,3,4,7,Mon\nb,6,8,5,Tue\n"},
        {"customers": "id,x,y,Tue,Mon,Day\na,3,4,,7,Sat\nb,6,8,5,,Sun\n"},
        {"orders": "customer,day,demand\na,Mon,7\nb,Tue,5\n"},
        {"customers": SHOPS, "demand": "id,Mon,Tue\na,7,\nb,,5\n"},
        {"customers": SHOPS, "orders": "Order no,Customer,Day,Qty\n1,a,Mon,3\n2,a,monday,4\n3,b,Tue,5\n4,a,Tue,0\n"},
    ],
    ids=range(8),
)
def test_each_layout_gives_the_same_days(tables, read):
    reading = read(**tables)
    assert visits(reading.instance) == {"Mon": {"a": 7}, "Tue": {"b": 5}}
    assert [each.weight for each in reading.instance.scenarios] == [0.5, 0.5]
    assert "equal weights that add up to 1" in reading.said


@pytest.mark.parametrize(
    ("header", "options", "expected"),
    [
        ("Demand 2027,2028 demand", {}, {"2027": {"a": 3}, "2028": {"a": 2}}),
        ("demand_high,demand_low", {}, {"high": {"a": 3}, "low": {"a": 2}}),
        ("Boom,Demand bust", {"scenarios": "id,weight\nboom,1\nbust,2\n"}, {"boom": {"a": 3}, "bust": {"a": 2}}),
        ("demand,Demand peak", {"scenarios": "id,weight\nusual,3\npeak,1\n"}, {"usual": {"a": 3}, "peak": {"a": 2}}),
        ("A,B", {"flags": {"A": "scenarios.demand", "B": "scenarios.demand"}}, {"A": {"a": 3}, "B": {"a": 2}}),
        ("demand,Demand 2025", {}, {}),
        ("demand,Customers per day", {}, {}),
    ],
)
def test_forecasts_are_scenarios_and_history_is_not(header, options, expected, read):
    assert visits(read(customers=f"id,x,y,{header}\na,3,4,3,2\n", **options).instance) == expected


def test_a_bad_id_is_one_fault_however_many_scenarios_there_are(refusal):
    assert refusal(customers=WEEK.replace("a,Leeds", ",Leeds")).endswith("row 2, id: found nothing, expected an id")


def test_parts_of_one_days_demand_are_no_scenarios(refusal):
    assert "no column 'demand'" in refusal(customers="id,x,y,Demand frozen,Demand chilled\na,3,4,3,2\n")


@pytest.mark.parametrize(
    ("header", "weight", "settings", "period", "rent", "capacity"),
    [
        (None, None, None, "day", 200, 100),
        (None, None, "days per year,250\n", "day", 208, 104),
        ("weight", 52, None, "year", 52000, 100),
        ("Days per year", 50, None, "year", 52000, 104),
        ("weight", 1, None, "week", 1000, 100),
        ("Probability", "20%", None, "day", 200, 100),
        ("weight", 2, None, "period of 10 days", 2000, 100),
    ],
)
def test_rent_and_trips_are_brought_to_one_period(header, weight, settings, period, rent, capacity, read):
    days = ("Monday", "tue", "Wed", "Thu", "Fri")
    weights = header and f"scenario,{header}\n" + "".join(f"{day},{weight}\n" for day in days)
    reading = read(customers=WEEK, depots=YEARLY, scenarios=weights, settings=settings)
    assert reading.values("depots", "opening_cost", "capacity") == [(rent, capacity)]
    assert reading.instance.reading.units["period"] == period
    assert f"costs are for one {period}" in reading.said
    assert reading.instance.reading.further_columns == {"a": {"Town": "Leeds"}, "b": {"Town": "York"}}


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"scenarios": "id,weight\nMon,1\n"}, "the scenario 'Tue' has no weight"),
        ({"scenarios": "id,weight\nMon,0\n"}, "row 2: found '0', expected a weight above 0"),
        ({"customers": "id,x,y,Mon,Fri\na,3,4,1,2\n", "depots": YEARLY}, "is per year"),
        ({"customers": "id,x,y,Mon,Fri\na,3,4,1,-2\n"}, "customers.csv, row 2, demand: found -2"),
        ({"customers": "id,x,y,demand,day\na,3,4,1,Mon\nb,3,4,1,Tue\nc,3,4,1,\n"}, "row 4, scenario: found nothing"),
    ],
    ids=range(5),
)
def test_bad_scenarios_are_refused(tables, words, refusal):
    assert words in refusal(**{"customers": WEEK} | tables)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("target", ["folder", "book.xlsx"])
def test_scenarios_and_their_plans_read_back(target, here):
    instance = lrp.generate(5, 2, rules="scenarios,optional,skills,open,hourly,handling,pickups,volume")
    lrp.write(instance, target)
    assert lrp.read(target) == instance
    (here / "plan.csv").write_text("scenario,route,depot,customer\nmon,1,1,1\n,,,2\ntue,1,2,1\n")
    routes = lrp.read_plan("plan.csv").routes
    assert [(each.scenario, each.depot, each.customers) for each in routes] == [
        ("mon", "1", ("1", "2")),
        ("tue", "2", ("1",)),
    ]


def test_frames_take_orders_and_weights(tiny):
    depots, customers, vehicles = (
        pd.DataFrame(map(vars, part)) for part in (tiny.depots, tiny.customers, tiny.vehicles)
    )
    orders = pd.DataFrame({"customer": ["a", "b", "a"], "scenario": ["x", "x", "y"], "kilos": [1, 2, 3]})
    weights = pd.DataFrame({"weight": [3, 1]}, index=["x", "y"])
    instance = lrp.from_frames(
        depots, customers[["id", "x", "y"]], vehicles, orders=orders, scenarios=weights, columns={"kilos": "demand ()"}
    )
    assert visits(instance) == {"x": {"a": 1, "b": 2}, "y": {"a": 3}}
    assert [each.weight for each in instance.scenarios] == [3, 1]


def test_costs_and_choices_under_planners_names(read):
    reading = read(
        depots="id,x,y,capacity,Rent,Handling (£/t)\nW,0,0,9,1,20\n",
        customers='id,x,y,Demand (kg),Carrier price,Needs\na,3,4,1,£40,"Fridge, lift"\nb,1,1,1,,\n',
        vehicles="id,Payload (kg),Driver cost per hour,Returns to depot,Equipment\nvan,9,30,no,fridge; lift\n",
        settings="setting,value\nspeed,30\nroad factor,1.3\n",
    )
    assert reading.values("depots", "handling_cost") == [0.02]
    assert reading.values("customers", "skip_cost", "skills") == [(40, ("fridge", "lift")), (None, ())]
    assert reading.values("vehicles", "time_cost", "returns", "skills") == [(0.5, False, ("fridge", "lift"))]
    assert (reading.instance.length(0, 1), reading.instance.time(0, 1), reading.instance.ignored) == (6.5, 13, ())


def test_an_open_route_is_one_that_does_not_return(read):
    vehicles = "id,capacity,fixed_cost,count,Open route\nu,900,1,1,yes\nv,900,1,1,no\nw,900,1,1,\n"
    assert read(vehicles=vehicles).values("vehicles", "returns") == [False, True, True]


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"vehicles": "id,capacity,fixed_cost,Hourly rate\nvan,900,1,30\n"}, "there are no travel times"),
        ({"depots": "id,x,y,Handling cost\nW,0,0,-2\n"}, "row 2, handling_cost: found -2"),
        ({"settings": "road factor,130\n"}, "expected a factor from 1 to 10"),
        (
            {"customers": "id,x,y,demand,Needs\na,3,4,1,crane\n", "vehicles": "id,capacity,skills\nvan,9,fridge\n"},
            "row 2, skills: customer 'a' needs the skill 'crane'",
        ),
    ],
    ids=range(4),
)
def test_a_bad_cost_or_skill_is_refused_with_its_place(tables, words, refusal):
    assert words in refusal(**tables)


def test_a_depot_without_a_limit_has_none_when_demand_is_scaled(read, here, listen):
    read(depots="id,x,y\nW,0,0\n")
    assert listen(here, scale_demand=2).values("depots", "capacity") == [1000]
