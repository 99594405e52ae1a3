"""The report as one HTML file that needs no network and no scripts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from migcore.display.rendering import as_html, escaped
from migcore.display.tables import Table
from migcore.reporting.figures import Figure
from migcore.runtime.extras import MissingExtraError
from migcore.runtime.notices import warn

_ROWS = 15
# The parts whose opening sentences are the findings, and how many of them. Stable growth
# misleads without its first note, if it has one.
_FINDINGS = {
    "system": 1,
    "projection": 2,
    "main_piece": 2,
    "stable_growth": 1,
    "nonlinear_long_run": 4,
    "gravity_fit": 1,
}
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
figure { margin: 1.25rem 0; }
svg { width: 100%; height: auto; stroke-linejoin: round; }
figcaption { font-size: .9rem; color: #444; }
@media (max-width: 36rem) {
  body { padding: .6rem; font-size: 15px; }
  h1 { font-size: 1.5rem; }
  table { font-size: .68rem; }
  th, td { padding: .15rem .25rem; }
  td[style$="left"] { white-space: normal; }
}
@media print {
  body { font-size: 10.5pt; max-width: none; }
  figure, tr { break-inside: avoid; }
  h2 { break-after: avoid; }
  td { white-space: normal; }
}
"""


@dataclass(frozen=True)
class Section:
    title: str
    parts: dict[str, Table]


def as_page(sections: Sequence[Section]) -> str:
    parts = {key: table for section in sections for key, table in section.parts.items()}
    findings = [
        " ".join([*parts[key].sentences[:count], *parts[key].notes[: key == "stable_growth"]])
        for key, count in _FINDINGS.items()
        if key in parts and "unavailable" not in parts[key].facts
    ]
    findings.append(parts["caveat"].sentences[0])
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
    html = []
    for number, section in enumerate(sections, 1):
        html.append(f"<h2>{number}. {escaped(section.title)}</h2>")
        for key, table in section.parts.items():
            drawn = table.figures if figures else ()
            html.append(as_html(Table(sentences=table.sentences)))
            html += [_figure(figure, f"{key}-{k}-") for k, figure in enumerate(drawn)]
            html.append(as_html(replace(table, sentences=(), most_rows=_ROWS)))
    return "\n".join(filter(None, html))


def _figure(figure: Figure, prefix: str) -> str:
    caption = escaped(figure.caption)
    svg = figure.as_svg(prefix).replace("<svg ", f'<svg role="img" aria-label="{caption}" ', 1)
    return f"<figure>{svg}<figcaption>{caption}</figcaption></figure>"
