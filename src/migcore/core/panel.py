"""A panel: a system for each of several years."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from migcore.core.errors import InputError
from migcore.core.system import MigrationSystem
from migcore.core.wording import listing


def as_panel(panel: Mapping[Any, MigrationSystem]) -> tuple[list[Any], list[MigrationSystem]]:
    """The years in order, and their systems, each with the regions in the first one's order."""
    if not isinstance(panel, Mapping) or not panel:
        raise InputError("A panel maps each year to a MigrationSystem, as read_panel gives.")
    try:
        years = sorted(panel)
    except TypeError:
        years = list(panel)
    systems: list[MigrationSystem] = []
    for year in years:
        system = panel[year]
        if not isinstance(system, MigrationSystem):
            raise InputError(f"The panel holds {type(system).__name__} for {year}, not a system.")
        regions = systems[0].regions if systems else system.regions
        if odd := sorted(set(system.regions) ^ set(regions)):
            raise InputError(
                f"The regions of {year} are not those of {years[0]}: only one has {listing(odd)}.",
                region=odd[0],
            )
        systems.append(system if system.regions == regions else system.select(regions))
    return years, systems
