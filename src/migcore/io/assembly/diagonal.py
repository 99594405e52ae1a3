"""What the diagonal of the flows counts, and the population that follows from it."""

from __future__ import annotations

import re
from collections.abc import Iterable

import numpy as np

from migcore.inputs.vocabulary import end_named, says
from migcore.io.assembly.placing import PlacedPairs
from migcore.runtime import arrays
from migcore.runtime.arrays import Floats, Matrix
from migcore.runtime.notices import remark, warn
from migcore.runtime.wording import listing, people, quoted

# In a year over this share stay in their region. Moves within it come to less of a table.
_STAYING = 0.9
_SPAN = re.compile(
    r"(?<!\d)(\d\d?|five|cinco|cinq|五) ?(years? (ago|earlier|before)|años|anos|ans|年前|년 ?전)",
    re.IGNORECASE,
)


def population_from_diagonal(
    placed: PlacedPairs,
    matrix: Matrix,
    unplaced: Floats,
    names: list[str],
    chosen: str | None,
    period_length: float,
) -> Floats | None:
    """Stayers, and all who left for other regions. ``chosen`` is what the user said of it."""
    table, stayers, everyone = placed.table, matrix.diagonal(), arrays.row_sums(matrix)
    if not stayers.any():
        return None
    share = stayers.sum() / everyone.sum()
    said = f"The diagonal of {table.file} ({people(stayers.sum())}, or {share:.0%} of the table)"
    meaning = chosen or table.diagonal
    low = share < _STAYING ** max(period_length, years_covered(table.wording))
    if table.diagonal == "summed":  # those who stayed through each quarter are the same people
        remark(f"{said} is a sum over parts of the year, so it does not tell the population.")
        return None
    if meaning == "movers":
        remark(f"{said} counts moves within a region, so it does not tell the population.")
        return None
    if meaning is None and share < 0.5:
        warn(
            f"The diagonal of {table.file} ({people(stayers.sum())}) is less than the moves "
            f"({people(everyone.sum() - stayers.sum())}), so it cannot be those who stayed. It "
            "was ignored, and the population is unknown."
        )
        return None
    if meaning is None and low and (words := _says_movers(table.wording)):
        warn(
            f"{said} was taken for moves within a region, since it is low for stayers and the "
            f"table says {quoted(words)}. So the population is unknown. If it is those who stayed, "
            "pass --diagonal stayers (diagonal=)."
        )
        return None
    stated = np.zeros(len(names), dtype=bool)
    given = placed.origins == placed.destinations
    stated[placed.origins[given if table.blank is None else given & ~table.blank]] = True
    moving = everyone + arrays.column_sums(matrix) > 0
    if (lacking := np.flatnonzero((stayers == 0) & ~stated & moving)).size:
        warn(
            f"{table.file} has no stayers for {listing(names[k] for k in lacking)}, so the "
            "population is unknown. Give populations in a regions table."
        )
        return None
    if (deserted := np.flatnonzero((stayers == 0) & (everyone > 0))).size:
        warn(
            f"{table.file} has no stayers for {listing(names[k] for k in deserted)}, so everyone "
            "there is taken to leave. If that is wrong, give populations in a regions table."
        )
    if meaning is None and low:
        warn(
            f"{said} was taken for those who stayed, though that is low. If it counts moves within "
            "a region, pass --diagonal movers (diagonal=); if the moves are of several years, "
            "--period-length."
        )
    else:
        remark(f"{said} was taken for those who stayed, which gives the population.")
    return everyone + unplaced


def years_covered(wording: Iterable[str]) -> int:
    """As in "residence 5 years ago"; by default 1."""
    spans = (
        found[1] for text in wording if end_named(text) and (found := _SPAN.search(text[:300]))
    )
    return next((int(span) if span.isdecimal() else 5 for span in spans), 1)


def _says_movers(wording: tuple[str, ...]) -> str | None:
    if any(says(text, "stayers") for text in wording):
        return None
    return next((text for text in wording if says(text, "movers")), None)
