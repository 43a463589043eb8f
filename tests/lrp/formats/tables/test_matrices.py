"""Matrices as routing services and people export them."""

import math

import pytest

SQUARE = "{},W,E,a,b\nW,0,0,2,3\nE,0,0,4,5\na,2,4,0,6\nb,3,5,6,0\n"
VALUES = [[0, 0, 2, 3], [0, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]
ONE_WAY = [("W", "a", 2), ("W", "b", 3), ("E", "a", 4), ("E", "b", 5), ("a", "b", 6)]
BOTH_WAYS = ONE_WAY + [(end, start, length) for start, end, length in ONE_WAY]
WITHOUT_PLACES = {"depots": "id,capacity,cost\nW,900,1\nE,900,1\n", "customers": "id,demand\na,1\nb,1\n"}


def pairs(header, row="{0},{1},{2}", legs=BOTH_WAYS):
    return "\n".join([header, *(row.format(*leg, leg[2] * 60) for leg in legs)]) + "\n"


@pytest.mark.parametrize(
    "name", ["dist", "Distance Matrix", "road_km", "OD matrix", "osrm_table", "cost_matrix", "Entfernungen", "mileage"]
)
def test_a_matrix_under_any_likely_name(name, read):
    instance = read(**{name: SQUARE.format("")}).instance
    assert (instance.distance.tolist(), instance.ignored) == (VALUES, ())


@pytest.mark.parametrize("name", ["tolls", "distances_old"])
def test_a_square_under_an_unlikely_name_is_named(name, read):
    instance = read(**{name: SQUARE.format("")}).instance
    assert (instance.distance, instance.ignored) == ("euclidean", (f"the file `{name}.csv`",))


def test_a_likely_name_on_something_else_is_named(read):
    instance = read(road_works="street,until\nHigh St,May\n", time_windows="id,from,to\na,8,9\nb,8,9\n").instance
    assert instance.ignored == ("the file `road_works.csv`", "the file `time_windows.csv`")


def test_sites_without_coordinates_take_the_only_square(read):
    assert read(table=SQUARE.format(""), **WITHOUT_PLACES).instance.distance.tolist() == VALUES


@pytest.mark.parametrize(
    "distances",
    [
        ",W,E,a,b\nW,0,,2,3\nE,,0,4,5\na,,,0,6\nb,,,,0\n",
        ",W,E,a,b\nW\nE,0\na,2,4\nb,3,5,6\n",
        ",W,E,a\nE,0\na,2,4\nb,3,5,6\n",
        ",W,E,a,b\nW,-,NA,NA,NA\nE,0,-,NA,NA\na,2,4,-,NA\nb,3,5,6,-\n",
        ",W,E,a,b\nW,,,2,3\nE,,,4,5\na,2,4,,6\nb,3,5,6\n",
        pairs("origin_id,destination_id,distance_km"),
        pairs("Von;Nach;Entfernung", "{0};{1};{2},0"),
        pairs("InputID,TargetID,Distance", legs=ONE_WAY),
        pairs("from,to,value", "{0},{1},{2} km"),
    ],
    ids=range(9),
)
def test_triangles_and_pairs(distances, read):
    assert read(distances=distances).instance.distance.tolist() == VALUES


@pytest.mark.parametrize("cell", ["", "N/A", "null", "None", "NaN", "-", "inf", "Infinity", "no road"])
def test_no_road(cell, read):
    square = SQUARE.format("").replace("a,2,4,0,6", f"a,2,4,0,{cell}")
    for distances in (square, pairs("from,to,km").replace("a,b,6", f"a,b,{cell}")):
        instance = read(distances=distances).instance
        assert (instance.length(2, 3), instance.length(3, 2)) == (math.inf, 6)


@pytest.mark.parametrize(
    ("distances", "words"),
    [
        (SQUARE.format("")[:-5], "row 5: found 3 cells under a header of 5"),
        (SQUARE.format("").replace("a,2", "a,#N/A"), "row 4, column 'W': found '#N/A'"),
        (SQUARE.format("").replace("a,2", "a,-1"), "row 4, column 'W': found '-1'"),
        (pairs("from,to,km", legs=BOTH_WAYS[:-1]), "there is no row from 'b' to 'a'"),
        (pairs("from,to,km") + "a,b,7\n", "row 12: an earlier row gives another distance"),
    ],
    ids=range(5),
)
def test_a_damaged_matrix_is_refused(distances, words, refusal):
    assert words in refusal(distances=distances)


@pytest.mark.parametrize(
    ("tables", "minutes"),
    [
        ({"durations": SQUARE.format("")}, 6),
        ({"travel_times_sec": SQUARE.format("")}, 0.1),
        ({"Time matrix": SQUARE.format("hours")}, 360),
        ({"matrix": "Driving time in minutes\n" + SQUARE.format("")}, 6),
        ({"durations": "Times at 50 km/h\n" + SQUARE.format("")}, 6),
        ({"osrm": pairs("source,destination,distance_m,duration_s", "{0},{1},{2},{3}")}, 6),
        ({"durations": pairs("from,to,time", "{0},{1},0:0{2}")}, 6),
    ],
    ids=range(7),
)
def test_durations_come_out_in_minutes(tables, minutes, read):
    instance = read(**tables).instance
    assert (instance.time(2, 3), instance.ignored) == (minutes, ())


def test_a_matrix_in_metres_brings_the_other_lengths_along(read):
    reading = read(
        distances=SQUARE.format("meters"),
        vehicles="id,capacity,fixed_cost,Cost per km,Max km\nvan,900,1,2,5\n",
        settings="setting,value\nspeed,30 km/h\n",
    )
    assert reading.values("vehicles", "distance_cost", "max_distance") == [(0.002, 5000)]
    assert reading.instance.travel_time == 0.002


def test_a_leg_without_a_time(read, refusal):
    durations = SQUARE.format("").replace("a,2", "a,")
    assert read(distances=SQUARE.format(""), durations=durations).instance.length(2, 0) == math.inf
    assert "durations.csv, from 'a' to 'W': found no time" in refusal(durations=durations)


def test_labels_may_be_names_and_strangers_are_named(read):
    distances = ",W,E,Ann,Bob,Cy\nW,0,0,2,3,9\nE,0,0,4,5,9\nAnn,2,4,0,6,9\nBob,3,5,6,0,9\nCy,9,9,9,9,0\n"
    instance = read(ignore=["x"], customers="id,name,demand\na,Ann,1\nb,Bob,1\n", distances=distances).instance
    assert instance.distance.tolist() == VALUES
    assert "the site `Cy` in the distances" in instance.ignored


@pytest.mark.parametrize(
    ("distances", "by_order"),
    [
        ("b,a,E,W\nb,0,6,5,3\na,6,0,4,2\nE,5,4,0,0\nW,3,2,0,0\n", False),
        ("b,a,E,W\n0,6,5,3\n6,0,4,2\n5,4,0,0\n3,2,0,0\n", False),
        ("0,0,2,3\n0,0,4,5\n2,4,0,6\n3,5,6,0\n", True),
        ("0;1;2;3\n0;0;2;3\n0;0;4;5\n2;4;0;6\n3;5;6;0\n", True),
        (",0,1,2,3\n0,0,0,2,3\n1,0,0,4,5\n2,2,4,0,6\n3,3,5,6,0\n", True),
    ],
    ids=range(5),
)
def test_a_square_that_lacks_labels(distances, by_order, read):
    reading = read(distances=distances)
    assert reading.instance.distance.tolist() == VALUES
    assert ("in the order of their tables: 'W', 'E', 'a'" in reading.said) == by_order


def test_a_corner_that_names_the_destination_first_gets_a_warning_if_it_matters(read):
    one_way = SQUARE.replace("W,0,0,2,3", "W,0,0,9,3")
    assert "transpose the matrix" in read(distances=one_way.format("To \\ From")).said
    assert read(distances=one_way.format("From \\ To")).said == ""
    assert read(distances=SQUARE.format("To \\ From")).said == ""


def test_durations_that_look_like_seconds_get_a_warning_beside_clock_times(read):
    customers = "id,x,y,demand,Open until\na,3,4,200,09:00\nb,6,8,300,12:00\n"
    seconds = ",W,E,a,b\nW,0,900,600,720\nE,900,0,480,500\na,600,480,0,300\nb,720,500,300,0\n"
    assert "if it is in seconds" in read(customers=customers, durations=seconds).said
    assert read(customers=customers, durations=SQUARE.format("")).said == ""
    assert read(customers=customers, **{"durations (s)": seconds}).instance.travel_time[0, 2] == 10
