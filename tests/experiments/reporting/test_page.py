import shutil
from dataclasses import replace
from xml.etree import ElementTree

import pytest

import lrp
from experiments import compare
from experiments.reporting.tables import Table
from tests.support import rows_of

NAMES = ["<b>x</b>", "=1+1", "a|b", "50%_$", "../../$\\frac$"]
BROWSER_FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-sync"]


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    for seed, name in enumerate(NAMES):
        instance = lrp.generate(10 + seed, 3, seed=seed)
        customers = [replace(instance.customers[0], id=name), *instance.customers[1:]]
        lrp.write(replace(instance, name=name, customers=customers), folder / "in" / f"{seed}.json")
    assert (
        compare.main(
            [str(folder / "in"), "--runs", "4", "--iterations", "40", "--out", str(folder / "a" / "b" / "out")]
        )
        == 0
    )
    return folder / "a" / "b" / "out"


def test_names_stay_text_in_csv_markdown_and_latex(out):
    assert {row["instance"] for row in rows_of(out)} == {*NAMES, "'=1+1"} - {"=1+1"}
    markdown, latex = ((out / name).read_text(encoding="utf-8") for name in ("summary.md", "summary.tex"))
    assert all(text in markdown for text in ("| &lt;b&gt;x&lt;/b&gt; |", r"| a\|b |", r"| 50%\_\$ |"))
    assert all(
        text in latex
        for text in (r"\textless{}b\textgreater{}x", r"a\textbar{}b", r"50\%\_\$", r"\textbackslash{}frac")
    )
    assert Table("t", ["a"], [["[1]"]]).latex().count("{[}") == 1  # After \\, a bracket would be read as a length.


def test_plots_are_saved_and_nothing_lands_outside(out):
    assert [path.name for path in out.parents[1].rglob("*") if out not in path.parents] == ["b", "out"]
    plots = sorted(out.glob("*.svg"))
    names = "convergence gaps hit-rate-by-size performance-profile primal-integral proof-time time-to-optimum"
    assert [path.stem for path in plots] == names.split()
    assert "tabu-paper" in "".join(ElementTree.parse(plots[0]).getroot().itertext())


def test_the_page_in_chromium(out):
    api = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
    with api.sync_playwright() as playwright:
        try:
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=BROWSER_FLAGS)
        except api.Error:
            pytest.skip("there is no Chromium; install it, or run: playwright install chromium")
        page, requests, errors = browser.new_context(offline=True).new_page(), [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", lambda error: errors.append(error))
        page.goto((out / "report.html").as_uri())
        assert "The optimum is proven for 5 of 5 instances" in page.inner_text("#verdict")
        table = page.locator("table").first
        assert set(table.locator("tbody td:nth-child(1)").all_inner_texts()) == set(NAMES)
        assert page.locator("b").count() == 0
        assert set(NAMES) <= set(page.locator("details svg text").all_text_contents())
        assert page.locator(".charts svg").count() == 7
        page.add_style_tag(content=".scroll { max-height: 8rem; }")
        last_row, totals = (table.locator(part).last.bounding_box() for part in ("tbody tr", "tfoot"))
        assert totals["y"] >= last_row["y"] + last_row["height"] - 1  # The totals cover no row.
        for descending in (False, True):
            table.get_by_role("button", name="optimum").first.click()
            optima = [float(text) for text in table.locator("tbody td:nth-child(2)").all_inner_texts()]
            assert optima == sorted(optima, reverse=descending)
        assert (len(requests), errors) == (1, [])
        browser.close()
