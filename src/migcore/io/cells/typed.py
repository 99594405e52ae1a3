"""Spreadsheets and DataFrames, whose cells have types, to cells."""

from __future__ import annotations

import datetime
import io
import math
import numbers
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from migcore.io.cells.grid import Cells, Integers
from migcore.runtime.errors import InputError, MigcoreError
from migcore.runtime.extras import import_extra
from migcore.runtime.limits import require_memory
from migcore.runtime.options import as_choice


class _Coder:
    """Numbers the distinct values, and remembers which were stored as numbers."""

    def __init__(self) -> None:
        self._code_of: dict[str | float, int] = {"": 0}

    def codes(self, values: Iterable[Any]) -> list[int]:
        known = self._code_of
        return [known.setdefault(_simplified(value), len(known)) for value in values]

    def cells(self, file: str, codes: Integers) -> Cells:
        values = list(self._code_of)
        texts = [v if isinstance(v, str) else repr(v).removesuffix(".0") for v in values]
        stored = np.array([math.nan if isinstance(v, str) else v for v in values])
        rows, width = codes.shape
        return Cells(file, texts, codes, np.full(rows, width), np.arange(1, rows + 1), None, stored)


def _simplified(value: Any) -> str | float:
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        if math.isnan(value):
            return ""
        # Past this a float would round a long code, or is no finite number.
        return float(value) if abs(float(value)) < 2**53 else str(value)
    if isinstance(value, datetime.date):
        return value.strftime("%Y-%m-%d")
    return "" if value is None else str(value)


def frame_cells(frame: Any, file: str) -> Cells:
    """The frame as it would be saved: its header, and its index where that names the rows."""
    if frame.ndim == 1:
        frame = frame.to_frame("value" if frame.name is None else frame.name)
    columns = [frame.iloc[:, position] for position in range(frame.shape[1])]
    header = [name[-1] if isinstance(name, tuple) else name for name in frame.columns]
    unnamed_numbers = frame.index.name is None and frame.index.dtype.kind in "iu"
    if not unnamed_numbers or set(frame.index) == set(frame.columns) or _is_coded(frame):
        levels = range(frame.index.nlevels)
        columns = [*(frame.index.get_level_values(level) for level in levels), *columns]
        corner = list(frame.index.names)
        if frame.columns.name is not None and len(corner) == 1:
            corner = [f"{corner[0] or ''} \\ {frame.columns.name}"]
        header = corner + header
    coder = _Coder()
    codes = np.empty((len(frame) + 1, len(columns)), dtype=np.int32)
    codes[0] = coder.codes(header)
    for position, column in enumerate(columns):
        local, values = column.factorize()
        # pandas gives a missing value the position -1.
        codes[1:, position] = np.array([*coder.codes(values), 0])[local]
    return coder.cells(file, codes)


def _is_coded(frame: Any) -> bool:
    """Whether an index of whole numbers is all that could name the rows."""
    numeric = all(dtype.kind in "iuf" for dtype in frame.dtypes)
    return (
        numeric
        and frame.index.is_unique
        and not frame.index.equals(type(frame.index)(range(len(frame))))
    )


def workbook_cells(data: bytes, file: str, sheet: str | None) -> Iterator[Cells]:
    """The sheet asked for, or else each sheet."""
    calamine = import_extra("python_calamine", "excel")
    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = book.sheet_names
        for name in names if sheet is None else [as_choice(sheet, f"The sheet of {file}", names)]:
            page = book.get_sheet_by_name(name)
            rows, width = (last + 1 for last in page.end or (-1, -1))
            require_memory(100 * rows * width, f"Reading {file}", "Save the table as CSV.")
            coder = _Coder()
            codes = [coder.codes(row) for row in page.to_python(skip_empty_area=False)]
            grid = np.array(codes, dtype=np.int32).reshape(len(codes), -1 if codes else 0)
            yield coder.cells(file if len(names) == 1 else f'{file}, sheet "{name}"', grid)
    except (MigcoreError, KeyboardInterrupt, GeneratorExit, SystemExit):
        raise
    except BaseException as error:  # a damaged file can make the Rust reader panic
        raise InputError(f"This spreadsheet cannot be read: {error}", file=file) from None
