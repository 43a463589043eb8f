"""One table, as text, Markdown, LaTeX or HTML. Whatever a cell holds stays text in each."""

import html
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from experiments.execution.user_code import INTERPRETER
from lrp.console import aligned

Cell = str | tuple[str, float]  # Text, or text with the number by which it sorts.
_LONGEST_NAME = 28
_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "[": "{[}", "]": "{]}", "*": "{*}", "–": "--", "\n": " "}
_LATEX |= {"∞": r"$\infty$", "≤": r"$\le$"}
_LATEX |= {character: "\\" + character for character in "&%$#_{}"}


def _text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else cell[0]


def markdown_text(text: str) -> str:
    escaped = re.sub(r"[\\`*_|\[\]$~]", r"\\\g<0>", " ".join(text.splitlines()))
    return html.escape(escaped, quote=False)


def short_name(solver: str) -> str:
    """A solver's name for a table. A long command is cut down to its program or script."""
    if len(solver) <= _LONGEST_NAME:
        return solver
    if solver.startswith("cmd:"):
        program = _program_of(solver.removeprefix("cmd:"))
        return f"cmd:{program[:_LONGEST_NAME]}"
    return "…" + solver[-_LONGEST_NAME:]


def _program_of(command: str) -> str:
    """The file name of a command's first word that is neither an interpreter nor a flag."""
    words = [word.strip("'\"") for word in re.findall(r"'[^']*'|\"[^\"]*\"|\S+", command)]
    names = [re.split(r"[/\\]", word)[-1] for word in words if not word.startswith(("-", "{"))]
    own = [name for name in names if not INTERPRETER.fullmatch(name.lower())]
    return " ".join((own or names or [""])[0].split())


def percent(value: float | None, decimals: int = 2) -> Cell:
    if value == math.inf:
        return "∞", value
    return "" if value is None else (f"{round(100 * value, decimals) + 0.0:.{decimals}f}%", value)


def seconds(value: float | None) -> Cell:
    return "" if value is None else (f"{value:.{4 if value < 0.01 else 3 if value < 1 else 1}f} s", value)


@dataclass
class Table:
    title: str
    header: Sequence[str]
    rows: list[Sequence[Cell]] = field(default_factory=list)
    left: Sequence[int] = (0,)
    note: str = ""

    def _cells(self) -> list[list[str]]:
        return [[_text(cell) for cell in row] for row in (self.header, *self.rows)]

    def text(self) -> str:
        return "\n".join(filter(None, [self.title, aligned(self._cells(), self.left), self.note]))

    def markdown(self) -> str:
        header, *rows = ([markdown_text(cell) for cell in row] for row in self._cells())
        rule = ["---" if column in self.left else "--:" for column in range(len(header))]
        body = "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows))
        return "\n\n".join(filter(None, [f"## {markdown_text(self.title)}", body, markdown_text(self.note)]))

    def latex(self) -> str:
        header, *rows = (
            " & ".join(cell.translate(str.maketrans(_LATEX)) for cell in row) + r" \\" for row in self._cells()
        )
        columns = "".join("l" if column in self.left else "r" for column in range(len(self.header)))
        begin = rf"\begin{{tabular}}{{{columns}}}"
        return "\n".join([f"% {self.title}", begin, r"\hline", header, r"\hline", *rows, r"\hline", r"\end{tabular}"])

    def html(self) -> str:
        def cell(column: int, value: Cell) -> str:
            key = "" if isinstance(value, str) else f' data-key="{min(value[1], 1e300):.9g}"'
            return f"<td{side(column)}{key}>{html.escape(_text(value))}</td>"

        def side(column: int) -> str:
            return ' class="left"' if column in self.left else ""

        head = "".join(
            f"<th{side(at)}><button>{html.escape(name)}</button></th>" for at, name in enumerate(self.header)
        )
        body = "\n".join(f"<tr>{''.join(cell(*entry) for entry in enumerate(row))}</tr>" for row in self.rows)
        table = f"<table><thead><tr>{head}</tr></thead><tbody>\n{body}\n</tbody></table>"
        return f'<h2>{html.escape(self.title)}</h2><p>{html.escape(self.note)}</p><div class="scroll">{table}</div>'


def document(title: str, *parts: Table | str) -> str:
    """A Markdown page. Parts that are not tables are Markdown already."""
    blocks = [part if isinstance(part, str) else part.markdown() for part in parts]
    return "\n\n".join([f"# {title}", *filter(None, blocks)]) + "\n"
