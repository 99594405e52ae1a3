"""A panel: a system for each of several years."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from migcore.core.system import MigrationSystem
from migcore.runtime.errors import InputError
from migcore.runtime.notices import warn
from migcore.runtime.wording import listing


def as_panel(panel: Mapping[Any, MigrationSystem]) -> tuple[list[Any], list[MigrationSystem]]:
    """The years in order, and their systems, each with the regions in the first one's order."""
    if not isinstance(panel, Mapping) or not panel:
        raise InputError("A panel maps each year to a MigrationSystem, as read_panel gives.")
    years = _in_order(list(panel))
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
    if len(lengths := sorted({system.period_length for system in systems})) > 1:
        warn(
            f"The periods of the panel differ in length ({listing(f'{n:g}' for n in lengths)} "
            "years), but their flows are compared as they stand."
        )
    return years, systems


def _in_order(years: list[Any]) -> list[Any]:
    """Text such as "9" and "10" sorts as numbers. Keys that cannot be compared stay as given."""
    for key in (float, None):
        with suppress(TypeError, ValueError):
            return sorted(years, key=key)
    return years
