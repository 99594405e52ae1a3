"""Shares, ratios and times as results print them."""

from __future__ import annotations

import math
from collections.abc import Sequence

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
