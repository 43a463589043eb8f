"""Clock times, durations, speed."""

import pytest

SPEED = "setting,value\nspeed,30\n"


def customers(headers, *rows):
    return f"id,x,y,demand,{headers}\n" + "".join(f"c{number},3,4,1,{row}\n" for number, row in enumerate(rows))


@pytest.mark.parametrize(
    ("cell", "minutes"),
    [
        ("08:30", 510),
        ("8:30:30", 510.5),
        ("1:00 PM", 780),
        ("12:15 a.m.", 15),
        ("12pm", 720),
        ("8.30 am", 510),
        ("8h30", 510),
        ("17 Uhr", 1020),
        ("24:00", 1440),
        ("26:30", 1590),
        ("noon", 720),
        ("2026-03-02T08:30:00", 510),
        ("2026-03-02 08:30", 510),
    ],
)
def test_a_clock_time_is_minutes_after_midnight(cell, minutes, read):
    reading = read(customers=customers("due_time", cell), settings=SPEED)
    assert reading.values("customers", "due_time") == [minutes]
    assert (reading.instance.clock_times, reading.instance.travel_time, reading.said) == (True, 2, "")


@pytest.mark.parametrize(
    ("header", "cell", "minutes"),
    [
        ("service_time", "15", 15),
        ("Service (h)", "0.25", 15),
        ("service_s", "900", 15),
        ("service_time", "0:15", 15),
        ("service_time", "00:15:30", 15.5),
        ("service_time", "15 mins", 15),
        ("service_time", "1h30", 90),
        ("service_time", "1 hour 5 mins", 65),
        ("service_time", "PT15M", 15),
    ],
)
def test_a_duration_is_minutes(header, cell, minutes, read):
    assert read(customers=customers(header, cell), settings=SPEED).values("customers", "service_time") == [minutes]


@pytest.mark.parametrize(
    ("cell", "window"),
    [
        ("08:00-12:00", (480, 720)),
        ("9am – 1:30 pm", (540, 810)),
        ("8h à 12h", (480, 720)),
        ("9 a.m. to 5 p.m.", (540, 1020)),
        ("18:00-00:00", (1080, 1440)),
        ('"[30, 90]"', (30, 90)),
        ("any time", (0, None)),
    ],
)
def test_a_window_in_one_cell(cell, window, read):
    reading = read(customers=customers("Time window", cell), settings=SPEED)
    assert reading.values("customers", "ready_time", "due_time") == [window]


@pytest.mark.parametrize(
    ("table", "settings", "words"),
    [
        (customers("due_time", "08:30"), None, "add the setting speed"),
        (customers("Due (h)", "8"), None, "add the setting speed"),
        (customers("ready,due", "8,17:00"), SPEED, "row 2, ready_time: found 8 among clock times"),
        (customers("ready,due", "0800,1700"), SPEED, "write the time of day as 08:00"),
        (customers("ready,due", "17:00,06:00"), SPEED, "row 2, due_time: the window ends at 06:00, before it starts"),
        (customers("ready,due", "9,5"), None, "row 2, due_time: the window ends at 5, before it starts at 9"),
        (customers("due", "8:75"), SPEED, "row 2, due_time: found '8:75'"),
        (customers("Time window", "8:00-12:00; 14:00-17:00"), SPEED, "expected one window"),
        (customers("Service (min)", "15:00"), SPEED, "ambiguous"),
        (customers("due", "9"), "setting,value\nspeed,0\n", "settings.csv, row 2, speed: found '0', expected a speed"),
        (customers("due", "9"), "setting,value\nsped,30\n", "did you mean 'speed'"),
        (customers("due", "9"), "setting,value\nspeed,30\ntravel_time,3\n", "keep one"),
        (customers("due", "9"), "setting,value\nmax_depots,-1\n", "settings.csv, row 2, max_depots: found -1"),
    ],
    ids=range(13),
)
def test_a_bad_time_is_refused_with_its_place(table, settings, words, refusal):
    assert words in refusal(customers=table, settings=settings)


def test_plain_numbers_without_a_speed_are_as_in_the_benchmarks(read):
    reading = read(customers=customers("READY TIME,DUE DATE,SERVICE TIME", "161,171,10"))
    assert reading.values("customers", "ready_time", "due_time", "service_time") == [(161, 171, 10)]
    assert (reading.instance.travel_time, reading.instance.clock_times, reading.said) == (1, False, "")


def test_times_on_several_days_count_from_the_first(read):
    reading = read(customers=customers("due", "2026-03-03 01:00", "2026-03-02 22:00"), settings=SPEED)
    assert reading.values("customers", "due_time") == [1500, 1320]


@pytest.mark.parametrize(
    "settings",
    [
        "Parameter;Value\nAverage speed (mph);25\nMax open depots;1\n",
        "speed,25 mph\nmax_depots,1\n",
        "speed_mph,max depots\n25,1\n",
        "key,value,unit\nspeed,25,mph\nmax_depots,1,\n",
    ],
)
def test_settings_in_any_layout(settings, read):
    instance = read(
        depots="id,lat,lon,capacity,opening_cost\nW,50,8,9,1\n",
        customers="id,lat,lon,demand\na,51,8,1\n",
        settings=settings,
    ).instance
    assert (instance.travel_time, instance.max_depots) == (pytest.approx(60 / 25 / 1.609344), 1)
    assert instance.ignored == ()


def test_vehicles_of_different_speeds_are_not_given_one(read):
    vehicles = "id,capacity,fixed_cost,count,Speed\nvan,9,1,1,50\nbike,9,1,1,15\n"
    assert read(vehicles=vehicles, customers=customers("due", "90")).instance.ignored == ("the column `Speed`",)


def test_clock_times_take_no_unit_from_a_neighbour(read):
    reading = read(customers=customers("Ready (h),due", "8.5,09:00"), settings=SPEED)
    assert reading.values("customers", "ready_time", "due_time") == [(510, 540)]
