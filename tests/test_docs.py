import inspect
import re

import pytest

import lrp
from tests import api_page
from tests.field_table import field_table
from tests.support import ROOT

MANUAL = sorted((ROOT / "docs").glob("*.md"))
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *MANUAL]
RESULTS = sorted((ROOT / "results").glob("*.md"))


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name)
def test_the_python_examples_run(page, here):
    names = {}
    for code in blocks(page, "python"):
        assert "assert" in code, "an example shows what it gives"
        if page.name != "tutorial.md":  # Only there does one example go on from another.
            names = {}
        exec(compile(code, page.name, "exec"), names)


def test_the_json_examples_agree(here):
    for name, text in zip(("instance", "plan"), blocks(ROOT / "docs" / "formats.md", "json"), strict=True):
        (here / f"{name}.json").write_text(text)
    assert lrp.check(lrp.read("instance.json"), lrp.read_plan("plan.json")).valid


def test_the_table_of_fields_follows_from_their_declarations():
    assert field_table() in (ROOT / "docs" / "rules.md").read_text(encoding="utf-8")


def test_the_api_reference_follows_from_the_docstrings():
    assert api_page.PAGE.read_text(encoding="utf-8") == api_page.api_page(), "run: python -m tests.api_page"


def test_public_functions_document_their_parameters_and_classes_their_fields():
    undocumented = {}
    for thing in (*api_page.public_names().values(), *api_page.RETURNED):
        if inspect.isclass(thing):
            actual, documented = api_page.fields(thing), api_page.documented(thing, "Attributes")
        else:
            actual, documented = inspect.signature(thing).parameters, api_page.documented(thing, "Args")
        if differing := set(actual) ^ set(documented):
            undocumented[thing.__name__] = sorted(differing)
    assert undocumented == {}


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.MULTILINE | re.DOTALL)


def links(page):
    """The file and the anchor of each link inside the repository."""
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose(page)):
        yield (page.parent / file).resolve() if file else page, anchor


def anchors(page):
    """The anchors that GitHub gives to a page's headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [*PAGES, *RESULTS], ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    broken = [
        f"{file.name}#{anchor}"
        for file, anchor in links(page)
        if not file.exists() or (anchor and anchor not in anchors(file))
    ]
    assert broken == []


def test_the_readme_lists_every_page_and_the_results_every_table():
    assert set(MANUAL) - {file for file, _ in links(ROOT / "README.md")} == set()
    assert set(RESULTS) - {file for file, _ in links(ROOT / "docs" / "results.md")} == set()
