"""The fields under the names that people give them, and the names that only look like one."""

import pytest

from lrp.formats.tables.vocabulary.headers import VOCABULARIES

NAMES = {
    "customers": {
        "id": "Customer ID|CUST NO.|node_id|Store|Kunden-Nr.|Stop #|Order number",
        "x": "XCOORD.|X coordinate|pos_x|x (m)",
        "lat": "Latitude|GPS Lat|lat_deg|Breitengrad|纬度",
        "demand": "Weight (t)|demand_kg|DemandKg|demandkg|kg|Pallets|Order qty|Delivery weight [lbs]|Bedarf|"
        "Daily demand|Demanda (kg)|Gewicht in kg|No. of pallets|Total weight|需求量|Poids (kg)|m3|CBM|"
        "Demand (optional)",
        "ready_time": "TW start|READY TIME|Open from|earliest|Time window start|Time window (start)|TWStart|tw_early|"
        "Earliest arrival|Delivery from|Zeitfenster von|opens|window_open|start_time|Opening time|Earliest (hh:mm)|"
        "Earliest start|tw_lower",
        "due_time": "TW end|DUE DATE|Open until|latest|Latest delivery|Closing time|Zeitfenster bis|tw_close|deadline|"
        "Open to|time_window_end_min|Deliver by|Arrive by|No later than|Latest start",
        "service_time": "Service (min)|SERVICE TIME|service_minutes|Unloading time|Servicezeit|Stop duration [s]|"
        "Tiempo de servicio|svc_time|Temps de service|Time at stop|Minutes on site",
        "pickup": "Returns|Pick-up|pickup_kg|Return qty|Pickup weight (kg)|Collection|Retouren|Empties|"
        "Empties to collect",
        "volume": "Volume (m3)|Volume m³|vol_m3|Cube|Order volume",
        "depot": "Base|Depot ID|Home depot|Assigned warehouse|Served by|Lager|Ship from",
        "window": "Time window|TW|Delivery window|Opening hours|Zeitfenster|Slot",
        "position": "Lat/Long|lat,lng|Coordinates|GPS",
        "skip_cost": "Carrier price|Carrier price (£)|Outsourcing cost|Prize|Penalty",
        "skills": "Needs|Required skills|Equipment",
        "scenario": "Day|Weekday|Delivery date|Szenario",
        None: "colour|Pickup time|Demand frozen|Amount (€)|Min demand|Demand per pallet|Service level|Return time|"
        "Priority|Unit|TW2 start|Arrival time|Pickup address|Weight per item|Max vehicle size|Delivery cost|Time",
    },
    "vehicles": {
        "id": "Truck|Vehicle number|Plate|VehicleID|Fahrzeugtyp",
        "capacity": "Payload (kg)|capacity_kg|Max kg|Max weight|Pallet capacity|Kapazität|Capacidad del vehículo|"
        "Max load|Pallet spaces",
        "fixed_cost": "FixedCost|Cost per day|Cost per trip|Fixkosten|Coste fijo|Fixed cost (€)|Daily cost|"
        "Cost per day (€)",
        "count": "Number of vehicles|No. of trucks|num_vehicles|Available|Anzahl|Fleet size|# vehicles",
        "distance_cost": "Cost per mile|cost/km|€/km|Cost (per km)|costperkm|cost_km|Rate per km|Kosten pro km|km cost|"
        "Variable cost (€/km)|Cost per 100 km|Cost per m|Cost per km (€)|cost_per_km_eur|Cost/mile ($/mi)|"
        "Fuel cost per km",
        "max_distance": "Max km|Range (km)|Max route length|Maximum distance|max_miles|Reichweite|Max km per day|"
        "km limit|Battery range (km)",
        "max_duration": "Max hours|Shift length (h)|Max route time|Shift (h)|Working hours|max_minutes|Max shift",
        "max_volume": "max volume (m3)|Volume capacity|Volume (m3)|Cubic capacity (m³)|Load space (m3)",
        "depot": "Base|Home depot|Start depot|Warehouse|Depot|Stationed at",
        "time_cost": "Driver cost per hour|Cost per hour|Hourly rate|Wage (€/h)|Stundenlohn|cost_per_minute",
        "returns": "Returns to depot|Return to base|Round trip",
        None: "Driver hours|Driver|Gross weight (kg)|Tare (kg)|"
        "Cost (per kg)|Cost per stop|km|Shift|Max stops|Max driving time|Shift start|End depot|"
        "Length (m)|Max speed|Min load|Depot capacity|Max length|Capacity (km)|Max hours per week|Cost per pallet",
    },
    "depots": {
        "capacity": "Depot capacity|Throughput|Max capacity (t)|Storage capacity",
        "opening_cost": "Fixed cost|Rent|Opening cost (k€)|Annual fixed cost|Coût d'ouverture",
        "max_routes": "Max vehicles|Max number of routes|Number of trucks",
        "due_time": "closes|Closing",
        "handling_cost": "Handling (£/kg)|Handling cost|Cost per unit|Handling per pallet|Variable cost (€/t)",
        None: "Vehicle capacity|Loading time|Closed",
    },
}


