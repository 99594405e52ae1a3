"""Numbers, names and lists as they appear in sentences."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Sequence


def people(value: float) -> str:
    """A head count: whole with separators, unless it is too small or too large for that."""
    if abs(value) >= 1e15 or (abs(value) < 100 and value != round(value)):
        return number(value, 3)
    return f"{value + 0.0:,.0f}"


def exact(value: float) -> str:
    """A value as the user gave it, for an error message."""
    return f"{value:,.15g}"


def number(value: complex, digits: int = 6) -> str:
    if value.imag:
        return f"{value.real:.{digits}g}{value.imag:+.{digits}g}i"
    return f"{value.real + 0.0:,.{digits}g}"


def counted(count: float, singular: str, plural: str | None = None) -> str:
    """``"1 region"``, ``"3,141 regions"``."""
    return f"{people(count)} {singular if count == 1 else plural or singular + 's'}"


def listing(items: Iterable[str], most: int = 5) -> str:
    """``"A, B and C"``, or ``"A, B and 7 more"``."""
    words = list(items)
    if len(words) > most + 1:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def quoted(text: str) -> str:
    text = text[:61].replace("\n", "\\n")  # so that a message stays on one line
    return f'"{text}"' if len(text) <= 60 else f'"{text[:57]}..."'


def suggestion(name: str, known: Sequence[str]) -> str:
    """`` Did you mean "Texas"?``, or nothing if no known name is close."""
    close = difflib.get_close_matches(name[:100], known, n=1, cutoff=0.7)
    return f" Did you mean {quoted(close[0])}?" if close else ""
