"""The report's second part: where each model takes the population."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from migcore import plot
from migcore.core.facts import full_names, known_population
from migcore.core.projection import Projection
from migcore.core.system import MigrationSystem
from migcore.display.formats import percent, signed_percent
from migcore.display.tables import Column, Table
from migcore.reporting.figures import Figure
from migcore.reporting.models import MODELS
from migcore.runtime.arrays import Floats, quotient
from migcore.runtime.errors import MigcoreError
from migcore.runtime.wording import counted, listing, people

_COMPARED = ("linear", "nonlinear")
_MOST_KEPT_PERIODS = 100
_NAMED = 3


def thinning(periods: int) -> int:
    """The ``every`` that keeps enough periods to draw."""
    return max(1, -(-periods // _MOST_KEPT_PERIODS))


def outlook(periods: int, period_length: float, today: float, then: str) -> str:
    return (
        f"In {counted(periods * period_length, 'year')} ({counted(periods, 'period')}) "
        f"today's {people(today)} people become {then}."
    )


def compare_projections(
    system: MigrationSystem, periods: int, workers: int | None, progress: bool
) -> Table:
    today, labels = known_population(system), full_names(system)
    every = thinning(periods)
    paths: dict[str, Projection] = {}
    failures = []
    for name in _COMPARED:
        try:
            model = MODELS[name](system)
            paths[name] = model.project(periods, every=every, workers=workers, progress=progress)
        except MigcoreError as error:
            failures.append(f"The {name} model gives no answer. {error}")
    ends = {name: path.population[-1] for name, path in paths.items()}

    columns = [
        Column("regions", None, system.regions),
        Column(None, "Region", labels),
        Column("today", "Today", today, people, True),
    ]
    for name, end in ends.items():
        change = np.where(today > 0, quotient(end - today, today), np.inf)
        columns.append(Column(name, name.capitalize(), end, people, True))
        columns.append(Column(None, "Change", change, signed_percent))
    sentences = []
    if ends:
        totals = listing(f"{people(end.sum())} in the {name} model" for name, end in ends.items())
        sentences.append(outlook(periods, system.period_length, today.sum(), totals))
    if len(ends) > 1:
        sentences += _disagreement(ends, labels)
    return Table(
        sentences=sentences,
        columns=columns,
        facts={"periods": periods},
        rank=np.max([today, *ends.values()], axis=0),
        notes=failures,
        figures=_figures(system, paths) if paths and periods else [],
    )


def _figures(system: MigrationSystem, paths: dict[str, Projection]) -> list[Figure]:
    named = {model: replace(path, regions=full_names(system)) for model, path in paths.items()}
    model = next(iter(paths))
    figures = [
        Figure(f"The largest regions under the {model} model.", partial(plot.paths, named[model])),
        Figure("The regions on which the models differ most.", partial(plot.models, named)),
    ]
    if system.coordinates is not None:
        caption = (
            f"Who gains and who loses under the {model} model. A dot's area is its population."
        )
        figures.append(Figure(caption, partial(plot.change_map, system, paths[model]), 4.2))
    return figures


def _disagreement(ends: dict[str, Floats], labels: tuple[str, ...]) -> list[str]:
    table = np.array(list(ends.values()))
    low, high = table.min(axis=0), table.max(axis=0)
    gap = high - low
    widest = [i for i in np.argsort(-gap, kind="stable")[:_NAMED] if gap[i] > 1e-9 * high[i]]
    if not widest:
        return ["The models agree on every region."]
    names = list(ends)
    named = listing(
        f"{labels[i]} ({people(gap[i])} more in the {names[table[:, i].argmax()]})" for i in widest
    )
    share = np.ptp(quotient(table, table.sum(axis=1)[:, None]), axis=0).sum() / 2
    return [f"The models place {percent(share)} of them differently, and disagree most on {named}."]
