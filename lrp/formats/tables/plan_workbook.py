"""A plan's workbook: its summary first, then its tables, a page for each driver, and how the instance was read."""

import datetime
import math
from collections.abc import Iterator, Sequence
from math import fsum
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.pagebreak import Break

from lrp.files import replacing
from lrp.formats.records import plain
from lrp.formats.summary import as_rows
from lrp.formats.tables.cells import escape
from lrp.formats.tables.plan_tables import FigureKind, Heading, PlanSheet, PlanTables, ranking_listing
from lrp.formats.tables.times import LAST_CLOCK_TIME
from lrp.formats.unread import in_one_line
from lrp.problem.breakdown import DrivenRoute, cost_parts, decimals_for
from lrp.problem.instance import Instance
from lrp.problem.plan import Result
from lrp.problem.ranking import Ranking
from lrp.problem.times import shown_time
from lrp.problem.tolerances import relative_gap

_BOLD = Font(bold=True)
_HEADER_FILL = PatternFill("solid", start_color="F2F2F2")
_LEFT = Alignment(horizontal="left")
_WIDTHS = (9, 50)  # The least and the greatest width of a column, in characters.
_FIGURE_WIDTH = 13
_MOST_PAGE_BREAKS = 1026  # Excel's limit.
_LARGEST_IN_FULL = 1e15
_LONGEST_FORMATTED_TEXT = 255  # Excel shows a longer one as ##### if its cell is formatted as text.


def write_workbook(tables: PlanTables, result: Result, ranking: Ranking | None, path: Path) -> None:
    """Write the sheets that have something to say. Numbers are shown rounded, and keep their digits."""
    instance = tables.instance
    book = openpyxl.Workbook()
    book.remove(book.active)
    summary = _SheetWriter(book, "summary", instance)
    for label, value, kind in _summary(tables, result, ranking):
        summary.fact(label, value, kind)
    listings = {
        "ranking": ranking_listing(ranking) if ranking else None,
        "scenarios": tables.scenarios() if instance.scenarios else None,
        "depots": tables.depots(),
        "routes": tables.routes(),
        "stops": tables.stops(),
        "skipped": tables.skipped() if tables.verdict.skipped else None,
    }
    for title, listing in listings.items():
        if listing is not None:
            _SheetWriter(book, title, instance).only_table(listing)
    drivers = _SheetWriter(book, "drivers", instance)
    for route in tables.driven:
        if route.customers:
            drivers.page(*_route_in_words(instance, route), tables.for_the_driver(route))
    reading = _SheetWriter(book, "reading", instance)
    header, *rows = as_rows(instance)
    reading.header(header)
    for row in rows:
        reading.row(row, ["plain"] * len(row))
    with replacing(path) as scratch:
        book.save(scratch)


def _summary(tables: PlanTables, result: Result, ranking: Ranking | None) -> Iterator[tuple[str, Any, FigureKind]]:
    instance, verdict = tables.instance, tables.verdict
    ignored = result.ignored or instance.ignored
    yield "instance", instance.name, "plain"
    yield "status", result.status, "plain"
    if ignored:
        yield "holds", f"without {in_one_line(ignored)}", "plain"
    yield "open depots", ", ".join(verdict.depot_loads), "plain"
    if "period" in instance.reading.units:
        yield "period of the costs", instance.reading.units["period"], "plain"
    yield "cost", verdict.cost, "money"
    yield from ((label, cost, "money") for label, cost in cost_parts(instance, verdict).items())
    yield "bound", result.bound, "money"
    if result.bound and verdict.cost is not None:
        yield "gap", relative_gap(verdict.cost, result.bound), "share"
    yield "length", fsum(route.weight * route.schedule.length for route in tables.driven), "distance"
    if ranking is not None:
        yield from _summary_of_ranking(ranking)
    yield from (("ignored", part, "plain") for part in ignored)


def _summary_of_ranking(ranking: Ranking) -> Iterator[tuple[str, Any, FigureKind]]:
    yield "ranking", "proven" if ranking.status == "optimal" else "not proven", "plain"
    if (average := ranking.average) is not None and average.open_depots is not None:
        caveat = "" if average.proven else " (not proven)"
        yield f"depots for the average demand{caveat}", ", ".join(average.open_depots), "plain"
        if average.fails_in:
            yield "those fail in", ", ".join(average.fails_in), "plain"
        else:
            yield f"value of the stochastic solution{caveat}", ranking.stochastic_solution_value, "money"
    if (foresight := ranking.foresight) is not None:
        is_proven = foresight.bound >= foresight.cost and ranking.best.status == "optimal"
        yield (
            f"value of perfect information{'' if is_proven else ' (not proven)'}",
            ranking.perfect_information_value,
            "money",
        )


def _route_in_words(instance: Instance, route: DrivenRoute) -> tuple[str, str, str]:
    """A driver's title, and the lines before and after the stops."""
    schedule, units = route.schedule, instance.reading.units

    def at(time: float) -> str:
        return (
            f" at {shown_time(instance, round(time, 0 if instance.clock_times else 2))}" if instance.has_times else ""
        )

    title = ", ".join(filter(None, (f"Route {route.name}", route.scenario, route.vehicle.id)))
    load = f"{schedule.load:,.10g} {units.get('load', '')}".rstrip()
    length = f"{schedule.length:,.{decimals_for(schedule.length)}f} {units.get('distance', '')}".rstrip()
    end = f"Back at {route.depot.id}" if route.vehicle.returns else "The route ends at the last stop"
    return (
        title,
        f"Leave {route.depot.id}{at(schedule.departure)} with {load}.",
        f"{end}{at(schedule.back)}, after {length}.",
    )


