"""Figures of regions: the flows between them, and which keep people."""

from __future__ import annotations

import numpy as np

from migcore.core.system import MigrationSystem
from migcore.nonlinear.equilibria import Equilibria
from migcore.plot.style import COLOURS, Axes, axes_for, compact, legend, name_rows
from migcore.runtime.arrays import largest_entries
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
