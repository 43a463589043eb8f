"""Figures, and plain tables of them."""

from collections.abc import Sequence

from lrp.problem.breakdown import decimals_for

_LARGEST_IN_FULL = 1e15  # Past this, a float no longer holds every digit before the point.


def aligned(rows: Sequence[Sequence[str]], left: Sequence[int] = (0,)) -> str:
    """Columns that line up, to the right unless named in `left`. No cell is cut short or read as markup."""
    from rich.cells import cell_len

    table = [[_one_plain_line(cell) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*table, strict=True)]

    def padded(column: int, cell: str) -> str:
        space = " " * (widths[column] - cell_len(cell))
        return cell + space if column in left else space + cell

    lines = ("  ".join(padded(column, cell) for column, cell in enumerate(row)) for row in table)
    return "\n".join(line.rstrip() for line in lines)


def _one_plain_line(text: str) -> str:
    """Without line breaks, tabs, or the escape character that a terminal would obey."""
    return " ".join(text.splitlines()).replace("\t", " ").replace("\x1b", "")


def figure(value: float | None) -> str:
    """A cost or a load: three decimals, or more where it is small."""
    if value is None:
        return ""
    if 1 <= abs(value) < _LARGEST_IN_FULL:
        return f"{value:.3f}".rstrip("0").rstrip(".")
    return f"{value:.5g}"


def rounded(value: float, *, like: float | None = None, trim: bool = False) -> str:
    """A figure for a manager, with thousands marked. It has the decimals that suit `like`, or else itself.

    With `trim`, it has no zeros at the end of its decimals.
    """
    if abs(value) >= _LARGEST_IN_FULL:
        return f"{value:.3g}"
    text = f"{value:,.{decimals_for(value if like is None else like)}f}"
    return text.rstrip("0").rstrip(".") if trim and "." in text else text
