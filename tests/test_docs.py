import re

import pytest

import lrp
from tests.field_table import field_table
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name)
def test_the_python_examples_run(page, here):
    for code in blocks(page, "python"):
        assert "assert" in code, "an example shows what it gives"
        exec(compile(code, page.name, "exec"), {})


def test_the_json_examples_agree(here):
    for name, text in zip(("instance", "plan"), blocks(ROOT / "docs" / "formats.md", "json"), strict=True):
        (here / f"{name}.json").write_text(text)
    assert lrp.check(lrp.read("instance.json"), lrp.read_plan("plan.json")).valid


def test_the_table_of_fields_follows_from_their_declarations():
    assert field_table() in (ROOT / "docs" / "rules.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
