"""Whether the words around a square table say that its rows are destinations."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from migcore.inputs.vocabulary import (
    ENDS,
    end_named,
    means,
    other_end,
    plain_words,
    says,
    unknown_words,
)
from migcore.io.cells.numerals import looks_numeric
from migcore.io.cells.periods import earlier_end
from migcore.io.headers import has_role
from migcore.io.layouts.crossing import Crossing
from migcore.io.layouts.facets import kind_of_label
from migcore.io.layouts.melting import titles
from migcore.io.layouts.records import Records
from migcore.runtime.notices import remark, warn
from migcore.runtime.wording import quoted

_END = r"(?P<end>origins?|destinations?|from|to|\w+ residence)"
_AXIS = r"(?P<axis>row|column)s?"
# "Rows are origins" and "origins in rows". Whichever comes first in a line sets its pattern.
_STATEMENTS = (
    re.compile(rf"\b{_AXIS} ((are|is|shows?|gives?) )?(the )?(\w+ of )?{_END}\b"),
    re.compile(rf"\b{_END} ((are|is) )?((in|by|down|across|on|as) )?(the )?{_AXIS}\b"),
)
_POINTS_ACROSS = re.compile(r"(-+>|[→►▶>])\s*$")


def rows_are_destinations(
    table: Records, crossing: Crossing, corner: str, lower: list[list[str]], *, quiet: bool
) -> bool:
    """``quiet`` is for distances, which are much the same both ways."""
    file, chosen = table.file, table.options.orientation
    if chosen is not None:
        remark(f"The rows of {file} were read as {chosen.removesuffix('-rows')}s, as asked.")
        return chosen == "destination-rows"
    over = _over_the_columns(table, crossing)
    clues = [clue for clue in _clues(table, crossing, corner, lower, over) if clue[1]]
    advice = "pass --orientation {}-rows (orientation=)."
    if clues and clues[0][1] == "destination":
        warn(
            f"The rows of {file} were read as destinations, since it says {quoted(clues[0][0])}. "
            f"If they are origins, {advice.format('origin')}"
        )
        return True
    unknown = [text for text in (*crossing.affixes, corner, *over) if unknown_words(text)]
    if quiet:
        return False
    if clues:
        remark(f"The rows of {file} are origins, since it says {quoted(clues[0][0])}.")
    elif unknown:
        warn(
            f"The rows of {file} were taken for origins, but the words {quoted(unknown[0])} are "
            f"not known to tell. If rows are destinations, {advice.format('destination')}"
        )
    elif any(says(title, end) for title in titles(table) for end in ENDS):
        warn(
            f"The rows of {file} were taken for origins, but only its title speaks of the two "
            "ends, and does not say which is which. If rows are destinations, "
            f"{advice.format('destination')}"
        )
    else:
        remark(
            f"The rows of {file} were taken for origins, as nothing in it says otherwise. If they "
            f"are destinations, {advice.format('destination')}"
        )
    return False


def _over_the_columns(table: Records, crossing: Crossing) -> list[str]:
    """The headings just above the names, nearest first, that do not begin at the margin."""
    rows = [
        r
        for r in range(crossing.row)
        if table.cells.codes[r].any() and r not in crossing.wrapped_rows
    ]
    texts = (text for r in rows[:-4:-1] for text in table.cells.row(r)[crossing.side + 1 :][:30])
    return [
        text for text in dict.fromkeys(texts) if 0 < len(text) < 100 and not kind_of_label(text)
    ]


def _clues(
    table: Records, crossing: Crossing, corner: str, lower: list[list[str]], over: list[str]
) -> Iterator[tuple[str, str | None]]:
    """Texts, each with what it says the rows are. Words in the names outrank the corner."""
    cells, top, side = table.cells, crossing.row, crossing.side
    yield crossing.affixes[0], end_named(crossing.affixes[0])
    yield crossing.affixes[1], other_end(end_named(crossing.affixes[1]))
    yield corner, _corner_says(corner)
    stub = range(min(crossing.across, default=1)) if side < len(table.header) - 1 else range(0)
    beside = [row[k] for row in (*reversed(lower), table.header) for k in stub if row[k] != corner]
    for text in filter(None, beside):
        # With the rows named on a line of their own, the line of the names may name the columns.
        yield text, other_end(end_named(text)) if text == table.header[side] else _corner_says(text)
    for text in over:
        both = (
            sum(says(text, end) for end in ENDS) == 2
            or len(re.findall(r"\b(from|to)\b", text, re.I)) > 1
        )
        yield text, _statement_says(text) or (None if both else other_end(end_named(text)))
    for code in np.unique(table.body[:, : side if stub else 0]).tolist():
        if len(cells.texts[code]) < 100 and not looks_numeric(cells.texts[code]):
            yield cells.texts[code], _title_says(cells.texts[code])
    for row in reversed(range(top)):
        heads_columns = cells.codes[row, side + 1 :].any()
        for text in filter(None, cells.row(row)[: side + 1]):
            yield text, _corner_says(text) if heads_columns and top - row < 4 else _title_says(text)
            if heads_columns and over:
                yield text, earlier_end(text, over[0])
    if over:
        yield corner, earlier_end(corner, over[0])
    for code in np.unique(cells.codes[cells.lines > table.lines[-1]]).tolist():
        yield cells.texts[code], _statement_says(cells.texts[code])


def _corner_says(text: str) -> str | None:
    """What the rows are, by a corner such as ``to \\ from``."""
    rows, columns, *_ = [*re.split(r"[\\/\uff3c|]", text, maxsplit=1), ""]
    if _POINTS_ACROSS.search(text) and not columns and "↓" not in text:
        return other_end(end_named(text))
    stated = _statement_says(text) or end_named(rows) or other_end(end_named(columns))
    return stated or earlier_end(rows, columns)


def _statement_says(text: str) -> str | None:
    words = plain_words(text[:300])
    stated = [found for pattern in _STATEMENTS if (found := pattern.search(words))]
    if not stated:
        return None
    first = min(stated, key=lambda found: found.start())
    return end_named(first["end"]) if first["axis"] == "row" else other_end(end_named(first["end"]))


def _title_says(text: str) -> str | None:
    """The order of the words in a title is no guide. It must be a label, or a statement."""
    words = plain_words(text[:300])
    if stated := _statement_says(text):
        return stated
    if "\\" in text or words in ("to from", "from to"):
        return _corner_says(text)
    bare = re.sub(r"^mov(ed|ing) |( in)?( \d{4})?$", "", words)
    if any(has_role(bare, end) or means(bare, end) for end in ENDS):
        return end_named(bare)
    return None
