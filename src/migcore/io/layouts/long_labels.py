"""The header of a long table, and the labels at the two ends of each of its rows."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from migcore.inputs.vocabulary import ENDS, means, plain_words
from migcore.io.cells.grid import TextColumn
from migcore.io.cells.numerals import looks_numeric
from migcore.io.cells.periods import is_period
from migcore.io.cells.spellings import matched_ends
from migcore.io.layouts.melting import filled_right
from migcore.io.layouts.pair_table import stands_for_a_count
from migcore.io.layouts.records import Records
from migcore.runtime.notices import remark, warn
from migcore.runtime.wording import listing, quoted

CODE_WORD = re.compile(r"\b(code|id|fips|kode?|codigo|codice|clave)\b")


def with_whole_header(table: Records, row: int, ends: list[int]) -> tuple[Records, list[list[str]]]:
    """Join the rows of a header that has several, and give each of them too."""
    levels, cells = [table.header], table.cells
    while len(table.body) > 1 and _continues_header(table, levels[-1], ends):
        levels.append(table.row(0))
        table = table.take(slice(1, None))
    beyond = slice(max(ends) + 1, None)
    headings = list(filter(None, levels[-1][beyond]))
    # Only what stands above can tell repeated headings apart.
    while len(set(headings)) < len(headings) and row and len(levels) < 5:
        if not cells.codes[row := row - 1, beyond].any():
            break
        levels.insert(0, cells.row(row))
    if len(levels) == 1:
        return table, levels
    # The lowest heading of a column is its own; a blank above that is a merged cell.
    spans, used = list(map(filled_right, levels)), np.count_nonzero(table.body[:100], axis=0)
    for k in range(len(table.header)):
        depth = max((d for d, level in enumerate(levels) if level[k]), default=0)
        for d, span in enumerate(spans):
            span[k] = span[k] if d <= depth and used[k] else ""
    header = [" ".join(dict.fromkeys(filter(None, column))) for column in zip(*spans, strict=True)]
    return replace(table, header=header), spans


def _continues_header(table: Records, above: list[str], ends: list[int]) -> bool:
    """Whether the first row has no counts, and no regions either."""
    row = table.row(0)
    filled = [k for k, text in enumerate(row) if text]
    figures = (t for t in row if t and (looks_numeric(t) or stands_for_a_count(t)))
    if not all(map(is_period, figures)):
        return False
    if not any(row[k] for k in ends):  # one word under the count is its unit
        return len(filled) > 1 or not above[filled[0]] or is_period(row[filled[0]])

    def is_kind(k: int) -> bool:
        return means(row[k], "place") and table.body[0, k] not in table.body[1:]

    return all(row[k] in ("", above[k]) or is_kind(k) for k in ends)


def with_companions(
    table: Records, columns: list[int], end: str, levels: list[list[str]]
) -> list[int]:
    """All the columns for one end, such as a code beside a name. One called just so is first."""
    if end in (table.options.columns or ()):
        return columns[:1]
    top = next((level for level in levels if level[columns[0]]), table.header)
    under = [k for k, text in enumerate(top) if len(levels) > 1 and text == top[columns[0]] != ""]
    found = sorted({*columns, *under})
    exact = [k for k in found if plain_words(table.header[k]) == end][:1]
    if not exact or len(found) == 1:
        return found
    # Beside it, a column such as "source" may be about something else.
    main = table.text(exact[0])
    rest = [k for k in found if end in table.header[k].lower() or main.determines(table.text(k))]
    return exact + [k for k in rest if k not in exact]


def end_labels(
    table: Records, sides: list[list[int]], *, assumed: bool
) -> tuple[dict[str, TextColumn], dict[str, str]]:
    """The origin and destination of each row, and proper names where those are codes."""
    (from_columns, origins, names), (to_columns, destinations, more_names) = (
        _one_end(table, columns, end) for columns, end in zip(sides, ENDS, strict=True)
    )
    ours, theirs, _ = matched_ends(origins.texts, destinations.texts)
    origin, destination = (
        listing(quoted(table.header[k] or f"column {k + 1}") for k in columns)
        for columns in (from_columns, to_columns)
    )
    said = f"In {table.file}, the origin is {origin} and the destination is {destination}."
    if assumed and table.options.orientation is None:
        warn(
            f"{said} That goes by their order, as they have no header. For the reverse, pass "
            "--orientation destination-rows (orientation=)."
        )
    else:
        remark(said)
    pairs = zip([*origins.texts, *destinations.texts], [*ours, *theirs], strict=True)
    if changed := next(((old, new) for old, new in pairs if old != new), None):
        remark(f"Names such as {quoted(changed[0])} were read as {quoted(changed[1])}.")
    ends = {"origin": origins.renamed(ours), "destination": destinations.renamed(theirs)}
    return ends, names | more_names


def _one_end(
    table: Records, columns: list[int], end: str
) -> tuple[list[int], TextColumn, dict[str, str]]:
    """The columns that were used, the labels, and their proper names."""
    texts = {k: table.text(k) for k in columns}
    if not (keys := [k for k in columns if "" not in texts[k].texts]):
        advice = "To leave such rows out, pass --drop-unknown (drop_unknown=True)."
        raise table.error(
            f"The {end} is missing. {advice}", texts[columns[0]].first_row(""), columns[0]
        )
    whole = [k for k in keys if all(texts[k].determines(texts[o]) for o in keys if o != k)]
    if not whole:  # such as a state, and a county whose name other states have too
        rows = zip(*(texts[k].spread(texts[k].texts).tolist() for k in keys), strict=True)
        return keys, TextColumn.from_texts(map(", ".join, rows)), {}
    codes = [k for k in whole if CODE_WORD.search(plain_words(table.header[k]))]
    key = whole[0] if plain_words(table.header[whole[0]]) == end else (codes or whole)[0]
    labels, names = texts[key], {}
    for other in (k for k in keys if k != key and not table.is_numeric(k)):
        if 2 * len(texts[other].texts) > len(labels.texts):
            names = {labels[row]: texts[other][row] for row in labels.first_rows().tolist()}
    return [key], labels, names
