"""Tables as people save them."""

import json
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest

import lrp

pytestmark = pytest.mark.filterwarnings("ignore:.* is read without")

CLEAN = {
    "depots": "id,x,y,capacity,opening_cost\nD,0,0,1200,10.5\n",
    "customers": "id,x,y,demand\n007,1.5,2,3\nNA,4,-5,6.25\n",
    "vehicles": "id,capacity,fixed_cost\nvan,10,1\n",
}


@pytest.fixture
def folder(here):
    def read(encoding="utf-8", decimal=None, **files):
        for name, text in (CLEAN | files).items():
            (here / f"{name}.csv").write_bytes(text.encode(encoding))
        return lrp.read(here, decimal=decimal)

    return read


@pytest.mark.parametrize(
    "customers",
    [
        "\ufeffid,x,y,demand\r\n007,1.5,2,3\r\nNA,4,-5,6.25",
        "id;x;y;demand\n007;1,5;2;3\nNA;4;-5;6,25\n",
        "sep=;\nid;x;y;demand\n007;1,500;2;3\nNA;4;−5;6,25\n",
        "id\tx\ty\tdemand\n007\t1.5\t2\t3\nNA\t4\t-5\t6.25\n",
        ' Customer ID , X ,Y,"Qty (kg)" \n "007" , 1.5 ,2,3\nNA,4,-5,"6.25" \n',
        "Customers, May\n\n,,,\nid,x,y,demand\n\n007,1.5,2,3\n,,,\nNA,4,-5,6.25\n\n",
        'name,demand,note,y,x,id\nAnn,3,"two\nlines",2,1.5,007\nBob,6.25,,-5,4,NA\n',
    ],
)
def test_a_saved_file_equals_a_clean_one(customers, folder):
    instance = folder(customers=customers)
    assert [(c.id, c.x, c.y, c.demand) for c in instance.customers] == [("007", 1.5, 2, 3), ("NA", 4, -5, 6.25)]
    assert instance == folder()


@pytest.mark.parametrize(
    ("encoding", "name"), [("cp1252", "Müller"), ("gbk", "北京仓库"), ("cp1251", "Москва"), ("cp932", "東京センター")]
)
def test_a_code_page_is_guessed_aloud(encoding, name, folder):
    with pytest.warns(UserWarning, match="is not Unicode"):
        assert folder(encoding, customers=f"id,x,y,demand\n{name},1,2,3\n").customers[0].id == name


@pytest.mark.parametrize(
    ("customers", "words"),
    [
        ('id,x,y,demand\na,1.5,2,"1,234"\n', "customers.csv, row 2, demand: '1,234' is ambiguous"),
        ("id;x;y;demand\na;1,5;2;1.234\n", "row 2, demand: '1.234' is ambiguous"),
        ("id,x,y,demand\na,1,2,3\nb,1,2,4\nTotal,,,7\n", "row 4: this looks like a totals row"),
        ("id,x,y,demand\na,1,2,3\nb,1,2,4\nSum,2,4,7\n", "row 4: this looks like a totals row"),
        ("id,x,y,demand\na,1,2,3\nb,1,2,4\n,,,7\n", "row 4: this looks like a totals row"),
        ("id,x,y,lat,lon,demand\na,1,2,120,30,3\n", "row 2, lat: found 120, expected degrees from -90 to 90"),
        ("id,x,y,demand\na,1,5,2,3\n", "row 2: found 5 cells under a header of 4"),
        ('id,x,y,demand,note\na,1,2,3,"open\nb,1,2,3,\n', "is a quote left open"),
        ("id,x,y,demnd\na,1,2,3\n", "did you mean 'demand'"),
        ("id,x,y,qty,quantity\na,1,2,3,4\n", "both give demand"),
        ("id,lat,lon,demand\na,1,2,3\n", "there is no column 'x'"),
        ("id,x,y,demand\n" + "a,1,2,3\n" * 10_001, "too many rows"),
    ],
    ids=range(12),
)
def test_nothing_is_guessed_in_silence(customers, words, folder):
    with pytest.raises(lrp.InputError) as caught:
        folder(customers=customers)
    assert words in str(caught.value)


def test_one_damaged_byte_does_not_turn_utf_8_into_a_code_page(folder):
    with pytest.raises(lrp.InputError, match="line 3: cannot be read as text"):
        folder(
            "latin-1",
            customers="id,x,y,demand\n" + "Süd-Köln-Mühle".encode().decode("latin-1") + ",1,2,3\n\xeb,1,2,3\n",
        )


def test_the_user_settles_an_ambiguous_number(folder):
    assert folder(decimal=".", customers='id,x,y,demand\na,1,2,"1,234"\n').customers[0].demand == 1234


def test_a_last_demand_that_happens_to_be_the_sum_is_no_total(folder):
    assert [c.id for c in folder(customers="x,y,demand\n1,2,1\n3,4,1\n5,5,2\n").customers] == ["1", "2", "3"]


