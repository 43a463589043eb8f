"""Which rows count, and for what: orders, inactive rows, totals, notes and hidden rows."""

import zipfile

import openpyxl
import pytest

import lrp

SHOPS = "id,name,x,y\n1,Ash,3,4\n2,Birch,6,8\n3,Cedar,1,1\n"


@pytest.mark.parametrize(
    ("header", "marks"),
    [("Active?", "1,0"), ("Aktiv", "WAHR,FALSCH"), ("Include", "x,"), ("Exclude", ",x"), ("Status", "Open,Cancelled")],
)
def test_an_inactive_row_is_left_out_aloud(header, marks, read):
    reading = read(customers="id,x,y,demand,{}\na,3,4,1,{}\nb,6,8,,{}\n".format(header, *marks.split(",")))
    assert (reading.values("customers", "id"), reading.instance.ignored) == (["a"], ())
    assert "says: 'b'" in reading.said


def test_a_status_that_is_half_understood_is_refused(refusal):
    assert "row 2, Status: found 'Gold'" in refusal(customers="id,x,y,demand,Status\na,3,4,1,Gold\nb,6,8,1,Closed\n")


@pytest.mark.parametrize("key", ["1,1,2", "ash,Ash,Birch"])
def test_orders_beside_the_customers_are_added_up(key, read):
    orders = "Order no,Customer,Weight (t),Due\n1,{},0.1,90\n2,{},0.2,90\n3,{},0.4,\n".format(*key.split(","))
    reading = read(customers=SHOPS, orders=orders, vehicles="id,Capacity (kg),fixed_cost\nvan,900,1\n")
    assert reading.values("customers", "id", "demand", "due_time") == [("1", 300, 90), ("2", 400, None)]
    assert "no order: '3'" in reading.said


def test_deliveries_and_pickups_of_one_customer_are_kept_apart(read):
    orders = "Order,Customer,x,y,Type,Qty\n1,a,3,4,Delivery,5\n2,a,3,4,Pick-up,2\n"
    assert read(customers=None, orders=orders).values("customers", "demand", "pickup") == [(5, 2)]


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"customers": SHOPS, "orders": "customer,demand\n1,5\n9,5\n"}, "row 3: there is no customer '9'"),
        ({"customers": SHOPS, "orders": "customer,demand\n1,5\n1,-2\n"}, "orders.csv, row 3, demand: found -2"),
        ({"customers": "Order no,Customer,x,y,demand\n1,a,3,4,5\n2,a,9,9,5\n"}, '"Order no=customers.id"'),
        ({"customers": "id,x,y,demand\na,3,4,5\na,3,4,6\n"}, '"id=orders.customer"'),
        ({"customers": "Customer,x,y,demand\na,3,4,5\na,3,4,5\n"}, "is repeated"),
    ],
    ids=range(5),
)
def test_orders_that_may_be_slips_are_refused(tables, words, refusal):
    assert words in refusal(**tables)


@pytest.mark.parametrize("row", ["Summe Nord,1,2,11", "Zwischensumme,1,2,11", "Mean,1,2,5.5", "小计,1,2,11"])
def test_a_row_that_sums_up_others_is_no_customer(row, refusal):
    assert "row 4: this looks like a totals" in refusal(customers=f"id,x,y,demand\na,1,2,5\nb,1,2,6\n{row}\nc,1,1,1\n")


def test_a_shop_may_have_total_in_its_name(read):
    reading = read(customers="id,x,y,demand\na,1,2,5\nTotal Wine,1,3,5\nc,1,1,1\n")
    assert (len(reading.instance.customers), reading.said) == (3, "")


def test_a_subheading_is_named_unless_it_changes_its_rows(read, refusal):
    table = "id,x,y,demand\nNorth\na,1,2,5\n{}\nb,1,2,6\n"
    assert read(customers=table.format("South")).instance.ignored == tuple(
        f"the row `{name}` of the customers" for name in ("North", "South")
    )
    for heading in ("Closed stores", "Collections: pickup only", "Bulk (tonnes)"):
        assert "may change what the rows under it mean" in refusal(customers=table.format(heading))


def test_rows_hidden_without_a_filter_count_aloud(tiny, here, listen):
    lrp.write(tiny, "book.xlsx")
    book = openpyxl.load_workbook("book.xlsx")
    book["customers"].row_dimensions[3].hidden = True
    book.save("book.xlsx")
    reading = listen("book.xlsx")
    assert (reading.values("customers", "id"), "'b' are hidden" in reading.said) == (["a", "b"], True)
    assert listen("book.xlsx", ignore="hidden rows").values("customers", "id") == ["a"]


def test_a_strict_workbook_gets_a_plain_message(here):
    with zipfile.ZipFile("strict.xlsx", "w") as archive:
        archive.writestr("xl/workbook.xml", '<workbook xmlns="http://purl.oclc.org/ooxml/spreadsheetml/main"/>')
    with pytest.raises(lrp.InputError, match="Strict Open XML"):
        lrp.read("strict.xlsx")


def test_vehicles_that_start_in_two_places_are_tied_to_them(read):
    reading = read(depots=None, vehicles="id,capacity,count,Start X,Start Y\nu,900,1,0,0\nv,900,1,9,9\nw,900,1,0,0\n")
    assert reading.values("depots", "id", "x") == [("depot 1", 0), ("depot 2", 9)]
    assert reading.values("vehicles", "depot") == ["depot 1", "depot 2", "depot 1"]


def test_a_plan_made_by_hand(tiny, here):
    def plan(text):
        (here / "plan.csv").write_text(text, encoding="utf-8")
        return lrp.read_plan("plan.csv")

    with pytest.warns(UserWarning, match="follows its stop numbers"):
        route = plan("Tour;Lager;Reihenfolge;Kunde\nNord;north;2;a\n;;1;b\n").routes[0]
    assert (route.name, route.customers) == ("Nord", ("b", "a"))
    with pytest.warns(UserWarning, match="if 'Nth' gives the order"):
        plan("route,depot,Nth,customer\n1,north,2,a\n1,north,1,b\n")
    with pytest.raises(lrp.InputError, match="row 3, route: found '#N/A'"):
        plan("route,depot,customer\n1,north,a\n#N/A,north,b\n")
    assert len(plan("route,depot,customer\n1,north,a\n１,ｎorth,b\n").routes) == 1
    assert lrp.check(tiny, plan("route,depot,customer\n1,ｎorth,a\n2,south,b\n"))
