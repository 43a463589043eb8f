"""The HTML by which a notebook shows an object."""

from collections.abc import Iterable
from html import escape


def html_table(caption: str, rows: Iterable[tuple[str, object]]) -> str:
    """A table of labels and values. Every text is escaped, since ids come from users' files."""
    cells = "".join(
        f'<tr><th style="text-align: left">{escape(label)}</th>'
        f'<td style="text-align: left">{escape(str(value))}</td></tr>'
        for label, value in rows
    )
    return f"<table><caption>{escape(caption)}</caption>{cells}</table>"
