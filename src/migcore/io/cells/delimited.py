"""Bytes of CSV, TSV and the like, to cells."""

from __future__ import annotations

import codecs
import csv
import re
from collections import Counter

import numpy as np

from migcore._kernels import Status, TextSplitter, count_separators
from migcore.io.cells.grid import Cells, as_grid
from migcore.runtime.errors import InputError
from migcore.runtime.limits import require_memory
from migcore.runtime.notices import warn

# In order of preference: where both fit, commas are more likely to be part of the cells.
_DELIMITERS = "\t;|,"
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_DECLARED_DELIMITER = re.compile(rb'"?sep=([\t!-~])"?[\t;|,]*(?=[\r\n])', re.IGNORECASE)
_BYTES_PER_SLICE = 10**7


def split_text(data: bytes, file: str, encoding: str | None) -> Cells:
    text = _as_utf8(data, file, encoding).removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a")
    if not text.endswith((b"\n", b"\r")):
        text += b"\n"
    if b"\0" in text:
        raise InputError(
            "This is not a text table or a spreadsheet. If it is text, name its --encoding.",
            file=file,
        )
    if declared := _DECLARED_DELIMITER.match(text):
        delimiter, text = declared[1].decode(), text[declared.end() :]
    else:
        delimiter = _find_delimiter(text[: 2**18].decode(errors="ignore"))

    rows, delimiters = count_separators(text, ord(delimiter))
    cells = rows + delimiters
    require_memory(3 * len(text) + 48 * cells, f"Reading {file}", "Split or aggregate the table.")
    splitter = TextSplitter(text, ord(delimiter), rows, cells)
    while (status := splitter.advance(_BYTES_PER_SLICE)) == Status.UNFINISHED:
        pass
    if status != Status.DONE:
        raise InputError("A quotation mark is never closed.", file=file, line=splitter.line)
    texts, codes, lengths, lines = splitter.result()

    if (trimmed := list(map(str.strip, texts))) != texts:  # "2019 " and "2019" must share a code
        code_of: dict[str, int] = {}
        merged = [code_of.setdefault(text, len(code_of)) for text in trimmed]
        texts, codes = list(code_of), np.array(merged, dtype=np.int32)[codes]
    return Cells(file, texts, as_grid(file, codes, lengths), lengths, lines, delimiter)


def _as_utf8(data: bytes, file: str, encoding: str | None) -> bytes:
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), encoding)
    head = data[:400]
    if encoding is None and head.count(0) * 4 > len(head):
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if encoding in (None, "utf-8") and data.isascii():
        return data
    try:
        return data.decode(encoding or "utf-8").encode()
    except LookupError:
        raise InputError(f'There is no text encoding "{encoding}".', value=encoding) from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        if encoding is not None:
            raise InputError(
                f"This is not {encoding} text. Name the right encoding with --encoding.",
                file=file,
                line=line,
            ) from None
    text = _with_stray_bytes(data) or _as_utf8(data, file, "windows-1252")
    warn(
        f"{file} is not UTF-8 (see line {line:,}), and was read as Windows-1252. If names look "
        "wrong, name the encoding with --encoding (encoding=)."
    )
    return text


def _with_stray_bytes(data: bytes) -> bytes | None:
    """UTF-8 with a few bytes of Windows-1252 pasted in. Each part is read as what it is."""
    intact = data.decode(errors="ignore")
    strays = len(data) - len(intact.encode())
    if strays > len(intact) - len(intact.encode("ascii", errors="ignore")):
        return None
    legacy = bytes(range(128, 256)).decode("windows-1252", errors="replace")
    return data.decode(errors="surrogateescape").translate(dict(enumerate(legacy, 0xDC80))).encode()


def _find_delimiter(sample: str) -> str:
    """The delimiter that gives the most lines one number of cells."""
    lines = [line[:50_000] for line in re.split(r"[\r\n]+", sample, maxsplit=200)[:200]]

    def agreement(delimiter: str) -> int:
        rows = (next(csv.reader([line], delimiter=delimiter), []) for line in lines)
        widths = Counter(len(row) for row in rows if len(row) > 1)
        return max(widths.values(), default=0)

    return max(_DELIMITERS, key=agreement)
