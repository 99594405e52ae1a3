"""Where a square table's names cross: the row that has them across, and the column down."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from migcore.inputs.vocabulary import is_total
from migcore.io.cells.grid import Cells
from migcore.io.cells.names import name_key
from migcore.io.cells.numerals import looks_numeric
from migcore.io.cells.periods import is_period
from migcore.io.cells.spellings import Matcher, without_affix, without_code
from migcore.io.layouts.ends import SIDE_COLUMNS
from migcore.io.layouts.facets import is_derived
from migcore.io.layouts.pair_table import stands_for_a_count
from migcore.io.layouts.records import header_rows

_SAMPLE = 80
# The rows, relative to its own, over which a name may be wrapped. The longest fit is taken.
_WRAPS = [(-2, 1), (-1, 2), (0, 3), (-1, 1), (0, 2)]


@dataclass(frozen=True)
class Crossing:
    """``down`` has the name that each row label stands for, and ``across`` that of each column.

    ``rest`` is what else each of those columns' headings says, and ``affixes`` are the words that
    the rows, and the columns, all share.
    """

    row: int
    side: int
    down: dict[str, str]
    across: dict[int, str]
    rest: dict[int, str]
    affixes: tuple[str, str]
    wrapped_rows: frozenset[int]

    @property
    def score(self) -> int:
        return len(set(self.across.values()))


def find_crossing(cells: Cells, *, rectangular: bool) -> Crossing | None:
    height, width = cells.codes.shape
    if width < 2:
        return None
    columns = dict.fromkeys([*range(min(SIDE_COLUMNS, width - 1)), width - 1])
    sides, rows_of_figures = [_Side(cells, column) for column in columns], 0
    for row in header_rows(cells):
        if len(texts := list(filter(None, cells.row(row)))) < 2:
            continue
        tries = [(side, found) for side in sides if (found := side.crossing(row, _SAMPLE))]
        if tries:
            side, found = max(tries, key=lambda pair: (pair[0].is_text, pair[1].score))
            return _without_lone_codes(side.crossing(row, width) or found, cells)
        names = [text for text in cells.row(row)[1:] if text]
        if rectangular and row + 1 < height and not all(map(looks_numeric, names)):
            below = cells.row(row + 1)[1:]
            if 2 * sum(map(looks_numeric, below)) >= len(below) == len(names):
                return Crossing(row, 0, {}, {}, {}, ("", ""), frozenset())
        # The names come before the counts. A row of codes or of numbers may come before them.
        counts = [text for text in texts[1:_SAMPLE] if looks_numeric(text) and not is_period(text)]
        rows_of_figures += bool(counts) and len(texts) > 2
        if rows_of_figures > 1:
            break
    return None


def _without_lone_codes(found: Crossing, cells: Cells) -> Crossing:
    """A code that only the rows have before their names is no part of those."""
    bare = {name: without_code(name) for name in found.down.values()}
    column, name = next(iter(found.across.items()))
    heading = cells.texts[cells.codes[found.row, column]]
    shown = [bare[own] for own in set(found.across.values())]
    if (
        name_key(name) in name_key(heading)
        or looks_numeric(heading)
        or len(set(shown)) < len(shown)
    ):
        return found
    down = {label: bare[name] for label, name in found.down.items()}
    return replace(found, down=down, across={k: bare[name] for k, name in found.across.items()})


class _Side:
    """One column that may hold the names of the rows."""

    def __init__(self, cells: Cells, column: int) -> None:
        self.cells, self.column = cells, column
        codes = cells.codes[: 300 * cells.codes.shape[1] + 200, column]
        self._last_row = {cells.texts[code]: row for row, code in enumerate(codes.tolist()) if code}
        labels = list(self._last_row)
        self._readings = [({label: label for label in labels}, "", Matcher(labels))]
        # Titles and notes, above and below the rows of several cells, would outnumber a few names.
        wide = np.flatnonzero(np.count_nonzero(cells.codes[: len(codes), :100], axis=1) > 1)
        rows = range(wide.min(initial=len(codes)), wide.max(initial=-1) + 1)
        beside = [
            text for text, row in self._last_row.items() if row in rows and not is_period(text)
        ]
        self.is_text = 2 * sum(map(looks_numeric, beside[:50])) <= len(beside[:50])
        bare, affix = without_affix(beside) if self.is_text and len(beside) < 5000 else ({}, "")
        if affix:
            self._readings.append((bare, affix, Matcher(bare.values())))

    def crossing(self, row: int, most: int) -> Crossing | None:
        """Judged by the first ``most`` headings."""
        cells, last = self.cells, self.cells.codes.shape[1] - 1
        # R leaves out the corner. Otherwise a name left of the figures heads no column, and a
        # row such as "A,B,10" of a long table is no header.
        shift = int(row + 1 < len(cells.codes) and cells.lengths[row] < cells.lengths[row + 1])
        columns = range(last) if self.column == last else range(self.column + 1 - shift, last + 1)
        heads = dict([(k, text) for k in columns if (text := self._text(row, k))][:most])
        best, least = None, (2, 0)
        for down, affix, matcher in self._readings:
            below = {name for label, name in down.items() if self._last_row[label] > row}
            for across, rest, top_affix, rows in self._matches(row, heads, columns[:most], matcher):
                across = {k: name for k, name in across.items() if name in below}
                found = Crossing(row, self.column, down, across, rest, (affix, top_affix), rows)
                others = [text for k, text in heads.items() if k not in across]
                if (found.score, len(across)) > least and self._is_table(found, others, shift):
                    best, least = found, (found.score, len(across))
                    if not others:
                        return best
        return best

    def _text(self, row: int, column: int) -> str:
        return (
            self.cells.texts[self.cells.codes[row, column]]
            if 0 <= row < len(self.cells.codes)
            else ""
        )

    def _is_table(self, found: Crossing, others: list[str], shift: int) -> bool:
        """Most of the headings are names, and there are figures under them."""
        strays = {text for text in others if not (is_total(text) or is_derived(text))}
        if not self.is_text and found.score < 2 * len(strays):  # counts match codes by chance
            return False
        last = self.cells.codes.shape[1] - 1
        columns = [min(k + shift, last) for k in list(found.across)[:8]]
        under = [[self._text(found.row + down, k) for k in columns] for down in range(1, 30)]
        return len(found.across) >= len(strays) and any(
            2 * sum(looks_numeric(text) or stands_for_a_count(text) for text in row) > len(row)
            and any(row)
            for row in under
        )

    def _matches(
        self, row: int, heads: dict[int, str], columns: range, matcher: Matcher
    ) -> Iterator[tuple[dict[int, str], dict[int, str], str, frozenset[int]]]:
        """The headings as they stand or wrapped; without a shared affix; and within longer ones."""
        texts = [text for text in heads.values() if not looks_numeric(text)]
        worded = 2 * len(texts) > len(heads)
        found = {k: name for k, text in heads.items() if (name := matcher.find(text))}
        # In "2019 Oslo" and "2020 Oslo" the years are no codes.
        spellings = Counter(name for name, _ in {(n, name_key(heads[k])) for k, n in found.items()})
        found = {k: name for k, name in found.items() if spellings[name] == 1}
        wrapped, rows = self._wrapped(row, columns if worded and self.is_text else (), matcher)
        yield found | wrapped, {}, "", rows
        if not worded:
            return
        bare, affix = without_affix(list(dict.fromkeys(texts)))
        if affix:
            names = {k: matcher.find(bare.get(text, text)) for k, text in heads.items()}
            yield {k: name for k, name in names.items() if name}, {}, affix, frozenset()
        if self.is_text:
            split = {k: pair for k, text in heads.items() if (pair := matcher.split(text))}
            # Each rest must recur as the others do: West Virginia is not a part of Virginia.
            uses = Counter(rest for _, rest in split.values())
            least = max(uses.values(), default=0) / 2
            split = {k: pair for k, pair in split.items() if uses[pair[1]] > max(least, 1)}
            rests = {k: rest for k, (_, rest) in split.items()}
            shared = without_affix(sorted(set(rests.values())))[1] or next(iter(rests.values()), "")
            yield {k: name for k, (name, _) in split.items()}, rests, shared, frozenset()

    def _wrapped(
        self, row: int, columns: Sequence[int], matcher: Matcher
    ) -> tuple[dict[int, str], frozenset[int]]:
        """The names that run over several rows, and those rows. A short name is on one of them."""
        found: dict[int, str] = {}
        rows: set[int] = set()
        for column, (up, down) in itertools.product(columns, _WRAPS):
            parts = {r: t for r in range(row + up, row + down) if (t := self._text(r, column))}
            if column in found or len(parts) < 2 or any(map(looks_numeric, parts.values())):
                continue
            if name := matcher.find(" ".join(parts.values()), whole=True):
                found[column] = name
                rows |= parts.keys()
        for column, other in itertools.product(columns, sorted(rows)):
            if column not in found and (name := matcher.find(self._text(other, column))):
                found[column] = name
        return found, frozenset(rows)
