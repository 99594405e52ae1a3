"""The totals of withheld flows, from a regions table or from the flows' own rows for them."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from migcore.core.withheld import Withheld
from migcore.io.assembly.placing import PlacedPairs, split_unplaced
from migcore.io.cells.grid import TextColumn, groups_of
from migcore.io.cells.names import Roster
from migcore.io.layouts.pair_table import NEARBY, PairTable
from migcore.runtime.notices import remark

_PREFIX = "withheld_"


def withheld_totals(
    placed: PlacedPairs, flows: PairTable, roster: Roster, listed: dict[str, Any]
) -> Withheld | None:
    """``listed`` is what the regions table has, which outranks the flows."""
    given = {key.removeprefix(_PREFIX): own for key, own in listed.items()} or _from_rows(
        flows, roster
    )
    if not given:
        return None
    withheld = Withheld.of(given, tuple(roster.names))
    if placed.table.blank is None:
        return withheld
    marked = placed.table.blank & (placed.origins != placed.destinations)
    cells = placed.origins[marked], placed.destinations[marked]
    # A file may mark a few pairs, and leave the rest out altogether.
    for side, ends in zip(("outflow", "inflow"), cells, strict=True):
        if not np.isin(np.flatnonzero(withheld.totals[side] > 0), ends).all():
            return withheld
    return replace(withheld, cells=cells)


def with_inflows(flows: PairTable, inflows: PairTable) -> PairTable:
    """Add what only the table of inflows has: its withheld totals, and any further pairs."""
    ends = [
        TextColumn(a.texts + b.texts, np.append(a.codes, b.codes + len(a.texts))).renamed(
            a.texts + b.texts
        )
        for a, b in ((flows.origins, inflows.origins), (flows.destinations, inflows.destinations))
    ]
    pair, size = groups_of(ends)[0], len(flows.values)
    blank = [
        np.zeros(len(t.values), bool) if t.blank is None else t.blank for t in (flows, inflows)
    ]
    both = replace(
        flows,
        facets={},
        origins=ends[0],
        destinations=ends[1],
        values=np.append(flows.values, inflows.values),
        lines=np.append(flows.lines, inflows.lines),
        blank=np.concatenate(blank),
        names=inflows.names | flows.names,
        variances=None
        if flows.variances is None
        else np.append(flows.variances, inflows.variances_of_movers()),
    )
    return both.take(np.append(np.ones(size, dtype=bool), ~np.isin(pair[size:], pair[:size])))


def _from_rows(flows: PairTable, roster: Roster) -> dict[str, Any]:
    if (rows := split_unplaced(flows)[1]) is None:
        return {}
    size, found = len(roster.names), dict[str, Any]()
    grouped = NEARBY in (*rows.origins.texts, *rows.destinations.texts)
    for side, near, far in (
        ("outflow", rows.origins, rows.destinations),
        ("inflow", rows.destinations, rows.origins),
    ):
        place = near.spread(roster.locate(near.texts, rows.file))
        if not (own := place >= 0).any():
            continue
        total, within = (
            np.bincount(place[own], counts[own], size).astype(float)
            for counts in (rows.values, rows.values * far.rows_where(NEARBY.__eq__))
        )
        found[side] = total
        if grouped:  # counties, whose rows are themselves suppressed where they are small
            lacking = np.bincount(place[own], minlength=size) == 0
            total[lacking] = within[lacking] = np.nan
            found |= {
                f"{side}_within": within,
                "group": [code.zfill(5)[:2] for code in roster.names],
            }
    if grouped and "inflow" not in found:
        remark(
            f"{flows.file} has the totals of withheld outflows. The inflow file (--inflows) would "
            "add those of the inflows, which tell where these movers went."
        )
    return found
