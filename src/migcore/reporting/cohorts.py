"""The report on a cohort model: totals, components, ages, and the two models side by side."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from migcore import plot
from migcore.cohorts.model import CohortModel, attraction_of, notices_of_model, with_attraction
from migcore.cohorts.results import CHANGES, CohortProjection
from migcore.display.formats import change, rough_percent, rounded
from migcore.display.tables import Column, Table
from migcore.reporting.figures import Figure
from migcore.reporting.horizon import disagreement, thinning
from migcore.runtime.arrays import Floats, quotient
from migcore.runtime.notices import collect_notices
from migcore.runtime.wording import counted, listing, people

_WORKING_AGES = 15, 65
_HEADINGS = ("Births", "Deaths", "Moved in", "Moved out", "From abroad", "To abroad", "Adjusted")

CAVEAT = Table(
    sentences=[
        "These figures are the consequences of the assumptions, not forecasts, and have an error "
        "which the tables do not state.",
        "Migration from abroad swings most. Where a national projection exists, scale to it.",
    ],
    findings=["These figures are the consequences of the assumptions, not forecasts."],
)


def describe_model(model: CohortModel) -> Table:
    women, men = model.population.sum(axis=1)
    summary = (
        f"{counted(len(model.regions), 'region')} with {people(model.population.sum())} people, by "
        f"sex and in {len(model.ages):,} age groups, from {model.ages[0]} to {model.ages[-1]}."
    )
    return Table(
        sentences=[summary],
        columns=[
            Column("regions", "Region", model.regions),
            Column("population", "Population", women + men, people, True),
            Column("female", "Female", women, people, True),
            Column("male", "Male", men, people, True),
        ],
        rank=women + men,
        notes=notices_of_model(model),
    )


def path_of(model: CohortModel, periods: int, options: dict[str, Any]) -> CohortProjection:
    """Large models keep fewer periods, since only the ends are shown by age."""
    every = thinning(periods) if model.population.size < 10**5 else max(1, -(-periods // 6))
    return model.project(periods, every=every, **options)


def _when(path: CohortProjection, row: int) -> str:
    if path.years[0]:
        return f"in {path.years[row]:g}"
    return f"after {counted(path.years[row], 'year')}" if row else "at the start"


def describe_totals(path: CohortProjection) -> Table:
    today, end = path.population[[0, -1]]
    sentences = [
        f"The population goes from {people(today.sum())} {_when(path, 0)} to {rounded(end.sum())} "
        f"{_when(path, -1)} ({change(end.sum() / today.sum() - 1)})."
    ]
    gains = end - today
    for sign, verb in ((1, "grow"), (-1, "shrink")):
        if order := [k for k in np.argsort(-sign * gains) if sign * gains[k] > 1e-9 * today[k]]:
            named = listing(path.regions[k] for k in order[:2])
            count = counted(len(order), f"region {verb}s", f"regions {verb}")
            sentences.append(f"{count}, {'led by' if order[2:] else 'namely'} {named}.")
    return Table(
        sentences=sentences,
        findings=sentences,
        columns=[
            Column("regions", "Region", path.regions),
            Column("today", "Start", today, people, True),
            Column("end", "End", end, rounded, True),
            Column(None, "Change", np.where(today > 0, quotient(gains, today), np.inf), change),
        ],
        facts={"periods": path.periods[-1], "years": path.years, "population": path.population},
        rank=np.maximum(today, end),
        figures=[Figure("The largest regions.", partial(plot.paths, path))]
        * (len(path.periods) > 1),
    )


def describe_components(path: CohortProjection) -> Table:
    sums = {name: getattr(path, name).sum(axis=0) for name in CHANGES}
    parts = {
        "births less deaths": sums["births"] - sums["deaths"],
        "migration from abroad": sums["immigrants"] - sums["emigrants"],
        "scaling to the totals": sums["adjustment"],
    }
    named = listing(
        f"{'+' * int(own.sum() > 0)}{rounded(own.sum())} from {name}"
        for name, own in parts.items()
        if own.any()
    )
    sentences = [f"The change is made of {named}."] * bool(named)
    return Table(
        sentences=[
            *sentences,
            f"There are {rounded(sums['arrivals'].sum())} moves between regions.",
        ],
        findings=sentences,
        columns=[
            Column("regions", "Region", path.regions),
            *(
                Column(name, heading if own.any() else None, own, rounded, True)
                for (name, own), heading in zip(sums.items(), _HEADINGS, strict=True)
            ),
        ],
        rank=path.population[0],
    )


def describe_ages(path: CohortProjection) -> Table:
    by_age = path.by_sex_and_age[[0, -1]].sum(axis=1)
    regional, national = (
        _age_figures(own, path.period_length) for own in (by_age, by_age.sum(axis=2, keepdims=True))
    )
    median, young, old = (own[:, 0] for own in national.values())
    sentences = [
        f"The median age goes from {median[0]:.1f} to {median[1]:.1f}.",
        f"For every 100 people aged {_WORKING_AGES[0]} to {_WORKING_AGES[1] - 1}, those older go "
        f"from {100 * old[0]:.0f} to {100 * old[1]:.0f}, and those younger from "
        f"{100 * young[0]:.0f} to {100 * young[1]:.0f}.",
    ]
    styles = {
        "Median age": "{:.1f}".format,
        "Young ratio": rough_percent,
        "Old ratio": rough_percent,
    }
    columns = [Column("regions", "Region", path.regions)]
    for (key, values), (heading, style) in zip(regional.items(), styles.items(), strict=True):
        columns += [
            Column(f"{key}_start", heading, values[0], style),
            Column(f"{key}_end", "then", values[1], style),
        ]
    figures = [Figure("People by sex and age, in all regions.", partial(plot.pyramid, path), 3.8)]
    largest = np.argsort(-path.population[0])[: 4 * (len(path.regions) > 1)]
    figures += [
        Figure(f"{path.regions[k]}.", partial(plot.pyramid, path, regions=[path.regions[k]]), 2.8)
        for k in largest
    ]
    return Table(
        sentences=sentences,
        findings=sentences,
        columns=columns,
        facts={key: own[:, 0] for key, own in national.items()},
        rank=path.population[0],
        figures=figures,
    )


def _age_figures(by_age: Floats, width: float) -> dict[str, Floats]:
    """From ``[row, age, region]``. People are taken to be spread evenly within a group."""
    firsts = width * np.arange(by_age.shape[1])
    under = [
        np.einsum("a,par->pr", np.clip((age - firsts) / width, 0, 1), by_age)
        for age in _WORKING_AGES
    ]
    total, before = by_age.sum(axis=1), by_age.cumsum(axis=1) - by_age
    below_half = np.clip(quotient(total[:, None] / 2 - before, by_age), 0, 1)
    passed = np.where(by_age > 0, below_half, before < total[:, None] / 2)
    return {
        "median_age": width * passed.sum(axis=1),
        "young_dependency": quotient(under[0], under[1] - under[0]),
        "old_dependency": quotient(total - under[1], under[1] - under[0]),
    }


def describe_models(model: CohortModel, path: CohortProjection, options: dict[str, Any]) -> Table:
    paths = {}
    for name, attraction in (("linear", 0), ("nonlinear", 1)):
        with collect_notices():  # they are those of the projection itself
            same = attraction == attraction_of(model)
            paths[name] = (
                path
                if same
                else path_of(with_attraction(model, attraction), int(path.periods[-1]), options)
            )
    today, ends = path.population[0], {name: own.population[-1] for name, own in paths.items()}
    sentences = disagreement(ends, path.regions)
    table = Table(
        sentences=[
            "The linear model keeps each origin's destinations, and the nonlinear one lets "
            "growing regions draw more.",
            *sentences,
        ],
        findings=sentences[:1],
        columns=[
            Column("regions", "Region", path.regions),
            Column(None, "Start", today, people, True),
            *(Column(name, name.capitalize(), end, rounded, True) for name, end in ends.items()),
        ],
        rank=np.ptp(list(ends.values()), axis=0) + 1e-9 * today,
    )
    figure = Figure("The regions on which the models differ most.", partial(plot.models, paths))
    return replace(table, figures=[figure] * (len(sentences) > 1))
