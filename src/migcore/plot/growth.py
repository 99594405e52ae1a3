"""Figures of projections."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import cycle
from typing import Any

import numpy as np

from migcore.ages.results import AgeProjection
from migcore.cohorts.results import CohortProjection
from migcore.core.projection import Projection
from migcore.inputs.labels import alignment, positions
from migcore.inputs.sexes import SEXES
from migcore.plot.style import (
    COLOURS,
    GREY,
    Axes,
    axes_for,
    chosen,
    compact,
    legend,
    literal,
    name_rows,
)
from migcore.runtime.arrays import Floats, Indices, quotient
from migcore.runtime.errors import InputError
from migcore.uncertainty.outcomes import Ensemble

_MOST_FAINT = 60


def paths(
    projection: Projection | Ensemble,
    *,
    regions: Iterable[object] | None = None,
    shares: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """Each region's population, or share, through time: the largest in colour, the next in grey.

    An ensemble of projections, or of their ``population``, gives medians and 90% bands.
    """
    ax = axes_for(ax, "Years from the start", "Share of the total" if shares else "People")
    periods, values, band = _path_and_band(projection, shares)
    years, peaks = periods * projection.period_length, values.max(axis=0)
    named = chosen(regions, projection.regions, peaks, len(COLOURS))
    for index, colour in zip(named, cycle(COLOURS)):
        ax.plot(years, values[:, index], color=colour, label=literal(projection.regions[index]))
        if band is not None:
            ax.fill_between(years, *band[:, :, index], color=colour, alpha=0.2, linewidth=0)
    rest = np.argsort(-peaks, kind="stable")[len(named) :][:_MOST_FAINT]
    if regions is None and rest.size:
        faint = ax.plot(years, values[:, rest], color=GREY, linewidth=0.5, alpha=0.6, zorder=1)
        faint[0].set_label(f"the next {rest.size}")
    ax.set_ylim(bottom=0)
    ax.margins(x=0)
    ax.yaxis.set_major_formatter((lambda value, _: f"{100 * value:g}%") if shares else compact)
    legend(ax)
    return ax


def _path_and_band(
    found: Projection | Ensemble, shares: bool
) -> tuple[Indices, Floats, Floats | None]:
    if not isinstance(found, Ensemble):
        return found.periods, found.shares if shares else found.population, None
    values = found.values
    if values.ndim != 3 or values.shape[2] != len(found.regions):
        raise InputError("To draw an ensemble, let its function give a projection.")
    values = quotient(values, values.sum(axis=2, keepdims=True)) if shares else values
    levels = np.quantile(values, [0.5, 0.05, 0.95], axis=0)
    return (
        np.arange(values.shape[1]) if found.periods is None else found.periods,
        levels[0],
        levels[1:],
    )


def one_region(lines: Mapping[str, Any], bands: Mapping[str, Any], *, ax: Axes) -> Axes:
    """By model, the years with the population, and with the two ends of its interval."""
    ax = axes_for(ax, "Years from the start", "People")
    for (name, line), colour in zip(lines.items(), cycle(COLOURS)):
        ax.plot(*line, color=colour, label=name)
        if name in bands:
            ax.fill_between(*bands[name], color=colour, alpha=0.2, linewidth=0)
    ax.set_ylim(bottom=0)
    ax.margins(x=0)
    ax.yaxis.set_major_formatter(compact)
    legend(ax)
    return ax


def models(
    projections: Mapping[str, Projection],
    *,
    regions: Iterable[object] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The change in each region under each named model, for the regions where they differ most."""
    if not projections:
        raise InputError("Give one or more projections, by the name of the model.")
    first = next(iter(projections.values()))
    start, ends = first.population[0], {}
    for name, path in projections.items():
        ends[name] = path.population[-1, alignment(path.regions, first.regions, str(name))]
        if path.periods[-1] * path.period_length != first.periods[-1] * first.period_length:
            raise InputError(f"The projections must end in one year, and {name} does not.")
    table = np.array(list(ends.values()))
    shown = chosen(regions, first.regions, np.ptp(table, axis=0) + 1e-12 * start, 12)
    changes, rows = 100 * quotient(table - start, start)[:, shown], np.arange(len(shown))

    ax = axes_for(ax, f"Change over {first.periods[-1] * first.period_length:g} years (%)")
    if changes.max(initial=0) > 500:  # a few small regions would leave no room for the rest
        ax.set_xscale("symlog", linthresh=100)
        ax.xaxis.set_major_formatter("{x:,.0f}")
    ax.axvline(0, color=GREY, linewidth=0.8)
    ax.hlines(rows, changes.min(axis=0), changes.max(axis=0), color=GREY, linewidth=1)
    for name, change, colour, marker in zip(ends, changes, cycle(COLOURS), cycle("oDs^v")):
        ax.plot(change, rows, marker, color=colour, label=literal(str(name)))
    name_rows(ax, (first.regions[index] for index in shown))
    legend(ax)
    return ax


def pyramid(
    projection: AgeProjection | CohortProjection,
    *,
    regions: Iterable[object] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """People by age in these regions, at the start on the left and at the end on the right.

    With sexes, males are on the left and females on the right: bars at the end, and a line at the
    start.
    """
    if not isinstance(projection, AgeProjection | CohortProjection):
        raise InputError("A pyramid needs the projection of a model with ages.")
    within = slice(None) if regions is None else positions(regions, projection.regions, "regions")
    ax, rows = axes_for(ax, "People", "Age"), np.arange(len(projection.ages))
    then = f"in {projection.periods[-1] * projection.period_length:g} years"
    if isinstance(projection, AgeProjection):
        first, last = projection.by_age[[0, -1]][:, :, within].sum(axis=2)
        ax.barh(rows, -first, color=COLOURS[0], label="today")
        ax.barh(rows, last, color=COLOURS[4], label=then)
    else:
        first, last = (projection.by_sex_and_age[k][..., within].sum(axis=2) for k in (0, -1))
        steps = {"edges": np.arange(len(rows) + 1) - 0.5, "orientation": "horizontal"}
        for sex, sign, colour in ((1, -1, COLOURS[5]), (0, 1, COLOURS[4])):
            ax.stairs(
                sign * last[sex], fill=True, color=colour, label=f"{SEXES[sex]}s {then}", **steps
            )
        for sex, sign in ((1, -1), (0, 1)):
            ax.stairs(
                sign * first[sex],
                color=COLOURS[-1],
                linewidth=0.7,
                label="at the start" * (1 - sex),
                **steps,
            )
    every = 10 if len(rows) > 60 else -(-len(rows) // 20)
    ax.set_yticks(rows[::every], projection.ages[::every], fontsize="small")
    ax.set_xlim(np.array([-1.05, 1.05]) * (max(first.max(), last.max()) or 1))
    ax.xaxis.set_major_formatter(lambda value, _: compact(abs(value)))
    legend(ax)
    return ax