def test_empty_x_and_y_columns_leave_it_to_lat_and_lon(folder):
    depots = "id,x,y,lat,lon,capacity,opening_cost\nD,,,50,8,9,1\n"
    assert folder(depots=depots, customers="id,x,y,lat,lon,demand\na,,,51,8,1\n").distance == "haversine"


def test_a_customer_may_be_called_total(folder):
    assert folder(customers="id,x,y,demand\na,1,2,3\nTotal,5,5,4\n").customers[1].id == "Total"


def test_the_faults_of_all_files_come_together(folder):
    with pytest.raises(lrp.InputError) as caught:
        folder(customers="id,x,y,demand\na,one,2,3\na,1,2,-3\n", vehicles="id,capacity,fixed_cost\nvan,,1\n")
    assert len(caught.value.faults) == 4


def test_lat_and_lon_mean_haversine(folder):
    instance = folder(
        depots="id,Latitude,lng,capacity,opening_cost\nD,50,8,9,1\n", customers="id,lat,longitude,qty\na,51,8,1\n"
    )
    assert instance.length(0, 1) == pytest.approx(111.195, abs=1e-3)


@pytest.mark.parametrize(
    "distances",
    [
        ",NA,D,other,007\n007,4,3,9,\nother,9,9,0,9\nD,2,0,9,1\nNA,-,5,9,6\n",
        "Road km\nfrom/to;D;007;NA\nD;0;1,0;2\n007;3;0;4\nNA;5;6;0\n",
        "na,007,d,id\n2,1,0,D\n4,0,3,007\n0,6,5,NA\n",
        "from,to,km\nD,007,1\nD,NA,2\n007,D,3\n007,NA,4\nNA,D,5\nNA,007,6\n",
    ],
)
def test_a_matrix_is_labelled_in_any_order(distances, folder):
    assert folder(distances=distances).distance.tolist() == [[0, 1, 2], [3, 0, 4], [5, 6, 0]]


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"distances": ",D,007\nD,0,1\n007,1,0\n"}, "there is no column for 'NA'"),
        ({"distances": "from,to,km\nD,007,1\n"}, "there is no row from 'D' to 'NA'"),
        (
            {"customers": "id,demand\nD,1\nb,1\n", "distances": ",b,D,D\nb,0,1,1\nD,1,0,1\nD,1,1,0\n"},
            "label them depot:D",
        ),
    ],
)
def test_a_matrix_with_a_hole_is_refused(files, words, folder):
    with pytest.raises(lrp.InputError, match=words):
        folder(**files)


def test_a_stale_matrix_is_neither_used_nor_deleted(tiny, here):
    lrp.write(replace(tiny, distance=tiny.matrix()), "tables")
    with pytest.raises(lrp.InputError, match=r"distances\.csv"):
        lrp.write(tiny, "tables")


def test_frames(tiny):
    depots, customers, vehicles = (
        pd.DataFrame(map(vars, part)) for part in (tiny.depots, tiny.customers, tiny.vehicles)
    )
    assert lrp.from_frames(depots, customers.set_index("id"), vehicles.astype({"count": float}), name="tiny") == tiny
    labels = [site.id for site in tiny.sites]
    matrix = pd.DataFrame(tiny.matrix(), labels, labels).iloc[::-1]
    assert (lrp.from_frames(depots, customers, vehicles, matrix).distance == tiny.matrix()).all()


def test_a_plan_edited_by_hand_is_costed(tiny, here):
    (here / "plan.csv").write_text("Route;Depot;Customer;load\n1;north;a;99\n\n2;south;b;99\n")
    assert lrp.check(tiny, lrp.read_plan("plan.csv")).cost == 52
    (here / "plan.csv").write_text("route,depot,stop,customer\n1,north,2,a\n,,1,b\n")
    with pytest.warns(UserWarning, match="follows its stop numbers"):
        assert lrp.read_plan("plan.csv").routes[0].customers == ("b", "a")
    (here / "plan.csv").write_text("route,depot,customer\n1,north,a\n1,south,b\n")
    with pytest.raises(lrp.InputError, match="row 3, depot: found 'south'"):
        lrp.read_plan("plan.csv")


def test_ids_stay_text_in_a_plan(tiny, here):
    names = ["=1+1", "007"]
    instance = replace(
        tiny,
        depots=[replace(depot, lat=50, lon=8) for depot in tiny.depots],
        customers=[replace(c, id=name, lat=51, lon=9) for c, name in zip(tiny.customers, names, strict=True)],
    )
    for suffix in ("csv", "xlsx", "geojson"):
        lrp.write_plan(instance, lrp.solve(instance, "exact"), f"plan.{suffix}")
    assert ",'=1+1," in (here / "plan.csv").read_text()
    column = openpyxl.load_workbook("plan.xlsx")["stops"]["E"][1:]
    assert [(cell.value, cell.data_type) for cell in column] == [("=1+1", "s"), ("007", "s")]
    route = json.loads((here / "plan.geojson").read_text())["features"][-1]
    assert (route["geometry"]["coordinates"], route["properties"]["customers"]) == (
        [[8, 50], [9, 51], [8, 50]],
        ["007"],
    )
