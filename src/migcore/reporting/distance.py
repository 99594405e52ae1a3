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
_OF_ESTIMATES = (
    "The fit takes the estimated flows as data, so it partly gives back what was assumed in "
    "filling them in. It is less sure than its errors say."
)


def describe_distance(system: MigrationSystem, workers: int | None) -> Table:
    if (size := len(system.regions)) > _MOST_FITTED:
        raise LimitError(
            f"The report fits it for up to {_MOST_FITTED:,} regions, not {size:,}. Run: migcore "
            "fit alonso, or migcore fit gravity.",
            needed=size,
            limit=_MOST_FITTED,
        )
    gravity = fit_gravity(system, workers=workers)
    table, notes = table_of(gravity), [_OF_ESTIMATES] * bool(system.estimated_share)
    try:
        alonso = table_of(calibrate(system, known_population(system), gravity))
    except InputError as error:
        return replace(table, notes=[*notes, f"Alonso's elasticities cannot be given. {error}"])
    return replace(
        alonso,
        sentences=[*table.sentences[:2], *alonso.sentences[:2]],
        facts={**table.facts, **alonso.facts},
        notes=[*notes, *alonso.notes],
    )
