"""Which columns of a long table are the two ends of a move, and where its header is."""

from __future__ import annotations

import itertools
from dataclasses import dataclass, replace

import numpy as np

from migcore.inputs.vocabulary import ENDS, end_named, other_end
from migcore.io.cells.grid import Cells, TextColumn
from migcore.io.cells.names import code_key, name_key
from migcore.io.cells.numerals import looks_numeric
from migcore.io.cells.periods import earlier_end, is_period
from migcore.io.cells.sources import WrongTableError
from migcore.io.cells.spellings import matched_ends
from migcore.io.layouts.records import columns_for, header_rows
from migcore.io.options import Options
from migcore.runtime.wording import quoted

#: Row names may stand behind an index, a code or an empty margin.
SIDE_COLUMNS = 8
_MOST_COLUMNS = 40


@dataclass(frozen=True)
class Ends:
    """The header's row, the columns for each end, and whether only their order tells which."""

    cells: Cells
    row: int
    origin: list[int]
    destination: list[int]
    assumed: bool = False


def ends_by_header(cells: Cells, options: Options) -> Ends | None:
    for row in header_rows(cells):
        header = cells.row(row)[:100]
        found = [columns_for(header, end, options) for end in ENDS]
        if all(found):
            if _names_recur_below(cells, row):
                return None
            below = cells.codes[row + 1 : row + 2]
            # Two words over a square table may also say which side is which.
            if np.count_nonzero(cells.codes[row]) > 2 or np.count_nonzero(below) <= 2:
                return Ends(cells, row, found[0], found[1])
        elif row < 40 and not any(map(looks_numeric, header[:1])):
            found = _columns_by_words(header, options)
            pairs = itertools.product(*(columns[:3] for columns in found))
            if any(_overlap(cells, row + 1, a, b) > 0.3 for a, b in pairs):
                return Ends(cells, row, found[0], found[1])
    return None


def ends_by_names(cells: Cells, options: Options) -> Ends | None:
    """Two columns that hold one set of names, under any header or none."""
    if (pair := _best_pair(cells)) is None:
        return None
    first = _first_data_row(cells, pair)
    above = [row for row in range(first) if cells.codes[row].any()]
    if not above or np.count_nonzero(cells.codes[above[-1], 1:]) == 0:
        cells, above = _with_header(cells, first), [first]
    row = above[-1]
    # A second row of the header may leave the ends blank.
    row = next((r for r in above[:-4:-1] if cells.codes[r, pair].all()), row)
    header = cells.row(row)
    named = _columns_by_words(header, options)
    said = [
        next((e for e, found in zip(ENDS, named, strict=True) if k in found), None) for k in pair
    ]
    affixes = matched_ends(*(_names(cells, first, k) for k in pair))[2]
    clues = [
        *(end if side == 0 else other_end(end) for side, end in enumerate(map(end_named, affixes))),
        said[0] if said[0] != said[1] else None,
        other_end(said[1]) if said[0] != said[1] else None,
        earlier_end(*(header[k] for k in pair)),
    ]
    end = next(filter(None, clues), None)
    if end is None and any(header[k] not in ("", f"column {k + 1}") for k in pair):
        names = [quoted(header[k]) for k in pair]
        raise WrongTableError(
            f"The columns {names[0]} and {names[1]} both name regions, but which is the origin is "
            "not known. Pass --column origin=NAME --column destination=NAME (columns=).",
            file=cells.file,
            line=int(cells.lines[row]),
        )
    turned = end == "destination" if end else options.orientation == "destination-rows"
    return Ends(cells, row, [pair[turned]], [pair[not turned]], assumed=end is None)


def _columns_by_words(header: list[str], options: Options) -> list[list[int]]:
    taken = {k for role in options.columns or () for k in columns_for(header, role, options)}
    return [
        columns_for(header, end, options)
        or [
            k
            for k, text in enumerate(header[:_MOST_COLUMNS])
            if k not in taken and len(text) < 100 and end_named(text) == end
        ]
        for end in ENDS
    ]


def _names_recur_below(cells: Cells, row: int) -> bool:
    """Whether this heads a square table, whose regions may be called "O" and "D"."""
    header = cells.codes[row]
    names = np.unique(header[header != 0])
    below = cells.codes[row + 1 : row + 1 + 2 * len(header), :SIDE_COLUMNS]
    # A header that is repeated down the table is no list of names.
    below = below[(below != header[:SIDE_COLUMNS]).any(axis=1)]
    return any(np.isin(names, column).sum() > max(1, len(names) / 2) for column in below.T)


