"""The parts of a report on a system with ages."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from migcore import plot
from migcore.ages.model import AgeModel, count_modes
from migcore.display.formats import change, percent, rough_percent, rounded
from migcore.display.result import table_of
from migcore.display.tables import Column, Table
from migcore.reporting.figures import Figure
from migcore.reporting.horizon import outlook, thinning
from migcore.runtime.arrays import Floats, quotient
from migcore.runtime.wording import people

_OLD = 65
_MOST_STATES_FOR_MODES = 1000


def describe_age_projection(model: AgeModel, periods: int, workers: int | None) -> Table:
    path = model.project(periods, every=thinning(periods), workers=workers)
    today, end = path.population[0], path.population[-1]
    first_old = min(int(np.ceil(_OLD / model.period_length)), len(model.ages) - 1)
    age = f"{first_old * model.period_length:g}"

    def old(row: int) -> Floats:
        return np.asarray(path.by_age[row, first_old:].sum(axis=0))

    sentences = [
        outlook(periods, model.period_length, today.sum(), rounded(end.sum())),
        f"The share aged {age} and over goes from {percent(old(0).sum() / today.sum())} to "
        f"{rough_percent(float(quotient(old(-1).sum(), end.sum())))}.",
    ]
    return Table(
        sentences=sentences,
        findings=sentences,
        columns=[
            Column("regions", "Region", model.regions),
            Column("today", "Today", today, people, True),
            Column("linear", "Then", end, rounded, True),
            Column(
                None,
                "Change",
                np.where(today > 0, quotient(end - today, today), np.inf),
                change,
            ),
            Column(None, f"{age}+ today", quotient(old(0), today), percent),
            Column(None, f"{age}+ then", quotient(old(-1), end), rough_percent),
        ],
        facts={"periods": periods, "ages": model.ages, "by_age": path.by_age[-1]},
        rank=np.maximum(today, end),
        figures=[
            Figure("The largest regions.", partial(plot.paths, path)),
            Figure("People by age, today and then.", partial(plot.pyramid, path), 3.8),
        ]
        * (periods > 0),
    )


def describe_stages(model: AgeModel) -> Table:
    if count_modes(model) > _MOST_STATES_FOR_MODES:
        return Table(
            sentences=["The system is too large for the report to take its whole spectrum."]
        )
    spectrum = model.spectrum()
    table, sentences = table_of(spectrum.stages()), list(table_of(spectrum).sentences[:1])
    largest = model.regions[int(model.population.sum(axis=0).argmax())]
    waves = np.flatnonzero(spectrum.wavelength < 100)
    if waves.size:
        sentences.append(
            f"The main generational wave is {spectrum.wavelength[waves[0]]:.0f} years long, and "
            f"{'doubles' if spectrum.rate[waves[0]] > 0 else 'halves'} in "
            f"{spectrum.half_life[waves[0]]:.0f} years."
        )
    return replace(
        table,
        sentences=[f"The projection is a sum of {sentences[0]}", *sentences[1:], *table.sentences],
        figures=[
            Figure("The roots. A mode inside the circle fades.", partial(plot.roots, spectrum)),
            Figure(
                "The main modes that set the largest region apart from stable growth.",
                partial(
                    plot.contributions,
                    spectrum,
                    largest,
                    periods=round(150 / model.period_length) or 1,
                ),
            ),
        ],
    )
