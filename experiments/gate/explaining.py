"""From the conclusion of a comparison to words and tables."""

from collections.abc import Sequence

from experiments.gate import budgets, judging
from experiments.gate.baseline import Baseline
from experiments.gate.comparing import Comparison, Conclusion
from experiments.gate.judging import Measure
from experiments.gate.output import Check, Findings
from experiments.gate.runs import Runner
from experiments.reporting.tables import Table

QUALITY = "no worse than the baseline"
SHOWN_INSTANCES = 10


def explain(
    conclusion: Conclusion, runner: Runner, baseline: Baseline, iterations: int | None, findings: Findings
) -> None:
    """Add the verdict on quality to the findings, with all that a reader needs to act on it."""
    differences = budgets.differences(baseline, runner.limits, iterations)
    if differences:
        findings.caveats.append("on another budget: " + ", and ".join(each.words for each in differences))
    if conclusion.declined:
        findings.notes.append(f"{runner.solver} refuses {len(conclusion.declined)} instances, which are left out.")
    findings.checks.append(_quality(conclusion, runner, baseline, any(each.larger for each in differences)))

    if conclusion.comparison is not None:
        findings.tables.append(_measures_table(conclusion.comparison.judgement.measures))
        worse = _worse_table(conclusion.comparison, runner)
        if worse.rows:
            findings.tables.append(worse)

    now = runner.seconds_per_iteration
    before = baseline.seconds_per_iteration
    if now and before:
        times = f"{1e6 * now:.2f} microseconds, against {1e6 * before:.2f} ({now / before - 1:+.0%})"
        findings.notes.append(f"Time per iteration, not judged, since machines differ: {times}.")


def _quality(conclusion: Conclusion, runner: Runner, baseline: Baseline, larger_budget: bool) -> Check:
    comparison = conclusion.comparison
    if conclusion.verdict == "unjudged" or comparison is None:
        return Check(QUALITY, "fail", f"Too little evidence to judge: {_remedy(conclusion, runner, baseline)}.")

    extent = f"{len(comparison.cases)} instances, {comparison.seeds} seeds, against {baseline.solver}"
    if conclusion.verdict == "fail":
        return Check(QUALITY, "fail", f"It does worse than the baseline: {extent}.{_lost_plans(comparison)}")
    if conclusion.verdict == "inconclusive":
        detail = f"Neither a loss nor its absence is shown: {extent}; {_remedy(conclusion, runner, baseline)}."
        return Check(QUALITY, "inconclusive", detail + _lost_plans(comparison))
    if comparison.judgement.identical:
        return Check(QUALITY, "pass", f"The results are identical to the baseline's: {extent}.")
    if larger_budget:
        detail = f"No loss shows, but the larger budget may hide one: {extent}; use the baseline's, or --update."
        return Check(QUALITY, "inconclusive", detail)
    return Check(QUALITY, "pass", f"Any loss is within the margins: {extent}.")


def _remedy(conclusion: Conclusion, runner: Runner, baseline: Baseline) -> str:
    """What would give more evidence."""
    seeds = conclusion.comparison.seeds if conclusion.comparison else 0
    if seeds >= baseline.seeds:
        return "the baseline has no more runs, so make it again with --update and a higher --seeds or --max-seconds"
    if runner.out_of_time:
        return f"time ran out, so raise --max-seconds from {runner.limits.max_seconds:g}"
    return "raise --seeds"


def _lost_plans(comparison: Comparison) -> str:
    names = [comparison.cases[row].entry.instance.name for row in comparison.judgement.lost]
    return f" It finds no plan where the baseline always did: {_some_of(names)}." if names else ""


def _some_of(names: Sequence[str]) -> str:
    shown = ", ".join(names[:SHOWN_INSTANCES])
    return f"{shown} and {len(names) - SHOWN_INSTANCES} more" if len(names) > SHOWN_INSTANCES else shown


def _measures_table(measures: Sequence[Measure]) -> Table:
    header = ("measure", "baseline", "now", "points lost", "at least", "at most", "margin")
    table = Table("Against the baseline", header)
    for measure in measures:
        decimals = 3 if measure.name == "mean gap" else 1
        levels = [f"{value:.{decimals}%}" for value in (measure.baseline, measure.now)]
        losses = [f"{100 * value:+z.{decimals}f}" for value in (measure.loss, measure.least_loss, measure.most_loss)]
        table.rows.append([measure.name, *levels, *losses, f"{100 * measure.margin:.{decimals}f}"])
    return table


def _worse_table(comparison: Comparison, runner: Runner) -> Table:
    worse = judging.worse_instances(comparison.before, comparison.now)
    header = ("instance", "baseline's hits", "hits now", "repeat the run that lost most")
    table = Table("Instances that got worse", header, left=(0, 3))
    for row, seed in worse[:SHOWN_INSTANCES]:
        case = comparison.cases[row]
        hits = [f"{(gaps[row] == 0).sum()}/{gaps.shape[1]}" for gaps in (comparison.before, comparison.now)]
        table.rows.append([case.entry.instance.name, *hits, runner.command(case, seed)])
    if others := [comparison.cases[row].entry.instance.name for row, _ in worse[SHOWN_INSTANCES:]]:
        table.note = f"Also worse: {_some_of(others)}."
    return table
