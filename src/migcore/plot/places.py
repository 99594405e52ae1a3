"""Figures of regions: the flows between them, which keep people, and where they lie."""

from __future__ import annotations

import numpy as np

from migcore.core.projection import Projection
from migcore.core.system import MigrationSystem
from migcore.inputs.labels import alignment
from migcore.nonlinear.equilibria import Equilibria
from migcore.plot.fonts import make_legible
from migcore.plot.style import COLOURS, GREY, Axes, axes_for, compact, legend, literal, name_rows
from migcore.runtime.arrays import largest_entries, quotient
from migcore.runtime.errors import InputError
from migcore.runtime.options import as_count

_MOST_EQUILIBRIA, _MOST_REGIONS = 12, 24


def flows(system: MigrationSystem, *, count: int = 12, ax: Axes | None = None) -> Axes:
    """The largest flows, each with the flow the other way."""
    ax, largest = (
        axes_for(ax, "Movers"),
        largest_entries(system.flows, as_count(count, "count", least=1)),
    )
    names = [
        name or code
        for name, code in zip(
            system.attributes.get("name", system.regions), system.regions, strict=True
        )
    ]
    rows = np.arange(len(largest))
    ax.barh(rows, [movers for _, _, movers in largest], 0.7, color=COLOURS[5], label="this way")
    back = [system.flows[j, i] for i, j, _ in largest]
    ax.plot(back, rows, "|", color=COLOURS[-1], markersize=10, label="back")
    name_rows(ax, (f"{names[i]} → {names[j]}" for i, j, _ in largest), 48)
    ax.xaxis.set_major_formatter(compact)
    legend(ax)
    return ax


def equilibria(found: Equilibria, *, ax: Axes | None = None) -> Axes:
    """The regions that keep people in the first equilibria; a dot's area is the share."""
    items = found[:_MOST_EQUILIBRIA]
    shares = np.array([item.shares for item in items]).reshape(len(items), len(found.regions))
    largest = shares.max(axis=0, initial=0)
    shown = np.argsort(-largest, kind="stable")[: min(_MOST_REGIONS, np.count_nonzero(largest))]
    if shown.size:
        shown = shown[np.argsort((shares[:, shown] > 0).argmax(axis=0), kind="stable")]
    ax = axes_for(ax, f"Equilibrium ({len(items)} of {len(found):,})")
    for stable, style in (
        (True, {"color": COLOURS[0]}),
        (False, {"facecolor": "none", "edgecolor": COLOURS[1]}),
    ):
        numbers, rows = np.nonzero(
            shares[:, shown] * np.array([[e.stable == stable] for e in items]).reshape(-1, 1)
        )
        if numbers.size:
            areas = 3 + min(900, 4000 / len(shown)) * shares[numbers, shown[rows]]
            ax.scatter(numbers, rows, areas, label="stable" if stable else "not stable", **style)
    ax.set(xticks=range(len(items)), xlim=(-0.6, max(len(items), 1) - 0.4), axisbelow=True)
    ax.grid(axis="y", color="#e6e6e6")
    name_rows(ax, (found.regions[index] for index in shown))
    if items:
        legend(ax)
        for handle in ax.get_legend().legend_handles:
            handle.set_sizes([40])
    return ax


def change_map(system: MigrationSystem, projection: Projection, *, ax: Axes | None = None) -> Axes:
    """A dot for each region, sized by its population and coloured by its change in share."""
    if system.coordinates is None:
        raise InputError("A map needs the latitude and longitude of each region.")
    start, end = projection.shares[[0, -1]][
        :, alignment(projection.regions, system.regions, "projection")
    ]
    # In logarithms, so that halving looks as strong as doubling.
    change = np.log2(np.clip(np.where(start > 0, quotient(end, start), 1), 2.0**-20, None))
    limit = max(float(np.quantile(np.abs(change), 0.95)), 1e-3)
    latitude, longitude = system.coordinates.T
    if np.ptp(longitude % 360) < np.ptp(longitude):  # the regions straddle the date line
        longitude = longitude % 360
    order, ax = np.argsort(-start), axes_for(ax, "Longitude", "Latitude")
    dots = ax.scatter(
        longitude[order],
        latitude[order],
        2 + min(400, 6000 / len(start) ** 0.5) * start[order] / start.max(),
        change[order],
        cmap="PuOr",
        vmin=-limit,
        vmax=limit,
        edgecolors=GREY,
        linewidths=0.3 if len(start) < 500 else 0.1,
        rasterized=len(start) > 5000,
    )
    ax.set_aspect(1 / max(np.cos(np.radians(np.median(latitude))), 0.2), adjustable="datalim")
    ax.margins(0.08)
    ax.xaxis.set_major_formatter(lambda value, _: f"{(value + 180) % 360 - 180:g}")
    bar = ax.figure.colorbar(dots, ax=ax, label="Change in share", extend="both", shrink=0.8)
    bar.ax.yaxis.set_major_formatter(
        lambda value, _: f"{2**value - 1:+.0%}" if limit > 0.1 else f"{2**value - 1:+.2%}"
    )
    for index in order[: len(order) if len(order) <= 8 else 0]:
        ax.annotate(
            literal(system.regions[index]), (longitude[index], latitude[index]), fontsize="small"
        )
    make_legible(ax.texts)
    return ax
