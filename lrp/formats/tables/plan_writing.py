"""Writing a plan for a planner: a CSV file with a row for each stop, or a workbook that has that among its sheets."""

from pathlib import Path

from lrp.files import replacing
from lrp.formats.records import plain
from lrp.formats.tables import csv_files
from lrp.formats.tables.plan_tables import PlanTables
from lrp.formats.tables.times import LAST_CLOCK_TIME
from lrp.problem.instance import Instance
from lrp.problem.plan import Plan, Result
from lrp.problem.ranking import Ranking
from lrp.problem.times import clock_time


def write_plan(instance: Instance, result: Result, plan: Plan, path: Path, ranking: Ranking | None = None) -> None:
    """Write the result's plan as .csv or .xlsx. A workbook also lists the `ranking` that the plan heads."""
    tables = PlanTables(instance, plan)
    if path.suffix.lower() != ".csv":
        from lrp.formats.tables.plan_workbook import write_workbook

        write_workbook(tables, result, ranking, path)
        return
    stops = tables.stops()
    rows = [[heading.name for heading in stops.headings]]
    for row in stops.rows:
        cells = []
        for heading, value in zip(stops.headings, row, strict=True):
            is_clock = (
                heading.kind == "time" and instance.clock_times and value is not None and value <= LAST_CLOCK_TIME
            )
            cells.append(clock_time(value) if is_clock else plain(value))
        rows.append(cells)
    with replacing(path) as scratch:
        csv_files.write(rows, scratch)
