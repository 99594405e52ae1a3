"""Numbers, names and lists as they appear in messages and printed results."""

from __future__ import annotations

import difflib
import math
from collections.abc import Iterable, Sequence

import numpy as np

from migcore.runtime.arrays import Floats


def people(value: float) -> str:
    """A head count: whole with separators, unless it is too small or too large for that."""
    if abs(value) >= 1e15 or (abs(value) < 100 and value != round(value)):
        return number(value, 3)
    return f"{value + 0.0:,.0f}"


def signed_people(value: float) -> str:
    return f"+{people(value)}" if value > 0 else people(value)


def exact(value: float) -> str:
    """A value as the user gave it, for an error message."""
    return f"{value:,.15g}"


def number(value: complex, digits: int = 6) -> str:
    if value.imag:
        return f"{value.real:.{digits}g}{value.imag:+.{digits}g}i"
    return f"{value.real + 0.0:,.{digits}g}"


def ratio(value: float) -> str:
    """A growth ratio or a root, whose interest lies in the digits after 1."""
    return f"{value:.6f}" if abs(value) < 1e6 else number(value)


def percent(value: float) -> str:
    return "<0.01%" if 0 < value < 0.00005 else f"{100 * value:,.2f}%"


def signed_percent(value: float) -> str:
    if not math.isfinite(value):
        return "-"
    return f"{round(100 * value, 2) + 0.0:+,.2f}%" if abs(value) < 1e6 else f"{100 * value:+.2e}%"


def duration(years: float) -> str:
    if not math.isfinite(years):
        return "-"
    return f"{years:,.1f}" if abs(years) < 100 else people(years)


def yes_or_no(value: object) -> str:
    return "yes" if value else "no"


def counted(count: float, singular: str, plural: str | None = None) -> str:
    """``"1 region"``, ``"3,141 regions"``."""
    return f"{people(count)} {singular if count == 1 else plural or singular + 's'}"


def listing(items: Iterable[str], most: int = 5) -> str:
    """``"A, B and C"``, or ``"A, B and 7 more"``."""
    words = list(items)
    if len(words) > most + 1:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def largest_shares(shares: Floats, labels: Sequence[str], width: int = 50) -> str:
    """``"Texas 32%, Florida 28%, 2 more"``."""
    order = np.argsort(-shares, kind="stable")[: np.count_nonzero(shares)]
    words: list[str] = []
    for index in order:
        word = f"{labels[index]} {shares[index]:.0%}"
        if words and len(", ".join([*words, word])) > width - 9 * (len(words) + 1 < len(order)):
            return ", ".join([*words, f"{len(order) - len(words):,} more"])
        words.append(word)
    return ", ".join(words)


def quoted(text: str) -> str:
    text = text[:61].replace("\n", "\\n")  # so that a message stays on one line
    return f'"{text}"' if len(text) <= 60 else f'"{text[:57]}..."'


def suggestion(name: str, known: Sequence[str]) -> str:
    """`` Did you mean "Texas"?``, or nothing if no known name is close."""
    close = difflib.get_close_matches(name[:100], known, n=1, cutoff=0.7)
    return f" Did you mean {quoted(close[0])}?" if close else ""


def yearly_growth(growth_ratio: float, period_length: float) -> str:
    """``"grows by 0.32% a year"``."""
    rate = math.expm1(min(math.log(growth_ratio) / period_length, 700))
    if abs(rate) < 1e-10:
        return "neither grows nor shrinks"
    return f"{'grows' if rate > 0 else 'shrinks'} by {percent(abs(rate))} a year"
