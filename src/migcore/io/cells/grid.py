"""A grid of text, as it comes from any kind of file."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from migcore._kernels import compact_codes, first_positions
from migcore.runtime.limits import require_memory

Integers: TypeAlias = NDArray[np.integer[Any]]


@dataclass(frozen=True)
class Cells:
    """Each cell is a position in ``texts``, where 0 is the empty one.

    ``lengths`` are the cells that each row really had, and ``lines`` where it began. ``stored``
    holds the value of each text that the source kept as a number, and NaN for the others: such a
    number is never open to two readings.
    """

    file: str
    texts: list[str]
    codes: Integers
    lengths: Integers
    lines: Integers
    delimiter: str | None = None
    stored: NDArray[np.float64] | None = None
    #: The other sheets of its workbook, each read when it is called for.
    siblings: Mapping[str, Callable[[], Cells]] = field(default_factory=dict)

    def row(self, index: int) -> list[str]:
        return [self.texts[code] for code in self.codes[index].tolist()]


@dataclass(frozen=True)
class TextColumn:
    """A column as its distinct texts, and the position of each row's among them."""

    texts: list[str]
    codes: Integers

    @classmethod
    def of(cls, texts: Sequence[str], codes: Integers) -> TextColumn:
        """Keep only the texts that are used."""
        used, compact = distinct(codes, len(texts))
        return cls([texts[code] for code in used.tolist()], compact)

    @classmethod
    def from_texts(cls, texts: Iterable[str]) -> TextColumn:
        place: dict[str, int] = {}
        codes = [place.setdefault(text, len(place)) for text in texts]
        return cls(list(place), np.array(codes, dtype=np.intp))

    def renamed(self, texts: Iterable[str]) -> TextColumn:
        """With another text for each of its own. Those that become equal are merged."""
        merged = TextColumn.from_texts(texts)
        same = len(merged.texts) == len(self.texts)
        return TextColumn(merged.texts, self.codes if same else merged.codes[self.codes])

    def rows_where(self, test: Callable[[str], object]) -> NDArray[np.bool_]:
        return self.spread(np.array([bool(test(text)) for text in self.texts], dtype=bool))

    def determines(self, other: TextColumn) -> bool:
        """Whether rows with one text here have one text there."""
        return bool((self.spread(other.codes[self.first_rows()]) == other.codes).all())

    def __getitem__(self, row: int | np.integer[Any]) -> str:
        return self.texts[int(self.codes[row])]

    def take(self, rows: NDArray[Any]) -> TextColumn:
        return TextColumn.of(self.texts, self.codes[rows])

    def spread(self, values: Any) -> NDArray[Any]:
        """From a value for each distinct text to a value for each row."""
        spread: NDArray[Any] = np.asarray(values).take(self.codes, axis=0)
        return spread

    def first_rows(self) -> Integers:
        """Where each of the texts first stands."""
        return first_positions(self.codes.astype(np.intp, copy=False), len(self.texts))

    def first_row(self, text: str) -> int:
        return int(np.argmax(self.codes == self.texts.index(text)))


def distinct(codes: Integers, size: int) -> tuple[Integers, Integers]:
    """``np.unique`` with its inverse, in linear time, for codes under ``size``."""
    return compact_codes(codes.astype(np.int32, copy=False), size)


def groups_of(columns: Iterable[TextColumn]) -> tuple[Integers, int]:
    """A number for each row, the same where all these columns are; and how many there are."""
    keys: Any = 0
    span = 1
    for column in columns:
        if span * len(column.texts) > 2**62:
            keys, span = _compact(keys, span)
        keys, span = keys * len(column.texts) + column.codes, span * len(column.texts)
    return _compact(keys, span)


def _compact(keys: Integers, span: int) -> tuple[Integers, int]:
    direct = span < min(8 * len(keys), 2**31)
    used, compact = distinct(keys, span) if direct else np.unique(keys, return_inverse=True)
    return compact, len(used)


def as_grid(file: str, codes: Integers, lengths: Integers) -> Integers:
    """Lay rows of any lengths out in a rectangle, padded with empty cells."""
    width = int(lengths.max(initial=0))
    if len(codes) == width * len(lengths):
        return codes.reshape(len(lengths), width)
    require_memory(16 * width * len(lengths), f"Reading {file}", "Check its longest line.")
    grid = np.zeros((len(lengths), width), dtype=np.int32)
    grid[np.arange(width) < lengths[:, None]] = codes
    return grid
