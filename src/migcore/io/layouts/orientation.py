"""Whether the words around a square table say that its rows are destinations."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from migcore.inputs.vocabulary import plain_words
from migcore.io.headers import DESTINATION_WORDS, ORIGIN_WORDS, has_role
from migcore.io.layouts.records import Records
from migcore.runtime.notices import warn
from migcore.runtime.wording import quoted

_END = r"(?P<end>origins?|destinations?|from|to|\w+ residence)"
_AXIS = r"(?P<axis>row|column)s?"
# "Rows are origins" and "origins in rows". Whichever comes first in a line sets its pattern.
_STATEMENTS = (
    re.compile(rf"\b{_AXIS} ((are|is|shows?|gives?) )?(the )?(\w+ of )?{_END}\b"),
    re.compile(rf"\b{_END} ((are|is) )?((in|by|down|across|on|as) )?(the )?{_AXIS}\b"),
)
_SPAN = re.compile(r"\b(from )?\d+ to \d+\b")


def rows_are_destinations(table: Records, corner: tuple[int, int], heading: str) -> bool:
    if table.options.orientation is not None:
        return table.options.orientation == "destination-rows"
    text, rows = next((clue for clue in _clues(table, corner, heading) if clue[1]), ("", "origin"))
    if rows == "destination":
        warn(
            f"The rows of {table.file} were read as destinations, since it says {quoted(text)}. "
            "If they are origins, pass --orientation origin-rows."
        )
    return rows == "destination"


def _clues(
    table: Records, corner: tuple[int, int], heading: str
) -> Iterator[tuple[str, str | None]]:
    """Texts, each with what it says the rows are: the corner, the margin, titles, then notes."""
    cells, (top, side) = table.cells, corner
    yield heading, _corner_says(heading)
    margin = side if side < len(table.header) - 1 else 0
    for code in np.unique([cells.codes[top, :margin], *table.body[:, :margin]]).tolist():
        yield cells.texts[code], _title_says(cells.texts[code], over_columns=False)
    for row in reversed(range(top)):
        for column, text in enumerate(cells.row(row)):
            if text:
                yield text, _title_says(text, over_columns=column > side)
    for code in np.unique(cells.codes[cells.lines > table.lines[-1]]).tolist():
        yield cells.texts[code], _statement_says(cells.texts[code])


def side_named(text: str) -> str | None:
    """Which end of a move the text speaks of first. "2018 to 2019" speaks of neither."""
    words = _SPAN.sub("", plain_words(text[:300]))
    origin, destination = ORIGIN_WORDS.search(words), DESTINATION_WORDS.search(words)
    if origin and (not destination or origin.start() < destination.start()):
        return "origin"
    return "destination" if destination else None


def _other(side: str | None) -> str | None:
    return side and ("origin" if side == "destination" else "destination")


def _corner_says(text: str) -> str | None:
    """What the rows are, by a corner such as ``to \\ from``."""
    rows, _, columns = text.partition("\\")
    return _statement_says(text) or side_named(rows) or _other(side_named(columns))


def _statement_says(text: str) -> str | None:
    words = plain_words(text[:300])
    stated = [found for pattern in _STATEMENTS if (found := pattern.search(words))]
    if not stated:
        return None
    first = min(stated, key=lambda found: found.start())
    return side_named(first["end"]) if first["axis"] == "row" else _other(side_named(first["end"]))


def _title_says(text: str, *, over_columns: bool) -> str | None:
    words = plain_words(text[:300])
    if stated := _statement_says(text):
        return stated
    if "\\" in text or words in ("to from", "from to"):
        return _corner_says(text)
    bare = re.sub(r"^mov(ed|ing) |( in)?( \d{4})?$", "", words)
    if has_role(bare, "origin") or has_role(bare, "destination"):
        return _other(side_named(bare)) if over_columns else side_named(bare)
    return None
