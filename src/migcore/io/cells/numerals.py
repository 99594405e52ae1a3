"""Text to numbers. Whether a comma or a point marks decimals is decided over a whole column."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from migcore.io.cells.grid import Cells, Integers, distinct
from migcore.runtime.arrays import Flags, Floats
from migcore.runtime.errors import InputError
from migcore.runtime.notices import warn
from migcore.runtime.wording import exact, quoted

#: Makes the error for the cell at a position, given what is wrong with its text.
Blame: TypeAlias = Callable[[int, str], InputError]

_TIDY = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u2014": "-"}
    | {chr(ord(sign) + 0xFEE0): sign for sign in "0123456789.,%+-"}  # full-width forms
    | dict.fromkeys("'\u2019\u02bc\u00a0\u2009\u202f", " ")
)
_NOT_PLAIN = re.compile(r"[^0-9.eE+\-]")
_COULD_BE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}\.\d{3}")
# Within this and its inverse, no sum, product or quotient of two values overflows.
_LARGEST = 1e100
_ERROR_VALUE = re.compile(r"#(N/[ADV]|NV|[^\W\d][\w/¡¿ ]{1,12}[!?])|Err:\d{3}")
# As accountants write a loss, and as offices flag a figure as provisional or estimated.
_NEGATIVE = re.compile(r"\((?P<before>[\d.,]+ ?[%‰]?)\)|(?P<after>[\d.,]+ ?[%‰]?)-")
_FLAG = re.compile(r"(?<=\d)( ?[*†]+| [bepru]{1,2}| ?\([bepru]\))$")
_SCALES = {"": 1, "%": 100, "‰": 1000}
_FORMS = {
    mark: re.compile(
        rf"(?P<digits>[+-]?((\d+|[1-9]\d{{0,2}}([ {group}]\d{{2,3}})*[ {group}]\d{{3}})"
        rf"([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d+)?) ?(?P<scale>[%‰]?)",
        re.ASCII,
    )
    for mark, group in (".,", ",.")
}


@dataclass(frozen=True)
class Numerals:
    """The value of each cell, NaN where it is not a number, and the text that it came from."""

    values: Floats
    texts: list[str]
    codes: Integers
    blame: Blame

    def text(self, position: int) -> str:
        return self.texts[int(self.codes[position])]

    def matching(self, pattern: re.Pattern[str], among: Flags) -> Flags:
        """Which of the cells ``among`` read as the pattern says."""
        found = np.zeros(len(self.texts), dtype=bool)
        for code in np.unique(self.codes[among]).tolist():
            found[code] = bool(pattern.fullmatch(self.texts[code].translate(_TIDY)))
        return among & found[self.codes]

    def require(self, good: Flags, what: str, fault: str = "is not a number") -> None:
        if not good.all():
            position = int(np.argmin(good))
            text = self.text(position)
            fault = "is a spreadsheet's error value" if is_error_value(text) else fault
            said = f"{what} {quoted(text)} {fault}." if text else f"{what} is missing."
            raise self.blame(position, said)


def is_error_value(text: str) -> bool:
    return bool(_ERROR_VALUE.fullmatch(text))


def looks_numeric(text: str) -> bool:
    return any(form.fullmatch(text[:100].translate(_TIDY)) for form in _FORMS.values())


def read_numerals(
    cells: Cells, codes: Integers, decimal: str | None, blame: Blame, *, small: bool = False
) -> Numerals:
    """``small`` says that the values are rates or degrees, so never in the thousands."""
    used, local = distinct(codes, len(cells.texts))
    texts = list(map(cells.texts.__getitem__, used.tolist()))
    values = np.full(len(used), np.nan) if cells.stored is None else cells.stored[used]
    if cells.stored is not None and not small:
        values[[text.endswith("%") for text in texts]] = np.nan
    written = np.flatnonzero(np.isnan(values) & (used != 0))

    def blame_text(index: int, fault: str) -> InputError:
        return blame(int(np.argmax(local == written[index])), fault)

    if written.size:
        words = texts if len(written) == len(texts) else [texts[index] for index in written]
        values[written] = _convert(words, cells, decimal, blame_text, small)
    values[np.isinf(values)] = np.nan
    if (absurd := np.abs(values) > _LARGEST).any():
        row = int(absurd[local].argmax())
        raise blame(row, f"{quoted(texts[local[row]])} is too large.")
    values[np.abs(values) < 1 / _LARGEST] = 0
    return Numerals(values[local], texts, local, blame)


def _convert(
    texts: list[str], cells: Cells, decimal: str | None, blame: Blame, small: bool
) -> Floats:
    if decimal != "," and not _NOT_PLAIN.search(joined := "".join(texts)):
        dotted = (text for text in texts if "." in text)
        if "." not in joined or not all(map(_COULD_BE_THOUSANDS.fullmatch, dotted)):
            try:
                return np.array(list(map(float, texts)))
            except ValueError:
                pass
    if decimal is not None:
        return _read_all(texts, decimal, small)

    point, comma = _read_all(texts, ".", small), _read_all(texts, ",", small)
    only_point, only_comma = np.isnan(comma) > np.isnan(point), np.isnan(point) > np.isnan(comma)
    if only_point.any() and only_comma.any():
        common, odd = sorted([only_point, only_comma], key=np.count_nonzero, reverse=True)
        raise blame(
            int(odd.argmax()),
            f"{quoted(texts[odd.argmax()])} and {quoted(texts[common.argmax()])} do not mark "
            "decimals in the same way.",
        )
    if only_point.any() or only_comma.any():
        return point if only_point.any() else comma
    if small:
        return np.where(np.abs(point) <= np.abs(comma), point, comma)
    open_to_both = np.flatnonzero(np.abs(point - comma) > 0)
    if not open_to_both.size:
        return point
    return _settle(texts, int(open_to_both[0]), {".": point, ",": comma}, cells, blame)


def _settle(
    texts: list[str], index: int, readings: dict[str, Floats], cells: Cells, blame: Blame
) -> Floats:
    """Choose between 1234 and 1.234 by the file's delimiter, where that is safe."""
    text = texts[index]
    mark = "," if cells.delimiter == ";" else "."
    as_thousands = mark not in text
    if not as_thousands and cells.delimiter != ",":
        raise blame(
            index,
            f"{quoted(text)} could be {readings['.'][index]:g} or {readings[','][index]:g}. "
            'Say which mark is the decimal one: --decimal "." or --decimal ",".',
        )
    if not (as_thousands and cells.delimiter == ","):
        warn(
            f"In {cells.file}, {quoted(text)} was read as "
            f"{exact(readings[mark][index]).replace(',', '')}, and others like it in the same way. "
            "If that is wrong, name the decimal mark with --decimal (decimal=)."
        )
    return readings[mark]


def _read_all(texts: list[str], mark: str, allow_scale: bool) -> Floats:
    form, group = _FORMS[mark], "," if mark == "." else "."
    to_plain = str.maketrans({group: None, " ": None, mark: "."})
    values = np.full(len(texts), np.nan)
    for index, text in enumerate(texts):
        text = _FLAG.sub("", text[:400].translate(_TIDY))
        if allow_scale and (loss := _NEGATIVE.fullmatch(text)):
            text = f"-{loss['before'] or loss['after']}"
        found = form.fullmatch(text) if len(text) < 400 else None
        if found and (allow_scale or not found["scale"]):
            values[index] = float(found["digits"].translate(to_plain)) / _SCALES[found["scale"]]
    values[np.isinf(values)] = np.nan
    return values
