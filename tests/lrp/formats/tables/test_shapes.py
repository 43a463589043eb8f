"""One table of sites, several tables on one sheet, depots among the customers, and what is left blank."""

import pytest

NO_TABLES = dict.fromkeys(["depots", "customers", "vehicles"])
DEPOTS = "id,x,y,capacity,opening_cost\nW,0,0,5000,100\nE,40,0,5000,150\n"
CUSTOMERS = "id,x,y,demand\na,3,4,200\nb,6,8,300\n"
VEHICLES = "id,capacity,fixed_cost\nvan,1000,20\n"
SITES = """id,{},x,y,demand,capacity,fixed cost
W,{w},0,0,0,5000,100
a,{c},3,4,200,,
E,{w},40,0,,5000,150
b,{c},6,8,300,0,-
"""
SIDE_BY_SIDE = """Depots,,,,,,Customers,,,,,Fleet
id,x,y,capacity,opening_cost,,id,x,y,demand,,id,capacity,fixed_cost
W,0,0,5000,100,,a,3,4,200,,van,1000,20
E,40,0,5000,150,,b,6,8,300
"""


@pytest.mark.parametrize(
    "tables",
    [
        {"sites": SITES.format("Type", w="Warehouse", c="Store"), "trucks": VEHICLES},
        {"customers": SITES.format("is_depot", w="1", c="0"), "vehicles": VEHICLES},
        {"nodes": SITES.format("depot", w="1", c="0"), "vehicles": VEHICLES},
        {"locations": SITES.format("facility_type", w="Distribution Center", c="Retail Store"), "fleet": VEHICLES},
        {"depots": SITES.format("kind", w="D", c="C"), "vehicles": VEHICLES},
        {"export": SITES.format("Typ", w="Lager", c="Kunde"), "Sheet2": VEHICLES},
        {"all": f"Plan for May\n\nDepots\n{DEPOTS}\nCustomers:\n{CUSTOMERS}\nOur vehicles\n{VEHICLES}"},
        {"all": f"{VEHICLES}\n{CUSTOMERS}{DEPOTS}"},
        {"all": f"{SITES.format('role', w='depot', c='customer')}\n\nTable 2\n{VEHICLES}"},
        {"depots": f"{DEPOTS}\n{VEHICLES}", "Customer list 2026": CUSTOMERS},
        {"all": SIDE_BY_SIDE},
        {"all": SIDE_BY_SIDE.split("\n", 1)[1]},
        {"depots": DEPOTS, "vehicles": VEHICLES, "orders": "id,x,y,,demand\na,3,4,,200\nid,x,y,,demand\nb,6,8,,300\n"},
        {"depots": DEPOTS, "vehicles": VEHICLES, "customers": "Customer:,ACME,Depot:,North\n" + CUSTOMERS},
    ],
    ids=range(14),
)
def test_other_shapes_give_the_same_instance(tables, read):
    plain = read().instance
    reading = read(**NO_TABLES | tables)
    assert (reading.instance, reading.said) == (plain, "")


def test_one_file_with_a_matrix_and_settings(here, listen):
    matrix = "Distances (km)\n,W,E,a,b\nW,0,1,2,3\nE,1,0,4,5\na,2,4,0,6\nb,3,5,6,0\n"
    (here / "all.csv").write_text(f"Settings\nspeed,30\n\n{DEPOTS}\n{CUSTOMERS}\n{matrix}\n{VEHICLES}")
    reading = listen("all.csv")
    assert (reading.instance.length(2, 3), reading.instance.travel_time, reading.instance.ignored) == (6, 2, ())


def test_a_table_under_its_own_name_outranks_the_others(read, refusal):
    other = "id,x,y,demand\nz,1,1,1\n"
    reading = read(orders=other, customers_old=other)
    assert reading.values("customers", "id") == ["a", "b"]
    assert reading.instance.ignored == ("the file `customers_old.csv`", "the file `orders.csv`")
    assert "also gives the customers" in refusal(customers=None, customers_may=other, customers_june=other)


def test_a_site_of_another_type_is_not_served_in_silence(read, refusal):
    sites = SITES.format("type", w="depot", c="pharmacy")
    assert "'pharmacy' are taken as customers" in read(depots=None, customers=sites).said
    assert "row 3: found the type 'factory'" in refusal(depots=None, customers=sites.replace("pharmacy", "factory"))


