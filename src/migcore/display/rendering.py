"""A table as terminal text and as HTML. Whatever a region is called, its name stays text."""

from __future__ import annotations

import html
import re
import textwrap
import unicodedata

from migcore.display.tables import Cell, Table

_WIDTH = 100
# Control characters, and the marks that reverse the direction of text.
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    return _CONTROL.sub(lambda found: " " if found[0].isspace() else "", text)


def as_text(table: Table) -> str:
    blocks = [_paragraph(" ".join(table.sentences)), _grid(table)]
    blocks.append("\n".join(_paragraph(note, "- ") for note in table.notes))
    body = "\n\n".join(filter(None, blocks))
    return "\n".join(filter(None, [printable(table.title), body]))


def as_html(table: Table) -> str:
    parts = [f"<p><strong>{escaped(table.title)}</strong></p>"] if table.title else []
    if table.sentences:
        parts.append(f"<p>{escaped(' '.join(table.sentences))}</p>")
    if rows := table.printed_rows():
        parts.append(html_grid(table, rows))
    if table.notes:
        parts.append(f"<ul>{''.join(f'<li>{escaped(note)}</li>' for note in table.notes)}</ul>")
    return "\n".join(parts)


def html_grid(table: Table, rows: list[list[Cell]]) -> str:
    sides = [' style="text-align:left"' * left for left in _left_aligned(table)]
    head = _html_row("th", [(c.heading or "", "") for c in table.printed_columns()], sides)
    body = "\n".join(_html_row("td", row, sides) for row in rows)
    return (
        f'<div style="overflow-x:auto;text-align:right"><table>\n<thead>{head}</thead>\n'
        f"<tbody>\n{body}\n</tbody></table></div>"
    )


def escaped(text: str) -> str:
    return html.escape(printable(text))


def _html_row(tag: str, cells: list[Cell], sides: list[str]) -> str:
    inner = "".join(
        f"<{tag}{side}>{escaped(text)}{below and f'<br><small>{escaped(below)}</small>'}</{tag}>"
        for (text, below), side in zip(cells, sides, strict=True)
    )
    return f"<tr>{inner}</tr>"


def _paragraph(text: str, bullet: str = "") -> str:
    return textwrap.fill(
        printable(text),
        _WIDTH,
        initial_indent=bullet,
        subsequent_indent=" " * len(bullet),
        break_on_hyphens=False,
    )


def _grid(table: Table) -> str:
    rows = table.printed_rows()
    if not rows:
        return ""
    headings = [column.heading or "" for column in table.printed_columns()]
    texts = (
        line for row in rows for k, line in enumerate(zip(*row, strict=True)) if not k or any(line)
    )
    cells = [[printable(cell) for cell in line] for line in [headings, *texts]]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]
    sides = _left_aligned(table)
    lines = []
    for row in cells:
        padded = []
        for cell, width, left in zip(row, widths, sides, strict=True):
            gap = " " * (width - _width(cell))
            padded.append(cell + gap if left else gap + cell)
        lines.append(("  " + "  ".join(padded)).rstrip())
    return "\n".join(lines)


def _left_aligned(table: Table) -> list[bool]:
    return [index == 0 or c.style is str for index, c in enumerate(table.printed_columns())]


def _width(text: str) -> int:
    """Terminal columns: East Asian characters take two, and combining marks none."""
    return sum(
        0 if unicodedata.combining(char) else 1 + (unicodedata.east_asian_width(char) in "WF")
        for char in text
    )
