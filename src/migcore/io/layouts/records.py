"""Cells to a table with a header: titles, notes and empty rows gone, ragged rows refused."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from migcore.inputs.vocabulary import is_total, plain_words
from migcore.io.cells.grid import Cells, Integers, TextColumn
from migcore.io.cells.numerals import Numerals, is_error_value, looks_numeric, read_numerals
from migcore.io.headers import has_role, unit_of
from migcore.io.layouts.pair_table import stands_for_a_count
from migcore.io.options import Options
from migcore.runtime.errors import InputError
from migcore.runtime.notices import warn
from migcore.runtime.wording import counted, listing, quoted

# How far down a header, and how far up a note, is looked for.
_MARGIN = 100
_NOTE = re.compile(
    r"[#*©†]|\W*(data )?(sources?|notes?|footnotes?|copyright|(last )?updated|generated|exported)"
    r"( ?:| on | by |$)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Records:
    """The rows under a header."""

    cells: Cells
    options: Options
    header: list[str]
    header_line: int
    body: Integers
    lengths: Integers
    lines: Integers

    @classmethod
    def under(cls, cells: Cells, row: int, options: Options) -> Records:
        header, rows = cells.row(row), slice(row + 1, None)
        body, lengths, lines = cells.codes[rows], cells.lengths[rows], cells.lines[rows]
        width = int(cells.lengths[row])
        # R leaves out the header of its row names.
        if width < len(header) and len(body) and _all_overhang(body, lengths, width):
            header = ["", *header[:-1]]
        table = cls(cells, options, header, int(cells.lines[row]), body, lengths, lines)
        lead = next(index for index, name in enumerate(cells.row(row)) if name)
        suspects = np.flatnonzero((body[:, lead] == 0) | (body[:, lead] == cells.codes[row, lead]))
        idle = ~body[suspects].any(axis=1) | (body[suspects] == cells.codes[row]).all(axis=1)
        return table.take(np.delete(np.arange(len(body)), suspects[idle])) if idle.any() else table

    @property
    def file(self) -> str:
        return self.cells.file

    def take(self, rows: Integers | slice) -> Records:
        return replace(
            self, body=self.body[rows], lengths=self.lengths[rows], lines=self.lines[rows]
        )

    def row(self, index: int) -> list[str]:
        return [self.cells.texts[code] for code in self.body[index].tolist()]

    def text(self, column: int) -> TextColumn:
        return TextColumn.of(self.cells.texts, self.body[:, column])

    def names(self, column: int, what: str) -> TextColumn:
        """A column in which no cell may be empty."""
        names = self.text(column)
        if "" in names.texts:
            raise self.error(f"The {what} is missing.", names.first_row(""), column)
        if what == "year" and all(text.endswith(".0") for text in names.texts):
            return TextColumn([text[:-2] for text in names.texts], names.codes)  # pandas' floats
        return names

    def numerals(self, column: int, *, small: bool = False) -> Numerals:
        numerals = read_numerals(
            self.cells,
            self.body[:, column],
            self.options.decimal,
            lambda row, fault: self.error(fault, row, column),
            small=small,
        )
        unit = unit_of(self.header[column])
        if unit != 1:  # a cell that has its own sign is a fraction already
            signed = np.array(["%" in text or "‰" in text for text in numerals.texts], dtype=bool)
            numerals.values[~signed[numerals.codes]] *= unit
        return numerals

    def is_numeric(self, column: int) -> bool:
        texts = [self.cells.texts[code] for code in self.body[:_MARGIN, column] if code]
        figures = sum(map(looks_numeric, texts))
        return figures > len(texts) - figures - sum(map(stands_for_a_count, texts)) * bool(figures)

    def find(self, role: str) -> int | None:
        """The one column with this role, if any."""
        found = columns_for(self.header, role, self.options)
        if len(found) > 1:
            exact = [index for index in found if plain_words(self.header[index]) == role]
            if role == "count" or len(exact) != 1:
                raise self.which(role, found)
            return exact[0]
        if not found and role in (self.options.columns or ()) and role not in self.options.borrowed:
            raise self.which(role, [])
        return found[0] if found else None

    def which(self, role: str, candidates: Sequence[int]) -> InputError:
        named = (self.options.columns or {}).get(role)
        if candidates:
            choices = listing(quoted(self.header[index]) for index in candidates)
            fault = f"The {role} could be any of the columns {choices}."
        else:
            fault = f"There is no column {quoted(named) if named else f'for the {role}'}; the "
            fault += f"columns are {listing((quoted(name) for name in self.header if name), 12)}."
        advice = f" Name it with --column {role}=NAME (columns=)."
        return InputError(fault + advice, file=self.file, line=self.header_line)

    def trimmed(self, labels: Sequence[int]) -> Records:
        """Without a row of units or notes at the foot, and with the rest checked to be whole."""
        if self._begins_with_units(labels):
            return self.take(slice(1, None)).trimmed(labels)
        end = len(self.body)
        while end > max(0, len(self.body) - _MARGIN) and self._is_note(end - 1, labels):
            end -= 1
        return self.take(slice(end)).whole(headings=len(labels) > 1)

    def whole(self, *, headings: bool = False) -> Records:
        """Refuse a ragged row. With ``headings``, a label may stand alone above other rows."""
        if not len(self.body):
            raise InputError("There are no rows under the header.", file=self.file)
        width = max(index for index, name in enumerate(self.header) if name) + 1
        ragged = self.lengths < width
        if headings and ragged[:-1].any():
            ragged[:-1] &= np.count_nonzero(self.body[:-1], axis=1) > 1
        if width < len(self.header):
            ragged |= self.body[:, width:].any(axis=1)
            if self.cells.delimiter is None:  # a remark beside the table, in a spreadsheet
                return self
        if ragged.any():
            row = int(ragged.argmax())
            cells = self.row(row)[: self.lengths[row]]
            raise self.error(
                f"This row has {counted(len(cells), 'cell')} where the header has {width}: "
                f"{quoted((self.cells.delimiter or ',').join(cells))}.",
                row,
            )
        return self

    def with_totals_labelled(self, labels: Sequence[int]) -> Records:
        """A row such as "Total,,123" says "Total" once, and means it for each empty label."""
        if self.body.min(initial=1):
            return self
        gaps = np.ix_(np.flatnonzero(~self.body[:, labels].all(axis=1)), np.array(labels))
        block = self.body[gaps]
        words = [code for code in np.unique(block).tolist() if is_total(self.cells.texts[code])]
        if not words:
            return self
        body = self.body.copy()
        fill = np.where(np.isin(block, words), block, 0).max(axis=1, keepdims=True)
        body[gaps] = np.where(block == 0, fill, block)
        return replace(self, body=body)

    def warn_of_unit_in_title(self, headers: Sequence[str] = ()) -> None:
        """A title may not be about these figures, so its unit is pointed out but not applied."""
        above = np.unique(self.cells.codes[self.cells.lines < self.header_line]).tolist()
        for text in (*(self.cells.texts[code] for code in above), *headers):
            if unit_of(text[:300]) == 1000:
                warn(f"{self.file} says {quoted(text)}, but its counts were read as they stand.")

    def error(self, fault: str, row: int, column: int | None = None) -> InputError:
        return InputError(
            fault,
            file=self.file,
            line=int(self.lines[row]),
            column=None if column is None else self.header[column],
            value=None if column is None else self.row(row)[column],
        )

    def _begins_with_units(self, labels: Sequence[int]) -> bool:
        """Such as ",,(persons)". One that would change the figures is refused."""
        if len(self.body) < 2 or self.body[0, labels].any() or not self.body[1, labels].all():
            return False
        for column, text in enumerate(self.row(0)):
            if looks_numeric(text):
                return False
            if unit_of(text[:300]) != 1:
                raise self.error(f"Move the unit {quoted(text)} into the header.", 0, column)
        return True

    def _is_note(self, index: int, labels: Sequence[int]) -> bool:
        row = self.row(index)
        filled = [text for text in row if text]
        if any(map(is_error_value, filled)):
            return False
        if len(filled) == 2 and len(filled[0]) < 4 and len(filled[1].split()) > 4:  # a footnote
            return True
        figures = sum(looks_numeric(text) for k, text in enumerate(row) if k not in labels)
        if figures and not (_NOTE.match(filled[0]) and re.search(r"\w ?:|\W \w", filled[0])):
            return False
        marks = [text for k, text in enumerate(row) if text and k not in labels]
        if marks and all(row[k] for k in labels) and all(map(stands_for_a_count, marks)):
            return False
        # A row that was cut short must be refused, not skipped. Its name gives it away.
        above = TextColumn.of(self.cells.texts, self.body[:index, labels].ravel()).texts
        if any(
            name.startswith(text) for text in (row[k] for k in labels) if text for name in above
        ):
            return False
        if len(labels) > 1 or _NOTE.match(filled[0]) or len(filled[0].split()) > 3:
            return True
        apart = index > 0 and self.lines[index] > self.lines[index - 1] + 1
        return len(filled) == 1 and bool(apart or self.lengths[index] == 1)


def _all_overhang(body: Integers, lengths: Integers, width: int) -> bool:
    full = lengths > 1
    return bool(full.any() and (lengths[full] == width + 1).all() and body[full, width].any())


def header_rows(cells: Cells) -> Iterator[int]:
    """The rows near the top that are not empty."""
    return (row for row in range(min(_MARGIN, len(cells.codes))) if cells.codes[row].any())


def columns_for(header: Sequence[str], role: str, options: Options) -> list[int]:
    """The columns that the user named for a role, else those whose header says so."""
    named = {key: plain_words(str(name)) for key, name in (options.columns or {}).items()}
    if role in named:
        found = [index for index, name in enumerate(header) if plain_words(name) == named[role]]
        if found or role not in options.borrowed:
            return found
    return [
        index
        for index, name in enumerate(header[:_MARGIN])
        if name and has_role(name, role) and plain_words(name) not in named.values()
    ]
