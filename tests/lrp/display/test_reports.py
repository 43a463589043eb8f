"""The page for a manager, and the plan's workbook."""

import datetime
import json
import shutil
from dataclasses import replace

import openpyxl
import pytest

import lrp
from lrp.cli import main
from lrp.problem.ranking import AveragePlanning, Foresight, RankedSet
from lrp.problem.reading import Reading
from tests.experiments.reporting.test_page import BROWSER_FLAGS
from tests.support import changed

NASTY = "=1+<b>x</b>&$title"


@pytest.fixture
def ranked(tiny):
    """A van that does not return serves a, for 1 + 5. On Monday b is skipped, for 2; on the other day it is absent."""
    days = [lrp.Scenario(id="mon", weight=2), lrp.Scenario(id=NASTY, weight=3, absent=["b"], demand={"a": 5})]
    reading = Reading(
        units={"money": "GBP", "load": "kg", "distance": "km", "period": "week"},
        further_columns={"a": {"Town": NASTY, "Route": "old 7", "Opened": datetime.date(2020, 1, 2)}},
    )
    instance = changed(tiny, b={"skip_cost": 2}, van={"returns": False}, scenarios=days, reading=reading)

    def ranked_set(depot):
        plan = lrp.Plan([lrp.Route(depot=depot, vehicle="van", customers=["a"], scenario=day.id) for day in days])
        return RankedSet(open_depots=(depot,), cost=lrp.check(instance, plan).cost, bound=40, plan=plan)

    average = AveragePlanning(open_depots=("south",), fails_in=("mon",), proven=True)
    sets = (ranked_set("north"), ranked_set("south"))
    return instance, lrp.Ranking(
        status="feasible", sets=sets, bound=40, average=average, foresight=Foresight(cost=41, bound=39)
    )


def records(sheet):
    header, *rows = sheet.values
    return [dict(zip(header, row, strict=True)) for row in rows]


def test_the_workbook_opens_on_its_summary_and_adds_up(ranked, here):
    lrp.write_report(*ranked, "plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    assert book.active.title == "summary"
    summary = {label: (value, unit) for label, value, unit in book["summary"].values}
    assert (summary["cost"], summary["skipped"], summary["gap"][0]) == ((44, "GBP"), (4, "GBP"), 0.1)
    assert [(row["status"], row["cost (GBP)"]) for row in records(book["depots"])] == [("open", 40), ("closed", 0)]
    assert [row["weighted_cost (GBP)"] for row in records(book["scenarios"])] == [16, 18]
    assert [(row["scenario"], row["customer"]) for row in records(book["skipped"])] == [("mon", "b")]
    assert book["ranking"]["C3"].number_format == "#,##0.00"
    assert "reading" in book.sheetnames


def test_each_stop_has_the_users_columns_as_text_and_reads_back(ranked, here):
    instance, ranking = ranked
    lrp.write_report(instance, ranking, "plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    stops = records(book["stops"])
    assert [(row["demand (kg)"], row["return_leg (km)"]) for row in stops] == [(4, None), (5, None)]
    assert (stops[0]["Town"], stops[0]["your Route"], stops[0]["Opened"].year) == (NASTY, "old 7", 2020)
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
    assert len(book["drivers"].row_breaks) == 2
    lrp.write_plan(instance, ranking.best, "plan.csv")
    assert lrp.read_plan("plan.xlsx").routes == lrp.read_plan("plan.csv").routes == ranking.best.plan.routes


def test_the_page_in_chromium(ranked, here):
    api = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
    instance, ranking = ranked
    lrp.write_report(replace(instance, ignored=["the column `<i>`"]), ranking, "report.html")
    with api.sync_playwright() as playwright:
        try:
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=BROWSER_FLAGS)
        except api.Error:
            pytest.skip("there is no Chromium; install it, or run: playwright install chromium")
        page, requests = browser.new_context(offline=True, viewport={"width": 400, "height": 800}).new_page(), []
        page.on("request", lambda request: requests.append(request.url))
        page.goto((here / "report.html").as_uri())
        assert page.inner_text("#verdict") == "Open north, at a cost of £44.00 per week."
        assert "not proven" in page.inner_text("#sureness")
        assert "<i>" in page.inner_text(".caveat")
        assert page.locator(".ranking tbody td:nth-child(2)").all_inner_texts() == ["north", "south"]
        assert page.locator("summary b").all_inner_texts() == ["mon", NASTY]
        assert page.locator("details svg:visible").count() == 2
        assert page.locator(".routes .share").all_inner_texts() == ["80%", "100%"]
        assert "would open south, and would fail in mon." in page.inner_text("body")
        assert page.evaluate("document.documentElement.scrollWidth") <= 400
        assert len(requests) == 1
        browser.close()


def test_an_invalid_plan_gets_no_report(tiny, here):
    with pytest.raises(lrp.InputError, match="'a' is not served"):
        lrp.write_report(tiny, lrp.Result(status="optimal", plan=lrp.Plan([])), "report.html")


def test_rank_prints_plans_that_check_and_refuses_other_reports(tiny, here, capsys):
    lrp.write(changed(tiny, south={"capacity": 7}), "tiny.json")
    assert main(["rank", "tiny.json", "--json"]) == 0
    document = json.loads(capsys.readouterr().out)
    assert (document["status"], [each["open_depots"] for each in document["sets"]]) == (
        "optimal",
        [["north"], ["south"]],
    )
    (here / "second.json").write_text(json.dumps(document["sets"][1]))
    assert main(["check", "tiny.json", "second.json"]) == 0
    assert main(["rank", "tiny.json", "-o", "report.pdf"]) == 2
    assert main(["rank", "tiny.json", "--scale-demand", "9", "-o", "report.html"]) == 1
    assert not (here / "report.html").exists()
