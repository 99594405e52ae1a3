"""The report's fourth part: what distance does."""

from __future__ import annotations

from dataclasses import replace

from migcore.core.system import MigrationSystem
from migcore.display.tables import Table
from migcore.interaction.alonso_fit import calibrate
from migcore.interaction.gravity import fit_gravity
from migcore.runtime.errors import InputError, LimitError

# The fit counts every pair, so it needs dense tables, which the report does not build.
_MOST_FITTED = 1000


def has_places(system: MigrationSystem) -> bool:
    return system._distances is not None or system.coordinates is not None


def describe_distance(system: MigrationSystem, workers: int | None) -> Table:
    if (size := len(system.regions)) > _MOST_FITTED:
        raise LimitError(
            f"The report fits it for up to {_MOST_FITTED:,} regions, not {size:,}. Run: migcore "
            "fit alonso, or migcore fit gravity.",
            needed=size,
            limit=_MOST_FITTED,
        )
    gravity = fit_gravity(system, workers=workers)
    table = gravity._table()
    try:
        alonso = calibrate(system, system._known_population(), gravity)._table()
    except InputError as error:
        return replace(table, notes=[f"Alonso's elasticities cannot be given. {error}"])
    return replace(
        alonso,
        sentences=[*table.sentences[:2], *alonso.sentences[:2]],
        facts={**table.facts, **alonso.facts},
    )
