"""What only a worksheet's cell can hold: times, errors, formulas, formats."""

import datetime
import re
import zipfile
from dataclasses import replace

import numpy as np
import openpyxl
import pytest

import lrp
from tests.support import DATA


def edited(instance, change):
    lrp.write(instance, "book.xlsx")
    book = openpyxl.load_workbook("book.xlsx")
    change(book)
    book.save("book.xlsx")
    return "book.xlsx"


def rewritten(path, part, pattern, replacement):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    parts[part], changes = re.subn(pattern, replacement, parts[part], count=1)
    assert changes == 1
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, text)


def test_a_workbook_as_people_keep_it(tiny, here, listen):
    def change(book):
        sheet = book["customers"]
        sheet["A2"] = 7
        sheet["A2"].number_format = "000"
        sheet["A3"] = 8.0
        sheet["E1"] = "Base"
        sheet["E2"] = "north"
        sheet.insert_rows(1, 2)
        sheet.insert_cols(1)
        sheet.merge_cells("F4:F5")
        sheet["A1"] = "Our customers"
        sheet.title = " Customers "
        book.create_sheet("notes")["A1"] = "hello"
        book.create_sheet("Sheet3")

    reading = listen(edited(tiny, change))
    assert reading.values("customers", "id", "demand", "depot") == [("007", 4, "north"), ("8", 3, "north")]
    assert reading.instance.ignored == ("the sheet `notes`",)


def test_time_cells_and_units_in_formats(tiny, here, listen):
    def change(book):
        sheet = book["customers"]
        for column, values in {
            "E": ["opens", datetime.time(8, 30), datetime.time(0, 0)],
            "F": ["closes", datetime.timedelta(hours=25), 1],
            "G": ["service_time", datetime.time(0, 15), 20],
        }.items():
            for row, value in enumerate(values, 1):
                sheet[f"{column}{row}"] = value
        sheet["F3"].number_format = "h:mm"
        sheet["G3"].number_format = '0" min"'
        sheet["D2"].number_format = sheet["D3"].number_format = '0.0 "t"'
        book["vehicles"]["B1"] = "capacity (kg)"
        book["settings"].append(["speed", 60])

    values = listen(edited(tiny, change)).values("customers", "ready_time", "due_time", "service_time", "demand")
    assert values == [(510, 1500, 15, 4000), (0, 1440, 20, 3000)]


@pytest.mark.parametrize(
    ("sheet", "cell", "value", "words"),
    [
        ("vehicles", "D2", "=1+1", "sheet vehicles, row 2, count: found a formula never calculated in cell D2"),
        ("depots", "D2", "#REF!", "sheet depots, row 2, capacity: found the error #REF! in cell D2"),
        ("customers", "A3", "#N/A", "row 3, id: found the error #N/A in cell A3"),
        ("customers", "E1", "#NAME?", "row 1: found the error #NAME. in cell E1, expected a header"),
        ("customers", "A2", datetime.date(2026, 1, 2), "row 2, id: .* format the column as text"),
    ],
)
def test_what_excel_did_to_a_cell_is_named(sheet, cell, value, words, tiny, here):
    with pytest.raises(lrp.InputError, match=words):
        lrp.read(edited(tiny, lambda book: book[sheet].__setitem__(cell, value)))


def test_a_zero_counts_once_it_has_been_calculated(tiny, here):
    path = edited(tiny, lambda book: book["customers"].__setitem__("D2", "=2-2"))
    rewritten(path, "xl/worksheets/sheet2.xml", r"</f><v ?(/>|></v>)", "</f><v>0</v>")
    with pytest.raises(lrp.InputError, match="never calculated"):
        lrp.read(path)
    rewritten(path, "xl/workbook.xml", 'fullCalcOnLoad="1"', "")
    assert lrp.read(path).customers[0].demand == 0


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        ('<c r="C5" t="e"><v>#DIV/0!</v></c>', "the error #DIV/0! in cell C5"),
        ('<c r="C5"><f>1+1</f><v>0</v></c>', "never calculated in cell C5"),
        ('<c r="C5"><f>1+1</f></c>', "never calculated in cell C5"),
    ],
)
def test_a_bad_cell_in_a_matrix_is_no_blank(cell, words, here):
    instance = lrp.generate(8, 3)
    matrix = instance.matrix() / 3
    matrix[7, 9] = np.inf
    instance = replace(instance, distance=matrix)
    lrp.write(instance, "book.xlsx")
    assert lrp.read("book.xlsx") == instance
    rewritten("book.xlsx", "xl/worksheets/sheet4.xml", '<c r="C5".*?</c>', cell)
    with pytest.raises(lrp.InputError, match=words):
        lrp.read("book.xlsx")


def test_a_far_cell_does_not_fill_the_memory(here):
    instance = lrp.generate(8, 3)
    lrp.write(replace(instance, distance=instance.matrix()), "book.xlsx")
    far = '<row r="1000000"><c r="XFD1000000"><v>1</v></c></row></sheetData>'
    rewritten("book.xlsx", "xl/worksheets/sheet4.xml", "</sheetData>", far)
    with pytest.raises(lrp.InputError, match="sheet distances: too large"):
        lrp.read("book.xlsx")


def test_repeated_cells_of_an_ods_file_do_not_fill_the_memory(here):
    cell = '<table:table-cell table:number-columns-repeated="16000" office:value-type="float" office:value="1"/>'
    rows = f'<table:table-row table:number-rows-repeated="5000">{cell}</table:table-row></table:table>'
    with zipfile.ZipFile(DATA / "faults" / "libreoffice.ods") as source, zipfile.ZipFile("large.ods", "w") as large:
        for name in source.namelist():
            large.writestr(name, source.read(name).replace(b"</table:table>", rows.encode(), 1))
    with pytest.raises(lrp.InputError, match="too large"):
        lrp.read("large.ods")


def test_a_workbook_that_unpacks_hugely_is_refused(here):
    with zipfile.ZipFile("bomb.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 2**23)
    with pytest.raises(lrp.InputError, match="too large"):
        lrp.read("bomb.xlsx")