def _names(cells: Cells, first: int, column: int) -> list[str]:
    """Those of rows that hold something else too, unlike notes."""
    rows = cells.codes[first:]
    if 0 < len(rows) < 10**5:
        lone = np.count_nonzero(rows, axis=1) < 2
        lone[: len(lone) - int(np.argmin(lone[::-1]))] = False
        rows = rows[~lone]
    return [text for text in TextColumn.of(cells.texts, rows[:, column]).texts if text]


def _overlap(cells: Cells, first: int, one: int, other: int) -> float:
    """The names that two columns share, of those in the larger; 0 if they cannot be two ends."""
    rows = cells.codes[first : first + 10**5]
    if 10 * np.count_nonzero((rows[:, one] == rows[:, other]) & (rows[:, one] != 0)) > 6 * len(
        rows
    ):
        return 0.0
    lists = [_names(cells, first, column) for column in (one, other)]
    if not all(lists) or max(map(len, lists)) > 50 * min(map(len, lists)):
        return 0.0
    if all(2 * sum(map(looks_numeric, names[:50])) > len(names[:50]) for names in lists):
        ours, theirs = ({code_key(name) for name in names} for names in lists)
    else:
        ours, theirs = (set(map(name_key, names)) for names in matched_ends(*lists)[:2])
    shared = len(ours & theirs)
    return shared / max(len(ours), len(theirs)) if shared > 1 else 0.0


def _best_pair(cells: Cells) -> list[int] | None:
    """Columns of text before columns of numbers, which may be counts that happen to be alike."""
    first, width = min(len(cells.codes) // 3, 30), min(cells.codes.shape[1], _MOST_COLUMNS)
    samples = [
        [cells.texts[code] for code in cells.codes[first:][:200, k] if code] for k in range(width)
    ]
    numeric = [2 * sum(map(looks_numeric, texts)) > len(texts) for texts in samples]
    if not any(numeric):
        return None
    sizes = [len(_names(cells, 0, k)) for k in range(width)]
    for wanted in (False, True):
        columns = [
            k
            for k in range(width)
            if numeric[k] == wanted and 1 < sizes[k] <= len(cells.codes) * 0.7 + 2
        ]
        if wanted:  # the last figures are the counts
            columns = [k for k in columns if any(numeric[k + 1 :])][:6]
        scores = {
            pair: _overlap(cells, 0, *pair) for pair in itertools.combinations(columns[:12], 2)
        }
        best = max(scores, key=lambda pair: round(scores[pair], 1), default=None)
        if best and scores[best] > (0.5 if wanted else 0.3):
            return list(best)
    return None


def _first_data_row(cells: Cells, pair: list[int]) -> int:
    """The first with a name or a total at either end."""
    ours, theirs = (_names(cells, 0, k) for k in pair)
    tidy = matched_ends(ours, theirs)
    shared = set(map(name_key, tidy[0])) & set(map(name_key, tidy[1]))
    spelled = zip([*ours, *theirs], [*tidy[0], *tidy[1]], strict=True)
    names = {text for text, name in spelled if name_key(name) in shared}
    rows = range(min(len(cells.codes), 10**4))
    first = next((r for r in rows if any(cells.texts[cells.codes[r, k]] in names for k in pair)), 0)
    while first and cells.codes[first - 1, pair].any() and _has_counts(cells.row(first - 1), pair):
        first -= 1
    return first


def _has_counts(row: list[str], pair: list[int]) -> bool:
    return any(looks_numeric(text) and not is_period(text) for text in row[max(pair) + 1 :])


def _with_header(cells: Cells, row: int) -> Cells:
    width = int(np.flatnonzero(cells.codes[row : row + 100].any(axis=0))[-1]) + 1
    header = np.zeros(cells.codes.shape[1], dtype=cells.codes.dtype)
    header[:width] = len(cells.texts) + np.arange(width)
    return replace(
        cells,
        texts=[*cells.texts, *(f"column {k + 1}" for k in range(width))],
        codes=np.insert(cells.codes, row, header, axis=0),
        lengths=np.insert(cells.lengths, row, cells.lengths[row : row + 100].max()),
        lines=np.insert(cells.lines, row, cells.lines[row]),
        stored=None if cells.stored is None else np.append(cells.stored, np.full(width, np.nan)),
    )
