"""The report's third part: where the models end up."""

from __future__ import annotations

from dataclasses import replace

from migcore.core.notices import collect_notices
from migcore.core.system import MigrationSystem
from migcore.core.tables import Table
from migcore.linear.model import LinearModel


def describe_stable_growth(system: MigrationSystem, workers: int | None) -> Table:
    with collect_notices():  # the table's notes say the same, with the regions' full names
        stable = LinearModel.from_system(system).stable_growth(workers=workers)
    table = stable._table(system._labels)
    first, *rest = table.sentences
    return replace(table, sentences=[f"Linear model. {first}", *rest])
