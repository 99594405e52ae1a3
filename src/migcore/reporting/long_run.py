"""The report's third part: where the models end up."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from migcore import plot
from migcore.ages.model import AgeModel
from migcore.core.facts import full_names
from migcore.core.system import MigrationSystem
from migcore.display.formats import span
from migcore.display.result import labelled_table, table_of
from migcore.display.tables import Table
from migcore.inputs.labels import Names
from migcore.linear.model import LinearModel
from migcore.linear.stable_growth import StableGrowth
from migcore.nonlinear.model import NonlinearModel
from migcore.reporting.figures import Figure
from migcore.reporting.spread import MOST_REGIONS_FOR_ENDS, Spread
from migcore.runtime.errors import LimitError
from migcore.runtime.notices import collect_notices
from migcore.runtime.wording import listing
from migcore.stochastic.model import WeidlichHaagModel
from migcore.stochastic.utilities import fit_utilities
from migcore.uncertainty.outcomes import Ensemble

_MOST_ENUMERATED, _SECONDS = 60, 10


def quiet_stable_growth(model: LinearModel | AgeModel, workers: int | None) -> StableGrowth:
    with collect_notices():  # the table's notes say the same, with the regions' full names
        return model.stable_growth(workers=workers)


def describe_stable_growth(
    stable: StableGrowth, labels: Names, draws: Ensemble | None = None
) -> Table:
    """A row of ``draws`` has the growth ratio, the stable equivalent total, and the shares."""
    table = _introduced(labelled_table(stable, labels), "Linear model")
    # It misleads without its first note, if it has one.
    table = replace(table, findings=[table.sentences[0], *table.notes[:1]])
    if draws is None:
        return table
    low, high = draws.interval()
    rates = (100 * (end[0] ** (1 / stable.period_length) - 1) for end in (low, high))
    shares = [f"{span(100 * a, 100 * b)}%" for a, b in zip(low[2:], high[2:], strict=True)]
    intervals = (
        f"The 90% intervals are {span(*rates)}% a year for growth, and {span(low[1], high[1])} "
        "for the stable equivalent population."
    )
    varies = high[1] - low[1] > 1e-9 * high[1]  # not so where all regions grow alike
    return replace(
        table,
        sentences=[*table.sentences, *[intervals] * bool(varies)],
        columns=[replace(c, below=shares) if c.key == "shares" else c for c in table.columns],
    )


def describe_long_run(spread: Spread) -> Table:
    model, labels = NonlinearModel.from_system(spread.main), full_names(spread.main)
    with collect_notices():
        end = model.long_run(workers=spread.workers, progress=spread.progress)
    table = _introduced(labelled_table(end, labels), "Nonlinear model")
    if end.outcome == "absorbed":
        table = _sentences_only(table)
    kept = listing((labels[i] for i in np.argsort(-end.shares)[: len(end.support)]), 4)
    findings = table.sentences[:1]
    if end.outcome in ("equilibrium", "neutral") and end.emptied:
        findings = [f"In the end the nonlinear model empties every region but {kept}."]
        findings += [text for text in table.sentences if "known way" in text]
    table = replace(table, findings=findings)
    if spread.ends is None:
        why = f"The chance of each end is given for up to {MOST_REGIONS_FOR_ENDS} regions."
        return replace(table, notes=[why] * bool(spread.draws))
    ends, label = spread.ends.frequencies, dict(zip(model.regions, labels, strict=True))
    others = (
        f"{listing(map(label.__getitem__, other), 3)} ({fraction:.0%})"
        for other, fraction in ends.items()
        if other and other != end.support
    )
    share = ends.get(end.support if end.settled else None, 0)
    among = f", among {len(ends):,} different ends" * (len(ends) > 1)

    def chance(outcome: str) -> str:
        return f"Of the draws, {share:.0%} {outcome if end.settled else 'do not settle'}{among}."

    sentences = [
        *table.sentences,
        chance(f"end with people in just {kept}" if end.emptied else "keep people in every region"),
    ]
    if len(ends) > 1:
        likeliest = "; ".join(islice(others, 2)) or "none that settles"
        sentences.append(f"The likeliest others: {likeliest}.")
    return replace(table, sentences=sentences, findings=[*findings, chance("end so")])


def describe_equilibria(system: MigrationSystem, workers: int | None, progress: bool) -> Table:
    if (size := len(system.regions)) > _MOST_ENUMERATED:
        raise LimitError(
            f"Listing them for {size:,} regions would take too long; the report does so for up to "
            f"{_MOST_ENUMERATED}. From Python, basins() samples them.",
            needed=size,
            limit=_MOST_ENUMERATED,
        )
    model = NonlinearModel.from_system(system)
    with collect_notices():
        found = model.equilibria(time_limit=_SECONDS, workers=workers, progress=progress)
    table = table_of(found)
    stable = [item for item in found if item.stable]
    columns = [
        replace(column, values=[column.values[row] for row in range(len(stable))])
        for column in table.columns
        if column.key != "stable"
    ]
    if len(stable) == 1:  # most likely the end state that was just shown
        columns = [replace(column, heading=None) for column in columns]
    caption = "The regions that keep people in the first equilibria. A dot's area is the share."
    figures = [Figure(caption, partial(plot.equilibria, found), 4.6)] if len(found) > 1 else []
    return replace(table, columns=columns, figures=figures)


def describe_stress(system: MigrationSystem) -> Table:
    # The stationary state does not depend on the mobility, whose table would be a second one.
    fit = fit_utilities(system)
    model = WeidlichHaagModel(1.0, fit.utilities, fit.population, regions=system.regions)
    table = labelled_table(model.stress(), full_names(system))
    return _introduced(_sentences_only(table), "Migratory stress")


def _introduced(table: Table, subject: str) -> Table:
    first, *rest = table.sentences
    return replace(table, sentences=[f"{subject}. {first}", *rest])


def _sentences_only(table: Table) -> Table:
    return replace(table, columns=[replace(column, heading=None) for column in table.columns])
