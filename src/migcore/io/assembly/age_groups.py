"""Age labels to ordered groups of equal width."""

from __future__ import annotations

import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from migcore.inputs.ages import age_span, warn_if_closed
from migcore.io.layouts.pair_table import PairTable
from migcore.io.layouts.region_table import RegionTable
from migcore.runtime.arrays import Indices
from migcore.runtime.errors import InputError
from migcore.runtime.wording import quoted

_DATE = re.compile(
    r"jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|\d+[-/.]\d+[-/.]\d+|\d/\d|^\d{5}$"
)


@dataclass(frozen=True)
class _Label:
    """``end`` is the first age past the group: infinite if it is open, ``None`` if not said."""

    text: str
    start: int
    end: float | None
    line: int


@dataclass(frozen=True)
class AgeGroups:
    count: int
    width: int

    @classmethod
    def of(cls, table: RegionTable) -> AgeGroups:
        by_start = {label.start: label for label in _labels(table)}
        labels = [by_start[start] for start in sorted(by_start)]
        if labels[0].start != 0:
            raise _error(table, labels[0], "is the first age group, but they must begin at 0")
        if len(labels) < 2:
            raise _error(table, labels[0], "is the only age group")
        gaps = np.diff(sorted(by_start))
        width = int(np.bincount(gaps).argmax())
        for (label, following), gap in zip(pairwise(labels), gaps, strict=True):
            if gap > width and gap % width == 0 and label.end in (None, label.start + width):
                missing = f"{label.start + width}-{label.start + 2 * width - 1}"
                raise _error(table, following, f"comes next, so the age group {missing} is missing")
            if gap != width:
                raise _error(table, label, f"spans {gap}, and most age groups span {width} years")
        warn_if_closed(labels[-1].text, table.file)
        return cls(len(labels), width)

    def locate(self, table: PairTable | RegionTable) -> Indices:
        """The group of each row."""
        found = []
        for label in _labels(table):
            group, offset = divmod(label.start, self.width)
            last = group == self.count - 1
            # "0-5" may mean up to the fifth birthday.
            ends = (None, label.start + self.width, label.start + self.width + 1)
            if offset or group >= self.count or not (last or label.end in ends):
                raise _error(
                    table,
                    label,
                    f"is not one of the {self.count} age groups of {self.width} years, of which "
                    f"the last is {(self.count - 1) * self.width}+",
                )
            found.append(group)
        return table.facets["age"].spread(np.array(found, dtype=np.intp))


def _labels(table: PairTable | RegionTable) -> list[_Label]:
    if "age" not in table.facets:
        raise InputError(
            "There is no column for the age. If it has another name, pass --column age=NAME.",
            file=table.file,
        )
    column = table.facets["age"]
    lines = table.lines[np.unique(column.codes, return_index=True)[1]].tolist()
    return [_parse(table, text, line) for text, line in zip(column.texts, lines, strict=True)]


def _parse(table: PairTable | RegionTable, text: str, line: int) -> _Label:
    if (span := age_span(text)) and span[0].is_integer():
        return _Label(text, int(span[0]), span[1], line)
    fault = 'is not an age group such as "5", "5-9" or "90+"'
    if _DATE.search(text.casefold()):
        fault = 'is a date. A spreadsheet makes dates of "5-9" and "10-14": write "5 to 9", or "5"'
    raise _error(table, _Label(text, 0, None, line), fault)


def _error(table: PairTable | RegionTable, label: _Label, fault: str) -> InputError:
    message = f"The age {quoted(label.text)} {fault}."
    return InputError(message, file=table.file, line=label.line, value=label.text)
