"""From a stored study to every file that is derived from it."""

from pathlib import Path

from experiments.reporting import claims
from experiments.reporting.page import write_page
from experiments.reporting.summary import Summary, summarise
from experiments.reporting.tables import WITHOUT_BOOKTABS, document, markdown_text
from experiments.study import actions, oracle
from experiments.study.export import write_runs
from experiments.study.stored import StoredStudy
from lrp import write, write_plan
from lrp.console import note
from lrp.files import write_text
from lrp.solving.workers import Workers


def write_outputs(study: StoredStudy, workers: Workers, out: Path | None = None, plots: str = "svg") -> Summary:
    """Write a study's tables, plots and page, and the plans that are worth keeping.

    Args:
        study: The study, which need not be finished.
        workers: They draw the pictures.
        out: Where to write. The default is the study's own folder.
        plots: A further format for the plots, "pdf" or "png". They are always written as "svg".
    """
    out = out or study.out
    manifest = study.manifest
    summary = summarise(study)
    write_runs(summary.cases, manifest, out)
    if manifest.is_batch:
        actions.write_optima(summary.cases, out / actions.OPTIMA_FILE)
        note(f"Wrote the optima, bounds and tours to {out / actions.OPTIMA_FILE}.")
    _save_refuting_plans(study, summary, out)
    _save_better_plans(study, summary, out)

    sentences = map(markdown_text, [summary.verdict, *summary.failures(), *summary.conditions])
    write_text(out / "summary.md", document(summary.title, *sentences, *summary.tables, manifest.made_by()))
    if manifest.kind != "paper":
        latex = [WITHOUT_BOOKTABS, *(table.latex() for table in summary.tables)]
        write_text(out / "summary.tex", "\n\n".join(latex) + "\n")
        write_text(out / "table.tex", summary.results.latex() + "\n")
        write_text(out / "table.md", summary.results.markdown() + "\n")
        write_page(study, summary, workers, out, plots)
        note(f"Wrote report.html, runs.csv, the plots, and the summary and table as .md and .tex, in {out}.")
    return summary


def _save_refuting_plans(study: StoredStudy, summary: Summary, out: Path) -> None:
    """Keep each instance on which a claim is false, with the plan that shows it, for `lrp check` to confirm."""
    cases = {each.case.listing.fingerprint: each.case for each in claims.refuted(summary.cases)}
    for fingerprint, case in cases.items():
        assert case.cheapest is not None
        instance = study.instances[fingerprint]
        folder = out / claims.EVIDENCE / oracle.file_name(instance)
        write(instance, folder / "instance.json")
        write_plan(instance, case.cheapest.plan, folder / "cheaper.json")
    if cases:
        note(f"Saved each plan that refutes a claim, with its instance, in {out / claims.EVIDENCE}.")


def _save_better_plans(study: StoredStudy, summary: Summary, out: Path) -> None:
    """Keep each plan that beats a best known cost."""
    for case in summary.cases:
        known, found = case.listing.best_known, case.cheapest
        instance = study.instances.get(case.listing.fingerprint)
        if known and found and instance and known.is_beaten_by(found.cost):
            path = out / "better" / f"{oracle.file_name(instance)}.json"
            write_plan(instance, found.plan, path)
            note(f"{found.source} beats the best known cost of {case.name}, {known.cost}, with {found.cost}: {path}")