class _SheetWriter:
    """Adds rows to a new sheet that prints one page wide. Text stays text."""

    def __init__(self, book: Any, title: str, instance: Instance) -> None:
        self._sheet = sheet = book.create_sheet(title)
        self._instance = instance
        self._rows = 0
        self._widths: dict[int, float] = {}
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        sheet.page_setup.fitToHeight = 0
        sheet.page_setup.orientation = "landscape"

    def only_table(self, listing: PlanSheet) -> None:
        """Fill the sheet with a table, whose header stays in sight and is printed on every page."""
        self._table(listing)
        self._sheet.freeze_panes = "A2"
        self._sheet.print_title_rows = "1:1"
        self._sheet.auto_filter.ref = self._sheet.dimensions

    def page(self, title: str, before: str, after: str, listing: PlanSheet) -> None:
        """A table with a title and two lines, on a printed page of its own."""
        self._line(title).font = Font(bold=True, size=14)
        self._line(before)
        self._table(listing)
        self._line(after)
        self._rows += 1
        if len(self._sheet.row_breaks) < _MOST_PAGE_BREAKS:
            self._sheet.row_breaks.append(Break(id=self._rows))

    def fact(self, label: str, value: Any, kind: FigureKind) -> None:
        """A row of a summary: the label, the value and its unit."""
        cells = self.row([label, value, self._unit(kind)], ["plain", kind, "plain"])
        cells[0].font = _BOLD
        cells[1].alignment = _LEFT

    def header(self, names: Sequence[str]) -> None:
        """Add a row that names the columns."""
        for cell in self.row(names, ["plain"] * len(names)):
            cell.font, cell.fill = _BOLD, _HEADER_FILL

    def row(self, values: Sequence[Any], kinds: Sequence[FigureKind], formats: Sequence[str] = ()) -> list[Any]:
        """Add a row, and return its cells. Without `formats`, each figure gets the one that suits it alone."""
        self._rows += 1
        cells = []
        for column, (value, kind) in enumerate(zip(values, kinds, strict=True), 1):
            cell = self._sheet.cell(self._rows, column)
            self._fill(cell, plain(value), kind, formats[column - 1] if formats else _number_format(kind, [value]))
            self._widen(column, len(value) + 3 if isinstance(value, str) else _FIGURE_WIDTH * (kind == "money"))
            cells.append(cell)
        return cells

    def _table(self, listing: PlanSheet) -> None:
        kinds = [heading.kind for heading in listing.headings]
        self.header([self._with_unit(heading) for heading in listing.headings])
        formats = [_number_format(kind, [row[column] for row in listing.rows]) for column, kind in enumerate(kinds)]
        for values in listing.rows:
            self.row(values, kinds, formats)

    def _line(self, text: str) -> Any:
        """Text that runs on over the empty cells beside it."""
        self._rows += 1
        cell = self._sheet.cell(self._rows, 1)
        self._fill(cell, text, "plain", "General")
        return cell

    def _fill(self, cell: Any, value: Any, kind: FigureKind, number_format: str) -> None:
        if value is None:
            return
        if isinstance(value, datetime.date | datetime.time) and getattr(value, "tzinfo", None) is None:
            cell.value = value
        elif not isinstance(value, int | float) or not math.isfinite(value):
            # Ids are read back, so they are escaped as in every table that we write.
            text = escape(value, formulas=False) if kind == "id" else str(value)
            cell.value = ILLEGAL_CHARACTERS_RE.sub(" ", text)
            cell.data_type, cell.number_format = "s", "General" if len(text) > _LONGEST_FORMATTED_TEXT else "@"
        elif kind == "time" and self._instance.clock_times and value <= LAST_CLOCK_TIME:
            since_midnight = datetime.timedelta(seconds=round(value * 60))
            cell.value = since_midnight if since_midnight.days else (datetime.datetime.min + since_midnight).time()
            cell.number_format = "[hh]:mm" if since_midnight.days else "hh:mm"
        else:
            cell.value = value
            cell.number_format = number_format

    def _widen(self, column: int, width: float) -> None:
        width = min(max(width, _WIDTHS[0]), _WIDTHS[1])
        if width > self._widths.get(column, 0):
            self._widths[column] = self._sheet.column_dimensions[get_column_letter(column)].width = width

    def _with_unit(self, heading: Heading) -> str:
        return f"{heading.name} ({unit})" if (unit := self._unit(heading.kind)) else heading.name

    def _unit(self, kind: FigureKind) -> str | None:
        is_minutes = kind == "duration" and self._instance.clock_times
        return self._instance.reading.units.get(kind, "min" if is_minutes else None)


def _number_format(kind: FigureKind, values: Sequence[Any]) -> str:
    """One format for a whole column, with the decimals that suit its middle value."""
    sizes = sorted(abs(value) for value in values if isinstance(value, int | float) and value)
    if kind == "share":
        return "0.0%" if sizes and sizes[-1] > 0.1 else "0.00%"
    if kind in ("id", "plain") or (sizes and sizes[-1] >= _LARGEST_IN_FULL):
        return "General"
    is_whole = all(float(size).is_integer() for size in sizes)
    decimals = 0 if is_whole else decimals_for(sizes[len(sizes) // 2])
    return f"#,##0.{'0' * decimals}".rstrip(".")
