"""Tables with ages to an age system."""

from __future__ import annotations

import numpy as np

from migcore.core.age_system import AgeSystem
from migcore.inputs.ages import age_labels
from migcore.io.assembly.age_groups import AgeGroups
from migcore.io.assembly.placing import place_pairs
from migcore.io.assembly.system import rows_to_regions
from migcore.io.cells.names import Roster
from migcore.io.layouts.pair_table import PairTable
from migcore.io.layouts.region_table import RegionTable
from migcore.runtime.errors import InputError
from migcore.runtime.limits import require_memory
from migcore.runtime.notices import warn
from migcore.runtime.wording import listing, people

_FIGURES = ("population", "births", "deaths")


def assemble_by_age(
    flows: PairTable, regions: RegionTable, kind: str | None, drop_unknown: bool
) -> AgeSystem:
    """With no ``kind``, a table that is mostly stayers is taken for a census."""
    if lacking := [role for role in _FIGURES if role not in regions.figures]:
        raise InputError(f"A table by age needs columns for {listing(lacking)}.", file=regions.file)
    groups, roster = AgeGroups.of(regions), Roster(regions.names())
    size, labels = len(roster.names), age_labels(groups.count, groups.width)
    cell = groups.locate(regions) * size + rows_to_regions(regions, roster)
    rows = np.bincount(cell, minlength=groups.count * size)
    if (rows != 1).any():
        age, region = divmod(int((rows != 1).argmax()), size)
        fault = "is no row" if rows[age * size + region] == 0 else "are two rows"
        name = roster.names[region]
        raise InputError(
            f"There {fault} for {name} at ages {labels[age]}.", file=regions.file, region=name
        )
    figures = {role: regions.figures[role][np.argsort(cell)].reshape(-1, size) for role in _FIGURES}

    placed = place_pairs(flows, roster, regions.file, drop_unknown)
    require_memory(
        24 * groups.count * size**2, f"Flows by age for {size:,} regions", "Aggregate them."
    )
    age_of = groups.locate(placed.table)
    tables = np.array([placed.matrix(age_of == age, sparse=False) for age in range(groups.count)])
    stayers, everyone = np.einsum("xii", tables).sum(), tables.sum()
    if kind is None:
        kind = "transitions" if 2 * stayers > everyone else "moves"
        warn(f"The tables have ages, and the flows were read as {kind}. To choose, pass --kind.")
    if kind == "transitions" and tables[0].any():
        warn(
            f"Those aged {labels[0]} at the census were not yet born a period before it, so their "
            f"{people(tables[0].sum())} in {flows.file} were left out."
        )
    if kind == "moves" and stayers:
        warn(
            f"{people(stayers)} within their own region in {flows.file} were left out of the moves."
        )
    if kind == "moves" and (absent := np.setdiff1d(np.arange(groups.count), age_of)).size:
        ages = listing(labels[age] for age in absent)
        warn(f"{flows.file} has no rows for ages {ages}, so nobody moves at those ages.")
    return AgeSystem(tables, **figures, kind=kind, regions=roster.names, period_length=groups.width)
