"""Bytes in any encoding to UTF-8.

A table has a few dozen names and no sentences, which is too little for detectors of language. So
each usual encoding is judged by how many of the letters that it gives are common ones.
"""

from __future__ import annotations

import codecs
import re

from migcore.runtime.errors import InputError
from migcore.runtime.notices import warn

_WORD = re.compile(rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*")
_SIGNS = "\xa0\xad°²§©·«»€‰…†•×\u2018\u2019“”„\u2013\u2014ºª"
#: Encodings with a Latin alphabet, and the letters of the languages that use each.
_LATIN = [
    ("Windows-1252", "àáâãäåæçèéêëìíîïñòóôõöøùúûüÿßœšž"),
    ("Windows-1252", "áæéíðóöúýþ"),
    ("Windows-1254", "âçğıîöşûüi\u0307"),
    ("Windows-1250", "ąćęłńóśźż"),
    ("ISO-8859-2", "ąćęłńóśźż"),
    ("Windows-1250", "áčďéěíňóřšťúůýžćđľĺôäőűöü"),
    ("Windows-1257", "āčēģīķļņšūžąęėįų"),
]
#: Those of other scripts, and the bytes that begin their common characters.
_EAST_ASIAN = [
    ("cp949", bytes([0xA1, *range(0xB0, 0xC9)])),
    ("gb18030", bytes([0xA1, 0xA3, *range(0xB0, 0xD8)])),
    ("cp932", bytes([0x81, 0x82, 0x83, *range(0x88, 0x99)])),
    ("cp950", bytes([0xA1, *range(0xA4, 0xC7)])),
]
_CYRILLIC = re.compile("[\u0400-\u042f]*[\u0430-\u045f]*")

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


def as_utf8(data: bytes, file: str, encoding: str | None) -> bytes:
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
    pasted = _with_stray_bytes(data)
    encoding = "Windows-1252" if pasted else _likely_encoding(data)
    if encoding is None:
        raise InputError(
            "This is not UTF-8, and no usual encoding makes sense of it. Name the right one with "
            "--encoding (encoding=).",
            file=file,
            line=line,
        )
    text = pasted or as_utf8(data, file, encoding)
    warn(
        f"{file} is not UTF-8 (see line {line:,}), and was read as {encoding}. If names look "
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


def _likely_encoding(data: bytes) -> str | None:
    words = set(_WORD.findall(data[: 2**22]))
    longer = b"".join(word for word in words if len(word.strip(b"\xa0\x96\x97")) > 1)
    high = sum(byte > 127 for byte in longer)
    if 5 * high <= 3 * len(longer):
        sample = b" ".join(words)
        scores = [(_share(sample, name, letters), name) for name, letters in _LATIN]
        best = max(scores, key=lambda pair: pair[0])
        # Shift JIS can look like Latin, since its second bytes include the plain letters.
        if best[0] >= 0.75:
            return best[1]
    sample = data[: 2**22].rpartition(b"\n")[0] or data
    scores = [(_cyrillic_share(words), "Windows-1251")]
    scores += [(_common_share(sample, name, leads), name) for name, leads in _EAST_ASIAN]
    best = max(scores, key=lambda pair: pair[0])
    if best[0] >= 0.85:
        return best[1]
    # A stray sign or unit in a header need not stop a table whose names are plain.
    return "Windows-1252" if 2 * high <= len(longer) or high <= 4 else None


def _share(sample: bytes, encoding: str, letters: str) -> float:
    found = {c for c in sample.decode(encoding, errors="replace").lower() if not c.isascii()}
    return len(found & {*letters, *_SIGNS}) / len(found) if found else 1.0


def _cyrillic_share(words: set[bytes]) -> float:
    """Of the words that have capitals only at the start. Other scripts give them anywhere."""
    texts = {
        part
        for word in words
        for part in re.findall(r"[^\W\d]{2,}", word.decode("cp1251", errors="replace"))
    }
    fit = [
        text
        for text in texts
        if _CYRILLIC.fullmatch(text) and (text.isupper() or text[1:].islower())
    ]
    return len(fit) / len(texts) if len(set("".join(fit))) > 4 else 0.0


def _common_share(sample: bytes, encoding: str, leads: bytes) -> float:
    try:
        found = [c.encode(encoding) for c in set(sample.decode(encoding)) if not c.isascii()]
    except UnicodeError:
        return 0.0
    least_second = 0xA1 if encoding in ("cp949", "gb18030") else 0x40
    common = sum(code[0] in leads and len(code) == 2 and code[1] >= least_second for code in found)
    # Two or three characters could be anything.
    return common / len(found) if len(found) > 3 else 0.0
