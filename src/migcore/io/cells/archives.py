"""Zip files and zipped workbooks: their size and their members, before anything acts on them."""

from __future__ import annotations

import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from migcore.runtime.errors import InputError
from migcore.runtime.limits import require_memory

_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError)
_FAR_COLUMN = re.compile(rb' r="([A-Za-z]{2,})')
_FAR_ROW = re.compile(rb' r="[A-Za-z]*([0-9]{4,20})')
_EMPTY_CELL = re.compile(rb"<c [^<>]*(/>|></c>)")
_EMPTY_ROW = re.compile(rb"<row [^<>]*(/>|></row>)")
_NO_TABLE = re.compile(r"/$|(^|/)(\.|__MACOSX)|\.(pdf|docx?|html?|xml|json|png|jpg|md)$", re.I)
_EXCEL_ROWS, _EXCEL_COLUMNS = 2**20, 2**14
_BYTES_PER_CELL = 32


def unpacked_size(data: bytes, file: str) -> int:
    with opened_zip(data, file) as archive:
        return sum(member.file_size for member in archive.infolist())


def packed_tables(data: bytes, file: str) -> list[str] | None:
    """The members that could be tables; ``None`` if this is a workbook."""
    with opened_zip(data, file) as archive:
        names = archive.namelist()
    if any(name in ("[Content_Types].xml", "mimetype") or name[:3] == "xl/" for name in names):
        return None
    return [name for name in names if not _NO_TABLE.search(name)]


def check_extent(data: bytes, file: str) -> None:
    """One stray cell far from the table makes a vast grid, and the reader aborts if that fails."""
    with opened_zip(data, file) as archive:
        sheets = (archive.read(name) for name in archive.namelist() if "worksheets/" in name)
        extents = [_extent(sheet) for sheet in sheets]
    for rows, columns in extents:
        if rows > _EXCEL_ROWS or columns > _EXCEL_COLUMNS:
            raise InputError("This spreadsheet has a cell outside any sheet.", file=file)
        require_memory(
            _BYTES_PER_CELL * rows * columns,
            f"Reading {file}, which has cells as far as row {rows:,} and column {columns:,},",
            "Delete the stray cells, or save the table as CSV.",
        )


def _extent(sheet: bytes) -> tuple[int, int]:
    """The last row and column, rounded up to 999 and 26 to spare a look at the nearer cells."""
    for _ in range(2):
        rows = max(map(int, set(_FAR_ROW.findall(sheet))), default=999)
        columns = max(map(column_number, set(_FAR_COLUMN.findall(sheet))), default=26)
        if rows * columns < 10**7:
            break
        # A cell that is only coloured takes no room.
        sheet = _EMPTY_ROW.sub(b"", _EMPTY_CELL.sub(b"", sheet))
    return rows, columns


def column_number(letters: bytes) -> int:
    number = 0
    for letter in letters[:4].upper():
        number = 26 * number + letter - ord("A") + 1
    return number


@contextmanager
def opened_zip(data: bytes, file: str) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            yield archive
    except (*_DAMAGE, ValueError, OverflowError) as error:
        raise InputError(
            f"This zip file or spreadsheet cannot be read: {error}.", file=file
        ) from None
