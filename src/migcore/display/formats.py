"""Shares, ratios and times as results print them."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from migcore.runtime.arrays import Floats
from migcore.runtime.wording import number, people


def signed_people(value: float) -> str:
    return f"+{people(value)}" if value > 0 else people(value)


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


def yearly_growth(growth_ratio: float, period_length: float) -> str:
    """``"grows by 0.32% a year"``."""
    rate = math.expm1(min(math.log(growth_ratio) / period_length, 700))
    if abs(rate) < 1e-10:
        return "neither grows nor shrinks"
    return f"{'grows' if rate > 0 else 'shrinks'} by {percent(abs(rate))} a year"


def rounded(value: float, digits: int = 3) -> str:
    """A count to so many significant digits."""
    return people(float(f"{value:.{digits}g}"))


def within(value: float, low: float, high: float) -> str:
    """A figure to what its interval leaves known: two digits of its width, and four at most."""
    if not 0 < high - low < math.inf:
        return rounded(value)
    places = 1 - math.floor(math.log10(max(high - low, abs(value) / 100)))
    return (
        f"{round(value, places) + 0.0:,.{max(places, 0)}f}"
        if abs(value) < 1e15
        else number(value, 3)
    )


def span(low: float, high: float) -> str:
    """``"490,000 to 710,000"``, or ``"40.0 to 42.1 million"``."""
    if 1e6 <= low < high < 1e12:
        return f"{span(low / 1e6, high / 1e6)} million"
    return f"{within(low, low, high)} to {within(high, low, high)}"


def rough_percent(value: float) -> str:
    """To three digits, and at most two decimals."""
    return f"{value:.{int(value < 0.9995)}%}" if 0.09995 <= value < 10 else percent(value)


def change(value: float) -> str:
    """A projected change, which is seldom known to better than a percent."""
    if not 0.0095 <= abs(value) < 1e6:
        return f"{round(value, 3) + 0.0:+.1%}" if abs(value) < 1 else signed_percent(value)
    return f"{value:+,.0%}"


def ordinal(rank: int) -> str:
    ending = (
        "th" if rank % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}.get(rank % 10, "th")
    )
    return f"{rank:,}{ending}"


class Precision(NamedTuple):
    """How a result prints its projected figures."""

    people: Callable[[float], str]
    share: Callable[[float], str]


#: A result by itself prints what was computed, and a report what is known of it.
AS_COMPUTED = Precision(people, percent)
AS_KNOWN = Precision(rounded, rough_percent)
