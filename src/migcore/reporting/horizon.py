"""The report's second part: where each model takes the population."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from migcore import plot
from migcore.core.facts import full_names, known_population
from migcore.core.projection import Projection
from migcore.core.system import MigrationSystem
from migcore.display.formats import change, rough_percent, rounded, span, within
from migcore.display.tables import Column, Table
from migcore.inputs.boundaries import Outlines
from migcore.inputs.labels import Names
from migcore.reporting.figures import Figure
from migcore.reporting.models import COMPARED, MODELS
from migcore.reporting.spread import Spread, kept_every
from migcore.runtime.arrays import Floats, quotient
from migcore.runtime.errors import MigcoreError
from migcore.runtime.wording import counted, listing, people

_MOST_KEPT_PERIODS = 100
_NAMED = 3


@dataclass(frozen=True)
class Outlook:
    """The path under each model that gives one, and why the others do not."""

    paths: dict[str, Projection]
    failures: list[str]


def thinning(periods: int) -> int:
    """The ``every`` that keeps enough periods to draw, and among them those that have intervals."""
    coarse = kept_every(periods)
    return next(
        k for k in range(max(1, periods // _MOST_KEPT_PERIODS), coarse + 1) if not coarse % k
    )


def outlook(periods: int, period_length: float, today: float, then: str | None) -> str:
    outcome = f"become {then}" if then else "are spread differently, and their total stays the same"
    return (
        f"In {counted(periods * period_length, 'year')} ({counted(periods, 'period')}) "
        f"today's {people(today)} people {outcome}."
    )


def project_each(system: MigrationSystem, periods: int, workers: int, progress: bool) -> Outlook:
    known_population(system)
    found = Outlook({}, [])
    for name in COMPARED:
        try:
            found.paths[name] = MODELS[name](system).project(
                periods, every=thinning(periods), workers=workers, progress=progress
            )
        except MigcoreError as error:
            found.failures.append(f"The {name} model gives no answer. {error}")
    return found


def with_interval(value: float, interval: Floats | None) -> str:
    if interval is None or interval[1] - interval[0] <= 1e-9 * value:
        return rounded(value)
    return f"{within(value, *interval)} ({span(*interval)})"


def compare_projections(found: Outlook, spread: Spread, outlines: Outlines | None) -> Table:
    system, periods = spread.system, spread.periods
    today, labels = known_population(system), full_names(system)
    ends = {name: path.population[-1] for name, path in found.paths.items()}
    columns = [
        Column("regions", None, system.regions),
        Column(None, "Region", labels),
        Column("today", "Today", today, people, True),
    ]
    for name, end in ends.items():
        columns += _model_columns(name, today, end, spread)
    sentences = []
    if ends:
        totals = listing(
            f"{with_interval(end.sum(), spread.total(name) if name in spread.paths else None)} in "
            f"the {name} model"
            for name, end in ends.items()
        )
        fixed = not (system.natural_increase.any() or system.net_immigration.any())
        sentences.append(
            outlook(periods, system.period_length, today.sum(), None if fixed else totals)
        )
        sentences += _directions(today, ends, spread, labels)
    apart = disagreement(ends, labels) if len(ends) > 1 else []
    return Table(
        sentences=[*sentences, *apart],
        columns=columns,
        facts={"periods": periods},
        findings=[*sentences, *apart[:1]],
        rank=np.max([today, *ends.values()], axis=0),
        notes=[*found.failures, *(outlines.notices if outlines else ())],
        figures=_figures(found.paths, spread, outlines) if ends and periods else [],
    )


def _model_columns(name: str, today: Floats, end: Floats, spread: Spread) -> list[Column]:
    changes = np.where(today > 0, quotient(end - today, today), np.inf)
    if name not in spread.last:
        return [
            Column(name, name.capitalize(), end, rounded, True),
            Column(None, "Change", changes, change),
        ]
    low, high = spread.last[name]
    texts = dict(zip(end.tolist(), map(within, end, low, high), strict=True))
    return [
        Column(
            name,
            name.capitalize(),
            end,
            partial(_as_known, texts),
            True,
            list(map(span, low, high)),
        ),
        Column(
            None,
            "Change",
            changes,
            change,
            below=["uncertain" * int(k) for k in spread.is_uncertain(name)],
        ),
    ]


def _as_known(texts: dict[float, str], value: float) -> str:
    """A sum of the rows that are left out has no interval."""
    return texts.get(value) or rounded(value)


def _directions(today: Floats, ends: dict[str, Floats], spread: Spread, labels: Names) -> list[str]:
    """What holds under every model, and throughout each interval."""
    figures = np.array([*ends.values(), *(end for pair in spread.last.values() for end in pair)])
    gains = next(iter(ends.values())) - today
    clauses = []
    for sign, verb in ((1, "grow"), (-1, "shrink")):
        sure = np.flatnonzero((sign * (figures - today) > 1e-9 * today).all(axis=0) & (today > 0))
        if sure.size:
            named = listing(labels[i] for i in sure[np.argsort(-sign * gains[sure])[:2]])
            lead = f"led by {named}" if sure.size > 2 else f"namely {named}"
            clauses.append(f"{counted(sure.size, f'region {verb}s', f'regions {verb}')}, {lead}")
    scope = "In both models" if len(ends) > 1 else "In that model"
    sure_of = ", and beyond sampling error," if spread.last else ""
    return [f"{scope}{sure_of} {'; '.join(clauses)}."] if clauses else []


def _figures(
    paths: dict[str, Projection], spread: Spread, outlines: Outlines | None
) -> list[Figure]:
    system, model = spread.system, next(iter(paths))
    named = {name: replace(path, regions=full_names(system)) for name, path in paths.items()}
    shown = replace(spread.paths.get(model, paths[model]), regions=full_names(system))
    bands = ", with 90% intervals" * (model in spread.paths)
    figures = [
        Figure(f"The largest regions under the {model} model{bands}.", partial(plot.paths, shown)),
        Figure("The regions on which the models differ most.", partial(plot.models, named)),
    ]
    if outlines or system.coordinates is not None:
        caption = f"Who gains and who loses share under the {model} model."
        caption += " ".join(
            ["", *(outlines.notices if outlines else ["A dot's area is its population."])]
        )
        drawing = partial(plot.change_map, system, paths[model], boundaries=outlines)
        figures.insert(0, Figure(caption, drawing, 4.4))
    return figures


def disagreement(ends: dict[str, Floats], labels: Names) -> list[str]:
    table = np.array(list(ends.values()))
    low, high = table.min(axis=0), table.max(axis=0)
    gap = high - low
    widest = [i for i in np.argsort(-gap, kind="stable")[:_NAMED] if gap[i] > 1e-9 * high[i]]
    if not widest:
        return ["The models agree on every region."]
    names = list(ends)
    named = listing(
        f"{labels[i]} ({rounded(gap[i], 2)} more in the {names[table[:, i].argmax()]})"
        for i in widest
    )
    share = np.ptp(quotient(table, table.sum(axis=1)[:, None]), axis=0).sum() / 2
    return [
        f"The models place {rough_percent(share)} of the people differently.",
        f"They disagree most on {named}.",
    ]
