"""Figures of a distribution over configurations."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import cycle

import numpy as np

from migcore.plot.fonts import make_legible
from migcore.plot.style import COLOURS, GREY, Axes, axes_for, chosen, compact, legend, literal
from migcore.runtime.errors import InputError
from migcore.stochastic.distribution import Distribution, where_probable

_MOST_STEPS = 120
_HEIGHT = 3**0.5 / 2


def marginals(
    distribution: Distribution, *, regions: Iterable[object] | None = None, ax: Axes | None = None
) -> Axes:
    """The chance of each head count, for the largest areas or for those given."""
    ax = axes_for(ax, "People in the area", "Chance")
    shown = chosen(regions, distribution.regions, distribution.mean, len(COLOURS))
    for index, colour, dashes in zip(shown, cycle(COLOURS), cycle(["-", "--", ":"])):
        chances = distribution.marginal(distribution.regions[index])
        likely = np.flatnonzero(chances > 1e-4 * chances.max())
        counts = np.arange(likely[0], likely[-1] + 1)
        label = literal(distribution.regions[index])
        ax.plot(
            counts,
            chances[counts],
            dashes,
            color=colour,
            marker="." * (len(counts) < 30),
            label=label,
        )
    ax.set_ylim(bottom=0)
    ax.xaxis.set_major_formatter(compact)
    legend(ax)
    return ax


def triangle(distribution: Distribution, *, ax: Axes | None = None) -> Axes:
    """The whole distribution over three areas. At a corner, everyone is in that area."""
    if len(distribution.regions) != 3:
        raise InputError(
            f"A triangle shows three areas, not {len(distribution.regions):,}. Use marginals."
        )
    people = round(distribution.most_probable.sum())
    steps = min(people, _MOST_STEPS)
    grid = np.zeros((steps + 1) ** 2)
    for counts, chances in where_probable(distribution):
        cells = np.floor(counts[:, 1:] * (steps / people) + 1e-9).astype(int) @ [steps + 1, 1]
        grid += np.bincount(cells, chances, len(grid))
    second, third = np.divmod(np.arange(len(grid)), steps + 1)
    inside = second + third <= steps
    x, y = (second + third / 2)[inside] / steps, third[inside] * _HEIGHT / steps

    ax = axes_for(ax)
    shading = ax.tripcolor(
        x, y, grid[inside], cmap="Blues", shading="gouraud", vmin=0, rasterized=True
    )
    ax.plot([0, 1, 0.5, 0], [0, 0, _HEIGHT, 0], color=GREY, linewidth=0.8)
    corners = ((0, -0.03, "top"), (1, -0.03, "top"), (0.5, _HEIGHT + 0.02, "bottom"))
    for name, (across, up, side) in zip(distribution.regions, corners, strict=True):
        ax.text(across, up, literal(name), ha="center", va=side)
    make_legible(ax.texts)
    ax.set(aspect="equal", xlim=(-0.12, 1.12), ylim=(-0.1, _HEIGHT + 0.1))
    ax.set_axis_off()
    ax.figure.colorbar(shading, ax=ax, label="Chance", shrink=0.7)
    return ax
