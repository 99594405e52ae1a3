"""The one description of a result, from which its text, HTML, dict and DataFrame all come."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from migcore.runtime.arrays import Floats

#: A cell's text, and its second line, which may be empty.
Cell: TypeAlias = tuple[str, str]


@dataclass(frozen=True)
class Column:
    """A value for each row.

    A column with no ``key`` is only printed; one with no ``heading`` is only exported.
    ``additive`` columns can be summed over the rows that a short table leaves out. ``below`` has a
    second line for each row, such as an interval.
    """

    key: str | None
    heading: str | None
    values: Any
    style: Callable[[Any], str] = str
    additive: bool = False
    below: Sequence[str] | None = None


@dataclass(frozen=True)
class Table:
    """Sentences that say what a result means, and the figures behind them.

    The first column names the rows. Where there are more than ``most_rows``, those with the
    largest ``rank`` (else the first ones) are printed. ``facts`` are exported, not printed.
    """

    title: str = ""
    sentences: Sequence[str] = ()
    columns: Sequence[Column] = ()
    facts: Mapping[str, Any] = field(default_factory=dict)
    rank: Floats | None = None
    most_rows: int = 12
    row_noun: str = "regions"
    notes: Sequence[str] = ()
    #: Drawn between the sentences and the rows, where the report is saved as HTML.
    figures: Sequence[Any] = ()
    #: The sentences with which that page opens.
    findings: Sequence[str] = ()

    def printed_columns(self) -> list[Column]:
        return [column for column in self.columns if column.heading is not None]

    def printed_rows(self) -> list[list[Cell]]:
        """The cells to show, with a last row that sums whatever is left out."""
        columns = self.printed_columns()
        size = len(columns[0].values) if columns else 0
        if size <= self.most_rows + 1:
            return [_cells(columns, row) for row in range(size)]
        order = np.arange(size) if self.rank is None else np.argsort(-self.rank, kind="stable")
        shown, rest = order[: self.most_rows], order[self.most_rows :]
        sums = [
            column.style(np.asarray(column.values)[rest].sum()) if column.additive else ""
            for column in columns[1:]
        ]
        others = f"{len(rest):,} other {self.row_noun}" if self.row_noun else f"{len(rest):,} more"
        return [*(_cells(columns, row) for row in shown), [(text, "") for text in (others, *sums)]]

    def exported_columns(self) -> dict[str, Any]:
        return {column.key: column.values for column in self.columns if column.key}

    def to_dict(self) -> dict[str, Any]:
        result: dict[str, Any] = plain({**self.facts, **self.exported_columns()})
        return result


def _cells(columns: Sequence[Column], row: int) -> list[Cell]:
    return [(own.style(own.values[row]), own.below[row] if own.below else "") for own in columns]


def plain(value: Any) -> Any:
    """The value as strict JSON holds it: a complex number is a pair, an infinite one ``None``."""
    if isinstance(value, np.ndarray | np.generic):
        if value.dtype.kind in "biu" or (value.dtype.kind == "f" and np.isfinite(value).all()):
            return value.tolist()
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    if isinstance(value, complex):
        return [plain(value.real), plain(value.imag)]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value
