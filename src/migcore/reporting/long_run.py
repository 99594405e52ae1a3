"""The report's third part: where the models end up."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from migcore import plot
from migcore.ages.model import AgeModel
from migcore.core.facts import full_names
from migcore.core.system import MigrationSystem
from migcore.display.result import labelled_table, table_of
from migcore.display.tables import Table
from migcore.inputs.labels import Names
from migcore.linear.model import LinearModel
from migcore.linear.stable_growth import StableGrowth
from migcore.nonlinear.model import NonlinearModel
from migcore.reporting.figures import Figure
from migcore.runtime.errors import LimitError
from migcore.runtime.notices import collect_notices
from migcore.stochastic.model import WeidlichHaagModel
from migcore.stochastic.utilities import fit_utilities

_MOST_ENUMERATED, _SECONDS = 60, 10


def quiet_stable_growth(model: LinearModel | AgeModel, workers: int | None) -> StableGrowth:
    with collect_notices():  # the table's notes say the same, with the regions' full names
        return model.stable_growth(workers=workers)


def describe_stable_growth(stable: StableGrowth, labels: Names) -> Table:
    return _introduced(labelled_table(stable, labels), "Linear model")


def describe_long_run(system: MigrationSystem, workers: int | None, progress: bool) -> Table:
    model = NonlinearModel.from_system(system)
    with collect_notices():
        end = model.long_run(workers=workers, progress=progress)
    table = labelled_table(end, full_names(system))
    if end.outcome == "absorbed":
        table = _sentences_only(table)
    return _introduced(table, "Nonlinear model")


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
