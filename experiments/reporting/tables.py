"""One table, as text, Markdown, LaTeX or HTML. Whatever a cell holds stays text in each."""

import html
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from lrp.display.columns import aligned

Cell = str | tuple[str, float]  # Text, or text with the number by which it sorts.

_LARGEST_KEY = 1e300  # Stands for infinity, which the page's script could not subtract from itself.
_LATEX = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {character: "{" + character + "}" for character in "[]*"}  # After \\, they would be read as its options.
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "|": r"\textbar{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "–": "--",
        "∞": r"$\infty$",
        "≤": r"$\le$",
        "\n": " ",
    }
)


@dataclass
class Table:
    """Rows of cells. Columns are set to the right, but for those whose positions are in `left`."""

    title: str
    header: Sequence[str]
    rows: list[Sequence[Cell]] = field(default_factory=list)
    left: Sequence[int] = (0,)
    note: str = ""
    totals: list[Sequence[Cell]] = field(default_factory=list)  # Rows that stay at the foot.

    def text(self) -> str:
        """For a terminal."""
        parts = [self.title, aligned(self._texts(), self.left), self.note]
        return "\n".join(part for part in parts if part)

    def markdown(self) -> str:
        """A section with a heading."""
        header, *rows = ([markdown_text(cell) for cell in row] for row in self._texts())
        rule = ["---" if column in self.left else "--:" for column in range(len(header))]
        body = "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows))
        parts = [f"## {markdown_text(self.title)}", body, markdown_text(self.note)]
        return "\n\n".join(part for part in parts if part)

    def latex(self) -> str:
        """A `tabular` that needs no package."""
        header, *rows = (" & ".join(cell.translate(_LATEX) for cell in row) + r" \\" for row in self._texts())
        columns = "".join("l" if column in self.left else "r" for column in range(len(self.header)))
        begin = rf"\begin{{tabular}}{{{columns}}}"
        return "\n".join([f"% {self.title}", begin, r"\hline", header, r"\hline", *rows, r"\hline", r"\end{tabular}"])

    def html(self) -> str:
        """A section whose columns the page's script can sort."""
        head = "".join(
            f"<th{self._side(column)}><button>{html.escape(name)}</button></th>"
            for column, name in enumerate(self.header)
        )
        body = "\n".join(map(self._html_row, self.rows))
        foot = "\n".join(map(self._html_row, self.totals))
        table = f"<table><thead><tr>{head}</tr></thead><tbody>\n{body}\n</tbody><tfoot>{foot}</tfoot></table>"
        return f'<h2>{html.escape(self.title)}</h2><p>{html.escape(self.note)}</p><div class="scroll">{table}</div>'

    def _texts(self) -> list[list[str]]:
        return [[_text(cell) for cell in row] for row in (self.header, *self.rows, *self.totals)]

    def _html_row(self, row: Sequence[Cell]) -> str:
        cells = []
        for column, cell in enumerate(row):
            key = "" if isinstance(cell, str) else f' data-key="{min(cell[1], _LARGEST_KEY):.9g}"'
            cells.append(f"<td{self._side(column)}{key}>{html.escape(_text(cell))}</td>")
        return f"<tr>{''.join(cells)}</tr>"

    def _side(self, column: int) -> str:
        return ' class="left"' if column in self.left else ""


def _text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else cell[0]


def count(number: int) -> Cell:
    """A whole number."""
    return str(number), number


def percent(share: float | None, decimals: int = 2) -> Cell:
    """A share as a percentage; empty for None."""
    if share is None:
        return ""
    if share == math.inf:
        return "∞", share
    rounded = round(100 * share, decimals) + 0.0  # Adding 0.0 turns -0.0 into 0.0.
    return f"{rounded:.{decimals}f}%", share


def seconds(time: float | None, prefix: str = "") -> Cell:
    """A time, with more decimals the shorter it is; empty for None."""
    if time is None:
        return ""
    if time < 0.01:
        return f"{prefix}{time:.4f} s", time
    if time < 1:
        return f"{prefix}{time:.3f} s", time
    return f"{prefix}{time:.1f} s", time


def markdown_text(text: str) -> str:
    """Text on one line, with nothing in it that Markdown would obey."""
    escaped = re.sub(r"[\\`*_|\[\]$~]", r"\\\g<0>", " ".join(text.splitlines()))
    return html.escape(escaped, quote=False)


def document(title: str, *parts: Table | str) -> str:
    """A Markdown page. Parts that are not tables are Markdown already."""
    blocks = [part if isinstance(part, str) else part.markdown() for part in parts]
    return "\n\n".join([f"# {title}", *filter(None, blocks)]) + "\n"
