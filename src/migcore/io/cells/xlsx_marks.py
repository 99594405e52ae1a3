"""What the spreadsheet reader does not tell of an .xlsx: its error cells and its percentages."""

from __future__ import annotations

import html
import re

from migcore.io.cells.archives import column_number, opened_zip

_PERCENT_FORMATS = {b"9", b"10"}
_CELL = rb"<(?:\w+:)?c(?=\s)(?=[^<>]*?\b%b)[^<>]*?(?<=\s)r=\"([A-Z]{1,3})(\d{1,7})\"[^<>]*>"
_VALUE = rb"(?:<(?:\w+:)?f[^<>]*(?:/>|>[^<]*</[^<>]*>))?<(?:\w+:)?v>([^<]{1,40})"


def marked_cells(data: bytes, file: str, sheet: str) -> dict[tuple[int, int], str]:
    """By row and column: an error's text, or ``"%"``."""
    with opened_zip(data, file) as archive:
        names = set(archive.namelist())

        def read(name: str) -> bytes:
            return archive.read(name) if name in names else b""

        page = read(_part(sheet, read("xl/workbook.xml"), read("xl/_rels/workbook.xml.rels")))
        percent = b"|".join(_percent_styles(read("xl/styles.xml")))
    found = []
    if percent:
        cells = re.findall(_CELL % (b's="(?:%b)"' % percent), page)
        found += [(*place, b"%") for place in cells]
    if b't="e"' in page:
        found += re.findall(_CELL % b't="e"' + _VALUE, page)
    return {
        (int(row) - 1, column_number(letters) - 1): text.decode(errors="replace")
        for letters, row, text in found
    }


def _part(sheet: str, workbook: bytes, relations: bytes) -> str:
    for tag in _tags("sheet", workbook):
        if html.unescape(tag.get(b"name", b"").decode(errors="replace")) == sheet:
            for relation in _tags("Relationship", relations):
                if relation.get(b"Id") == tag.get(b"id"):
                    target = relation.get(b"Target", b"").decode(errors="replace")
                    return target[1:] if target.startswith("/") else f"xl/{target}"
    return ""


def _percent_styles(styles: bytes) -> list[bytes]:
    formats = _PERCENT_FORMATS | {
        tag.get(b"numFmtId", b"")
        for tag in _tags("numFmt", styles)
        # A sign in quotes is only shown; a bare one also multiplies by 100.
        if b"%" in re.sub(rb"&quot;.*?&quot;|\\.", b"", tag.get(b"formatCode", b"")[:200])
    }
    cell_styles = _tags("xf", styles.partition(b"cellXfs")[2].partition(b"cellXfs")[0])
    return [b"%d" % k for k, tag in enumerate(cell_styles) if tag.get(b"numFmtId") in formats]


def _tags(name: str, xml: bytes) -> list[dict[bytes, bytes]]:
    """The attributes of each element of this name."""
    tags = re.findall(rb"<(?:\w+:)?%b\s[^<]*" % name.encode(), xml)
    return [dict(re.findall(rb'\b(\w{1,20})="([^"]*)"', tag)) for tag in tags]
