"""The report as one HTML file that needs no network and no scripts."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from migcore.display.rendering import as_html, escaped, html_grid
from migcore.display.tables import Table
from migcore.reporting.figures import Figure
from migcore.runtime.extras import MissingExtraError
from migcore.runtime.notices import warn

#: Where a part stands in ``to_dict``: under one key, or under several, one within another.
Key: TypeAlias = str | tuple[str, ...]

_ROWS, _MOST_UNFOLDED = 12, 60
# The parts that list every region.
_LISTS = ("system", "projection", "stable_growth", "components", "ages", "models")
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1a1a1a; background: #fff;
       max-width: 52rem; margin: 0 auto; padding: 1rem; overflow-wrap: break-word; }
h1 { margin-bottom: .5rem; }
h2 { margin-top: 2.5rem; border-bottom: 1px solid #ccc; }
.findings { background: #f1f6fa; border-left: 4px solid #0072b2; padding: .5rem 1rem .5rem 2rem; }
li { margin: .35rem 0; }
table { border-collapse: collapse; font-size: .9rem; font-variant-numeric: tabular-nums;
        margin: .5rem 0 1.25rem; }
th, td { padding: .2rem .6rem; white-space: nowrap; }
th { border-bottom: 1px solid #555; white-space: normal; vertical-align: bottom; }
tbody tr:nth-child(even) { background: #f5f5f5; }
th { text-align: right; }
td { vertical-align: top; }
small { color: #555; }
summary { cursor: pointer; color: #0060a0; margin: -.5rem 0 1rem; }
figure { margin: 1.25rem 0; }
svg { width: 100%; height: auto; stroke-linejoin: round; }
figcaption { font-size: .9rem; color: #444; }
@media screen and (max-width: 36rem) {
  body { padding: .6rem; font-size: 15px; }
  h1 { font-size: 1.5rem; }
  table { font-size: .6rem; }
  ul { padding-left: 1.2rem; }
  .findings { padding: .3rem .5rem .3rem 1.4rem; }
  th, td { padding: .15rem .2rem; }
  td[style$="left"], small { white-space: normal; }
}
@media print {
  body { font-size: 10.5pt; max-width: none; }
  figure, tr { break-inside: avoid; }
  h2 { break-after: avoid; }
  details:not([open]) { display: none; }
  table { font-size: 8pt; line-height: 1.2; }
  td[style$="left"] { white-space: normal; }
  svg { max-height: 7.5cm; }
}
"""


@dataclass(frozen=True)
class Section:
    title: str
    parts: dict[Key, Table]


def as_page(sections: Sequence[Section]) -> str:
    parts = [(key, table) for section in sections for key, table in section.parts.items()]
    # A reader who named a region opens the page for it.
    parts.sort(key=lambda part: isinstance(part[0], str))
    findings = [" ".join(table.findings) for _, table in parts if table.findings]
    try:
        body = as_fragment(sections, figures=True)
    except MissingExtraError as error:
        warn(f"The report has no figures. {error}")
        body = as_fragment(sections, figures=False)
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>Migration report</title>\n<style>{_STYLE}</style>\n</head>\n<body>\n"
        '<h1>Where the population is heading</h1>\n<ul class="findings">\n'
        + "\n".join(f"<li>{escaped(finding)}</li>" for finding in findings)
        + f"\n</ul>\n{body}\n</body>\n</html>"
    )


def as_fragment(sections: Sequence[Section], *, figures: bool) -> str:
    html, drawn = [], itertools.count()
    for number, section in enumerate(sections, 1):
        html.append(f"<h2>{number}. {escaped(section.title)}</h2>")
        for key, table in section.parts.items():
            html.append(as_html(Table(sentences=table.sentences)))
            html += [_figure(figure, f"f{next(drawn)}-") for figure in table.figures if figures]
            html += _grids(table, key)
            html.append(as_html(Table(notes=table.notes)))
    return "\n".join(filter(None, html))


def _grids(table: Table, key: Key) -> list[str]:
    """The largest rows; and where a reader would look for their own region, all, by name."""
    if not (rows := replace(table, most_rows=_ROWS).printed_rows()):
        return []
    size = len(table.printed_columns()[0].values)
    if key not in _LISTS or size == len(rows):
        return [html_grid(table, rows)]
    by_name = sorted(
        replace(table, most_rows=size).printed_rows(), key=lambda r: r[0][0].casefold()
    )
    if key == "projection" and size <= _MOST_UNFOLDED:
        return [html_grid(table, by_name)]
    folded = f"<summary>All {size:,} regions, by name</summary>{html_grid(table, by_name)}"
    return [html_grid(table, rows), f"<details>{folded}</details>"]


def _figure(figure: Figure, prefix: str) -> str:
    caption = escaped(figure.caption)
    svg = figure.as_svg(prefix).replace("<svg ", f'<svg role="img" aria-label="{caption}" ', 1)
    return f"<figure>{svg}<figcaption>{caption}</figcaption></figure>"
