"""The report on the way to stable growth: how fast, and which regions turn round."""

from __future__ import annotations

import numpy as np

from migcore.core.model import Model
from migcore.core.projection import Projection
from migcore.display.tables import Table
from migcore.inputs.labels import Names
from migcore.runtime.arrays import Floats
from migcore.runtime.wording import counted, listing, people

_HORIZON_YEARS, _MOST_PERIODS = 500, 1000
_CHUNK = 25
# The share of people still out of place when stability counts as near.
_NEAR = 0.01


def describe_approach(
    model: Model[Projection], stable_shares: Floats, labels: Names, workers: int | None
) -> Table:
    """From the projection itself, which unlike the spectrum is cheap at any size."""
    periods = max(1, min(round(_HORIZON_YEARS / model.period_length), _MOST_PERIODS))
    gaps, heading, turns = _follow(model, stable_shares, periods, workers)
    years = model.period_length
    times = {
        name: years * int(np.flatnonzero(gaps > limit).max(initial=-1) + 1)
        if gaps[-1] <= limit
        else None
        for name, limit in (
            ("years_to_halve_the_gap", gaps[0] / 2),
            ("years_to_near_stability", _NEAR),
        )
    }
    half, near = times.values()
    horizon = counted(periods * years, "year")
    when = f"after {counted(near, 'year')}" if near else "already"
    gap = "The gap to the stable shares"
    halves = bool(half and gaps[0] > 1e-9)
    subject = "It" if halves else gap
    sentences = [
        f"{gap} first halves in {counted(half or 0, 'year')}." if halves else "",
        f"{subject} is still over 1% of the people after {horizon}."
        if near is None
        else f"{subject} is under 1% of the people {when}.",
    ]

    size = model.population.reshape(-1, len(labels)).sum(axis=0)
    turning = [i for i in np.argsort(-size, kind="stable") if turns[i]]
    verbs = np.where(heading > 0, "peaks", "bottoms out")
    named = listing(
        (f"{labels[i]} {verbs[i]} in year {people(turns[i] * years)}" for i in turning), 3
    )
    sentences.append(
        f"Within {horizon}, {counted(len(turning), 'region turns', 'regions turn')} round: {named}."
        if turning
        else f"No region turns round within {horizon}."
    )
    first_turns = {model.regions[i]: float(turns[i] * years) for i in turning}
    return Table(
        sentences=list(filter(None, sentences)), facts={**times, "first_turn_years": first_turns}
    )


def _follow(
    model: Model[Projection], stable_shares: Floats, periods: int, workers: int | None
) -> tuple[Floats, Floats, Floats]:
    """Keyfitz's distance in each period; each region's first direction, and when it first turns."""
    heading, turns = np.zeros((2, len(model.regions)))
    gaps, start = [], model.population
    for first in range(0, periods, _CHUNK):
        path = model.project(min(_CHUNK, periods - first), start=start, workers=workers)
        gaps += (np.abs(path.shares - stable_shares).sum(axis=1) / 2)[min(first, 1) :].tolist()
        changes = np.diff(path.population, axis=0)
        signs = np.sign(changes) * (np.abs(changes) > 1e-10 * path.population[1:])
        for period, sign in enumerate(signs, first):
            turns[(turns == 0) & (heading * sign < 0)] = period
            heading = np.where(heading == 0, sign, heading)
        start = getattr(path, "by_age", path.population)[-1] / path.total[-1]
    return np.array(gaps), heading, turns
