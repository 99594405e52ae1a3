"""What the figures share. Nothing here changes Matplotlib's settings."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np

from migcore.display.rendering import printable
from migcore.inputs.labels import positions
from migcore.plot.fonts import make_legible
from migcore.runtime.arrays import Floats, Indices
from migcore.runtime.extras import import_extra

#: Matplotlib is optional, so its types are not imported.
Axes: TypeAlias = Any

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
GREY = "#999999"


def axes_for(ax: Axes | None, x: str = "", y: str = "") -> Axes:
    if ax is None:
        ax = import_extra("matplotlib.pyplot", "plot").subplots(layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    ax.set(xlabel=x, ylabel=y)
    return ax


def literal(name: str, width: int = 28) -> str:
    """A name short enough to fit, that Matplotlib takes neither for mathematics nor as hidden."""
    name = printable(name)
    if len(name) > width:
        name = f"{name[: width - 9]}…{name[-8:]}"
    return " " * name.startswith("_") + name.replace("$", r"\$")


def compact(value: float, _position: object = None) -> str:
    """``1.5M``, ``20k``."""
    for size, unit in ((1e15, ""), (1e12, "T"), (1e9, "bn"), (1e6, "M"), (1e3, "k")):
        if abs(value) >= size:
            return f"{value / size:.4g}{unit}" if unit else f"{value:.3g}"
    return f"{value + 0.0:.4g}"


def chosen(
    regions: Iterable[object] | None, names: Sequence[str], sizes: Floats, most: int
) -> Indices:
    """The regions asked for; else the largest few."""
    if regions is not None:
        return positions(regions, names, "regions")
    return np.argsort(-sizes, kind="stable")[:most]


def legend(ax: Axes, title: str | None = None) -> None:
    box = ax.legend(
        loc="upper left",
        bbox_to_anchor=(1, 1),
        frameon=False,
        fontsize="small",
        title=title,
        title_fontsize="small",
    )
    make_legible([*box.get_texts(), box.get_title()])


def name_rows(ax: Axes, names: Iterable[str], width: int = 28) -> None:
    """Label the y axis with a name a row, from the top down."""
    labels = [literal(name, width) for name in names]
    ax.set_yticks(range(len(labels)), labels, fontsize="small")
    make_legible(ax.get_yticklabels())
    ax.set_ylim(max(len(labels), 1) - 0.5, -0.5)
    ax.tick_params(axis="y", length=0)
