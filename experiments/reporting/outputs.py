"""From a stored study to every file that is derived from it."""

from dataclasses import dataclass

from experiments.execution.protocol import Workers
from experiments.reporting import benchmarks, hit_rates, paper_cases
from experiments.reporting.failures import anything_ran, failure_table
from experiments.reporting.page import write_page
from experiments.reporting.tables import Table, document, markdown_text
from experiments.study.cases import Case
from experiments.study.export import write_runs
from experiments.study.stored import StoredStudy
from lrp import console
from lrp.files import write_text

_PRESENTATIONS = {"compare": hit_rates, "bench": benchmarks, "paper": paper_cases}


@dataclass(frozen=True, kw_only=True)
class Summary:
    """What a study found."""

    cases: list[Case]
    tables: list[Table]
    sentences: list[str]  # The verdict, if there is one, and then its conditions.
    faults: list[str]  # Reasons for which the study is no success.

    def show(self) -> int:
        """Print it, with the verdict where the eye lands, and return the command's exit code."""
        lines = [*reversed(self.sentences), *(f"FAIL: {fault}" for fault in self.faults)]
        print(*(table.text() for table in self.tables), "\n".join(lines), sep="\n\n")
        return console.NEGATIVE if self.faults else console.DONE


def write_outputs(study: StoredStudy, workers: Workers) -> Summary:
    """Write runs.csv, the summary and, for `compare`, the page with its plots."""
    manifest = study.manifest
    cases = study.cases()
    write_runs(cases, study.out)
    summary = _summarise(study, cases)
    title = _PRESENTATIONS[manifest.kind].TITLE
    paragraphs = map(markdown_text, [*summary.sentences, *(f"FAIL: {fault}" for fault in summary.faults)])
    page = document(title, *paragraphs, *summary.tables, manifest.made_by())
    write_text(study.out / "summary.md", page)
    if manifest.kind == "compare":
        write_text(study.out / "summary.tex", "\n\n".join(table.latex() for table in summary.tables) + "\n")
        write_page(study, cases, summary.sentences, summary.tables, workers)
    return summary


def _summarise(study: StoredStudy, cases: list[Case]) -> Summary:
    manifest = study.manifest
    solvers = list(manifest.solvers)
    tables = [*_PRESENTATIONS[manifest.kind].tables(cases, solvers), failure_table(cases)]
    sentences = []
    if manifest.kind == "compare":
        sentences.append(hit_rates.verdict(cases, solvers))
    budgets = "; ".join(f"{solver}, {entrant.budget}" for solver, entrant in manifest.solvers.items())
    sentences.append(f"Budget for each run: {budgets}. Seeds: {manifest.runs}.")
    faults = [] if anything_ran(cases) else ["nothing ran: every run failed or was declined."]
    faults += benchmarks.contradictions(cases)
    return Summary(cases=cases, tables=[table for table in tables if table.rows], sentences=sentences, faults=faults)
