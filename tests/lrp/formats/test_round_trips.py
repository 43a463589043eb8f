"""Every writer's output reads back equal, and no damaged file gives a traceback."""

import contextlib
import io
import tempfile
import zipfile
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import lrp
from lrp.problem.validation import text_fault
from tests.strategies import ALL_RULES, instances
from tests.support import DATA

TRICKY = [
    "007",
    "7",
    "NA",
    "=1+1",
    "'=1",
    "'",
    " a ",
    "Total",
    "a,b",
    'say "x" ;',
    "1e5",
    "#N/A",
    "北",
    "a\nb",
    "depot:7",
    "-",
]
ids = (st.sampled_from(TRICKY) | st.text(max_size=5)).filter(lambda text: not text_fault(text))
amounts = st.sampled_from([0, 1, 1.234, 1234, 0.1 + 0.2]) | st.floats(0, 1e30)
places = st.fixed_dictionaries(
    {"x": st.floats(-1e6, 1e6), "y": amounts, "lat": st.floats(-90, 90), "lon": st.floats(-180, 180)}
)


@st.composite
def any_instance(draw):
    def names(least):
        return draw(st.lists(ids, min_size=least, max_size=3, unique=True))

    depots = [
        lrp.Depot(
            id=name, **draw(places), capacity=draw(amounts), opening_cost=draw(amounts), required=draw(st.booleans())
        )
        for name in names(1)
    ]
    customers = [lrp.Customer(id=name, **draw(places), demand=draw(amounts)) for name in names(0)]
    vehicles = [
        lrp.Vehicle(
            id=name,
            capacity=draw(amounts),
            fixed_cost=1,
            count=draw(st.none() | st.integers(0, 9)),
            distance_cost=draw(amounts),
        )
        for name in names(1)
    ]
    size = len(depots + customers)
    matrix = st.lists(st.lists(amounts, min_size=size, max_size=size), min_size=size, max_size=size)
    distance = draw(st.sampled_from(["euclidean", "ceil100", "haversine"]) | matrix)
    return lrp.Instance(name=draw(ids), depots=depots, customers=customers, vehicles=vehicles, distance=distance)


@pytest.mark.parametrize("suffix", [".json", ".xlsx", ""])
@pytest.mark.filterwarnings("ignore:.*there are no customers")
@given(instance=any_instance())
def test_instances_read_back_equal(suffix, instance):
    with tempfile.TemporaryDirectory() as folder:
        lrp.write(instance, path := Path(folder, f"instance{suffix}"))
        assert lrp.read(path) == instance


@given(instances(4, rules=ALL_RULES))
def test_json_holds_every_rule(instance):
    with tempfile.TemporaryDirectory() as folder:
        lrp.write(instance, path := Path(folder, "instance.json"))
        assert lrp.read(path) == instance


@given(st.integers(0, 1000))
def test_prodhon_reads_back_equal(seed):
    instance = lrp.generate(seed % 9, 1 + seed % 3, seed=seed)
    instance = replace(instance, name="p", vehicles=[replace(instance.vehicles[0], id="1")])
    with tempfile.TemporaryDirectory() as folder:
        lrp.write(instance, path := Path(folder, "p.dat"))
        assert lrp.read(path) == instance


@pytest.mark.parametrize("suffix", [".json", ".xlsx", ".csv", ".geojson"])
@given(instance=any_instance())
def test_plans_read_back_equal(suffix, instance):
    depot, vehicle = (
        replace(instance.depots[-1], capacity=1e40),
        replace(instance.vehicles[-1], capacity=1e40, count=None),
    )
    instance, stops = (
        replace(instance, depots=[depot], vehicles=[vehicle], distance="haversine"),
        [c.id for c in instance.customers],
    )
    plan = lrp.Plan(
        [lrp.Route(depot=depot.id, vehicle=vehicle.id, customers=part) for part in (stops[:0:-1], stops[:1]) if part]
    )
    with tempfile.TemporaryDirectory() as folder:
        lrp.write_plan(instance, plan, path := Path(folder, f"plan{suffix}"))
        assert lrp.read_plan(path).routes == plan.routes


def damage(data, random):
    for _ in range(random.randint(1, 3)):
        at = random.randrange(len(data) + 1)
        junk = random.choice(
            [b"", b"", b'"', b",", b"\n", b"-", b"\xff", b"\x00", b"[", b"1e999", b"nan", b"9" * 400, b"null", b" 0 "]
        )
        data = data[:at] + junk + data[at + random.choice([0, 1, 1, 3, 20, 10**6]) :]
    return data


SAMPLES = sorted(
    path
    for path in (DATA / "stored").rglob("*")
    if path.is_file() and "study" not in path.parts and "baseline" not in path.name
) + sorted((DATA / "benchmarks").iterdir())


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: path.name)
@given(random=st.randoms(use_true_random=True))
def test_no_damaged_file_gives_a_traceback(sample, random):
    with tempfile.TemporaryDirectory() as folder:
        path, data = Path(folder, sample.name), sample.read_bytes()
        if sample.suffix == ".xlsx" and random.random() < 0.8:
            with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(path, "w") as target:
                victim = random.choice([name for name in source.namelist() if name.startswith("xl/work")])
                for name in source.namelist():
                    target.writestr(name, damage(source.read(name), random) if name == victim else source.read(name))
        else:
            path.write_bytes(damage(data, random))
        if sample.parent.name == "instance":
            for other in set(sample.parent.iterdir()) - {sample}:
                Path(folder, other.name).write_bytes(other.read_bytes())
            path = Path(folder)
        reader, kind = (lrp.read_plan, lrp.Plan) if sample.stem == "plan" else (lrp.read, lrp.Instance)
        with contextlib.suppress(lrp.InputError):
            assert isinstance(reader(path), kind)
