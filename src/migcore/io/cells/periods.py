"""Labels of years, and of their quarters and months, as offices write them."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

_YEAR = r"(?:18|19|20)\d\d"
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_QUARTER = r"(?:quarter|quartal|kvartal|kwartaal|trimestre|квартал)"
#: Each form, with the number of its parts in a year. The first that fits is taken.
_FORMS = [
    (re.compile(rf"(?<![\w.]){pattern}(?![\w/])", re.IGNORECASE), parts)
    for pattern, parts in [
        (rf"(?P<year>{_YEAR})[-_ .]*(?:q|kw?|t|{_QUARTER}) ?0?(?P<part>[1-4])", 4),
        (rf"(?:[qkt]|{_QUARTER} )(?P<part>[1-4])[-_ /]*(?P<year>{_YEAR})", 4),
        (rf"(?P<part>[1-4])\w{{0,2}}\.? ?{_QUARTER} (?P<year>{_YEAR})", 4),
        (rf"(?P<year>{_YEAR})[. ]+(?P<part>[1-4])(?:/4|\w{{0,2}}\.? {_QUARTER})", 4),
        (rf"(?P<year>{_YEAR})[-_ ]?[sh](?P<part>[12])", 2),
        (rf"(?P<year>{_YEAR}) ?[-/\u2013] ?{_YEAR}", 0),
        (
            rf"(?P<year>{_YEAR})(?:[-_ ]?mm?|年|[-/.] ?)(?P<part>0?[1-9]|1[0-2])(?:月|[-/.]\d\d)?",
            12,
        ),
        (rf"(?P<year>{_YEAR})[-/\u2013]\d\d(?:[-/]\d\d)?", 0),
        (rf"(?P<part>{'|'.join(_MONTHS)})[a-z]*[-. ]+(?P<year>{_YEAR})", 12),
        (rf"(?P<year>{_YEAR}) (?P<part>{'|'.join(_MONTHS)})[a-z]*", 12),
        (rf"y?(?P<year>{_YEAR})(?:jj00|\.0|年度?| ?년| ?г(?:од|\.)?|\*+| ?\(?[pr]\)?)?", 1),
    ]
]


class Period(NamedTuple):
    """Part ``part`` of the ``parts`` of a year. A span such as 2019/20 has no parts."""

    label: str
    year: int
    part: int
    parts: int


def period_in(text: str) -> Period | None:
    for form, parts in _FORMS if len(text) < 300 and re.search(_YEAR, text) else ():
        if found := form.search(text):
            part = (found.groupdict().get("part") or "1").lower()
            number = int(part) if part.isdecimal() else _MONTHS.index(part) + 1
            return Period(found[0], int(found["year"]), number, parts)
    return None


def is_period(text: str) -> bool:
    found = period_in(text)
    return found is not None and found.label == text


def periods_of_year(labels: list[str], year: str | None) -> tuple[list[str], int]:
    """The labels that make up a year (by default the only one), and how many it should have."""
    found = {label: period for label in labels if (period := period_in(label)) and period.parts}
    # "2010-11" is a span if every label could be one, and not November.
    if all(
        period.parts == 12 and period.part == period.year % 100 + 1 for period in found.values()
    ):
        return [], 0
    years = {str(period.year) for period in found.values()}
    if year is None and len(years) == 1 and len(found) == len(labels):
        (year,) = years
    within = {label: period for label, period in found.items() if str(period.year) == year}
    if not within:
        return [], 0
    parts = min(period.parts for period in within.values())
    chosen = [label for label, period in within.items() if period.parts == parts]
    if len({within[label].part for label in chosen}) < len(chosen):
        return [], 0
    # Quarters may be named by their first months.
    seen = [period.part for period in found.values() if period.parts == parts]
    step = math.gcd(parts, *(part - seen[0] for part in seen)) if parts == 12 else 1
    return chosen, parts // step


def earlier_end(first: str, second: str) -> str | None:
    """Which end the first of two headings is, if they are of residence in two years."""
    one, other = period_in(first), period_in(second)
    if not (one and other and one.parts == other.parts == 1) or one.year == other.year:
        return None
    return "origin" if one.year < other.year else "destination"