@pytest.mark.parametrize(("section", "field"), [(section, field) for section in NAMES for field in NAMES[section]])
def test_headers_name_their_field(section, field):
    headers = NAMES[section][field].split("|")
    found = {header: next(iter(VOCABULARIES[section].fields_named([header])), None) for header in headers}
    assert found == dict.fromkeys(headers, field)


def test_what_is_not_read_is_named_once(read, here):
    (here / "notes.docx").write_text("")
    reading = read(
        customers="id,x,y,demand,colour,empty,,Open\na,3,4,200,fridge,,7,yes\n",
        vehicles="id,capacity,fixed_cost,colour\nvan,1000,20,fridge\n",
        drivers="name\nAnn\n",
        settings="setting,value\nlunch break,30\n",
    )
    assert set(reading.instance.ignored) == {
        "the column `colour`",
        "the column `G` of the customers, which has no header",
        "the column `Open`",
        "the file `drivers.csv`",
        "the file `notes.docx`",
        "the setting `lunch break`",
    }
    assert reading.said.count("\n") == 0


def test_a_silenced_part_is_neither_read_nor_named(read):
    tables = {"customers": "id,x,y,demand,Skills,Due (min)\na,3,4,200,fridge,9\n", "road_distances": ",W\nW,0\n"}
    by_argument = read(ignore=["skills", "due", "road_distances"], **tables)
    by_setting = read(settings="setting,value\nignore,skills; due; road_distances\n", **tables)
    for reading in (by_argument, by_setting):
        assert (reading.instance.ignored, reading.said, reading.instance.rules) == ((), "", frozenset())


@pytest.mark.parametrize(
    ("header", "cell"),
    [("Service", "express"), ("Open", "1"), ("Start", "2026-03-01"), ("Home", "yes"), ("Late", "no")],
)
def test_a_vague_header_over_other_things_is_named(header, cell, read):
    instance = read(customers=f"id,x,y,demand,{header}\na,3,4,200,{cell}\n").instance
    assert instance.ignored == (f"the column `{header}`",)
    assert not instance.has_times


def test_a_slip_is_refused_and_another_word_is_not(read, refusal):
    assert "did you mean 'pickup'" in refusal(customers="id,x,y,demand,pikup\na,3,4,200,1\n")
    assert len(read(customers="id,x,y,demand,pickup_id,service_type\na,3,4,200,1,2\n").instance.ignored) == 2


def test_a_depot_goes_by_its_name_too(read, refusal):
    depots = "id,name,x,y,capacity,opening_cost\nW,West Yard,0,0,9,1\n2,East,40,0,9,1\n"
    vehicles = "id,capacity,fixed_cost,count,Base\na,9,1,1,west yard\nb,9,1,1,2\nc,9,1,1,any\nd,9,1,1,w\n"
    assert read(depots=depots, vehicles=vehicles).values("vehicles", "depot") == ["W", "2", None, "W"]
    assert "row 2, depot: there is no depot 'N'" in refusal(vehicles="id,capacity,fixed_cost,Base\nvan,9,1,N\n")


def test_tables_in_german(read):
    reading = read(
        depots=None,
        customers=None,
        vehicles=None,
        Lager="Lager;Breitengrad;Längengrad;Kapazität (t);Fixkosten (€)\nKöln;50,94;6,96;12,5;1.200,00 €\n",
        Kunden="Kundennummer;Breitengrad;Längengrad;Gewicht (kg);Zeitfenster\n7;50,7;7,1;350;8:00 - 12:30 Uhr\n",
        Fuhrpark="Fahrzeug;Nutzlast (kg);Fixkosten;Kosten pro km;Anzahl;Geschwindigkeit\nSprinter;900;80;0,45;2;50\n",
    )
    assert reading.values("depots", "id", "capacity", "opening_cost") == [("Köln", 12500, 1200)]
    assert reading.values("customers", "id", "demand", "ready_time", "due_time") == [("7", 350, 480, 750)]
    assert reading.values("vehicles", "capacity", "distance_cost", "count") == [(900, 0.45, 2)]
    assert (reading.instance.travel_time, reading.instance.ignored) == (1.2, ())
