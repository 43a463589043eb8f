import math
import unicodedata
from dataclasses import replace

import pytest

import lrp
from lrp.problem.fields import fields_of
from lrp.problem.parts import SECTIONS
from tests.support import changed

FIRST_ITEMS = {"depots": "north", "customers": "a", "vehicles": "van"}
OTHER_VALUES = {"required": True, "returns": False, "depot": "south", "skills": ["crane"]}
OPTIONAL = [
    pytest.param(FIRST_ITEMS[section], field, id=f"{section}.{name}")
    for section, kind in SECTIONS.items()
    for name, field in fields_of(kind).items()
    if not field.needed and field.unit != "coordinate"
]


@pytest.mark.parametrize(("item", "field"), OPTIONAL)
def test_a_field_changes_the_fingerprint_unless_at_its_default(tiny, item, field):
    other = OTHER_VALUES.get(field.name, 2)
    tiny = changed(tiny, van={"skills": ["crane", "fridge"] if item == "a" else ()})
    assert changed(tiny, **{item: {field.name: other}}).fingerprint != tiny.fingerprint
    assert changed(tiny, **{item: {field.name: field.default}}).fingerprint == tiny.fingerprint


def test_the_fields_of_the_instance_itself_count_too(tiny):
    settings = [{}, {"max_depots": 1}, {"max_depots": 2}, {"travel_time": 2}, {"travel_time": [[2] * 4] * 4}]
    assert len({replace(tiny, **each).fingerprint for each in settings}) == len(settings)
    assert replace(tiny, travel_time=1.0, name="x", ignored=["y"], clock_times=True).fingerprint == tiny.fingerprint


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"b": {"ready_time": 9, "due_time": 8}}, "customers[1].due_time: the window ends at 8, before it starts at 9"),
        ({"south": {"ready_time": 2, "due_time": 1}}, "depots[1].due_time: the window ends at 1"),
        ({"a": {"depot": "nort"}}, "customers[0].depot: there is no depot 'nort'; did you mean 'north'?"),
        ({"van": {"depot": "east"}}, "vehicles[0].depot: there is no depot 'east'"),
        ({"a": {"pickup": -1}}, "customers[0].pickup: found -1, expected a number that is not negative"),
        ({"a": {"service_time": math.nan}}, "customers[0].service_time: found nan"),
        ({"north": {"max_routes": 1.5}}, "depots[0].max_routes: found 1.5, expected a whole number"),
        ({"max_depots": "two"}, "max_depots: found 'two', expected a number"),
        ({"travel_time": [[0, 1], [1, 0]]}, "travel_time: the matrix has 2 rows, expected 4"),
        ({"travel_time": [[0] * 4] * 3 + [[0, math.inf, 0, 0]]}, "travel_time[3][1]: found no time for a leg"),
    ],
)
def test_a_bad_value_is_refused_with_its_place(tiny, changes, message):
    with pytest.raises(lrp.InputError) as refusal:
        changed(tiny, **changes)
    assert message in str(refusal.value)


@pytest.mark.parametrize(
    ("rule", "offset", "length"),
    [
        ("round", 2.5, 3),
        ("round", 2.49, 2),
        ("floor0.1", 2.39, 2.3),
        ("floor0.1", 0.3, 0.3),
        ("round0.1", 2.35, 2.4),
        ("round0.1", 2.349, 2.3),
        ("ceil100", 0.07, 7),
    ],
)
def test_distance_rules(tiny, rule, offset, length):
    instance = changed(tiny, distance=rule, a={"x": offset, "y": 0})
    assert instance.length(0, 2) == instance.matrix()[0, 2] == length


def test_latitude_and_longitude_alone_mean_haversine(tiny):
    depot = lrp.Depot(id="d", lat=0, lon=0, capacity=1, opening_cost=0)
    customer = lrp.Customer(id="c", lat=0, lon=1, demand=1)
    instance = lrp.Instance(depots=[depot], customers=[customer], vehicles=tiny.vehicles)
    assert (instance.distance, round(instance.length(0, 1), 1)) == ("haversine", 111.2)


def test_ids_match_across_normal_forms_and_spaces(tiny):
    instance = changed(tiny, a={"id": "Café Nord"})
    typed = unicodedata.normalize("NFD", "Café\N{NO-BREAK SPACE}Nord")
    plan = lrp.Plan([lrp.Route(depot="north", customers=[name]) for name in (typed, "b")])
    assert lrp.check(instance, plan).cost == 28


def test_two_ids_that_look_alike_stay_apart(tiny):
    names = ["a b", "a\N{NO-BREAK SPACE}b"]
    instance = changed(tiny, a={"id": names[0]}, b={"id": names[1]})
    assert lrp.check(instance, lrp.Plan([lrp.Route(depot="north", customers=[name]) for name in names])).valid
    assert not lrp.check(instance, lrp.Plan([lrp.Route(depot="north", customers=[names[0]])] * 2)).valid


def test_an_instance_and_a_result_show_themselves_briefly():
    instance = lrp.read("paper-100")
    result = lrp.Result(status="feasible", plan=lrp.Plan([lrp.Route(depot="1", customers="12")] * 100), cost=1 / 3)
    assert repr(instance).startswith("<Instance 'paper-100': customers 85; depots 15; ")
    assert repr(result) == "<Result: status feasible; cost 0.3333333333; routes 100; seconds 0>"
    assert len(repr(instance)) < 120
    assert "and 80 more routes" in result._repr_html_()


def test_a_users_text_stays_text_in_a_notebook(tiny):
    result = lrp.Result(status="feasible", plan=lrp.Plan([lrp.Route(depot="<b>", customers="a", scenario="<b>")]))
    for page in (replace(tiny, name="<b>")._repr_html_(), result._repr_html_()):
        assert ("&lt;b&gt;" in page, "<b>" in page) == (True, False)


def test_a_matrix_is_copied_from_the_caller_but_shared_between_instances(tiny):
    matrix = tiny.matrix()
    instance = replace(tiny, distance=matrix)
    matrix[0, 2] = 99
    assert instance.length(0, 2) == 5
    assert replace(instance, max_depots=1).distance is instance.distance
