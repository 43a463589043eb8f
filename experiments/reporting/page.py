"""report.html: one page that needs nothing else, with its plots saved beside it."""

from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import NamedTuple

from experiments.reporting.summary import Summary
from experiments.reporting.tally import FEW_SOLVERS
from experiments.study.cases import Case, gap
from experiments.study.stored import StoredStudy
from lrp import Instance, Plan
from lrp.display.misses import diagnose
from lrp.files import write_text
from lrp.solving.workers import Died, Workers

MOST_PICTURES = 400  # The page has to open in a moment.
FEW_PICTURES = 3  # For a sweep or a batch, whose pictures could take longer than its runs.
OPEN_PICTURES = 3
PLOT_FORMATS = ("svg", "pdf", "png")
_TEMPLATE = Path(__file__).parents[1] / "data" / "report.html"


class _Miss(NamedTuple):
    """A solver's worst plan on an instance that it missed."""

    case: Case
    solver: str
    seed: int
    gap: float


class _MissPicture(NamedTuple):
    """What a worker needs to explain and draw a miss."""

    number: int
    instance: Instance
    optimal: Plan
    found: Plan
    caption: str


def write_page(study: StoredStudy, summary: Summary, workers: Workers, out: Path, plots: str) -> None:
    """Write the page and its plots in `out`. The plots are saved as "svg", and in the format `plots` too."""
    manifest = study.manifest
    packages = ", ".join(f"{name} {version}" for name, version in manifest.versions.items())
    tables = [table.html() for table in summary.tables]
    if summary.results.rows:
        tables.insert(0 if manifest.kind == "bench" else 1, summary.results.html())
    content = [
        f"<h1>{escape(summary.title)}</h1>",
        *(f'<p class="failure">{escape(line)}</p>' for line in summary.failures()),
        f'<p id="verdict">{escape(summary.verdict)}</p>',
        f"<p>{'<br>'.join(map(escape, summary.conditions))}</p>",
        *tables[:1],
        _chart_section(summary, out, plots),
        *tables[1:],
        _miss_section(study, summary, workers),
        f"<h2>Method</h2><p>{escape(manifest.machine)}; {escape(packages)}</p><pre>{escape(manifest.command)}</pre>",
    ]
    template = _TEMPLATE.read_text(encoding="utf-8").replace("<!-- title -->", escape(summary.title))
    write_text(out / "report.html", template.replace("<!-- content -->", "\n".join(content)))


def _chart_section(summary: Summary, out: Path, further_format: str) -> str:
    from experiments.reporting import proof_charts, search_charts
    from lrp.display import plots

    cases = [case.renamed(summary.names) for case in summary.cases]
    solvers = list(summary.names.values())
    figures = proof_charts.draw_all(cases, solvers) | search_charts.draw_all(cases, solvers, summary.scores)
    pictures = []
    for name, figure in figures.items():
        for kind in PLOT_FORMATS:
            (out / f"{name}.{kind}").unlink(missing_ok=True)  # An earlier command's would pass for this one's.
        if figure is not None:
            svg = plots.render(figure).decode()
            write_text(out / f"{name}.svg", svg)
            pictures.append(_inline(svg))
            if further_format != "svg":
                plots.save(figure, out / f"{name}.{further_format}")
    return f'<h2>Plots</h2><div class="charts">{"".join(pictures)}</div>'


def _inline(svg: str) -> str:
    """Without the XML header."""
    return svg[svg.index("<svg") :]


def _miss_section(study: StoredStudy, summary: Summary, workers: Workers) -> str:
    names = summary.names
    is_large = study.manifest.is_batch or len(names) > FEW_SOLVERS
    most_pictures = FEW_PICTURES if is_large else MOST_PICTURES
    every_miss = _misses(summary.cases)
    misses = every_miss[:MOST_PICTURES] if is_large else every_miss
    if not misses:
        return ""
    comparisons = {
        number: _comparison(study, miss, number, names[miss.solver])
        for number, miss in enumerate(misses)
        if miss.case.listing.fingerprint in study.instances
    }
    drawn = [comparison for number, comparison in comparisons.items() if number < most_pictures]
    pictures = {each.number: svg for each, svg in workers.map(_draw, drawn) if not isinstance(svg, Died)}

    introduction = "Each solver's worst plan on each instance that it missed, beside the optimum."
    if len(misses) > most_pictures:
        introduction += f" Of {len(every_miss)}, the worst {most_pictures} are drawn."
    parts = [f"<h2>Misses</h2><p>{introduction}</p>"]
    for number, miss in enumerate(misses):
        state = " open" if number < OPEN_PICTURES else ""
        heading = f"<summary>{escape(_heading(miss, names[miss.solver]))}</summary>"
        explanation = f"<p>{escape(_explanation(comparisons.get(number)))}</p>"
        parts.append(f"<details{state}>{heading}{explanation}{pictures.get(number, '')}</details>")
    return "\n".join(parts)


def _misses(cases: Sequence[Case]) -> list[_Miss]:
    """The worst first."""
    misses = []
    for case in cases:
        if case.optimum is None:
            continue
        for solver, runs in case.runs.items():
            dearer = [run for run in runs if run.cost is not None and not run.hit]
            if dearer:
                worst = max(dearer, key=lambda run: run.cost or 0)
                misses.append(_Miss(case, solver, worst.seed, gap(worst.cost, case.optimum)))
    return sorted(misses, key=lambda miss: -miss.gap)


def _comparison(study: StoredStudy, miss: _Miss, number: int, name: str) -> _MissPicture:
    fingerprint = miss.case.listing.fingerprint
    optimal = miss.case.proof.plan
    found = study.plan(fingerprint, miss.solver, miss.seed)
    assert optimal is not None and found is not None
    caption = f"{name}, seed {miss.seed}"
    return _MissPicture(number, study.instances[fingerprint], optimal, found, caption)


def _heading(miss: _Miss, name: str) -> str:
    runs = miss.case.runs[miss.solver]
    missed = sum(not run.hit for run in runs)
    return f"{miss.case.name}: {name} missed in {missed} of {len(runs)} runs, by up to {miss.gap:.2%}"


def _explanation(comparison: _MissPicture | None) -> str:
    if comparison is None:
        return "This study did not store the instance, and its file was not found."
    return diagnose(comparison.instance, comparison.optimal, comparison.found).sentence


def _draw(comparison: _MissPicture) -> str:
    from lrp.display import plots

    figure = plots.plan_figure(
        comparison.instance, {"optimum": comparison.optimal, comparison.caption: comparison.found}
    )
    return _inline(plots.render(figure).decode())
