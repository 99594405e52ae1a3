"""The map of who gains and who loses."""

from __future__ import annotations

from typing import Any

import numpy as np

from migcore.core.facts import outlines_of
from migcore.core.projection import Projection
from migcore.core.system import MigrationSystem
from migcore.inputs.labels import alignment
from migcore.plot.fonts import make_legible
from migcore.plot.layout import laid_out
from migcore.plot.style import GREY, Axes, axes_for, literal
from migcore.runtime.arrays import Floats, quotient
from migcore.runtime.errors import InputError
from migcore.runtime.extras import import_extra
from migcore.runtime.notices import warn

# Past these, a picture makes a smaller file than the shapes do.
_MOST_DOTS, _MOST_CORNERS = 1000, 15_000


def change_map(
    system: MigrationSystem,
    projection: Projection,
    *,
    boundaries: Any = None,
    ax: Axes | None = None,
) -> Axes:
    """Each region, coloured by its change in share. Far-off parts, such as Alaska, are insets.

    With ``boundaries`` (a GeoJSON file or mapping, or anything with ``__geo_interface__``) the
    regions are areas. Otherwise they are dots, sized by population.
    """
    if boundaries is not None:
        outlines = outlines_of(system, boundaries)
        shapes = outlines.rings
        for notice in outlines.notices:
            warn(notice)
    elif system.coordinates is not None:
        shapes = [[place[None, ::-1]] for place in system.coordinates]
    else:
        raise InputError("A map needs the latitude and longitude of each region, or boundaries.")
    order = alignment(projection.regions, system.regions, "projection")
    start, end = projection.shares[[0, -1]][:, order]
    # In logarithms, so that halving looks as strong as doubling.
    change = np.log2(np.clip(np.where(start > 0, quotient(end, start), 1), 2.0**-20, None))
    limit = max(float(np.quantile(np.abs(change), 0.95)), 1e-3)
    shown = [k for k in np.argsort(-start, kind="stable") if shapes[k]]
    layout, ax = laid_out([shapes[k] for k in shown]), axes_for(ax)
    drawn = (
        _dots(ax, layout.shapes, start[shown]) if boundaries is None else _areas(ax, layout.shapes)
    )
    drawn.set(array=change[shown], cmap="PuOr", clim=(-limit, limit))
    for left, bottom, width, height in layout.frames:
        xs, ys = (
            left + width * np.array([0, 1, 1, 0, 0]),
            bottom + height * np.array([0, 0, 1, 1, 0]),
        )
        ax.plot(xs, ys, color="#cccccc", linewidth=0.6)
    ax.margins(0.06 if boundaries is None else 0.01)
    ax.set_aspect("equal", adjustable="datalim")
    ax.set_axis_off()
    bar = ax.figure.colorbar(drawn, ax=ax, label="Change in share", extend="both", shrink=0.7)
    ticks = import_extra("matplotlib.ticker", "plot").MaxNLocator(4, steps=[1, 2, 5, 10])
    marks = np.union1d(ticks.tick_values(2**-limit - 1, 0), ticks.tick_values(0, 2**limit - 1))
    marks = marks[(2**-limit <= 1 + marks) & (1 + marks <= 2**limit)]
    bar.set_ticks(
        np.log2(1 + marks), labels=[f"{100 * k:+.4g}%" if abs(k) > 1e-9 else "0" for k in marks]
    )
    for k, shape in zip(shown, layout.shapes, strict=True) if len(shown) <= 8 else ():
        ax.annotate(literal(system.regions[k]), max(shape, key=len).mean(axis=0), fontsize="small")
    make_legible(ax.texts)
    return ax


def _dots(ax: Axes, shapes: list[list[Floats]], people: Floats) -> Any:
    x, y = np.concatenate([shape[0] for shape in shapes]).T
    areas = 3 + min(400, 6000 / len(x) ** 0.5) * people / people.max()
    edge = 0.3 if len(x) < 500 else 0.1
    return ax.scatter(
        x, y, areas, people, edgecolors=GREY, linewidths=edge, rasterized=len(x) > _MOST_DOTS
    )


def _areas(ax: Axes, shapes: list[list[Floats]]) -> Any:
    path = import_extra("matplotlib.path", "plot").Path
    outlines = [path.make_compound_path(*map(path, rings)) for rings in shapes]
    areas = import_extra("matplotlib.collections", "plot").PathCollection(
        outlines,
        edgecolors=GREY,
        linewidths=0.4 if len(shapes) < 500 else 0.08,
        rasterized=sum(len(own.vertices) for own in outlines) > _MOST_CORNERS,
    )
    ax.add_collection(areas, autolim=False)
    ax.update_datalim(np.concatenate([own.vertices for own in outlines]))
    ax.autoscale_view()
    return areas
