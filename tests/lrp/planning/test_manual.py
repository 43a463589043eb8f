"""docs/planning.md, run as it is printed."""

import re
import shlex
import shutil

import openpyxl

from lrp.cli import main
from tests.support import ROOT

PAGE = (ROOT / "docs" / "planning.md").read_text(encoding="utf-8")
WORKBOOK = ROOT / "examples" / "week.xlsx"


def printed_sheets():
    def value(cell):
        return float(cell) if re.fullmatch(r"-?[\d.]+", cell) else cell or None

    sheets = {}
    for title, table in re.findall(r"^Sheet `(\w+)`.*\n\n((?:\|.*\n)+)", PAGE, re.MULTILINE):
        header, _, *rows = table.splitlines()
        sheets[title] = [[value(cell.strip()) for cell in row.split("|")[1:-1]] for row in (header, *rows)]
    return sheets


def test_the_workbook_is_the_one_that_is_printed():
    assert {
        sheet.title: list(map(list, sheet.values)) for sheet in openpyxl.load_workbook(WORKBOOK)
    } == printed_sheets()


def test_the_commands_print_what_the_page_says(here, capsys):
    def untimed(text):
        return re.sub(r" in [\d.]+ s", "", text).split()

    (here / "examples").mkdir()
    shutil.copy(WORKBOOK, here / "examples")
    examples = re.findall(r"^```sh\n(.*?)^```\n(?:\n```text\n(.*?)^```)?", PAGE, re.MULTILINE | re.DOTALL)
    assert sum(bool(output) for _, output in examples) == 2
    for commands, output in examples:
        for command in commands.splitlines():
            _, *words = shlex.split(command)
            assert main(words) == (1 if words[0] == "explain" else 0), command
        printed = capsys.readouterr().out
        assert not output or untimed(printed) == untimed(output)

    assert "<b>Fri</b>" in (here / "report.html").read_text(encoding="utf-8")
    book = openpyxl.load_workbook(here / "plan.xlsx")
    assert "Store number" in next(book["stops"].values)
    assert main(["check", "examples/week.xlsx", "plan.xlsx", "--ignore", "Store number"]) == 0
