"""The report's fourth part: what distance does."""

from __future__ import annotations

from dataclasses import replace

from migcore.core.facts import known_population
from migcore.core.system import MigrationSystem
from migcore.display.result import table_of
from migcore.display.tables import Table
from migcore.interaction.alonso_fit import calibrate
from migcore.interaction.gravity import fit_gravity
from migcore.runtime.errors import InputError, LimitError

# The fit passes over every pair some 50 times, which at this size takes a few seconds.
_MOST_FITTED = 5000


def describe_distance(system: MigrationSystem, workers: int | None) -> Table:
    if (size := len(system.regions)) > _MOST_FITTED:
        raise LimitError(
            f"The report fits it for up to {_MOST_FITTED:,} regions, not {size:,}. Run: migcore "
            "fit alonso, or migcore fit gravity.",
            needed=size,
            limit=_MOST_FITTED,
        )
    gravity = fit_gravity(system, workers=workers)
    table = table_of(gravity)
    try:
        alonso = table_of(calibrate(system, known_population(system), gravity))
    except InputError as error:
        return replace(table, notes=[f"Alonso's elasticities cannot be given. {error}"])
    return replace(
        alonso,
        sentences=[*table.sentences[:2], *alonso.sentences[:2]],
        facts={**table.facts, **alonso.facts},
    )
