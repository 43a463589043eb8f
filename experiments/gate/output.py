"""The gate's findings, for a terminal, for a pull request (Markdown) and for CI (JUnit XML)."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree import ElementTree

from experiments.gate.judging import TAIL, Judgement, Measure, Verdict
from experiments.reporting.tables import Cell, Table, document, markdown_text
from lrp.files import write_text

SOUND, PROOFS, QUALITY = ("every run is sound", "the stored optima are proven again", "no worse than the baseline")


@dataclass
class Findings:
    solver: str
    checks: dict[str, tuple[Verdict, str]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)

    @property
    def verdict(self) -> Verdict:
        verdicts = {verdict for verdict, _ in self.checks.values()}
        return "fail" if "fail" in verdicts else "inconclusive" if "inconclusive" in verdicts else "pass"

    def lines(self) -> list[str]:
        return [f"{name}: {verdict}. {detail}" for name, (verdict, detail) in self.checks.items()] + self.notes

    def text(self) -> str:
        parts = [*(table.text() for table in self.tables), "\n".join(self.lines())]
        return "\n\n".join([*parts, f"Verdict for {self.solver}: {self.verdict.upper()}"])


def measures_table(judgement: Judgement) -> Table:
    def row(name: str, measure: Measure, decimals: int) -> list[Cell]:
        loss, low, high = (f"{100 * value + 0.0:+.{decimals}f}" for value in measure.loss)
        values = [f"{100 * value:.{decimals}f}%" for value in (measure.baseline, measure.now)]
        return [name, *values, f"{loss} ({low} to {high})", f"{100 * measure.margin:.{decimals}f}"]

    header = ("measure", "baseline", "now", f"points lost ({1 - 2 * TAIL:.1%} interval)", "margin")
    return Table(
        "Against the baseline", header, [row("hit rate", judgement.hits, 1), row("mean gap", judgement.gaps, 3)]
    )


def write_findings(findings: Findings, out: Path, seconds: float) -> None:
    lines = "\n".join(f"- {markdown_text(line)}" for line in findings.lines())
    write_text(
        out / "summary.md",
        document(f"Gate: {findings.verdict} for {markdown_text(findings.solver)}", lines, *findings.tables),
    )

    def legal(text: str) -> str:
        return re.sub("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]", "?", text)

    verdicts = [verdict for verdict, _ in findings.checks.values()]
    counts = {
        "tests": len(verdicts),
        "failures": verdicts.count("fail"),
        "errors": 0,
        "skipped": verdicts.count("inconclusive"),
    }
    root = ElementTree.Element("testsuites")
    attributes = {"name": legal(f"gate: {findings.solver}"), "time": f"{seconds:.1f}"}
    suite = ElementTree.SubElement(root, "testsuite", attributes | {name: str(count) for name, count in counts.items()})
    for name, (verdict, detail) in findings.checks.items():
        case = ElementTree.SubElement(suite, "testcase", classname="gate", name=name)
        if verdict != "pass":
            mark = ElementTree.SubElement(case, "failure" if verdict == "fail" else "skipped", message=legal(detail))
            mark.text = legal(findings.text())
    write_text(out / "junit.xml", ElementTree.tostring(root, encoding="unicode") + "\n")
