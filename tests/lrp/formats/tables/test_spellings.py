"""Ways to write a file that are easily read as another problem."""

import shlex

import openpyxl
import pytest
from openpyxl.styles import Font

import lrp

SHOPS = "id,x,y,demand\na,3,4,200\nb,6,8,300\n"
SPEED = "setting,value\nspeed,30\n"
DEPOTS = "id,x,y,capacity,rent\nW,0,0,900,6\n"


def shops(header, *cells):
    return f"id,x,y,demand,{header}\na,3,4,200,{cells[0]}\nb,6,8,300,{cells[-1]}\n"


def vans(header):
    return f"id,{header},fixed_cost\nvan,1000,20\n"


@pytest.mark.parametrize(
    "title", ["All amounts x 1000", "Bedragen x € 1.000", "EUR 1000", "Multiply rent by 1000", "Rent for 12 months"]
)
def test_a_title_that_hints_at_a_multiplier_or_a_period_is_refused(title, read, refusal):
    assert f'--ignore "{title}"' in refusal(depots=f"{title}\n{DEPOTS}")
    assert read(depots=f"{title}\n{DEPOTS}", ignore=[title]).values("depots", "opening_cost") == [6]


def test_a_long_title_is_read_to_its_end(read):
    title = "Sites that were shortlisted " * 4 + "with their rent in thousands"
    assert read(depots=f"{title}\n{DEPOTS}").values("depots", "opening_cost") == [6000]


@pytest.mark.parametrize("code", ['#,##0,.0"k"', '0"."0,"万"', '0\\.0000"万"'])
def test_a_format_that_moves_the_point_leaves_the_stored_number(code, tiny, here, listen):
    lrp.write(tiny, "book.xlsx")
    book = openpyxl.load_workbook("book.xlsx")
    sheet = book["depots"]
    sheet.cell(2, [cell.value for cell in sheet[1]].index("opening_cost") + 1).number_format = code
    book.save("book.xlsx")
    assert listen("book.xlsx").instance.depots == tiny.depots


def test_a_row_that_is_crossed_out_is_read_aloud(tiny, here, listen):
    lrp.write(tiny, "book.xlsx")
    book = openpyxl.load_workbook("book.xlsx")
    book["customers"]["A2"].font = Font(strike=True)
    book["customers"]["A3"].font = Font(strike=False)
    book.save("book.xlsx")
    assert f": {tiny.customers[0].id!r} has cells crossed out" in listen("book.xlsx").said


@pytest.mark.parametrize(
    ("cell", "window"), [("1:00-5:00 PM", (780, 1020)), ("9-5pm", (540, 1020)), ("9-17 Uhr", (540, 1020))]
)
def test_the_start_of_a_window_shares_the_suffix_of_its_end(cell, window, read):
    heard = read(customers=shops("Time window", cell), settings=SPEED)
    assert heard.values("customers", "ready_time", "due_time")[0] == window


@pytest.mark.parametrize(("header", "marks"), [("Pickup?", "NY"), ("Is pickup", "01")])
def test_a_column_may_mark_the_pickups(header, marks, read):
    assert read(customers=shops(header, *marks)).values("customers", "demand", "pickup") == [(200, 0), (0, 300)]


@pytest.mark.parametrize(
    ("customers", "words"),
    [
        (shops("Pickup", 0, 1), "amounts of 1"),
        (shops("Carrier price", 50, 0), "left out for free"),
        (shops("Service time", "15:00"), "900 minutes"),
        (SHOPS + "North,9,12,500\n", '--ignore "North"'),
    ],
    ids=range(4),
)
def test_a_doubtful_reading_is_said(customers, words, read):
    assert words in read(customers=customers, settings=SPEED).said


def test_a_total_may_be_named_in_any_column(read, refusal):
    tables = {
        "customers": "id,x,y\na,3,4\n",
        "orders": "order,customer,qty\n1,a,150\n2,a,50\nSubtotal,a,200\n",
    }
    assert '--ignore "Subtotal"' in refusal(**tables)
    assert read(**tables, ignore=["Subtotal"]).values("customers", "demand") == [200]


def test_a_brand_called_total_may_have_its_neighbours_demand(read):
    customers = "id,brand,x,y,demand\na,BP,3,4,1\nb,BP,6,8,1\nc,Total,1,1,2\nd,Total,2,1,5\n"
    assert len(read(customers=customers, ignore=["Total"]).instance.customers) == 4


def test_a_weekday_may_be_in_tonnes(read):
    heard = read(customers="id,x,y,Mon (t),Tue (t)\na,3,4,0.2,0.1\n", vehicles=vans("capacity (kg)"))
    assert [each.demand["a"] for each in heard.instance.scenarios] == [200, 100]


@pytest.mark.parametrize(
    "tables",
    [
        {"customers": SHOPS.replace("demand", "Weight (tons)"), "vehicles": vans("capacity (lb)")},
        {"customers": SHOPS.replace("demand", "Weight"), "vehicles": vans("capacity (pallets)")},
        {"customers": SHOPS.replace("300", "0.3 t"), "vehicles": vans("capacity (kg)")},
        {"depots": DEPOTS.replace("rent", "Handling per pallet"), "vehicles": vans("capacity (kg)")},
        {"depots": DEPOTS.replace("rent", "Rent (€)"), "vehicles": "id,capacity,Cost per km ($)\nvan,1000,2\n"},
        {"vehicles": "id,capacity,Max km,Cost per mile\nvan,1000,90,2\n"},
        {"customers": SHOPS.replace("demand", "Weight (kg each)"), "vehicles": vans("capacity (kg)")},
    ],
    ids=range(7),
)
def test_the_flag_in_a_refusal_settles_it(tables, read, refusal):
    header, field = shlex.split(refusal(**tables).split("--column ")[1].splitlines()[0])[0].split("=")
    assert len(read(**tables, flags={header: field}).instance.customers) == 2


def test_a_stray_depot_and_customer_that_share_an_id_are_told_apart(read):
    near = "".join(f"c{number},{number},1,5\n" for number in range(9))
    heard = read(depots="id,x,y\n1,9000,0\n", customers=f"id,x,y,demand\n1,9000,5,5\n{near}")
    assert "depot '1', customer '1' lie far" in heard.said


def test_the_rent_of_a_fiscal_year_needs_its_period(read, refusal):
    depots = "id,x,y,capacity,Rent FY2027\nW,0,0,5000,36500\n"
    assert "FY2027" in refusal(depots=depots)
    assert read(depots=depots, flags={"Rent FY2027": "opening_cost (per day)"}).values("depots", "opening_cost") == [
        36500
    ]


def test_a_matrix_of_round_trips_is_not_taken_for_legs(refusal):
    rows = ",W,E,a,b\nW,0,80,10,20\nE,80,0,74,70\na,10,74,0,10\nb,20,70,10,0\n"
    assert "Round-trip" in refusal(distances=f"Round-trip distances\n{rows}")


def test_a_row_that_sums_up_the_fleet_is_no_vehicle(refusal):
    vehicles = "id,capacity,fixed_cost\nvan,1000,20\ntruck,3000,50\nFleet,4000,70\n"
    assert "totals row" in refusal(vehicles=vehicles)
