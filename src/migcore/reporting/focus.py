"""The report's part on one region: who comes and goes, its path under each model, and its rank."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial

import numpy as np

from migcore.core.facts import full_names, inflow_of, known_population, outflow_of
from migcore.core.system import MigrationSystem
from migcore.display.formats import (
    change,
    ordinal,
    rounded,
    signed_people,
    signed_percent,
    span,
    within,
)
from migcore.display.tables import Column, Table
from migcore.inputs.labels import as_names
from migcore.io.cells.names import code_key, name_key
from migcore.plot.growth import one_region
from migcore.reporting.figures import Figure
from migcore.reporting.horizon import Outlook, with_interval
from migcore.reporting.spread import Spread, kept_every
from migcore.runtime import arrays
from migcore.runtime.arrays import Floats, quotient
from migcore.runtime.errors import InputError
from migcore.runtime.wording import counted, listing, people, quoted, suggestion


def find_regions(system: MigrationSystem, focus: Iterable[object] | str) -> list[int]:
    """Each is a code, a name, or a name and something else known of it: "Orange County, Texas"."""
    labels, names = full_names(system), system.attributes.get("name", system.regions)
    spellings = [system.regions, labels, names]
    spellings += [
        tuple(map(", ".join, zip(names, own, strict=True))) for own in system.attributes.values()
    ]
    found = []
    for wanted in as_names([focus] if isinstance(focus, str | int) else focus, "focus"):
        key = code_key(name_key(wanted))
        fits = [system.regions.index(wanted)] if wanted in system.regions else []
        for own in spellings:
            fits = fits or [k for k, text in enumerate(own) if code_key(name_key(text)) == key]
        if len(fits) > 1:
            raise InputError(
                f"{quoted(wanted)} in the focus could be {listing(labels[k] for k in fits)}. Give "
                "its code.",
                region=wanted,
            )
        if not fits:
            advice = suggestion(wanted, [*system.regions, *names])
            raise InputError(f"{quoted(wanted)} in the focus is no region.{advice}", region=wanted)
        found += fits
    return list(dict.fromkeys(found))


def describe_path(region: int, found: Outlook, spread: Spread) -> Table:
    system = spread.system
    today, label = known_population(system), full_names(system)[region]
    periods = np.unique([*range(0, spread.periods, 2 * kept_every(spread.periods)), spread.periods])
    columns = [Column("years", "Years on", periods * system.period_length, people)]
    lines, bands, clauses, ranks = {}, {}, [], {}
    for name, path in found.paths.items():
        own, interval = path.population[:, region], None
        values, ranks[name] = (
            own[np.isin(path.periods, periods)],
            _rank(path.population[-1], region),
        )
        lines[name] = path.periods * system.period_length, own
        texts, below = [people(values[0]), *map(rounded, values[1:])], None
        if (draws := spread.paths.get(name)) and draws.periods is not None:
            band = np.quantile(draws.values[:, :, region], [0.05, 0.95], axis=0)
            bands[name] = draws.periods * system.period_length, *band
            low, high = band[:, np.isin(draws.periods, periods)]
            texts[1:] = map(within, values[1:], low[1:], high[1:])
            below, interval = ["", *map(span, low[1:], high[1:])], band[:, -1]
            columns += [Column(f"{name}_low", None, low), Column(f"{name}_high", None, high)]
        columns += [
            Column(name, None, values),
            Column(None, name.capitalize(), texts, "{}".format, below=below),
        ]
        clauses.append(f"{with_interval(own[-1], interval)} in the {name} model")
    years = counted(spread.periods * system.period_length, "year")
    sentences = [
        f"{label} has {people(today[region])} people today, and in {years} {listing(clauses)}.",
        _verdict(region, found, spread),
        f"By size it is {ordinal(_rank(today, region))} of {len(today):,} today, and then "
        f"{listing(f'{ordinal(rank)} in the {name} model' for name, rank in ranks.items())}.",
    ]
    caption = f"{label} under each model{', with 90% intervals' * bool(bands)}."
    return Table(
        sentences=sentences if clauses else found.failures,
        findings=sentences[:2] if clauses else (),
        columns=columns,
        facts={"rank": {"today": _rank(today, region), **ranks}},
        figures=[Figure(caption, partial(one_region, lines, bands), 3.0)] * (len(periods) > 1),
    )


def _verdict(region: int, found: Outlook, spread: Spread) -> str:
    today = known_population(spread.system)[region]
    changes = [
        float(quotient(p.population[-1, region] - today, today)) for p in found.paths.values()
    ]
    if unsure := [name for name in spread.last if spread.is_uncertain(name)[region]]:
        where = f" in the {unsure[0]} model" * (len(unsure) < len(found.paths))
        return f"Whether it grows or shrinks is uncertain{where}."
    if min(changes, default=0) < 0 < max(changes, default=0):
        return "Whether it grows or shrinks depends on the model."
    return f"That is a change of {' or '.join(dict.fromkeys(map(change, changes)))}."


def describe_moves(region: int, system: MigrationSystem) -> Table:
    only, labels = np.array([region]), full_names(system)
    leaving, coming = (
        arrays.to_dense(part).ravel() for part in (system.flows[only], system.flows[:, only])
    )
    partners = np.flatnonzero(leaving + coming)
    partners = partners[np.argsort(-(leaving + coming)[partners], kind="stable")]
    period = "a year" if system.period_length == 1 else counted(system.period_length, "year")
    sentences = [
        f"In {period} {people(coming.sum())} people come from other regions, and "
        f"{people(leaving.sum())} leave for them."
    ]
    facts = {}
    if system.population is not None:
        rates = quotient(inflow_of(system) - outflow_of(system), system.population)
        facts = {"net_migration_rate": rates[region], "rank": _rank(rates, region)}
        sentences.append(
            f"Its net rate, {signed_percent(rates[region])}, ranks {ordinal(_rank(rates, region))} "
            f"of {len(rates):,}."
        )
    return Table(
        sentences=sentences,
        columns=[
            Column("regions", None, [system.regions[k] for k in partners]),
            Column(None, "Region", [labels[k] for k in partners]),
            Column("arrivals", "Come from", coming[partners], people, True),
            Column("departures", "Leave for", leaving[partners], people, True),
            Column(None, "Net", (coming - leaving)[partners], signed_people, True),
        ],
        facts=facts,
    )


def _rank(values: Floats, region: int) -> int:
    return 1 + int((values > values[region]).sum())
