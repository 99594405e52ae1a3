"""One system from several years, whose rates are surer than any one year's."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from migcore.core.facts import given_distances, keep_notices, known_population, notices_of
from migcore.core.panel import as_panel
from migcore.core.system import MigrationSystem
from migcore.inputs.validation import Checked
from migcore.runtime import arrays
from migcore.runtime.arrays import Floats, Matrix, frozen, quotient
from migcore.runtime.wording import listing

_LEAST_YEARS_FOR_A_SPREAD = 3


def pool(panel: Mapping[Any, MigrationSystem]) -> MigrationSystem:
    """The rates ``sum of flows / sum of the origin's populations``, at the last year's population.

    Natural increase and net immigration are the years' means. The standard errors are those of
    the mean of the yearly rates: from their spread, with three years or more, and never below what
    the years' own errors imply.

    Examples
    --------
    >>> years = {2018: [[90, 10], [5, 95]], 2019: [[80, 20], [5, 95]]}
    >>> mc.pool({year: mc.MigrationSystem(t) for year, t in years.items()}).flows.tolist()
    [[0.0, 15.0], [5.0, 0.0]]
    """
    years, systems = as_panel(panel)
    last = systems[-1]
    people = [known_population(system) for system in systems]
    weight = quotient(people[-1], np.sum(people, axis=0))
    flows = [arrays.like(last.flows, system.flows) for system in systems]
    pooled = MigrationSystem(
        arrays.scaled(sum(flows), weight),
        people[-1],
        natural_increase=Checked(frozen(np.mean([s.natural_increase for s in systems], axis=0))),
        regions=last.regions,
        distances=given_distances(last),
        coordinates=last.coordinates,
        attributes=last.attributes,
        period_length=last.period_length,
        standard_errors=_standard_errors(systems, flows, people),
        withheld=_withheld(systems, weight),
        net_immigration=np.mean([system.net_immigration for system in systems], axis=0),
    )
    named = listing(map(str, years)) if len(years) < 4 else f"{years[0]} to {years[-1]}"
    notice = f"The rates pool {named}, and the population is that of {years[-1]}."
    keep_notices(pooled, [*notices_of(last), notice])
    return pooled


def _standard_errors(
    systems: list[MigrationSystem], flows: list[Matrix], people: list[Floats]
) -> Matrix | None:
    count, to_last = len(systems), [quotient(people[-1], own) for own in people]
    variances: list[Matrix] = []
    if count >= _LEAST_YEARS_FOR_A_SPREAD:
        yearly = [arrays.scaled(own, scale) for own, scale in zip(flows, to_last, strict=True)]
        mean = sum(yearly) / count
        variances.append(sum((own - mean) ** 2 for own in yearly) / (count * (count - 1)))
    stated = [
        arrays.scaled(arrays.like(flows[0], system.standard_errors), scale) ** 2
        for system, scale in zip(systems, to_last, strict=True)
        if system.standard_errors is not None
    ]
    if stated:  # a year that states none is taken to be as unsure as the others
        variances.append(sum(stated) / (len(stated) * count))
    if not variances:
        return None
    a, b = variances[0], variances[-1]
    return (a.maximum(b) if arrays.is_sparse(a) else np.maximum(a, b)) ** 0.5


def _withheld(systems: list[MigrationSystem], weight: Floats) -> dict[str, Any] | None:
    """A year with no totals withholds nothing; a total that is unknown is like the other years'."""
    given = [totals for system in systems if (totals := system.withheld)]
    if not given:
        return None
    pooled = {"group": given[-1]["group"]} if all("group" in own for own in given) else {}
    for key in [key for key in given[-1] if key != "group" and (pooled or "within" not in key)]:
        counts = np.array([totals[key] for totals in given])
        known = (~np.isnan(counts)).sum(axis=0)
        mean = np.where(known > 0, quotient(np.nansum(counts, axis=0), known), np.nan)
        pooled[key] = mean * len(given) * weight
    return pooled
