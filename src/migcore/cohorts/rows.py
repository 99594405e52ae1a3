"""The kernel's layout: a row for each region, with its cohorts by age and then by sex."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from migcore.runtime.arrays import Floats, Matrix, frozen


def as_rows(table: Floats, ages: int, regions: int = 1) -> Floats:
    """A copy of ``[period, sex, age, region]``. One row serves where the regions do not differ."""
    shape = len(table), max(table.shape[3], regions), ages, 2
    rows = np.array(np.broadcast_to(table.transpose(0, 3, 2, 1), shape), order="C")
    return frozen(rows.reshape(*shape[:2], -1))


def by_sex_and_age(rows: Floats) -> Floats:
    """The view of ``[..., region, cohort]`` as ``[..., sex, age, region]``."""
    return rows.reshape(*rows.shape[:-1], -1, 2).swapaxes(-1, -3)


def in_period(items: Sequence[Matrix] | Floats, period: int) -> Matrix:
    """Past the last period, the last holds."""
    return items[min(period, len(items) - 1)]


def cohorts_at_start(rows: Floats) -> Floats:
    """Each cohort goes by its age at the end. The newborn are left at zero."""
    start = np.zeros_like(rows)
    start[..., 2:] = rows[..., :-2]
    start[..., -2:] += rows[..., -2:]
    return start


def newborn_exposure(period_length: float) -> float:
    """The share of their net migration that meets the newborn's mortality. Others' is a half."""
    return 2 / 3 if period_length == 1 else 1 / 2
