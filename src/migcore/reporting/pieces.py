"""A table that falls into pieces, between which there are no moves both ways."""

from __future__ import annotations

import itertools

import numpy as np

from migcore.core import connectivity
from migcore.core.facts import known_population
from migcore.core.system import MigrationSystem
from migcore.display.formats import percent
from migcore.display.tables import Table
from migcore.runtime.wording import counted

_STILL_SUSPECT = "regions whose ways out are missing gather people that they would not keep."


def main_piece(system: MigrationSystem) -> MigrationSystem:
    """The class with most people, if it has most of them; else the whole system."""
    class_of = connectivity.classes_of(system.flows)
    if system.population is None or not class_of.any():
        return system
    inside = class_of == np.bincount(class_of, system.population).argmax()
    if inside.sum() < 2 or 2 * system.population[inside].sum() <= system.population.sum():
        return system
    return system.select(itertools.compress(system.regions, inside))


def describe_main_piece(system: MigrationSystem, main: MigrationSystem) -> Table:
    share = known_population(main).sum() / known_population(system).sum()
    why = (
        "was taken as published" if system.withheld else "has no withheld totals to fill it in from"
    )
    return Table(
        sentences=[
            f"The table is in pieces, and {why}. Taken literally, its long run would be ruled by "
            "whichever cut-off piece grows fastest, however small.",
            f"So what follows is the long run of the main piece: {len(main.regions):,} of "
            f"{counted(len(system.regions), 'region')}, with {percent(share)} of the people.",
            f"If flows are missing from that piece too, {_STILL_SUSPECT}",
        ],
        findings=[
            f"The table is in pieces, so the long run is that of its main {len(main.regions):,} "
            f"regions. If flows are missing there too, {_STILL_SUSPECT}"
        ],
        facts={"regions": main.regions, "share": share},
    )
