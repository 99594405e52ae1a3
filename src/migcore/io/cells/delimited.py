"""Bytes of CSV, TSV and the like, to cells."""

from __future__ import annotations

import codecs
import csv
import re
from collections import Counter

import numpy as np

from migcore._kernels import Status, TextSplitter, count_separators
from migcore.io.cells.encodings import as_utf8
from migcore.io.cells.grid import Cells, as_grid
from migcore.runtime.errors import InputError
from migcore.runtime.limits import require_memory

# In order of preference: where both fit, commas are more likely to be part of the cells.
_DELIMITERS = "\t;|,"
_DECLARED_DELIMITER = re.compile(rb'"?sep=([\t!-~])"?[\t;|,]*(?=[\r\n])', re.IGNORECASE)
_FIGURE = re.compile(r"\s*[-+]?[\d.,][\d.,'\s]*([eE][-+]?\d+)?%?\s*")
_BYTES_PER_SLICE = 10**7


def split_text(
    data: bytes,
    file: str,
    encoding: str | None,
    delimiter: str | None = None,
    *,
    unwrap: bool = True,
) -> Cells:
    text = as_utf8(data, file, encoding).removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a")
    if not text.endswith((b"\n", b"\r")):
        text += b"\n"
    if b"\0" in text:
        raise InputError(
            "This is not a text table or a spreadsheet. If it is text, name its --encoding.",
            file=file,
        )
    if declared := _DECLARED_DELIMITER.match(text):
        delimiter, text = delimiter or declared[1].decode(), text[declared.end() :]
    sample = re.split(r"[\r\n]+", text[: 2**18].decode(errors="ignore"), maxsplit=60)[:60]
    sample = [line[:5000] for line in sample]
    separator = delimiter = delimiter or _find_delimiter(sample)
    if delimiter == " ":
        separator, text = "\t", _with_tabs(text, _best_gap(sample))
    rows, delimiters = count_separators(text, ord(separator))
    most_cells = rows + delimiters
    require_memory(
        3 * len(text) + 48 * most_cells, f"Reading {file}", "Split or aggregate the table."
    )
    splitter = TextSplitter(text, ord(separator), rows, most_cells)
    while (status := splitter.advance(_BYTES_PER_SLICE)) == Status.UNFINISHED:
        pass
    if status != Status.DONE:
        raise InputError("A quotation mark is never closed.", file=file, line=splitter.line)
    texts, codes, lengths, lines = splitter.result()

    if (trimmed := list(map(str.strip, texts))) != texts:  # "2019 " and "2019" must share a code
        code_of: dict[str, int] = {}
        merged = [code_of.setdefault(text, len(code_of)) for text in trimmed]
        texts, codes = list(code_of), np.array(merged, dtype=np.int32)[codes]
    cells = Cells(file, texts, as_grid(file, codes, lengths), lengths, lines, delimiter)
    # A spreadsheet that misjudged the delimiter saves each line as one quoted cell.
    if unwrap and b'"' in text[:1000] and not cells.codes[:, 1:].any() and _hold_rows(texts[:60]):
        inner = "\n".join(texts[code] for code in cells.codes[:, 0].tolist()).encode()
        return split_text(inner, file, "utf-8", unwrap=False)
    return cells


def _find_delimiter(lines: list[str]) -> str:
    """The one that gives the most lines a figure and one number of cells; else any agreement."""
    splits = {mark: [_cells(line, mark) for line in lines] for mark in _DELIMITERS}
    best = max(_DELIMITERS, key=lambda mark: _agreement(splits[mark]))
    agreeing, _, width = _agreement(splits[best])
    if width >= 3 and 2 * agreeing > len(lines):
        return best
    spaced = _agreement(_split_at(lines, _best_gap(lines)))
    return " " if spaced[0] > agreeing and spaced[2] >= 3 else best


def _cells(line: str, delimiter: str) -> list[str]:
    return (
        next(csv.reader([line], delimiter=delimiter), []) if '"' in line else line.split(delimiter)
    )


def _agreement(rows: list[list[str]]) -> tuple[int, int, int]:
    """The rows with figures of the usual width, and one for a header; all of a width; and it."""
    rows = [row for row in rows if len(row) > 1]
    with_figures = Counter(len(row) for row in rows if any(map(_FIGURE.fullmatch, row)))
    widths = Counter(map(len, rows))
    width, count = max(with_figures.items(), key=lambda pair: pair[::-1], default=(0, 0))
    return count + (widths[width] > count), max(widths.values(), default=0), width


def _best_gap(lines: list[str]) -> int:
    """Two spaces divide columns that are lined up, whose names may hold one."""
    return max((2, 1), key=lambda gap: _agreement(_split_at(lines, gap))[::2])


def _split_at(lines: list[str], gap: int) -> list[list[str]]:
    return [_with_tabs(line.encode(), gap).decode().split("\t") for line in lines]


def _with_tabs(text: bytes, gap: int) -> bytes:
    text = re.sub(rb"(?m)^ +|(?<! ) +(?=\r?$)", b"", text)
    return re.sub(rb'("[^"\n]*")| {%d,}' % gap, lambda found: found[1] or b"\t", text)


def _hold_rows(texts: list[str]) -> bool:
    lines = [text[:5000] for text in texts if "\n" not in text and "\r" not in text]
    return any(_agreement([_cells(line, mark) for line in lines])[2] >= 3 for mark in _DELIMITERS)
