"""The rates that give back observed counts of births, deaths and moves.

Half of an age group's events belong to each of the two cohorts that pass through it, and in the
open group all belong to the last. Periods are pooled, as the sum of events over the sum at risk.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy

from migcore.cohorts.moves import checked_moves, without_stayers
from migcore.cohorts.rows import as_rows, by_sex_and_age, cohorts_at_start, newborn_exposure
from migcore.inputs.cohorts import CELLS, MOVES, Grid
from migcore.runtime import arrays
from migcore.runtime.arrays import Flags, Floats, Matrix, Numbers, quotient
from migcore.runtime.errors import InputError
from migcore.runtime.notices import warn
from migcore.runtime.wording import counted

# Of the first age group's deaths, most come soon after birth.
_INFANT_DEATHS = 0.85


def rates_from_counts(
    grid: Grid,
    population: Floats,
    events: dict[str, Numbers],
    moves: Numbers,
    by_cohort: bool,
    sex_ratio: float,
    newborn: Matrix | None,
) -> dict[str, Any]:
    """The keywords of ``CohortModel``. The population may have one period more than the events."""
    ages, size = len(grid.ages), len(grid.regions)
    tables = {name: grid.table(own, name) for name, own in events.items() if name != "births"}
    mothers = grid.table(events["births"], "births", ("age", "region"), fertile=True)
    tables["births"] = mothers[:, None] * np.array([1, 0])[:, None, None]
    flows = [without_stayers(own) for own in grid.pair_tables(moves, "moves", MOVES, counts=True)]
    periods = len(tables["deaths"])
    for name, shape in {
        **{n: own.shape for n, own in tables.items()},
        "moves": (len(flows),),
    }.items():
        none = name in tables and not tables[name].any()
        if not none and (shape[0] != periods or len(population) - periods not in (0, 1)):
            raise InputError(
                f"{name} covers {counted(shape[0], 'period')}, deaths {periods:,} and the "
                f"population {len(population):,}. Each period needs its events, and the population "
                "at its start."
            )
        if not none and shape[1:] not in ((), (2, ages, size)):
            raise InputError(
                f"{name} is a count, so it needs a value for each sex, age and region."
            )
    first_share = {"deaths": _INFANT_DEATHS, "births": 0.0}
    counts = {
        name: as_rows(own, ages, size).sum(axis=0) @ _split(ages, first_share.get(name, 0.5)).T
        for name, own in tables.items()
    }
    moved = (
        sum(flows[1:], flows[0])
        if flows[0].shape[0] > size
        else scipy.sparse.csr_array((2 * ages * size, size))
    )
    if not by_cohort:
        moved = scipy.sparse.kron(_split(ages, 0.5), scipy.sparse.eye_array(size), "csr") @ moved

    start = cohorts_at_start(as_rows(population[:periods], ages, size).sum(axis=0))
    born = counts["births"].sum(axis=1)
    start[:, :2] = np.outer(born if newborn is None else born @ newborn, [1, sex_ratio]) / (
        1 + sex_ratio
    )
    departures = arrays.row_sums(moved).reshape(-1, size).T
    # A cell cannot lose more people than it has.
    leaving = departures + counts["emigrants"]
    kept = np.minimum(quotient(start, leaving), 1)
    moved, emigrants = arrays.scaled(moved, kept.T.ravel()), counts["emigrants"] * kept
    by_lane = scipy.sparse.kron(scipy.sparse.eye_array(2 * ages), np.ones((1, size)), "csr")
    net = arrays.to_dense(by_lane @ moved).T - departures * kept + counts["immigrants"] - emigrants
    exposure = np.where(np.arange(2 * ages) < 2, newborn_exposure(grid.period_length), 0.5)
    at_risk = start + exposure * net
    deaths = np.minimum(counts["deaths"], np.minimum(at_risk, start + net)).clip(0)
    _warn_of_cuts(grid, (leaving > start * (1 + 1e-9)) | (counts["deaths"] > deaths * (1 + 1e-9)))
    women = grid.period_length * (2 * start - deaths + net) / 2
    probabilities = arrays.scaled(moved, quotient(1, start).T.ravel())
    return {
        "mortality": by_sex_and_age(quotient(deaths, at_risk)),
        "fertility": by_sex_and_age(quotient(counts["births"], women))[0],
        "migration": checked_moves(grid, [probabilities]),
        "emigration": by_sex_and_age(np.minimum(quotient(emigrants, start), 1)),
        "immigrants": by_sex_and_age(counts["immigrants"] / periods),
    }


def _split(ages: int, first_share: float) -> Floats:
    """``[cohort, age group]``, each by age and then by sex."""
    own = np.array([first_share, *[0.5] * (ages - 2), 1])
    return np.kron(np.diag(own) + np.diag(1 - own[:-1], -1), np.eye(2)).astype(float)


def _warn_of_cuts(grid: Grid, cut: Flags) -> None:
    if cut.any():
        region, cohort = np.argwhere(cut)[0].tolist()
        first = grid.cell(CELLS, [0, cohort % 2, cohort // 2, region], [1, 2, 2, 2])
        warn(
            f"In {counted(int(cut.sum()), 'cohort')}, first that{first}, more people die or leave "
            "than were there. Those events were cut to what the cohort can bear."
        )
