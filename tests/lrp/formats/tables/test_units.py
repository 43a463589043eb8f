"""Units in headers and cells."""

import pytest

ON_GLOBE = {"depots": "id,lat,lon,capacity,opening_cost\nW,50,8,9,1\n", "customers": "id,lat,lon,demand\na,51,8,1\n"}
MILE = 1.609344


def loads(customers, capacities):
    """Tables with one customer and one vehicle, each given as headers and cells."""
    return {
        "depots": "id,x,y,opening_cost\nW,0,0,1\n",
        "customers": "id,x,y,{}\na,3,4,{}\n".format(*customers.split("=")),
        "vehicles": "id,fixed_cost,{}\nvan,1,{}\n".format(*capacities.split("=")),
    }


@pytest.mark.parametrize(
    ("customers", "vehicles", "expected"),
    [
        ("Demand (t)=0.7", "Capacity (kg)=700", (700, 0, 700, None)),
        ("demand=12 kg", "capacity=1.5 t", (0.012, 0, 1.5, None)),
        ("demand_lbs=100", "capacity_kg=50", (45.359237, 0, 50, None)),
        ("Demand (kg)=2 t", "Capacity (kg)=9", (2000, 0, 9, None)),
        ("Demand (1000 kg)=2", "Capacity (kg)=9", (2000, 0, 9, None)),
        ("Volume (l)=500", "Capacity (m3)=9", (0.5, 0, 9, None)),
        ("demand,unit=2,t", "capacity,UoM=900,kg", (2000, 0, 900, None)),
        ("volume=5", "capacity=9", (5, 0, 9, None)),
        ("Quantity,Weight=5,70", "Payload=900", (70, 0, 900, None)),
        ("Pallets,Weight (kg)=5,70", "Capacity (pallets)=9", (5, 0, 9, None)),
        ("Weight (kg),Volume (m3)=70,5", "Capacity (m3)=9", (5, 0, 9, None)),
        ("demand,weight=5,70", "capacity=9", (5, 0, 9, None)),
        ("kg,m3=70,5", "Max m3,Max kg=9,900", (70, 5, 900, 9)),
        ("Weight,Volume (l)=70,500", "Capacity (kg),Capacity (m³)=900,9", (70, 0.5, 900, 9)),
        ("Weight (kg),Pallets=70,5", "Payload (kg),Max pallets=900,9", (70, 5, 900, 9)),
        ("demand,m3=70,5", "capacity,max_volume=900,9", (70, 5, 900, 9)),
        ("demand,volume=70,5", "capacity,m3=900,9", (70, 5, 900, 9)),
        ("demand=70", "capacity,Max pallets=900,9", (70, 0, 900, None)),
        ("Weight (kg)=70", "capacity,Max m3=900,9", (70, 0, 900, None)),
    ],
)
def test_loads_come_out_in_the_vehicles_units(customers, vehicles, expected, read):
    reading = read(**loads(customers, vehicles))
    assert (
        *reading.values("customers", "demand", "volume")[0],
        *reading.values("vehicles", "capacity", "max_volume")[0],
    ) == expected


@pytest.mark.parametrize(
    ("customers", "vehicles", "words"),
    [
        ("Demand (pallets)=5", "Capacity (kg)=9", "is in pallets, which cannot be compared with kg"),
        ("demand=5 m3", "capacity=9 t", "cannot be compared"),
        ("Demand (skips)=5", "Capacity (kg)=9", "cannot be compared"),
        ("Weight=5", "Capacity (pallets)=9", "is a weight"),
        ("Demand (tons)=5", "Capacity (lb)=9", "a ton may be"),
        ("Quantity,Weight=5,70", "capacity=900", "both give demand"),
        ("Weekly demand=5", "Capacity (kg/day)=9", "is per week"),
        ("demand=5 km", "capacity=9", "found '5 km', expected a number"),
        ("demand=5-6 kg", "capacity=9", "expected a number"),
        ("demand=<5 kg", "capacity=9", "expected a number"),
        ("demand=N/A", "capacity=9", "expected a number"),
        ("demand=1 t\nb,1,1,400", "Capacity (kg)=9", "row 3, demand: this number has no unit"),
    ],
)
def test_loads_that_leave_a_doubt_are_refused(customers, vehicles, words, refusal):
    assert words in refusal(**loads(customers, vehicles))


def test_a_capacity_without_a_unit_takes_the_demands_aloud(read):
    assert "'capacity' names no unit, and is taken to be in t" in read(**loads("Weight (t)=1", "capacity=4000")).said


def test_a_column_without_a_unit_among_several_is_placed_aloud(read):
    reading = read(
        customers="id,x,y,Demand (t),pickup\na,3,4,0.4,0.1\n", vehicles="id,Capacity (kg),fixed_cost\nvan,1000,20\n"
    )
    assert reading.values("customers", "demand", "pickup") == [(400, 100)]
    assert "'pickup' names no unit, and is taken to be in t" in reading.said
    assert "'capacity' names no unit, and is taken to be in kg" in reading.said


@pytest.mark.parametrize(
    ("cell", "cost"),
    [
        ("€ 1.200", 1200),
        ("$1,200", 1200),
        ("1.200,50 €", 1200.5),
        ("CHF 1'200.50", 1200.5),
        ("1 200 zł", 1200),
        ("₹1,20,000", 120000),
        ("1200,- €", 1200),
        ("€1.2k", 1200),
        ("Rs. 500", 500),
        ("£ -", 0),
    ],
)
def test_money_as_it_is_shown(cell, cost, read):
    assert read(depots=f'id,x,y,capacity,opening_cost\nW,0,0,900,"{cell}"\n').values("depots", "opening_cost") == [cost]