@pytest.mark.parametrize(
    ("sites", "depot"),
    [
        ("id,x,y,demand\na,1,1,5\nb,2,2,0\nMain depot,0,0,0\n", "Main depot"),
        ("id,x,y,demand,capacity\na,1,1,5,\nb,2,2,0,\nW,0,0,,90\n", "W"),
        ("CUST NO.,x,y,demand\n0,0,0,0\na,1,1,5\nb,2,2,1\n", "0"),
    ],
)
def test_without_a_type_a_depot_is_guessed_aloud(sites, depot, read):
    reading = read(depots=None, customers=sites)
    assert (reading.values("depots", "id"), reading.values("customers", "id")) == ([depot], ["a", "b"])
    assert "no column gives the sites' type" in reading.said


@pytest.mark.parametrize("rows", ["W,0,0,0\n", "W,0,0,\nE,40,0,0\n", "Warehouse,0,0,0\n"])
def test_a_depot_that_is_listed_again_is_no_customer(rows, read):
    reading = read(customers=CUSTOMERS + rows)
    assert reading.values("customers", "id") == ["a", "b"]
    assert "listed again: 'W" in reading.said


def test_a_customer_may_share_a_depots_id_or_place(read):
    reading = read(customers=CUSTOMERS + "W,0,0,5\nE,1,1,0\nkiosk,0,0,0\n")
    assert reading.values("customers", "id") == ["a", "b", "W", "E", "kiosk"]
    assert "lie on a depot and have no demand: 'kiosk'" in reading.said


def test_a_depots_row_among_the_customers_gives_its_hours(read):
    reading = read(customers="id,x,y,demand,due\nW,0,0,0,230\na,3,4,1,90\n")
    assert reading.values("depots", "due_time") == [230, None]


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Location", "50.5, -14.25"),
        ("Lat/Long", "50.5 -14.25"),
        ("lng,lat", "(-14.25,50.5)"),
        ("GPS", "50,5; -14,25"),
        ("geometry", "POINT (-14.25 50.5)"),
        ("Coordinates", '50°30\'00""N 14°15\'00""W'),
        ("Position", "50.5 N, 14.25 W"),
    ],
)
def test_latitude_and_longitude_in_one_cell(header, cell, read):
    reading = read(
        depots=f'id,"{header}",capacity,cost\nW,"{cell}",9,1\n', customers=f'id,"{header}",demand\na,"{cell}",1\n'
    )
    assert reading.values("customers", "lat", "lon") == [(50.5, -14.25)]
    assert reading.instance.distance == "haversine"


def test_rows_that_repeat_a_type_are_single_vehicles(read, refusal):
    assert "is repeated" in refusal(vehicles="id,capacity,fixed_cost\nvan,500,20\nvan,500,20\n")
    reading = read(vehicles="type,capacity,fixed_cost\nvan,500,20\nlorry,900,30\nvan,500,20\nvan,400,20\n")
    assert reading.values("vehicles", "id", "count") == [("van", 2), ("lorry", 1), ("van 2", 1)]


@pytest.mark.parametrize("cell", ["", "unlimited", "No limit", "∞", "inf", "-", "n/a"])
def test_a_depot_without_a_limit_holds_everything(cell, read):
    reading = read(depots=f"id,x,y,capacity,opening_cost\nW,0,0,{cell},\n")
    assert reading.values("depots", "capacity", "opening_cost") == [(500, 0)]
    assert "all that there is to carry" in reading.said
    assert "opening_cost is blank for 'W', and is taken as 0" in reading.said


def test_a_type_with_a_row_for_each_depot(read):
    reading = read(vehicles="type,capacity,fixed_cost,count,depot\nvan,500,20,2,W\nvan,500,20,1,E\n")
    assert reading.values("vehicles", "id", "count", "depot") == [("van (W)", 2, "W"), ("van (E)", 1, "E")]


def test_a_column_of_types_that_says_more_is_named(read):
    customers = "id,type,x,y,demand\nW,depot,0,0,0\na,click and collect,3,4,200\n"
    assert read(customers=customers).instance.ignored == ("the column `type`",)


def test_a_blank_demand_needs_a_pickup(read, refusal):
    assert read(customers="id,x,y,Delivery,Pickup\na,3,4,,5\n").values("customers", "demand", "pickup") == [(0, 5)]
    assert "row 2, demand: found nothing" in refusal(customers="id,x,y,demand,pickup\na,3,4,,\n")
