"""The report's first part: what was read."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from itertools import compress

import numpy as np

from migcore import plot
from migcore.core import connectivity
from migcore.core.facts import full_names, inflow_of, notices_of, outflow_of
from migcore.core.system import MigrationSystem
from migcore.display.formats import percent, signed_percent
from migcore.display.result import table_of
from migcore.display.tables import Column, Table
from migcore.reporting.figures import Figure
from migcore.runtime import arrays
from migcore.runtime.arrays import Flags
from migcore.runtime.wording import counted, listing, people

_NAMED = 3


def describe_system(system: MigrationSystem) -> Table:
    table, flows, cut_off = (
        table_of(system),
        arrays.largest_entries(system.flows, _NAMED),
        _cut_off(system),
    )
    labels, sentences = (
        full_names(system),
        [text for text in table.sentences if not text.startswith("The largest")],
    )
    if flows:
        named = (f"{labels[i]} to {labels[j]} ({people(movers)})" for i, j, movers in flows)
        sentences.append(f"The largest flows are {listing(named)}.")
    sentences += _net_migration(system)
    if system.population is not None and not system.natural_increase.any():
        sentences.append("No natural increase is given, so migration alone changes the regions.")
    regions = np.array(system.regions, dtype=object)
    return replace(
        table,
        sentences=sentences,
        findings=sentences[: 1 + bool(system.estimated_share or system.withheld)],
        columns=[
            replace(table.columns[0], heading=None),
            Column(None, "Region", labels),
            *table.columns[1:],
        ],
        facts={
            **table.facts,
            "largest_flows": [
                {"origin": regions[i], "destination": regions[j], "movers": movers}
                for i, j, movers in flows
            ],
            "cut_off": {kind: regions[flags].tolist() for kind, flags in cut_off.items()},
        },
        notes=[*notices_of(system), *_explain_cut_off(system, cut_off)],
        figures=[Figure("The largest flows.", partial(plot.flows, system))] if flows else [],
    )


def _net_migration(system: MigrationSystem) -> list[str]:
    if system.population is None:
        return []
    rates, labels = (
        arrays.quotient(inflow_of(system) - outflow_of(system), system.population),
        full_names(system),
    )
    sentences = []
    for sign, word in ((1, "gains"), (-1, "losses")):
        extreme = [
            i for i in np.argsort(-sign * rates, kind="stable")[:_NAMED] if sign * rates[i] > 0
        ]
        if extreme:
            named = listing(f"{labels[i]} {signed_percent(rates[i])}" for i in extreme)
            sentences.append(f"The largest net {word} for their size: {named}.")
    return sentences


def _cut_off(system: MigrationSystem) -> dict[str, Flags]:
    """The regions outside the largest class, by why."""
    class_of = connectivity.classes_of(system.flows)
    sizes = np.bincount(class_of)
    outside = (class_of != sizes.argmax()) | (sizes.max() == 1 < len(sizes))
    left, entered = outflow_of(system) > 0, inflow_of(system) > 0
    return {
        "no_moves": outside & ~left & ~entered,
        "only_entered": outside & ~left & entered,
        "only_left": outside & left & ~entered,
        "other": outside & left & entered,
    }


def _explain_cut_off(system: MigrationSystem, cut_off: dict[str, Flags]) -> list[str]:
    outside = np.logical_or.reduce(list(cut_off.values()))
    if not outside.any():
        return []
    reasons = {
        "no_moves": "with no moves at all",
        "only_entered": "that people enter but never leave",
        "only_left": "that people leave but never enter",
        "other": "with no way there and back",
    }
    kinds = (f"{flags.sum():,} {reasons[kind]}" for kind, flags in cut_off.items() if flags.any())
    share = ""
    if system.population is not None:
        fraction = system.population[outside].sum() / system.population.sum()
        share = f" ({percent(fraction)} of the people)"
    remedy = (
        "Completing the table would fill them in."
        if system.withheld
        else "The totals of the withheld flows would let them be filled in."
    )
    names = listing(compress(full_names(system), outside), 2)
    return [
        f"Cut off from the main body of regions: {counted(int(outside.sum()), 'region')}{share}, "
        f"namely {names}; {listing(kinds)}. This is usual where a source withholds small flows. "
        f"The models take such gaps literally, which matters little for some decades. {remedy}"
    ]
