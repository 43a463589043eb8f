"""What a study found: its verdict, its faults and its tables."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from experiments.reporting import claims, gaps, hit_rates, paired, paper_cases, verdict
from experiments.reporting.failures import anything_ran, failure_table, left_out, unread_table
from experiments.reporting.names import short_names
from experiments.reporting.results_table import results_table
from experiments.reporting.tables import Table
from experiments.reporting.tally import FEW_SOLVERS, ranked
from experiments.study.cases import Case
from experiments.study.configurations import options_text
from experiments.study.manifest import Entrant, Manifest
from experiments.study.stored import StoredStudy
from lrp import console

_TITLES = {
    "compare": "Hit rates against proven optima",
    "bench": "Gaps to best known costs",
    "paper": "The paper's four cases",
}
_MOST_PRINTED_ROWS = 500  # A longer table, as of a batch, would push everything else out of a terminal.


@dataclass(frozen=True, kw_only=True)
class Summary:
    """What a study found. `cases` has the solvers' labels, and all the rest their short `names`."""

    manifest: Manifest
    cases: list[Case]
    names: Mapping[str, str]  # By label.
    scores: list[gaps.Score]
    tables: list[Table]  # The main one is first.
    results: Table  # The table for a paper, which is too wide for a terminal.
    verdict: str  # With all that it leaves out.
    conditions: list[str]
    faults: list[str]  # Reasons for which the study is no success.

    @property
    def title(self) -> str:
        """The heading of the report."""
        return _TITLES[self.manifest.kind]

    def failures(self) -> list[str]:
        """A line for each fault."""
        return [f"FAIL: {fault}" for fault in self.faults]

    def show(self) -> int:
        """Print it, with the verdict where the eye lands, and return the command's exit code."""
        lines = [*self.conditions, self.verdict, *self.failures()]
        tables = (table.text(_MOST_PRINTED_ROWS) for table in self.tables)
        print(*tables, "\n".join(filter(None, lines)), sep="\n\n")
        return console.NEGATIVE if self.faults else console.DONE


def summarise(study: StoredStudy) -> Summary:
    """Judge every run and every claim, and make the tables."""
    manifest = study.manifest
    cases = study.cases()
    names = short_names({label: entrant.solver for label, entrant in manifest.solvers.items()})
    solvers = list(names.values())
    renamed = [case.renamed(names) for case in cases]
    scores = gaps.scores(renamed, manifest.time_limit)

    tables = _main_tables(manifest, renamed, solvers, scores)
    tables += [*claims.tables(renamed, solvers), failure_table(renamed), unread_table(renamed)]
    sentences = [*_answers(manifest, renamed, solvers), *left_out(renamed, solvers)]
    if unmade := sum(len(manifest.provers_of(case.listing)) - len(case.proofs) for case in cases):
        sentences.append(f"{unmade} of the study's proofs have not been tried yet.")
    faults = list(claims.faults(renamed, solvers, manifest.claim_tolerance))
    if not anything_ran(cases, solvers):
        faults.append("nothing ran: every run failed, was declined or is still to be made.")
    return Summary(
        manifest=manifest,
        cases=cases,
        names=names,
        scores=scores,
        tables=[table for table in tables if table.rows],
        results=results_table(renamed, solvers, scores),
        verdict=" ".join(filter(None, sentences)),
        conditions=list(_conditions(manifest, names)),
        faults=faults,
    )


def _main_tables(
    manifest: Manifest, cases: Sequence[Case], solvers: Sequence[str], scores: Sequence[gaps.Score]
) -> list[Table]:
    if manifest.kind == "paper":
        return paper_cases.tables(cases, solvers)
    overall = gaps.overall_table(cases, ranked(cases, solvers) if len(solvers) > FEW_SOLVERS else solvers, scores)
    if manifest.kind == "bench":
        by_instance = gaps.instance_table("By instance", cases, scores)
        return [by_instance, overall, paired.by_gap("Paired comparison", cases, solvers)]
    unproven = [case for case in cases if case.optimum is None]
    return [
        *hit_rates.tables(cases, solvers),
        paired.by_hit_rate(cases, solvers),
        *hit_rates.proof_tables(cases),
        gaps.instance_table("Without a proven optimum", unproven, scores),
        paired.by_gap("Paired comparison without a proven optimum", unproven, solvers),
        overall,
    ]


def _answers(manifest: Manifest, cases: Sequence[Case], solvers: Sequence[str]) -> list[str]:
    if manifest.kind == "compare":
        return [verdict.of_hits(cases, solvers), verdict.of_brackets(cases, solvers)]
    return [verdict.of_gaps(cases, solvers)] if manifest.kind == "bench" else []


def _conditions(manifest: Manifest, names: Mapping[str, str]) -> Iterator[str]:
    """The budgets, and what each name stands for."""
    by_budget: dict[str, list[str]] = {}
    for label, entrant in manifest.solvers.items():
        if not entrant.ran_elsewhere:
            by_budget.setdefault(str(entrant.budget), []).append(names[label])
    if by_budget:
        budgets = [f"{', '.join(solvers)}, {budget}" for budget, solvers in by_budget.items()]
        yield f"Budget for each run: {'; '.join(budgets if len(budgets) > 1 else by_budget)}. Seeds: {manifest.runs}."
    legend = (_legend(names[label], entrant) for label, entrant in manifest.solvers.items())
    yield from dict.fromkeys(filter(None, legend))


def _legend(name: str, entrant: Entrant) -> str:
    """What a name leaves unsaid. The names of a sweep say their swept options, and share one line for the rest."""
    stem, _, swept = name.partition("(")
    fixed = {key: value for key, value in entrant.options.items() if not re.search(rf"\b{re.escape(key)}=", swept)}
    if len(fixed) < len(entrant.options):
        name = stem
    meaning = entrant.solver + (f" with {options_text(fixed)}" if fixed else "")
    return "" if name == meaning else f"{name} stands for {meaning}"
