"""Rates by age and region, from counts that may be too thin to give them all."""

from __future__ import annotations

import numpy as np

from migcore.core.age_system import AgeSystem
from migcore.runtime import arrays
from migcore.runtime.arrays import Flags, Floats, quotient
from migcore.runtime.errors import InputError
from migcore.runtime.notices import warn


def vital_rates(system: AgeSystem) -> tuple[Floats, Floats]:
    """Death and birth rates. A cell with nobody in it takes its age's, over all regions."""
    people = system.population
    empty = people == 0
    _say_pooled(system, empty, "has no people", "rates")
    mortality, fertility = (
        np.where(
            empty, (events.sum(axis=1) / people.sum(axis=1))[:, None], quotient(events, people)
        )
        for events in (system.deaths, system.births)
    )
    if not system.deaths[-1].any():
        raise InputError(
            f"There are no deaths at ages {system.ages[-1]}, so nobody would ever die. Begin the "
            "open age group earlier.",
            value=0.0,
        )
    immortal = np.zeros_like(empty)
    immortal[-1] = mortality[-1] == 0
    _say_pooled(system, immortal, "has no deaths", "death rate")
    mortality[immortal] = system.deaths[-1].sum() / people[-1].sum()
    _question_long_lives(system, mortality[-1])
    return mortality, fertility


def moving_rates(system: AgeSystem, age: int) -> Floats:
    """Moves a person and year, ``[origin, destination]``."""
    return _per_person(system.flows[age], system.population[age])


def transition_shares(system: AgeSystem) -> list[Floats]:
    """Where each origin's people are at the census, ``[to, from]``, from the second age on."""
    counted_there = system.flows.sum(axis=2)
    if not (anyone := counted_there[1:].any(axis=1)).all():
        raise InputError(f"The flows have nobody at ages {system.ages[1 + anyone.argmin()]}.")
    unseen = (counted_there == 0) & (system.population > 0)
    unseen[0] = False
    _say_pooled(system, unseen, "is the origin of nobody in the flows", "share of movers")
    shares = []
    for table, people in zip(system.flows[1:], counted_there[1:], strict=True):
        moved = _per_person(arrays.with_diagonal(table, 0.0), people)
        shares.append(arrays.with_diagonal(moved, np.maximum(1 - moved.sum(axis=1), 0)).T)
    return shares


def _per_person(moves: Floats, people: Floats) -> Floats:
    """An empty origin loses people at the overall rate, to where the other movers go."""
    rates = moves * quotient(1, people)[:, None]
    for origin in np.flatnonzero(people == 0):
        arrivals = moves.sum(axis=0) * (np.arange(len(people)) != origin)
        rates[origin] = moves.sum() / people.sum() * quotient(arrivals, arrivals.sum())
    return rates


def _say_pooled(system: AgeSystem, cells: Flags, fault: str, what: str) -> None:
    if count := int(cells.sum()):
        age, region = np.argwhere(cells)[0]
        warn(
            f"{system.regions[region]} {fault} at ages {system.ages[age]}, and takes that age's "
            f"{what} over all regions." + f" So do {count - 1:,} more such cells." * (count > 1)
        )


def _question_long_lives(system: AgeSystem, mortality: Floats) -> None:
    region = int(mortality.argmin())
    age = (len(system.ages) - 1) * system.period_length + 1 / mortality[region]
    if age > 125:
        warn(
            f"In {system.regions[region]} so few die in the open age group, {system.ages[-1]}, "
            f"that its people live to {age:,.0f} on average. If the table stops at some age, and "
            "so the group is closed, life expectancy and the old will be far off."
        )
