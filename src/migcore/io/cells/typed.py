"""Spreadsheets, Parquet and frames, whose cells have types, to cells."""

from __future__ import annotations

import datetime
import io
import math
import numbers
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from migcore.inputs.labelled import as_frame
from migcore.io.cells.grid import Cells, Integers
from migcore.io.cells.xlsx_marks import marked_cells
from migcore.runtime.errors import InputError, MigcoreError
from migcore.runtime.extras import import_extra
from migcore.runtime.limits import require_memory
from migcore.runtime.options import as_choice


class _Percent(NamedTuple):
    """A cell that holds 0.007 and shows 0.7%."""

    share: float


class _Coder:
    """Numbers the distinct values, and remembers which were stored as numbers."""

    def __init__(self) -> None:
        self._code_of: dict[str | float | _Percent, int] = {"": 0}

    def codes(self, values: Iterable[Any]) -> list[int]:
        known = self._code_of
        return [known.setdefault(_simplified(value), len(known)) for value in values]

    def cells(self, file: str, codes: Integers) -> Cells:
        values = list(self._code_of)
        texts = list(map(_as_text, values))
        stored = np.array(
            [math.nan if isinstance(v, str) else getattr(v, "share", v) for v in values]
        )
        rows, width = codes.shape
        return Cells(file, texts, codes, np.full(rows, width), np.arange(1, rows + 1), None, stored)


def _as_text(value: str | float | _Percent) -> str:
    if isinstance(value, _Percent):
        return f"{100 * value.share:.12g}%"
    return value if isinstance(value, str) else repr(value).removesuffix(".0")


def _simplified(value: Any) -> str | float | _Percent:
    if isinstance(value, _Percent):
        return value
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


def column_cells(frame: Any, file: str) -> Cells:
    """A frame with no index, as narwhals gives it."""
    require_memory(24 * len(frame) * len(frame.columns), f"Reading {file}", "Aggregate the table.")
    coder, codes = _Coder(), np.empty((len(frame) + 1, len(frame.columns)), dtype=np.int32)
    codes[0] = coder.codes(
        "" if name.startswith("__index_level") else name for name in frame.columns
    )
    for position, column in enumerate(frame.iter_columns()):
        values = column.to_list()
        try:
            code_of = dict(zip(used := list(dict.fromkeys(values)), coder.codes(used), strict=True))
        except TypeError:
            raise InputError("It holds lists, not cells.", file=file, column=column.name) from None
        codes[1:, position] = list(map(code_of.__getitem__, values))
    return coder.cells(file, codes)


def parquet_cells(data: bytes, file: str, check_size: Callable[[int], None]) -> Cells:
    parquet, arrow = import_extra("pyarrow.parquet", "parquet"), import_extra("pyarrow", "parquet")
    try:
        about = parquet.read_metadata(io.BytesIO(data))
        stored = sum(about.row_group(k).total_byte_size for k in range(about.num_row_groups))
        # A column of one repeated value packs to nothing.
        check_size(max(stored, 8 * about.num_rows * about.num_columns))
        table = parquet.ParquetFile(io.BytesIO(data), read_dictionary=about.schema.names).read()
        check_size(sum(_text_size(arrow, column) for column in table.columns))
        return column_cells(as_frame(table), file)
    except MigcoreError:
        raise
    except (arrow.ArrowException, OSError, ValueError, OverflowError) as error:
        raise InputError(f"This Parquet file cannot be read: {error}", file=file) from None


def _text_size(arrow: Any, column: Any) -> int:
    """What a column of numbered texts comes to once each is written out."""
    compute = import_extra("pyarrow.compute", "parquet")
    return sum(
        compute.sum(compute.binary_length(chunk.dictionary).take(chunk.indices)).as_py() or 0
        for chunk in column.chunks
        if arrow.types.is_dictionary(chunk.type) and arrow.types.is_string(chunk.type.value_type)
    )


def workbook_cells(data: bytes, file: str, sheet: str | None) -> Iterator[Cells]:
    """The sheet asked for, or else each that is not hidden."""
    calamine = import_extra("python_calamine", "excel")
    with _spreadsheet_errors(file):
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = book.sheet_names
        visible = calamine.SheetVisibleEnum.Visible
        shown = [about.name for about in book.sheets_metadata if about.visible == visible] or names

    def read(name: str) -> Cells:
        with _spreadsheet_errors(file):
            page = book.get_sheet_by_name(name)
            rows, width = (last + 1 for last in page.end or (-1, -1))
            require_memory(100 * rows * width, f"Reading {file}", "Save the table as CSV.")
            values = page.to_python(skip_empty_area=False)
        marks = marked_cells(data, file, name) if data.startswith(b"PK") else {}
        for (row, column), mark in marks.items():
            if 0 <= row < len(values) and column < len(values[row]):
                value = values[row][column]
                is_share = isinstance(value, int | float)
                values[row][column] = (
                    mark if mark != "%" else _Percent(value) if is_share else value
                )
        coder = _Coder()
        codes = [coder.codes(row) for row in values]
        grid = np.array(codes, dtype=np.int32).reshape(len(codes), -1 if codes else 0)
        cells = coder.cells(file if len(names) == 1 else f'{file}, sheet "{name}"', grid)
        return replace(cells, siblings={other: partial(read, other) for other in shown})

    yield from map(
        read, shown if sheet is None else [as_choice(sheet, f"The sheet of {file}", names)]
    )


@contextmanager
def _spreadsheet_errors(file: str) -> Iterator[None]:
    try:
        yield
    except (MigcoreError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a damaged file can make the Rust reader panic
        raise InputError(f"This spreadsheet cannot be read: {error}", file=file) from None
