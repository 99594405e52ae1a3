"""The multiregional life table, and the blocks of the growth matrix. All are ``[to, from]``.

With h the width of an age group and F the diagonal matrix of birth rates, from **moves**, where
Q[x] has death and out-migration rates on its diagonal and minus the migration rates off it::

    P[x] = (I + h/2 Q[x])⁻¹ (I - h/2 Q[x])       l[0] = I,   l[x + 1] = P[x] l[x]
    L[x] = h/2 (l[x] + l[x + 1])                 L[last] = Q[last]⁻¹ l[last]
    S[x] = L[x + 1] L[x]⁻¹

From **transitions** T, with L° the same table from death rates alone::

    S[x] = T[x] L°[x + 1] L°[x]⁻¹                L[0] = (I + T[0])/2 L°[0]

In both, ``L[x + 1] = S[x] L[x]`` and ``B[x] = L[0]/2 (F[x] + F[x + 1] S[x])``. At an age whose
rates would make P negative, people leave at a constant rate instead: ``P[x] = exp(-h Q[x])``.

A projection cannot use the last S, which makes all of the open group out of the one below, and so
creates people. There a share C of the open group lives on, and ``(I - C) S`` of the one below
joins it, which keeps the table's own population stationary. With W the open group's ``h Q``, and
D the diagonal of ``1 - h/2 × the death rate`` below it::

    C = (W + D)⁻¹ D

In one region both shares are ``L[last] / (L[last - 1] + L[last])``.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from migcore.ages.blocks import AgeBlocks
from migcore.ages.rates import moving_rates, transition_shares, vital_rates
from migcore.core.age_system import AgeSystem
from migcore.display.formats import percent
from migcore.display.result import Result
from migcore.display.tables import Column, Table
from migcore.inputs.labels import Names
from migcore.runtime.arrays import Floats, quotient
from migcore.runtime.limits import require_memory
from migcore.runtime.notices import warn
from migcore.runtime.wording import number


@dataclass(frozen=True, eq=False, repr=False)
class LifeTable(Result):
    """Where those born in each region live their lives, and have their children.

    ``person_years`` is L, as ``[age, born in, lived in]``; ``fertility`` is ``[age, region]``.
    """

    fertility: Floats
    ages: Names
    regions: Names
    _first_years: Floats
    _survivorship: tuple[Floats, ...]

    @cached_property
    def person_years(self) -> Floats:
        years = [self._first_years]
        for survivorship in self._survivorship:
            years.append(survivorship @ years[-1])
        return np.array(years).transpose(0, 2, 1)

    @property
    def life_expectancy(self) -> Floats:
        """Years, ``[born in, lived in]``."""
        return np.asarray(self.person_years.sum(axis=0))

    @property
    def net_reproduction(self) -> Floats:
        """Births a person, ``[born in, giving birth in]``."""
        return np.asarray(np.einsum("xij,xj->ij", self.person_years, self.fertility))

    @property
    def net_reproduction_rate(self) -> float:
        """The dominant root of ``net_reproduction``: growth from one generation to the next."""
        return float(np.abs(np.linalg.eigvals(self.net_reproduction)).max())

    def _table(self) -> Table:
        years, births, rate = (
            self.life_expectancy,
            self.net_reproduction,
            self.net_reproduction_rate,
        )
        total = years.sum(axis=1)
        return Table(
            title="Multiregional life table",
            sentences=[
                f"Life expectancy at birth is {total.min():.1f} to {total.max():.1f} years.",
                f"The net reproduction rate is {rate:.3f}: in the end each generation is "
                f"{percent(abs(rate - 1))} {'larger' if rate > 1 else 'smaller'} than the last.",
            ],
            columns=[
                Column("regions", "Born in", self.regions),
                Column(None, "Life expectancy", total, "{:.2f}".format),
                Column(None, "Lived there", years.diagonal() / total, percent),
                Column(None, "Net reproduction", births.sum(axis=1), "{:.3f}".format),
                Column("life_expectancy", None, years),
                Column("net_reproduction", None, births),
            ],
            rank=total,
            facts={"net_reproduction_rate": rate},
        )


def build_life_table(system: AgeSystem) -> tuple[LifeTable, AgeBlocks]:
    require_memory(4 * system.flows.nbytes, "This life table", "Aggregate regions.")
    (mortality, fertility), h = vital_rates(system), system.period_length
    build = _from_moves if system.kind == "moves" else _from_transitions
    first, survivorship, leaving = build(system, mortality)
    joining, staying = _open_group(survivorship[-1], leaving, _ending(mortality[-2], h))
    onward, last = [*survivorship[:-1], joining, staying], len(survivorship)
    blocks = {(min(x + 1, last), x): block for x, block in enumerate(onward)}
    for x, block in enumerate(onward):
        now, then = fertility[x], fertility[min(x + 1, last)]
        if now.any() or then.any():
            blocks[0, x] = (first * now + ((first * then) @ block if then.any() else 0)) / 2
    table = LifeTable(fertility, system.ages, system.regions, first, tuple(survivorship))
    return table, AgeBlocks(blocks, len(system.ages), len(system.regions))


def _from_moves(system: AgeSystem, mortality: Floats) -> tuple[Floats, list[Floats], Floats]:
    """L[0], each S, and W.

    S is the years lived in an age by each who enters it, times those who leave the age before for
    each year lived in it. That avoids inverting L, which grows ill-conditioned as cohorts mix.
    """
    h, identity, last = system.period_length, np.eye(len(system.regions)), len(system.ages) - 1
    blocks, ending = [], None
    for x in range(last + 1):
        rates = moving_rates(system, x)
        hq = h * (np.diag(mortality[x] + rates.sum(axis=1)) - rates.T)
        steep = hq.diagonal().max() > 2
        if x == last:
            years, following = np.linalg.inv(hq), None
        elif steep:
            _question_high_rates(system, x, hq.diagonal() / h)
            years, following = _at_constant_rates(hq)
        else:
            years, following = np.linalg.inv(identity + hq / 2), identity - hq / 2
        block = h * years if ending is None else years @ ending
        blocks.append(np.maximum(block, 0, out=block))
        ending = following
    return blocks[0], blocks[1:], hq


def _at_constant_rates(hq: Floats) -> tuple[Floats, Floats]:
    """The mean of ``exp(-t Q)`` over an age, and those who see its end for each in it."""
    from scipy.linalg import expm

    size = len(hq)
    both = expm(np.block([[-hq, np.eye(size)], [np.zeros((size, 2 * size))]]))
    survival, years = both[:size, :size], both[:size, size:]
    ending = np.linalg.solve(years, survival)
    # Long chains of moves leave small negative entries. Dropping those must not add people.
    kept = np.maximum(ending, 0)
    return years, kept * quotient(np.clip(ending.sum(axis=0), 0, 1), kept.sum(axis=0))


def _from_transitions(system: AgeSystem, mortality: Floats) -> tuple[Floats, list[Floats], Floats]:
    h, shares = system.period_length, transition_shares(system)
    for x in range(len(shares)):
        if mortality[x].max() > 2 / h:
            _question_high_rates(system, x, mortality[x])
    hq = h * mortality
    years = np.where(hq > 2, quotient(-np.expm1(-hq), hq), 1 / (1 + hq / 2))
    years[-1] = 1 / hq[-1]
    survivorship = [
        np.ascontiguousarray(moved * years[x + 1] * _ending(mortality[x], h))
        for x, moved in enumerate(shares)
    ]
    first = (np.eye(len(system.regions)) + shares[0]) / 2 * h * years[0]
    return first, survivorship, np.diag(hq[-1])


def _ending(mortality: Floats, h: float) -> Floats:
    """Without migration: those who see the end of an age group, for each who is in it."""
    hq = np.minimum(h * mortality, 500)
    return np.where(hq > 2, quotient(hq, np.expm1(hq)), 1 - hq / 2)


def _open_group(published: Floats, leaving: Floats, ending: Floats) -> tuple[Floats, Floats]:
    """The shares that join the open group, and that stay in it."""
    entering = np.maximum(leaving @ published, 0)
    # Where regions differ enough for a column to sum above 1, one D for all cannot.
    for weights in (ending, np.full(len(ending), entering.sum(axis=0).max())):
        inverse = np.maximum(np.linalg.inv(leaving + np.diag(weights)), 0)
        joining, staying = inverse @ entering, inverse * weights
        if max(joining.sum(axis=0).max(), staying.sum(axis=0).max()) <= 1:
            break
    return joining, staying


def _question_high_rates(system: AgeSystem, age: int, rates: Floats) -> None:
    """The very old do die so fast."""
    if (age + 1) * system.period_length <= 85:
        region = int(rates.argmax())
        warn(
            f"In {system.regions[region]} at ages {system.ages[age]}, people "
            f"{'die or leave' if system.kind == 'moves' else 'die'} at a rate of "
            f"{number(rates[region], 3)} a year. Check that the counts are for one year."
        )
