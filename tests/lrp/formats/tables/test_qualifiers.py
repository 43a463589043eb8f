"""Text that qualifies a number is understood or refused, and the user can always say what it means."""

import openpyxl
import pytest

import lrp

IN_KG = "id,Payload (kg),fixed_cost\nvan,1000,20\n"
DAYS = "setting,value\nworking days per year,240\n"


def depots(header="rent", above="", below="", cell=6):
    return f'{above}id,x,y,capacity,"{header}"\nW,0,0,900,{cell}\n{below}'


@pytest.mark.parametrize(
    ("table", "rent"),
    [
        (depots("Rent ('000)"), 6000),
        (depots("Miete in T€"), 6000),
        (depots("建设费用/万元"), 60000),
        (depots("Rent 2027 excl. VAT"), 6),
        (depots("Jahresmiete (Tsd. €)"), 25),
        (depots("Rent (pcm)"), 0.3),
        (depots("Rent p.a."), 0.025),
        (depots(above="Kosten in Tsd. EUR\n"), 6000),
        (depots(above="Costes en miles de euros\n"), 6000),
        (depots(above="Currency:,k€\n\n"), 6000),
        (depots(above=",,,,£000\n"), 6000),
        (depots(above="Our depots, capacity in tonnes, monthly rent in £k\n"), 300),
        (depots(above="Top 100 depots in Leeds (2027)\n"), 6),
        (depots(above="Rent (Leeds region)\nCosts: week 12\n"), 6),
        (depots(below="\n* rent in thousands\n"), 6000),
        ("id,x,y,capacity,rent\n,,,,k€ per year\nW,0,0,900,6\n", 25),
        ("id,x,y,capacity,rent,Period,Currency\nW,0,0,900,6,monthly,kEUR\n", 300),
    ],
    ids=range(17),
)
def test_a_scale_or_a_period_holds_wherever_it_stands(table, rent, read):
    assert read(depots=table, settings=DAYS).values("depots", "opening_cost") == [rent]


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (depots("Rent (doubloons)"), "doubloons"),
        (depots("Rent in Taler"), "Taler"),
        (depots("Rent (€/m²)"), "€/m2"),
        (depots(above="Rent in doubloons\n"), "doubloons"),
        (depots(above="Costs in 1000\n"), "in 1000"),
        (depots("Rent (k€)", above="All costs in millions\n"), "millions"),
        (depots(cell="6 doubloons"), "6 doubloons"),
        (depots("Quarterly rent"), "per quarter"),
    ],
    ids=range(8),
)
def test_what_is_not_understood_is_refused_until_the_user_says(table, words, read, refusal):
    message = refusal(depots=table)
    assert words in message
    assert "--column" in message
    header = table.split('"')[1]
    assert read(depots=table, flags={header: "depots.opening_cost (as is)"}).values("depots", "opening_cost") == [6]


@pytest.mark.parametrize("customers", ["id,x,y,Demand (dozens)", "id,x,y,Demand (000s)", "In thousands\nid,x,y,demand"])
def test_a_load_in_multiples_of_nothing_is_refused(customers, refusal):
    assert "it is not clear what" in refusal(customers=f"{customers}\na,3,4,5\n")


def test_a_title_over_several_tables_holds_for_all(read):
    sheet = f"All costs in k€\n\n{depots()}\nid,x,y,demand\na,3,4,5\n\n{IN_KG}"
    reading = read(depots=None, customers=None, vehicles=None, all=sheet)
    assert (reading.values("depots", "opening_cost"), reading.values("vehicles", "fixed_cost")) == ([6000], [20000])


def test_a_matrix_in_an_unknown_unit_is_refused(read, refusal):
    square = "Distances in furlongs\n,W,E,a,b\nW,0,1,2,3\nE,1,0,4,5\na,2,4,0,6\nb,3,5,6,0\n"
    assert "furlongs" in refusal(distances=square)
    assert read(distances=square, flags={"distances": "distances (miles)"}).instance.reading.units["distance"] == "mile"


@pytest.mark.parametrize(
    ("header", "number_format", "rent"),
    [
        ("rent", '#,##0,"k"', 52000),
        ("rent", '[>=1000000]0.0,,"M";0,"k"', 52000),
        ("rent", "#,##0,", 52000),
        ("rent (k€)", "#,##0,", 52000),
        ("rent", '[$€-407] 0" Tsd."', 52_000_000),
        ("rent", '0 "€/day"', 52000),
        ("rent", "_-[$£-809]* #,##0.00_-", 52000),
        ("rent", '0 "doubloons"', None),
        ("rent", "0%", None),
    ],
)
def test_a_number_format_is_read_as_it_is_shown(header, number_format, rent, tiny, here, listen):
    lrp.write(tiny, "book.xlsx")
    book = openpyxl.load_workbook("book.xlsx")
    book["depots"]["E1"], book["depots"]["E2"] = header, 52000
    book["depots"]["E2"].number_format = number_format
    book.save("book.xlsx")
    if rent is None:
        with pytest.raises(lrp.InputError, match=r"row 2, opening_cost.*--column"):
            lrp.read("book.xlsx")
    else:
        assert listen("book.xlsx").values("depots", "opening_cost")[0] == rent


def test_the_user_can_name_every_header_and_title(read):
    flags = [("qq", "customers"), ("A", "customers.id"), ("B", "y"), ("C", "x"), ("D", "demand (t)")]
    reading = read(customers=None, qq="A,B,C,D,demand\na,4,3,0.5,9\n", vehicles=IN_KG, flags=flags)
    assert reading.values("customers", "id", "x", "y", "demand") == [("a", 3, 4, 500)]
    assert reading.instance.ignored == ("the column `demand`",)


def test_a_flag_keeps_the_headers_unit_and_outranks_the_table_of_columns(read):
    tables = {"depots": depots("Foo (k€)"), "columns": "header,field\nFoo (k€),depots.opening_cost (cents)\n"}
    assert read(**tables).values("depots", "opening_cost") == [0.06]
    assert read(**tables, flags={"foo (k€)": "opening_cost"}).values("depots", "opening_cost") == [6000]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ({"Dmand": "demand"}, "no column 'Dmand'"),
        ({"demand": "vehicles.capacity"}, "no column 'demand' among the vehicles"),
        ({"demand": "demnd"}, "did you mean 'demand'"),
        ({"demand": "demand (km)"}, "does not suit the field"),
        ({"demand": "shops.demand"}, "no table 'shops'"),
    ],
)
def test_a_flag_that_settles_nothing_is_refused(flags, words, refusal):
    assert words in refusal(flags=flags)


def test_an_unread_column_gets_its_flag_which_runs_nothing(read):
    said = read(depots="id,x,y,capacity,$(rm it),Town\nW,0,0,900,6,Leeds\n").said
    assert "give --column '$(rm it)=depots.opening_cost';" in said
