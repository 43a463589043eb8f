"""Planners' files that once ended in an optimum of another problem, or in a refusal with no way out."""

import shlex

import pytest

import lrp
from lrp.cli import main
from tests import brute_force
from tests.support import DATA

FAULTS = DATA / "faults"
PLAIN = 326.407865
ON_GLOBE = 506.062161
OPTIMA = {
    "number-format-scaled.xlsx": 39176.407865,
    "active-column": 276.407865,
    "row-type-pickup": 123.075446,
    "long-service-header": 103.681928,
    "fleet-amount": 140.417959,
    "unix-times-table": 103.676505,
    "repeat-orders": 107.661614,
    "vehicles-give-depot": 80.716042,
    "mac-1904.xlsx": 11.656854,
    **dict.fromkeys(["pence-per-mile", "hemisphere-header", "dms-packed"], ON_GLOBE),
    **dict.fromkeys(["number-format-k.xlsx", "title-in-thousands.xlsx", "title-demand-tonnes.xlsx"], PLAIN),
    **dict.fromkeys(["german-teur", "unit-column-mixed", "annual-rent-days-setting", "units-row.xlsx"], PLAIN),
    **dict.fromkeys(["chinese-paper.xlsx", "german.xlsx", "french.xlsx", "spanish.xlsx", "libreoffice.ods"], PLAIN),
    **dict.fromkeys(["orders-per-customer", "orders-sheet-join", "footnote-row.xlsx", "old-sheet.xlsx"], PLAIN),
    **dict.fromkeys(["overnight-one-cell", "window-24h-words"], PLAIN),
}


@pytest.mark.parametrize("case", OPTIMA)
def test_the_optimum_is_that_of_the_problem_meant(case, listen):
    assert brute_force.optimum(listen(FAULTS / case).instance) == pytest.approx(OPTIMA[case], abs=1e-6)


@pytest.mark.parametrize(
    ("case", "words", "optimum"),
    [
        ("annual-rent-flips-depots", "is per year", 2 * (100 + 30) + 2 * (5 + 80**0.5)),
        ("annual-throughput", "is per year", None),
        ("subtotal-with-coords", "totals row", PLAIN),
        ("average-row", "Average", PLAIN),
        ("filtered-rows.xlsx", "hidden by a filter", 276.407865),
    ],
)
def test_a_refusal_prints_the_flag_that_settles_it(case, words, optimum, listen):
    with pytest.raises(lrp.InputError, match=words) as caught:
        lrp.read(FAULTS / case)
    message = str(caught.value)
    flag, value = shlex.split(message[message.index(" --") :].split(";")[0])
    options = {"ignore": [value]} if flag == "--ignore" else {"columns": [tuple(value.rsplit("=", 1))]}
    instance = listen(FAULTS / case, **options).instance
    if optimum is None:
        assert [depot.capacity for depot in instance.depots] == [50, 50]
    else:
        assert brute_force.optimum(instance) == pytest.approx(optimum, abs=1e-6)


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ("service-hhmm-decimal", "not written as h:mm.*Service"),
        ("vehicle-gvw", "no column 'capacity' among 'id', 'Gross weight"),
        ("title-annual-costs.xlsx", "'opening_cost' is per year"),
        ("speeds-differ", "share one speed.*speed_kmph"),
    ],
)
def test_what_only_the_user_knows_is_asked(case, words):
    with pytest.raises(lrp.InputError, match=words):
        lrp.read(FAULTS / case)


@pytest.mark.parametrize(
    ("case", "flags", "optimum"),
    [
        ("service-hhmm-decimal", {"Service (h:mm)": "service_time (h.mm)"}, 394.178603),
        ("stops-hhmm-ints", {"ready_time": "ready_time (hhmm)", "due_time": "due_time (hhmm)"}, 357.299871),
        ("easting-metres", {"Easting": "x (m)", "Northing": "y (m)"}, PLAIN),
    ],
)
def test_the_users_unit_gives_the_problem_meant(case, flags, optimum, listen):
    assert brute_force.optimum(listen(FAULTS / case, columns=flags).instance) == pytest.approx(optimum, abs=1e-6)


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ("easting-metres", "are in metres"),
        ("swapped-one-row", "'Birch' lies far from"),
        ("geocode-zero", "'Birch' lies at latitude 0"),
        ("matrix-zero-missing", "from 'South' to 'Ash' is 0"),
        ("stops-hhmm-ints", "850 for 'Ash'"),
        ("night-shift-after-midnight", "00:30-02:00 of 'Cedar'"),
        ("degrees-as-xy", "call them lon and lat"),
        ("count-dash", "'lorry' has no count"),
        ("no-cost-per-km", "distance_cost, which is taken as 1 for each km"),
        ("old-sheet.xlsx", "the sheet `customers` (hidden)"),
        ("libreoffice.ods", "an error is a blank"),
    ],
)
def test_what_is_hardly_meant_gets_a_warning(case, words, listen):
    assert words in listen(FAULTS / case).said


@pytest.mark.filterwarnings("ignore")
def test_a_plan_keeps_its_own_order_and_its_own_names(capsys):
    def checked(case):
        status = main(["check", str(FAULTS / case / "instance.json"), str(FAULTS / case / "plan.csv")])
        return status, capsys.readouterr().out

    folder = FAULTS / "plan-order-column"
    verdict = lrp.check(lrp.read(folder / "instance.json"), lrp.read_plan(folder / "plan.csv"))
    assert verdict.cost == pytest.approx(1328.991769)
    status, said = checked("plan-route-numbers")
    assert status == 1
    assert "route 2 carries" in said.lower()
