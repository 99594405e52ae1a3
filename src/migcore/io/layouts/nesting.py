"""Row labels that are written once for several rows: blank below, or as a heading above."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from migcore.io.cells.grid import TextColumn
from migcore.io.layouts.facets import kind_of_label
from migcore.io.layouts.melting import unused_name
from migcore.io.layouts.records import Records
from migcore.runtime.arrays import Flags
from migcore.runtime.notices import remark

_DITTO = ('"', "''", "〃", "-//-", "\u00bb")


def filled_down(table: Records, labels: Sequence[int], values: Sequence[int]) -> Records:
    """A blank label is that of the row above, where labels are plainly written once."""
    outer = sorted(labels)[:-1]
    ditto = [code for code, text in enumerate(table.cells.texts[:5000]) if text in _DITTO]
    if not outer or (not ditto and table.body.min(initial=1)):
        return table
    body, rows = table.body.copy(), np.arange(len(table.body))
    has_values, filled = body[:, values].any(axis=1), []
    for rank, column in enumerate(outer):
        written = (body[:, column] != 0) & ~np.isin(body[:, column], ditto)
        keys = body[written][:, outer[: rank + 1]]
        # One blank among labels that are written in full is a missing value.
        scattered = 3 * written.sum() > 2 * len(rows) and len(np.unique(keys, axis=0)) < len(keys)
        if written.all() or scattered:
            continue
        body[:, column] = body[np.maximum.accumulate(rows * written), column]
        filled.append(column)
    if not filled:
        return table
    remark("Blank labels were filled in from the rows above.")
    headings = ~has_values & (body[:, max(labels)] == 0)
    return replace(table, body=body).take(np.flatnonzero(~headings))


def unstacked(
    table: Records, header_row: int, is_in_table: Callable[[list[str]], bool]
) -> tuple[Records, dict[str, TextColumn]]:
    """Without notes. Where the header recurs, what differs above it labels each block of rows."""
    cells = table.cells
    same = np.flatnonzero(cells.codes[:, -1] == cells.codes[header_row, -1])
    starts = same[(cells.codes[same] == cells.codes[header_row]).all(axis=1) & (same >= header_row)]
    block_of = np.searchsorted(cells.lines[starts], table.lines) - 1
    # The lower rows of the header recur with it.
    lower = cells.codes[header_row : np.searchsorted(cells.lines, table.lines[:1]).sum()]
    kept = ~(table.body[:, None, :20] == lower[:, :20]).all(axis=2).any(axis=1)
    for rows in np.split(np.arange(len(kept)), np.flatnonzero(np.diff(block_of)) + 1):
        for row in rows[::-1].tolist():
            if kept[row] and is_in_table(table.row(row)):
                break
            kept[row] = False
    labels: dict[str, TextColumn] = {}
    for up in range(1, min(header_row, 12) + 1) if len(starts) > 1 else ():
        above = [list(filter(None, cells.row(start - up))) or [""] for start in starts.tolist()]
        if any(is_in_table(cells.row(start - up)) for start in starts[1:].tolist()):
            break
        column = TextColumn.from_texts(row[-1] for row in above)
        if len(column.texts) > 1:
            name = above[0][0] if len(above[0]) == 2 else "block"
            labels[unused_name(name, labels)] = TextColumn.of(
                column.texts, column.codes[block_of[kept]]
            )
    return table.take(np.flatnonzero(kept)), labels


def unnested(
    labels: TextColumn, has_values: Flags, is_name: Callable[[str], object], title: str
) -> tuple[dict[str, TextColumn], Flags] | None:
    """Split one column that mixes regions with years, sexes or the like, under each other.

    Gives a column for each kind, the regions under ``""``, and the rows that hold figures. A
    heading with figures is the total of what is under it. ``title`` may head the first block.
    """
    texts = [labels[row] for row in range(len(has_values))]
    counts = Counter(texts)
    figured = {text for text, figures in zip(texts, has_values, strict=True) if figures}
    most = max((count for text, count in counts.items() if is_name(text)), default=0)

    def kind_of(text: str) -> str:
        if is_name(text) or not text:
            return ""
        if kind := kind_of_label(text):
            return kind
        return "heading" if text not in figured else "group" if counts[text] > most else ""

    kinds = {text: kind_of(text) for text in counts}
    if not any(kinds.values()):
        return None
    # A label that recurs just as men and women do, such as their total, is one of their kind.
    by_count = {
        counts[text]: kind for text, kind in kinds.items() if kind not in ("", "group", "heading")
    }
    for text in (text for text, kind in kinds.items() if kind in ("group", "heading")):
        kinds[text] = by_count.get(counts[text], kinds[text])
    order = list(dict.fromkeys(kinds[text] for text in texts))
    current = dict.fromkeys(order, "Total")
    if most > 1 and order[0] == "" and counts[texts[0]] > 1:  # names under headings, bar the first
        order.append(order.pop(0))
        current[order[0]] = title or "first block"
    found = []
    for text in texts:
        depth = order.index(kinds[text])
        current |= {kinds[text]: text, **dict.fromkeys(order[depth + 1 :], "Total")}
        found.append(current.copy())
    columns = {kind: TextColumn.from_texts(row[kind] for row in found) for kind in order}
    innermost = np.array([kinds[text] == order[-1] for text in texts])
    return columns, has_values | innermost
