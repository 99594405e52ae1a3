"""Figures of a spectrum."""

from __future__ import annotations

import numpy as np

from migcore.inputs.labels import positions
from migcore.linear.spectrum import Spectrum, first_whole_period
from migcore.linear.stages import leading_mode
from migcore.plot.style import COLOURS, GREY, Axes, axes_for, compact, legend, literal
from migcore.runtime.arrays import quotient
from migcore.runtime.options import as_count
from migcore.runtime.wording import number


def roots(spectrum: Spectrum, *, ax: Axes | None = None) -> Axes:
    """The roots in the complex plane, by kind, with the unit circle. Those inside it fade."""
    ax, values = axes_for(ax, "Real part", "Imaginary part"), spectrum.eigenvalues
    kinds, size = np.array(spectrum.kinds), 30 if len(values) < 60 else 10
    for kind, colour, marker in zip(
        ("spatial", "cyclical", "dominant"), (0, 2, 1), "o^*", strict=True
    ):
        if (these := values[kinds == kind]).size:
            area = 120 if kind == "dominant" else size
            ax.scatter(these.real, these.imag, area, COLOURS[colour], marker=marker, label=kind)
    # The view stays on the roots, which without ages huddle near 1.
    ax.update_datalim([(1, 0)])
    ax.margins(0.12)
    ax.set_aspect("equal", adjustable="datalim")
    circle = np.exp(1j * np.linspace(-np.pi, np.pi, 721))
    (line,) = ax.plot([], [], color=GREY, linewidth=0.8, zorder=0, label="unit circle")
    line.set_data(circle.real, circle.imag)
    legend(ax)
    return ax


def contributions(
    spectrum: Spectrum, region: str, *, periods: int = 100, ax: Axes | None = None
) -> Axes:
    """What the largest modes, other than the dominant one, add to a region's population."""
    index = positions([region], spectrum.regions, "region")[0]
    first = first_whole_period(spectrum)
    times = first + np.linspace(0, as_count(periods, "periods", least=1), 400)
    ax = axes_for(ax, "Years from the start", "People above stable growth")
    values, years = spectrum.eigenvalues, times * spectrum.period_length
    # By size a few periods on, when modes that cancel at once have gone.
    leader = leading_mode(np.abs(spectrum.coefficients))
    fading = np.minimum(quotient(np.abs(values), abs(values[leader])), 1)
    later = np.abs(spectrum.contributions[:, index]) * fading ** (first + 8)
    modes = [
        int(k) for k in np.argsort(-later, kind="stable") if k > leader and values[k].imag >= 0
    ]
    for mode, colour in zip(modes, COLOURS[:-1], strict=False):
        label = f"root {number(values[mode], 4)}"
        ax.plot(years, spectrum.path(times, modes=[mode])[:, index], color=colour, label=label)
    whole = np.unique(np.round(times))
    rest = spectrum.path(whole)[:, index] - spectrum.path(whole, modes=[leader])[:, index]
    ax.plot(whole * spectrum.period_length, rest, "--", color=COLOURS[-1], label="all together")
    ax.axhline(0, color=GREY, linewidth=0.8)
    ax.margins(x=0)
    ax.yaxis.set_major_formatter(compact)
    legend(ax, literal(spectrum.regions[index]))
    return ax
