"""Whatever a user names as a table, to cells: a path, an open file or a DataFrame."""

from __future__ import annotations

import gzip
import io
import os
import sys
import zlib
from collections.abc import Callable, Iterator
from typing import IO, Any, TypeAlias, TypeVar

from migcore.io.cells.archives import check_extent, unpacked_size
from migcore.io.cells.delimited import split_text
from migcore.io.cells.grid import Cells
from migcore.io.cells.typed import frame_cells, workbook_cells
from migcore.io.options import Options
from migcore.runtime.errors import InputError, LimitError
from migcore.runtime.limits import require_memory
from migcore.runtime.wording import listing

#: A path, ``"-"`` for standard input, an open file, or a DataFrame.
Source: TypeAlias = Any

#: Bytes in one file, once unpacked.
LARGEST_FILE = 10**9

_GZIP, _ZIP, _OLD_EXCEL = b"\x1f\x8b", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_Table = TypeVar("_Table")


class WrongTableError(InputError):
    """These cells are no table of the kind wanted, though another sheet may be."""


def read_table(
    source: Source, what: str, options: Options, interpret: Callable[[Cells, Options], _Table]
) -> _Table:
    """Interpret the one sheet of ``source`` that holds a table of the kind wanted."""
    tables, refusals = {}, []
    for cells in _sheets(source, what, options):
        try:
            if not cells.codes.any():
                raise WrongTableError("There is nothing in it.", file=cells.file)
            tables[cells.file] = interpret(cells, options)
        except WrongTableError as refusal:
            refusals.append(refusal)
    if len(tables) > 1:
        raise InputError(f"Either could be {what}: {listing(tables)}. Choose with --sheet.")
    if not tables:
        raise refusals[0] if refusals else InputError(f"The workbook for {what} has no sheets.")
    return tables.popitem()[1]


def _sheets(source: Source, what: str, options: Options) -> Iterator[Cells]:
    if hasattr(source, "iloc"):
        yield frame_cells(source, what)
        return
    file, data = _contents(source, what)
    if isinstance(data, str):
        yield split_text(data.encode(errors="replace"), file, "utf-8")
        return
    if data.startswith(_GZIP):
        _check_size(int.from_bytes(data[-4:], "little"), file, at_most=1100 * len(data))
        data = _read_all(gzip.GzipFile(fileobj=io.BytesIO(data)), file)
    if data.startswith(_ZIP):
        _check_size(unpacked_size(data, file), file)
        check_extent(data, file)
    if data.startswith((_ZIP, _OLD_EXCEL)):
        yield from workbook_cells(data, file, options.sheet)
    else:
        yield split_text(data, file, options.encoding)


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
    whole: Any = None
    try:
        while piece := stream.read(2**25):
            whole = whole or (io.StringIO(newline="") if isinstance(piece, str) else io.BytesIO())
            whole.write(piece)
            _check_size(whole.tell(), file)
    except (OSError, EOFError, ValueError, zlib.error) as error:
        raise InputError(f"It cannot be read: {error}.", file=file) from None
    return whole.getvalue() if whole else piece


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
