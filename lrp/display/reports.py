"""Something to hand over: a page, or a workbook."""

from pathlib import Path

from lrp.errors import InputError, shown
from lrp.files import PathLike, write_text
from lrp.problem.checker import check
from lrp.problem.instance import Instance
from lrp.problem.plan import Result
from lrp.problem.ranking import Ranking

PAGE_SUFFIXES = (".html", ".htm")


def check_report_target(target: PathLike) -> None:
    """Refuse a name that `write_report` cannot write, before any time goes into what it would hold."""
    if Path(target).suffix.lower() not in (*PAGE_SUFFIXES, ".xlsx") or Path(target).is_dir():
        raise InputError(f"{target}: cannot write a report there; name a .html or .xlsx file")


def write_report(instance: Instance, outcome: Result | Ranking, target: PathLike) -> None:
    """Write a page for a manager, which opens offline, or a workbook for a planner.

    Args:
        instance: The instance that was solved or ranked.
        outcome: What `solve` or `rank` gave. A workbook needs a plan; a page may also say that there is none.
        target: A `.html` or `.xlsx` file.
    """
    check_report_target(target)
    if not isinstance(outcome, Result | Ranking):
        raise InputError(f"outcome: found {shown(outcome)}, expected what lrp.solve or lrp.rank gives")
    result, ranking = (outcome.best, outcome) if isinstance(outcome, Ranking) else (outcome, None)
    if result.plan is not None and not (verdict := check(instance, result.plan)):
        raise InputError(*(f"the plan for {target}: {violation}" for violation in verdict.violations))
    if Path(target).suffix.lower() in PAGE_SUFFIXES:
        from lrp.display.page import page_of  # matplotlib is slow to load.

        write_text(target, page_of(instance, result, ranking))
        return
    if result.plan is None:
        raise InputError(f"{target}: there is no plan to write")
    from lrp.formats.tables import plan_writing

    plan_writing.write_plan(instance, result, result.plan, Path(target), ranking)
