"""Turn what users pass into checked float64 arrays of our own, aligned by label."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from migcore._kernels import copy_pairs, first_outside
from migcore.inputs.axes import PAIRS, Axis, arranged, oriented
from migcore.inputs.labelled import as_frame, unpack
from migcore.inputs.labels import Names
from migcore.runtime.arrays import (
    Floats,
    Matrix,
    Numbers,
    aligned,
    entries,
    frozen,
    is_plain,
    is_sparse,
    row_sums,
    stored_values,
    to_dense,
    with_diagonal,
)
from migcore.runtime.errors import InputError
from migcore.runtime.notices import warn
from migcore.runtime.options import as_number, bad_value
from migcore.runtime.wording import exact


@dataclass(slots=True)
class Checked:
    """A frozen array that has been through these checks, in the order of the regions."""

    array: Matrix


def pair_table(
    values: Numbers, what: str, regions: Names, roles: Sequence[str] = PAIRS, absent: float = 0.0
) -> Matrix:
    """A square table in the order of the regions. It may share memory with the input."""
    if is_plain(values) and values.shape == (len(regions), len(regions)):
        return aligned(values)
    return arranged(values, what, [Axis(role, regions) for role in roles], absent=absent)


def as_pairs(values: Numbers, what: str, regions: Names) -> Matrix:
    """A non-negative ``[origin, destination]`` table, with its diagonal set to zero."""
    return pairs_and_sums(pair_table(values, what, regions), what, regions)[0]


def pairs_and_sums(table: Matrix, what: str, regions: Names) -> tuple[Matrix, Floats]:
    """``as_pairs`` of a table that is in order, and its row sums."""
    if sparse := is_sparse(table):
        table = with_diagonal(table, 0.0)
    table, sums = (table, row_sums(table)) if sparse else copy_pairs(table)
    if sparse or first_outside(sums, 0, math.inf) >= 0:
        check_table(table, lambda i, j: (f"{what} from {regions[i]} to {regions[j]}", regions[i]))
    return frozen(table), frozen(sums)


def check_table(table: Matrix, name_cell: Callable[[int, int], tuple[str, str]]) -> None:
    """Refuse the first negative or non-finite cell; ``name_cell`` gives its name and region."""
    stored = stored_values(table)
    if stored.size and not (stored.min() >= 0 and stored.max() < math.inf):
        rows, columns, values = entries(table)
        bad = np.flatnonzero(~((values >= 0) & (values < math.inf)))[0]
        cell, region = name_cell(int(rows[bad]), int(columns[bad]))
        raise bad_value(cell, float(values[bad]), 0.0, math.inf, region)


def as_vector(
    values: Numbers,
    what: str,
    regions: Names,
    *,
    least: float = 0.0,
    most: float = math.inf,
    unit: str = "region",
    may_lack: bool = False,
) -> Floats:
    """One finite number a region; with ``may_lack``, or NaN."""
    if not (is_plain(values) and values.shape == (len(regions),)):
        values = to_dense(arranged(values, what, [Axis(unit, regions)]))
    vector: Floats = values.copy()
    if (bad := first_outside(vector, least, most, may_lack)) >= 0:
        raise bad_value(f"{what} of {regions[bad]}", float(vector[bad]), least, most, regions[bad])
    return frozen(vector)


def as_parameter(
    values: Numbers, what: str, regions: Names, *, least: float = -math.inf, most: float = math.inf
) -> Floats:
    """One finite number a region, or one for them all."""
    if isinstance(values, Checked):
        return cast(Floats, values.array)
    if type(values) is not float and not (is_plain(values) and values.ndim):
        table = unpack(values, what)
        values = table if table.ndim else as_number(table.values, what, least=least, most=most)
    if type(values) is not float:
        return as_vector(values, what, regions, least=least, most=most)
    if values == 0 and least <= 0 <= most:
        return _zeros(len(regions))
    return frozen(np.full(len(regions), as_number(values, what, least=least, most=most)))


@functools.lru_cache(4)
def _zeros(size: int) -> Floats:
    """On bytes, so that nobody who shares them can make them writable."""
    return np.frombuffer(bytes(8 * size))


def as_population(values: Numbers, what: str, regions: Names) -> Floats:
    if isinstance(values, Checked):
        return cast(Floats, values.array)
    population = as_vector(values, what, regions, most=1e300)
    if not np.count_nonzero(population):
        raise InputError(f"{what} is zero in every region.", value=0.0)
    return population


def as_natural_increase(
    values: Numbers, regions: Names, period_length: float, *, least: float = -1
) -> Floats:
    rates = as_parameter(values, "natural_increase", regions, least=least)
    if isinstance(values, Checked) or (odd := implausible_growth(rates, period_length)) < 0:
        return rates
    # A system of a few regions is often an exercise, with rates as large as a half.
    if len(regions) >= 10 or abs(rates[odd]) > 0.5 * max(period_length, 1):
        warn(
            f"The natural increase of {regions[odd]} is {exact(rates[odd])}, and was taken as "
            f"{100 * rates[odd]:,.4g}% a period. If it is in percent or per thousand, give a rate "
            "per person: 0.007 for 0.7%."
        )
    return rates


def implausible_growth(rates: Floats, period_length: float) -> int:
    """The fastest region, or -1. No population grows by 5% a year in most, or by 25% in one."""
    if first_outside(aligned(rates), -0.1, 0.1) < 0:
        return -1
    yearly = np.abs(rates) / max(period_length, 1)
    row = int(yearly.argmax())
    return row if yearly[row] > 0.25 or (yearly[row] > 0.1 and np.median(yearly) > 0.05) else -1


def as_texts(values: Numbers, what: str, regions: Names) -> Names:
    """A text for each region."""
    table = oriented(unpack(values, what, text=True), what, [Axis("region")])
    cells = table.values.ravel()
    numbered = replace(table, values=np.arange(cells.size).reshape(table.values.shape))
    order = arranged(numbered, what, [Axis("region", regions)]).astype(np.intp)
    return tuple(map(str, cells[order].tolist()))


def named_columns(table: Any, what: str) -> dict[str, Any]:
    """Several things by region, from a mapping of them or from a frame."""
    if hasattr(table, "items") and "region" not in getattr(table, "columns", ()):
        return {str(key): values for key, values in table.items()}
    if (frame := as_frame(table)) is None or "region" not in frame.columns:
        raise InputError(f'{what} must be a mapping, or a frame with a column "region".')
    return {str(key): frame[["region", key]] for key in frame.columns if key != "region"}
