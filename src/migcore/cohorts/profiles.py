"""Give flows that have no ages the age profile of a schedule."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from migcore.cohorts.rows import as_rows
from migcore.cohorts.schedules import STANDARD, ScheduleFit, schedule_rates
from migcore.inputs.cohorts import Grid
from migcore.inputs.sexes import SEXES, our_sexes
from migcore.runtime.arrays import Floats, Numbers, quotient
from migcore.runtime.errors import InputError
from migcore.runtime.options import as_choice, as_number

#: Room is left for those who die or emigrate.
MOST_LEAVING = 0.8


def profile_of(grid: Grid, schedule: Numbers) -> Floats:
    """A relative rate for each cohort."""
    if isinstance(schedule, Mapping) and schedule and all(map(_is_curve, schedule.values())):
        by_sex = dict(
            zip(our_sexes(list(map(str, schedule)), "schedule"), schedule.values(), strict=True)
        )
        schedule = [by_sex.get(sex, "") for sex in SEXES]
    if schedule is None or _is_curve(schedule):
        schedule = [schedule or STANDARD] * 2
    if isinstance(schedule, list | tuple) and len(schedule) == 2 and all(map(_is_curve, schedule)):
        schedule = np.array([_by_cohort(grid, own) for own in schedule])
    table = grid.table(schedule, "schedule", ("sex", "age"))
    if len(table) > 1:
        raise InputError("schedule must be by sex and age, with no periods.")
    profile: Floats = as_rows(table[..., None], len(grid.ages))[0, 0]
    return profile


def _is_curve(schedule: object) -> bool:
    return isinstance(schedule, ScheduleFit) or (
        isinstance(schedule, Mapping) and bool(schedule.keys() & STANDARD.keys())
    )


def _by_cohort(grid: Grid, curve: ScheduleFit | Mapping[str, float]) -> Floats:
    """The mean rate over the ages that a cohort passes through. The newborn have half the time."""
    given = curve.parameters if isinstance(curve, ScheduleFit) else curve
    parameters = STANDARD | {
        as_choice(name, "A key of schedule", STANDARD): as_number(
            value, f"{name} of schedule", least=0
        )
        for name, value in given.items()
    }
    width = max(1, round(grid.period_length))
    offsets = np.arange(1 - width, width)
    weights = (width - np.abs(offsets)) / width**2
    ages = np.arange(len(grid.ages))[:, None] * grid.period_length + offsets
    lived = np.where(ages > 0, 1, np.where(ages == 0, 0.5, 0))
    return np.asarray((schedule_rates(parameters, np.maximum(ages, 0)) * lived) @ weights)


def leaving_to_match(profile: Floats, start: Floats, movers: Floats, most: Floats) -> Floats:
    """Each region's multiple of the profile, cut at ``most``, that gives it these movers."""
    leaving = quotient(movers, start @ profile)[:, None] * profile
    for region in np.flatnonzero(leaving.max(axis=1) > most):
        own, cap = leaving[region], most[region]
        while (own > cap).any():
            free = own < cap
            rest = movers[region] - cap * start[region, ~free].sum()
            own[:] = np.where(
                free, profile * quotient(rest, start[region, free] @ profile[free]), cap
            )
    return leaving
