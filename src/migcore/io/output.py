"""Writing files: whole or not at all, and with names that stay text."""

from __future__ import annotations

import json
import os
import shutil
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple, TextIO, TypeAlias

import numpy as np
from numpy.typing import NDArray

from migcore.display.rendering import printable
from migcore.runtime import arrays
from migcore.runtime.arrays import Floats, Indices, Matrix
from migcore.runtime.errors import InputError
from migcore.runtime.extras import import_extra


@contextmanager
def whole_file(path: str | os.PathLike[str], *, binary: bool = False) -> Iterator[Any]:
    """Write to a file beside ``path`` that takes its place only if the block succeeds."""
    given = Path(path).expanduser()
    target = Path(os.path.realpath(given))
    draft = target.parent / f".migcore-{os.urandom(6).hex()}.part"
    mode, text = "b" * binary, dict[str, Any]() if binary else {"encoding": "utf-8", "newline": ""}
    try:
        if given.exists() and not given.is_file():  # a pipe or a device must not be replaced
            with given.open(f"w{mode}", **text) as stream:
                yield stream
            return
        try:
            with draft.open(f"x{mode}", **text) as stream:
                yield stream
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"It cannot be written: {error.strerror}.", file=str(path)) from None


def csv_name(name: str) -> str:
    """A name that a spreadsheet will not run as a formula, nor a terminal as a command."""
    name = printable(name)
    return f"'{name}" if name.lstrip().startswith(("=", "+", "-", "@")) else name


class NameColumn(NamedTuple):
    """A column of names, as the position of each row's among them."""

    names: Sequence[str]
    positions: Indices


#: Some rows of a table, by column: numbers, or ``NameColumn``.
Batch: TypeAlias = dict[str, Any]


def write_table(path: str | None, batches: Iterable[Batch]) -> None:
    """As Parquet if the name ends so, else as CSV; with no name or ``"-"``, to standard output."""
    if path is None or path == "-":
        _write_csv(sys.stdout, batches)
        return
    is_parquet = path.lower().endswith(".parquet")
    with whole_file(path, binary=is_parquet) as stream:
        (_write_parquet if is_parquet else _write_csv)(stream, batches)


def _write_csv(stream: TextIO, batches: Iterable[Batch]) -> None:
    quoted_names: dict[str, NDArray[Any]] = {}
    for number, batch in enumerate(batches):
        if not number:
            stream.write(",".join(batch) + "\n")
            for key, column in batch.items():
                if isinstance(column, NameColumn):
                    quoted_names[key] = np.array(list(map(_csv_cell, column.names)), dtype=object)
        cells = (
            quoted_names[key][column.positions]
            if key in quoted_names
            else map(repr, column.tolist())
            for key, column in batch.items()
        )
        stream.write("\n".join([*map(",".join, zip(*cells, strict=True)), ""]))


def _csv_cell(name: str) -> str:
    name = csv_name(name)
    return '"' + name.replace('"', '""') + '"' if "," in name or '"' in name else name


def _write_parquet(stream: Any, batches: Iterable[Batch]) -> None:
    arrow, parquet = import_extra("pyarrow", "parquet"), import_extra("pyarrow.parquet", "parquet")
    with ExitStack() as stack:
        writer = None
        for batch in batches:
            table = arrow.table(
                {
                    key: arrow.array(own.names).take(own.positions)
                    if isinstance(own, NameColumn)
                    else own
                    for key, own in batch.items()
                }
            )
            writer = writer or stack.enter_context(parquet.ParquetWriter(stream, table.schema))
            writer.write_table(table)


def pair_batches(
    table: Matrix, names: Sequence[str], header: str, diagonal: Floats | None = None
) -> Iterator[Batch]:
    """A row for each pair that has a value, a quarter of a million at a time."""
    length = max(1, 2**18 // table.shape[1])
    for first in range(0, table.shape[0], length):
        part = table[first : first + length].copy()
        if diagonal is not None:
            part = arrays.to_dense(part)
            np.fill_diagonal(part[:, first:], diagonal[first : first + length])
        rows, columns, values = arrays.entries(part)
        yield {
            "origin": NameColumn(names, rows + first),
            "destination": NameColumn(names, columns),
            header: values,
        }


def as_json(content: dict[str, Any]) -> str:
    return json.dumps(content, allow_nan=False, indent=1)
