"""From a stored study to every file that is derived from it."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from experiments.execution.protocol import Workers
from experiments.reporting import benchmarks, hit_rates, paper_cases
from experiments.reporting.failures import anything_ran, failure_table, left_out, unread_table
from experiments.reporting.names import short_names
from experiments.reporting.page import write_page
from experiments.reporting.tables import Table, document, markdown_text
from experiments.study.cases import Case
from experiments.study.export import write_runs
from experiments.study.manifest import Manifest
from experiments.study.stored import StoredStudy
from lrp import console
from lrp.files import write_text

_PRESENTATIONS = {"compare": hit_rates, "bench": benchmarks, "paper": paper_cases}


@dataclass(frozen=True, kw_only=True)
class Summary:
    """What a study found. The cases have the solvers' full names, and the rest their short ones."""

    cases: list[Case]
    tables: list[Table]
    verdict: str  # With all that it leaves out.
    conditions: list[str]
    faults: list[str]  # Reasons for which the study is no success.

    def failures(self) -> list[str]:
        """A line for each fault."""
        return [f"FAIL: {fault}" for fault in self.faults]

    def show(self) -> int:
        """Print it, with the verdict where the eye lands, and return the command's exit code."""
        lines = [*self.conditions, self.verdict, *self.failures()]
        print(*(table.text() for table in self.tables), "\n".join(filter(None, lines)), sep="\n\n")
        return console.NEGATIVE if self.faults else console.DONE


def summarise(study: StoredStudy) -> Summary:
    """Judge every run, and make the tables of the command that ran the study."""
    manifest = study.manifest
    cases = study.cases()
    names = short_names(manifest.solvers)
    solvers = list(names.values())
    renamed = [case.renamed(names) for case in cases]

    tables = [*_PRESENTATIONS[manifest.kind].tables(renamed, solvers), failure_table(renamed), unread_table(renamed)]
    verdict = [hit_rates.verdict(renamed, solvers)] if manifest.kind == "compare" else []
    verdict += left_out(renamed, solvers)
    faults = [] if anything_ran(cases) else ["nothing ran: every run failed, was declined or is still to be made."]
    faults += benchmarks.contradictions(renamed)
    return Summary(
        cases=cases,
        tables=[table for table in tables if table.rows],
        verdict=" ".join(verdict),
        conditions=_conditions(manifest, names),
        faults=faults,
    )


def _conditions(manifest: Manifest, names: Mapping[str, str]) -> list[str]:
    budgets = "; ".join(f"{names[solver]}, {entrant.budget}" for solver, entrant in manifest.solvers.items())
    legend = [f"{name} stands for {solver}" for solver, name in names.items() if name != solver]
    return [f"Budget for each run: {budgets}. Seeds: {manifest.runs}.", *legend]


def write_outputs(study: StoredStudy, workers: Workers, out: Path | None = None) -> Summary:
    """Write runs.csv, the summary and, for `compare`, the page with its plots. `out` defaults to the study's folder."""
    out = out or study.out
    manifest = study.manifest
    summary = summarise(study)
    write_runs(summary.cases, out)
    sentences = [summary.verdict, *summary.failures(), *summary.conditions]
    title = _PRESENTATIONS[manifest.kind].TITLE
    write_text(out / "summary.md", document(title, *map(markdown_text, sentences), *summary.tables, manifest.made_by()))
    if manifest.kind == "compare":
        write_text(out / "summary.tex", "\n\n".join(table.latex() for table in summary.tables) + "\n")
        write_page(study, summary.cases, sentences, summary.tables, workers, out)
        console.note(f"Wrote report.html, runs.csv, summary.md and summary.tex in {out}.")
    return summary
