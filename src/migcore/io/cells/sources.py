"""Whatever a user names as a table, to cells: a path, an open file or a DataFrame."""

from __future__ import annotations

import gzip
import io
import os
import sys
import zlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import IO, Any, TypeAlias, TypeVar

from migcore.inputs.labelled import as_frame
from migcore.io.cells.archives import check_extent, opened_zip, packed_tables, unpacked_size
from migcore.io.cells.delimited import split_text
from migcore.io.cells.grid import Cells
from migcore.io.cells.typed import column_cells, frame_cells, parquet_cells, workbook_cells
from migcore.io.options import Options
from migcore.runtime.errors import InputError, LimitError
from migcore.runtime.limits import require_memory
from migcore.runtime.notices import Remark, collect_notices, warn
from migcore.runtime.wording import listing, quoted

#: A path, ``"-"`` for standard input, an open file, or a DataFrame.
Source: TypeAlias = Any

#: Bytes in one file, once unpacked.
LARGEST_FILE = 10**9

_GZIP, _ZIP, _OLD_EXCEL = b"\x1f\x8b", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_PARQUET = b"PAR1\x15"
_Table = TypeVar("_Table")


class WrongTableError(InputError):
    """These cells are no table of the kind wanted, though another sheet may be."""


def read_table(
    source: Source, what: str, options: Options, interpret: Callable[[Cells, Options], _Table]
) -> _Table:
    """Interpret the one sheet of ``source`` that holds a table of the kind wanted."""
    tables: dict[str, tuple[_Table, list[str]]] = {}
    refusals: list[InputError] = []
    for cells in _sheets(source, what, options):
        with collect_notices() as notices:
            try:
                if not cells.codes.any():
                    raise WrongTableError("There is nothing in it.", file=cells.file)
                tables[cells.file] = interpret(cells, options), notices
            except InputError as refusal:
                for notice in notices:
                    if not isinstance(notice, Remark):
                        refusal.add_note(notice)
                refusals.append(refusal)
    faults = [refusal for refusal in refusals if not isinstance(refusal, WrongTableError)]
    if len(tables) > 1:
        raise InputError(
            f"Either could be {what}: {listing(tables)}. Choose with --sheet (sheet=)."
        )
    if not tables:
        raise next(iter(faults + refusals), InputError(f"There is no table in {what}."))
    name, (table, notices) = tables.popitem()
    if faults:
        warn(f"{name} was taken for {what}. Another has a fault (choose with --sheet): {faults[0]}")
    for notice in notices:
        warn(notice)
    return table


def _sheets(source: Source, what: str, options: Options) -> Iterator[Cells]:
    if not isinstance(source, os.PathLike) and (frame := as_frame(source)) is not None:
        yield (frame_cells if hasattr(frame, "iloc") else column_cells)(frame, what)
        return
    file, data = _contents(source, what)
    if isinstance(data, str):
        yield split_text(data.encode(errors="replace"), file, "utf-8", options.delimiter)
        return
    if data.startswith(_GZIP):
        _check_size(int.from_bytes(data[-4:], "little"), file, at_most=1100 * len(data))
        data = _read_all(gzip.GzipFile(fileobj=io.BytesIO(data)), file)
    if not data.startswith(_ZIP) or (members := packed_tables(data, file)) is None:
        yield from _unpacked_sheets(data, file, options)
        return
    _check_size(unpacked_size(data, file), file)
    if options.sheet in members:
        members, options = [str(options.sheet)], replace(options, sheet=None)
    for member in members:
        name = f"{file}, member {quoted(member)}"
        with opened_zip(data, file) as archive, archive.open(member) as stream:
            content = _read_all(stream, name)
        try:
            yield from _unpacked_sheets(content, name, options)
        except InputError as fault:  # such as a file of notes, which is no table at all
            if len(members) == 1:
                raise
            warn(f"Passed over: {fault}")


def _unpacked_sheets(data: bytes, file: str, options: Options) -> Iterator[Cells]:
    if data.startswith(_ZIP):
        _check_size(unpacked_size(data, file), file)
        check_extent(data, file)
    if data.startswith((_ZIP, _OLD_EXCEL)):
        yield from workbook_cells(data, file, options.sheet)
    elif data.startswith(_PARQUET):
        yield parquet_cells(data, file, partial(_check_size, file=file))
    else:
        yield split_text(data, file, options.encoding, options.delimiter)


def _contents(source: Source, what: str) -> tuple[str, Any]:
    if isinstance(source, str) and source == "-":
        return "standard input", _read_all(
            getattr(sys.stdin, "buffer", sys.stdin), "standard input"
        )
    if hasattr(source, "read"):
        name = getattr(source, "name", None)
        file = name if isinstance(name, str) else what
        return file, _read_all(source, file)
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"Give {what} as a path, an open file or a DataFrame, not as {type(source).__name__}. "
            "For arrays, use MigrationSystem."
        )
    file = os.fsdecode(source)
    try:
        with open(os.path.expanduser(file), "rb") as stream:
            _check_size(os.fstat(stream.fileno()).st_size, file)
            return file, _read_all(stream, file)
    except FileNotFoundError:
        raise InputError("There is no such file.", file=file) from None
    except OSError as error:
        raise InputError(f"It cannot be read: {error.strerror}.", file=file) from None


def _read_all(stream: IO[Any] | gzip.GzipFile, file: str) -> Any:
    """Read in pieces, since a stream or a packed file need not tell its true size."""
    # Joining them at the end would be one long copy, which Ctrl-C could not interrupt.
    try:
        first = stream.read(2**25)
        _check_size(len(first), file)
        if not (piece := first and stream.read(2**12)):
            return first
        whole: Any = io.StringIO(newline="") if isinstance(first, str) else io.BytesIO()
        whole.write(first)
        while piece:
            whole.write(piece)
            _check_size(whole.tell(), file)
            piece = stream.read(2**25)
    except (OSError, EOFError, ValueError, zlib.error) as error:
        raise InputError(f"It cannot be read: {error}.", file=file) from None
    return whole.getvalue()


def _check_size(size: int, file: str, at_most: float = float("inf")) -> None:
    """A claim beyond ``at_most`` cannot be true: the file is damaged, as reading will show."""
    if size > at_most:
        return
    if size > LARGEST_FILE:
        raise LimitError(
            f"{file} holds {size / 1e9:.1f} GB or more, and the limit is "
            f"{LARGEST_FILE / 1e9:g} GB. Aggregate the table, or pass arrays to MigrationSystem.",
            needed=size,
            limit=LARGEST_FILE,
        )
    require_memory(3 * size, f"Reading {file}", "Split or aggregate the table.")
