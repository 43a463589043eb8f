"""One table, as text, Markdown, LaTeX or HTML. Whatever a cell holds stays text in each."""

import html
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from lrp.display.columns import aligned, figure

Cell = str | tuple[str, float]  # Text, or text with the number by which it sorts.

# Put before tables, this lets a document do without the package.
WITHOUT_BOOKTABS = "\n".join(rf"\providecommand{{\{rule}rule}}{{\hline}}" for rule in ("top", "mid", "bottom"))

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
        "…": r"\dots{}",
        "≤": r"$\le$",
        "\n": " ",
    }
)


class Bold(NamedTuple):
    """A cell that stands out."""

    text: str
    key: float


class ColumnGroup(NamedTuple):
    """A heading over several columns. An empty one only takes up their room."""

    heading: str
    width: int


@dataclass
class Table:
    """Rows of cells. Columns are set to the right, but for those whose positions are in `left`."""

    title: str
    header: Sequence[str]
    rows: list[Sequence[Cell]] = field(default_factory=list)
    left: Sequence[int] = (0,)
    note: str = ""
    totals: list[Sequence[Cell]] = field(default_factory=list)  # Rows that stay at the foot.
    groups: Sequence[ColumnGroup] = ()  # If there are any, they span all columns, from left to right.

    def without_empty_columns(self) -> "Table":
        """The table without the columns in which no row has anything. It must have no groups."""
        kept = [column for column in range(len(self.header)) if any(row[column] for row in self.rows + self.totals)]
        return replace(
            self,
            header=[self.header[column] for column in kept],
            rows=[[row[column] for column in kept] for row in self.rows],
            left=[place for place, column in enumerate(kept) if column in self.left],
            totals=[[row[column] for column in kept] for row in self.totals],
        )

    def text(self, most_rows: float = math.inf) -> str:
        """The table for a terminal. Of more than `most_rows` rows only the totals are shown."""
        is_cut = len(self.rows) > most_rows
        rows = [self._flat_header(), *([] if is_cut else self.rows), *self.totals]
        body = aligned([list(map(_text, row)) for row in rows], self.left) if len(rows) > 1 else ""
        parts = [self.title, body, f"Its {len(self.rows):,} rows are in the files." if is_cut else "", self.note]
        return "\n".join(part for part in parts if part)

    def markdown(self) -> str:
        """A section with a heading."""
        header, *rows = (list(map(_markdown_cell, row)) for row in (self._flat_header(), *self.rows, *self.totals))
        rule = ["---" if column in self.left else "--:" for column in range(len(header))]
        body = "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows))
        parts = [f"## {markdown_text(self.title)}", body, markdown_text(self.note)]
        return "\n\n".join(part for part in parts if part)

    def latex(self) -> str:
        """A `tabular` for the package booktabs. The title and the note are comments above it."""
        columns = "".join("l" if column in self.left else "r" for column in range(len(self.header)))
        lines = [f"% {line}" for text in (self.title, self.note) for line in text.splitlines()]
        lines += [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", *self._latex_groups(), _latex_row(self.header)]
        for rows in filter(None, (self.rows, self.totals)):
            lines += [r"\midrule", *map(_latex_row, rows)]
        return "\n".join([*lines, r"\bottomrule", r"\end{tabular}"])

    def html(self, *, sortable: bool = True) -> str:
        """A section. If it is `sortable`, its column names are the buttons that the page's script listens to."""
        label = "<button>{}</button>" if sortable else "{}"
        groups = "".join(
            f'<th class="group" colspan="{width}">{html.escape(heading)}</th>' for heading, width in self.groups
        )
        names = "".join(
            f"<th{self._side(column)}>{label.format(html.escape(name))}</th>" for column, name in enumerate(self.header)
        )
        head = "".join(f"<tr>{cells}</tr>" for cells in (groups, names) if cells)
        body = "\n".join(map(self._html_row, self.rows))
        foot = "\n".join(map(self._html_row, self.totals))
        table = f"<table><thead>{head}</thead><tbody>\n{body}\n</tbody><tfoot>{foot}</tfoot></table>"
        return f'<h2>{html.escape(self.title)}</h2><p>{html.escape(self.note)}</p><div class="scroll">{table}</div>'

    def _flat_header(self) -> Sequence[str]:
        """The header in one row, where no cell can span columns."""
        if not self.groups:
            return self.header
        headings = [heading for heading, width in self.groups for _ in range(width)]
        return [f"{heading} {name}".strip() for heading, name in zip(headings, self.header, strict=True)]

    def _latex_groups(self) -> list[str]:
        cells = []
        rules = []
        last = 0
        for heading, width in self.groups:
            cells.append(rf"\multicolumn{{{width}}}{{c}}{{{heading.translate(_LATEX)}}}")
            if heading:
                rules.append(rf"\cmidrule(lr){{{last + 1}-{last + width}}}")
            last += width
        return [" & ".join(cells) + r" \\", " ".join(rules)] if cells else []

    def _html_row(self, row: Sequence[Cell]) -> str:
        cells = []
        for column, cell in enumerate(row):
            key = "" if isinstance(cell, str) else f' data-key="{min(cell[1], _LARGEST_KEY):.9g}"'
            text = html.escape(_text(cell))
            content = f"<strong>{text}</strong>" if isinstance(cell, Bold) else text
            cells.append(f"<td{self._side(column)}{key}>{content}</td>")
        return f"<tr>{''.join(cells)}</tr>"

    def _side(self, column: int) -> str:
        return ' class="left"' if column in self.left else ""


def _markdown_cell(cell: Cell) -> str:
    text = markdown_text(_text(cell))
    return f"**{text}**" if isinstance(cell, Bold) else text


def _latex_row(row: Sequence[Cell]) -> str:
    return " & ".join(map(_latex_cell, row)) + r" \\"


def _latex_cell(cell: Cell) -> str:
    """A number gets a true minus sign, and its star takes no room, so that the digits of a column line up."""
    text = _text(cell).translate(_LATEX)
    if number := re.fullmatch(r"(-?)([\d.]+(?:\\%)?)(\{\*\})?", "" if isinstance(cell, str) else text):
        text = ("$-$" if number[1] else "") + number[2] + (r"\rlap{$^*$}" if number[3] else "")
    return rf"\textbf{{{text}}}" if isinstance(cell, Bold) else text


def _text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else cell[0]


def count(number: int) -> Cell:
    """A whole number."""
    return str(number), number


def cost(value: float | None) -> Cell:
    """A cost or a bound; empty for None."""
    if value is None:
        return ""
    return "∞" if value == math.inf else figure(value), value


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