def test_money_in_thousands_and_in_two_currencies(read, refusal):
    depots = "id,x,y,capacity,Fixed cost (k€)\nW,0,0,900,1.5\n"
    assert read(depots=depots).values("depots", "opening_cost") == [1500]
    assert "different currencies" in refusal(depots=depots, vehicles="id,capacity,Cost (USD)\nvan,9,1\n")
    yearly = "id,x,y,capacity,Cost per year\nW,0,0,900,15\n"
    assert "is per year" in refusal(depots=yearly, vehicles="id,capacity,Cost per day\nvan,9,1\n")


@pytest.mark.parametrize(
    ("columns", "cost", "longest"),
    [
        ("Cost per mile,Max miles=2,100", 2 / MILE, 100 * MILE),
        ("Cost per mile,Range=$2.00,500 m", 2 / MILE, 0.5),
        ("distance_cost,max_distance=2 €/mile,7", 2 / MILE, 7),
        ("Cost per km (cents),Max km (km)=45,7", 0.45, 7),
        ("Cost per 100 km,Max km=45,7", 0.45, 7),
    ],
)
def test_lengths_come_out_in_the_unit_of_the_distances(columns, cost, longest, read):
    vehicles = "id,capacity,fixed_cost,{}\nvan,9,1,{}\n".format(*columns.split("="))
    values = read(vehicles=vehicles, **ON_GLOBE).values("vehicles", "distance_cost", "max_distance")
    assert values == [pytest.approx((cost, longest))]


@pytest.mark.parametrize(
    ("columns", "cost", "longest"),
    [
        ("Cost per 100 km=45", 0.45, None),
        ("Cost per 100 km,Max km=45,7", 0.45, 7),
        ("Max distance (1000 km)=2", 1, 2000),
    ],
)
def test_a_scale_in_a_header_is_not_the_unit_of_the_distances(columns, cost, longest, read):
    vehicles = "id,capacity,fixed_cost,{}\nvan,9,1,{}\n".format(*columns.split("="))
    assert read(vehicles=vehicles).values("vehicles", "distance_cost", "max_distance") == [(cost, longest)]


def test_distances_without_a_unit_cannot_be_in_two(read, refusal):
    vehicles = "id,capacity,fixed_cost,Cost per mile,Max km\nvan,9,1,2,7\n"
    assert "add the setting distance_unit" in refusal(vehicles=vehicles)
    reading = read(vehicles=vehicles, settings="setting,value\ndistance unit,miles\n")
    assert reading.values("vehicles", "distance_cost", "max_distance") == [pytest.approx((2, 7 / MILE))]


def test_a_columns_own_decimals_settle_its_thousands(read):
    assert read(customers="id;x;y;demand\na;3;4;1.100\nb;1;1;7,5\n").values("customers", "demand") == [1100, 7.5]


def test_money_settles_the_thousands_of_the_other_tables(read):
    reading = read(
        depots='id,x,y,capacity,opening_cost\nW,0.5,0,"50,000","$1,500"\n', customers='id,x,y,demand\na,3,4,"1,200"\n'
    )
    assert (reading.values("depots", "capacity"), reading.values("customers", "demand")) == ([50000], [1200])
    assert "'$1,500' is read as 1500" in reading.said


@pytest.mark.parametrize(
    ("ends", "advice"),
    [
        ((12, 17), "write 17:00 for 17"),
        ((1130, 1700), "write 17:00 for 1700"),
        ((43200, 61200), "if it is in seconds"),
    ],
)
def test_windows_that_hardly_are_in_minutes_get_a_warning(ends, advice, read):
    customers = "id,x,y,demand,TW end\na,3,4,200,{}\nb,6,8,300,{}\n"
    speed = "setting,value\nspeed,50\n"
    reading = read(customers=customers.format(*ends), settings=speed)
    assert reading.values("customers", "due_time") == list(ends)
    assert advice in reading.said
    assert read(customers=customers.format(690, 1020), settings=speed).said == ""


def test_a_shift_of_eight_minutes_gets_a_warning(read):
    vehicles = "id,capacity,fixed_cost,Shift length\nvan,1000,20,{}\n"
    speed = "setting,value\nspeed,50\n"
    assert "if it is in hours" in read(vehicles=vehicles.format(8), settings=speed).said
    assert read(vehicles=vehicles.format(480), settings=speed).said == ""


@pytest.mark.parametrize(
    ("header", "cells", "minutes"),
    [
        ("Service time (mm:ss)", ("10:30", "00:45"), [10.5, 0.75]),
        ("Service time (hh:mm)", ("10:30", "00:45"), [630, 45]),
        ("Service time (hh:mm:ss)", ("00:10:30", "01:00:00"), [10.5, 60]),
    ],
)
def test_a_header_says_what_a_colon_parts(header, cells, minutes, read):
    reading = read(customers=f"id,x,y,demand,{header}\na,3,4,200,{cells[0]}\nb,6,8,300,{cells[1]}\n")
    assert (reading.values("customers", "service_time"), reading.said) == (minutes, "")


def test_degrees_under_x_and_y_get_a_warning_beside_kilometres(read):
    vehicles = "id,capacity,fixed_cost,Max km\nvan,1000,20,30\n"
    depots = "id,x,y,capacity,opening_cost\nW,14.42,50.08,5000,100\n"
    customers = "id,x,y,demand\na,14.45,50.1,200\n"
    assert "call them lon and lat" in read(depots=depots, customers=customers, vehicles=vehicles).said
    assert "look like degrees" not in read(vehicles=vehicles).said
