"""The equilibria of a nonlinear model, as users see them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from migcore.display.formats import largest_shares, percent, ratio, yes_or_no
from migcore.display.result import Result, ResultList
from migcore.display.tables import Column, Table
from migcore.inputs.labels import Names
from migcore.nonlinear.conditions import Conditions
from migcore.nonlinear.supports import Solutions
from migcore.runtime.arrays import Floats
from migcore.runtime.notices import warn
from migcore.runtime.wording import counted, listing


def is_stable(spectral_radius: float) -> bool:
    """A radius that is 1 but for rounding does not show stability."""
    return spectral_radius < 1 - 1e-12


@dataclass(frozen=True, eq=False, repr=False)
class Equilibrium(Result):
    """Shares that the model keeps for ever, while the total grows by ``growth_ratio`` a period.

    ``spectral_radius`` is the factor by which the slowest small departure changes each period.
    """

    shares: Floats
    growth_ratio: float
    spectral_radius: float
    regions: Names

    @property
    def stable(self) -> bool:
        """Whether the population returns here after a small departure."""
        return is_stable(self.spectral_radius)

    @property
    def support(self) -> Names:
        """The regions that keep people."""
        return tuple(self.regions[index] for index in np.flatnonzero(self.shares))

    def _table(self) -> Table:
        return Table(
            title="Equilibrium",
            sentences=[
                f"{len(self.support):,} of {counted(len(self.regions), 'region')} keep people, "
                f"with a growth ratio of {ratio(self.growth_ratio)}.",
                f"It is {'stable' if self.stable else 'not stable'}: its spectral radius is "
                f"{ratio(self.spectral_radius)}.",
            ],
            columns=[
                Column("regions", "Region", self.regions),
                Column("shares", "Share", self.shares, percent, True),
            ],
            facts={name: getattr(self, name) for name in _FIGURES},
            rank=self.shares,
        )


_FIGURES = ("stable", "growth_ratio", "spectral_radius", "support")


@dataclass(frozen=True, eq=False, repr=False)
class Equilibria(ResultList[Equilibrium]):
    """A sequence of equilibria: the stable ones first, then by support.

    Attributes
    ----------
    complete
        False if a time limit cut the list short.
    degenerate
        The supports, as tuples of names, whose equations do not fix the shares. Their equilibria,
        if any, form a continuum and are not among the items.
    """

    complete: bool
    degenerate: tuple[Names, ...]
    regions: Names
    _cautions: tuple[str, ...]

    def _table(self) -> Table:
        stable, count = (
            sum(item.stable for item in self),
            counted(len(self), "equilibrium", "equilibria"),
        )
        found = (
            f"The nonlinear model has {count}"
            if self.complete
            else f"The incomplete list has {count}"
        )
        sentences = [f"{found}, {stable:,} stable."]
        if stable > 1:
            sentences.append("Where the population ends depends on where it starts.")
        figures = {name: [getattr(item, name) for item in self] for name in _FIGURES}
        return Table(
            title=f"Equilibria of {counted(len(self.regions), 'region')}",
            sentences=sentences,
            columns=[
                Column("equilibrium", "No.", range(len(self))),
                Column("stable", "Stable", figures["stable"], yes_or_no),
                Column("growth_ratio", "Growth ratio", figures["growth_ratio"], ratio),
                Column("spectral_radius", "Radius", figures["spectral_radius"], ratio),
                Column("support", None, figures["support"]),
                Column("shares", None, [item.shares for item in self]),
                Column(None, "Regions that keep people", _LazyTexts(self)),
            ],
            facts={
                "complete": self.complete,
                "count": len(self),
                "regions": self.regions,
                "degenerate": self.degenerate,
                "notes": self._cautions,
            },
            most_rows=max(12, min(stable, 40)),
            row_noun="",
            notes=self._cautions,
        )


@dataclass(frozen=True)
class _LazyTexts:
    """The largest shares of each item, worked out only for those printed."""

    items: Sequence[Equilibrium]

    def __getitem__(self, index: int) -> str:
        return largest_shares(self.items[index].shares, self.items[index].regions)


def name_equilibria(
    found: Solutions, complete: bool, conditions: Conditions, regions: Names
) -> Equilibria:
    items = [
        Equilibrium(shares, 1 + rate, radius, regions)
        for shares, rate, radius in found.in_order().isolated()
    ]
    items.sort(key=lambda item: not item.stable)
    supports = sorted(found.degenerate, key=lambda support: (len(support), support))
    degenerate = tuple(tuple(regions[index] for index in support) for support in supports)

    cautions = []
    if not complete:
        cautions.append(
            "The time limit was reached, so this list is incomplete: there may be more "
            "equilibria, stable ones among them."
        )
    # A region's z can be as small as the square of this ratio, and under 1e-10 counts as zero.
    if conditions.out_rate.min() < 1e-4 * np.ptp(conditions.natural_increase):
        cautions.append(
            f"So few people leave {regions[conditions.out_rate.argmin()]}, beside the differences "
            "in natural increase, that an equilibrium in which it holds nearly everyone may be "
            "missing. long_run() can show that end."
        )
    if degenerate:
        cautions.append(
            f"On {counted(len(degenerate), 'set')} of regions, such as {listing(degenerate[0])}, "
            "the equations do not fix the shares. Any equilibria there form a continuum, and are "
            "listed apart, as degenerate."
        )
    for caution in cautions:
        warn(caution)
    trapped = [
        k
        for k, item in enumerate(items)
        if item.stable and _can_trap(conditions.affinity, item.shares)
    ]
    if trapped:
        cautions.append(
            f"In the stable equilibria numbered {listing(map(str, trapped))}, some empty regions "
            "have destinations only among other empty ones. People placed there may stay among "
            "them, which the spectral radius does not measure."
        )
    return Equilibria(tuple(items), complete, degenerate, regions, tuple(cautions))


def _can_trap(affinity: Floats, shares: Floats) -> bool:
    """Whether the empty regions that have no inhabited destination contain a cycle."""
    stranded = np.flatnonzero(affinity @ (shares > 0) == 0)
    # Peel off those that lead nowhere among the rest. Only a cycle can stop that.
    while len(stranded) and not (onward := affinity[stranded][:, stranded].any(axis=1)).all():
        stranded = stranded[onward]
    return len(stranded) > 0
