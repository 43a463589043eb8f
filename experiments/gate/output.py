"""The gate's report, for a terminal, for a pull request (Markdown) and for CI (JUnit XML)."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from experiments.gate.judging import GateVerdict, worst_of
from experiments.reporting.tables import Table, document, markdown_text
from lrp.files import write_text

_NOT_IN_XML = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


class Check(NamedTuple):
    """One thing that the gate tests. Each is a test case in junit.xml."""

    name: str
    verdict: GateVerdict
    detail: str


@dataclass
class GateReport:
    """All that the gate has to say. `caveats` stand on the line of the verdict, which holds only with them."""

    solver: str
    strict: bool
    checks: list[Check] = field(default_factory=list)
    caveats: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)

    @property
    def verdict(self) -> GateVerdict:
        """The worst of the checks' verdicts."""
        return worst_of({check.verdict for check in self.checks})

    def add(self, other: "GateReport", where: str) -> None:
        """Take in the report on a further suite, with each of its parts marked by `where`."""
        self.checks += [check._replace(name=f"{check.name}, {where}") for check in other.checks]
        self.caveats += [f"{where}, {caveat}" for caveat in other.caveats]
        self.notes += [f"{note.removesuffix('.')}, {where}." for note in other.notes]
        self.tables += [replace(table, title=f"{table.title}, {where}") for table in other.tables]

    def is_failure(self, verdict: GateVerdict) -> bool:
        """Whether a verdict breaks the build. The exit code and junit.xml both go by this."""
        return verdict == "fail" or (verdict == "inconclusive" and self.strict)

    def lines(self) -> list[str]:
        """A line for each check and each note."""
        return [f"{check.name}: {check.verdict}. {check.detail}" for check in self.checks] + self.notes

    def verdict_line(self) -> str:
        """The last line that is printed."""
        line = f"Verdict for {self.solver}: {self.verdict.upper()}"
        return f"{line} ({'; '.join(self.caveats)})" if self.caveats else line

    def text(self) -> str:
        """What is printed."""
        return "\n\n".join([*(table.text() for table in self.tables), "\n".join(self.lines()), self.verdict_line()])


def write_report(report: GateReport, out: Path, seconds: float) -> None:
    """Write summary.md and junit.xml in `out`."""
    write_text(out / "summary.md", _markdown(report))
    write_text(out / "junit.xml", _junit(report, seconds))


def _markdown(report: GateReport) -> str:
    title = f"Gate: {report.verdict} for {markdown_text(report.solver)}"
    bullets = "\n".join(f"- {markdown_text(line)}" for line in report.lines())
    return document(title, markdown_text(report.verdict_line()), bullets, *report.tables)


def _junit(report: GateReport, seconds: float) -> str:
    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(root, "testsuite", name=f"gate: {report.solver}", time=f"{seconds:.1f}")
    for check in report.checks:
        case = ElementTree.SubElement(suite, "testcase", classname="gate", name=check.name)
        if check.verdict != "pass":
            tag = "failure" if report.is_failure(check.verdict) else "skipped"
            ElementTree.SubElement(case, tag, message=check.detail).text = report.text()
    ElementTree.SubElement(suite, "system-out").text = report.verdict_line()

    suite.set("tests", str(len(report.checks)))
    suite.set("failures", str(len(suite.findall("testcase/failure"))))
    suite.set("errors", "0")
    suite.set("skipped", str(len(suite.findall("testcase/skipped"))))
    return _NOT_IN_XML.sub("?", ElementTree.tostring(root, encoding="unicode")) + "\n"
