"""The multiregional life table, and the blocks of the growth matrix. All are ``[to, from]``.

With h the width of an age group and F the diagonal matrix of birth rates, from **moves**, where
Q[x] has death and out-migration rates on its diagonal and minus the migration rates off it::

    P[x] = (I + h/2 Q[x])⁻¹ (I - h/2 Q[x])       l[0] = I,   l[x + 1] = P[x] l[x]
    L[x] = h/2 (l[x] + l[x + 1])                 L[last] = Q[last]⁻¹ l[last]
    S[x] = L[x + 1] L[x]⁻¹

From **transitions** T, with L° the same table from death rates alone::

    S[x] = T[x] L°[x + 1] L°[x]⁻¹                L[0] = (I + T[0])/2 L°[0]

In both, ``L[x + 1] = S[x] L[x]`` and ``B[x] = L[0]/2 (F[x] + F[x + 1] S[x])``.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from migcore.core.age_system import AgeSystem
from migcore.display.formats import percent
from migcore.display.result import Result
from migcore.display.tables import Column, Table
from migcore.inputs.labels import Names
from migcore.runtime.arrays import Floats
from migcore.runtime.errors import InputError
from migcore.runtime.limits import require_memory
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

    def _birth_blocks(self) -> list[Floats]:
        """B[x], for the ages up to the last with births."""
        fertile = np.flatnonzero(self.fertility.any(axis=1))
        blocks = []
        for x in range(fertile[-1] + 1 if fertile.size else 0):
            born = self._first_years * self.fertility[x]
            if x + 1 < len(self.ages) and self.fertility[x + 1].any():
                born += (self._first_years * self.fertility[x + 1]) @ self._survivorship[x]
            blocks.append(born / 2)
        return blocks


def build_life_table(system: AgeSystem) -> LifeTable:
    require_memory(4 * system.flows.nbytes, "This life table", "Aggregate regions.")
    mortality = system.deaths / system.population
    if not mortality[-1].all():
        region = system.regions[int(mortality[-1].argmin())]
        raise InputError(
            f"{region} has no deaths at ages {system.ages[-1]}, so nobody there would ever die. "
            "Begin the open age group earlier.",
            region=region,
            value=0.0,
        )
    first, survivorship = (_from_moves if system.kind == "moves" else _from_transitions)(
        system, mortality
    )
    fertility = system.births / system.population
    return LifeTable(fertility, system.ages, system.regions, first, tuple(survivorship))


def _from_moves(system: AgeSystem, mortality: Floats) -> tuple[Floats, list[Floats]]:
    """``S[x] = (I + h/2 Q[x + 1])⁻¹ (I - h/2 Q[x])``: the same, without inverting L, which
    grows ill-conditioned as the birth cohorts mix.
    """
    h, identity, last = system.period_length, np.eye(len(system.regions)), len(system.ages) - 1

    def exits(x: int) -> Floats:
        rates = system.flows[x] / system.population[x][:, None]
        return np.asarray(np.diag(mortality[x] + rates.sum(axis=1)) - rates.T)

    q = exits(0)
    inverse = np.linalg.inv(identity + h / 2 * q)
    first, survivorship = h * inverse, []
    for x in range(last):
        staying, following = 2 * inverse.diagonal() - 1, exits(x + 1)  # the diagonal of P[x]
        inverse = np.linalg.inv(identity + h / 2 * following if x + 1 < last else h * following)
        block = inverse @ (identity - h / 2 * q)
        _refuse_negative(system, x, np.minimum(staying, block.min(axis=0)), q.diagonal())
        survivorship.append(np.maximum(block, 0))
        q = following
    return np.maximum(first, 0), survivorship


def _from_transitions(system: AgeSystem, mortality: Floats) -> tuple[Floats, list[Floats]]:
    h = system.period_length
    inverse = 1 / np.vstack([1 + h / 2 * mortality[:-1], h * mortality[-1]])
    shares = [(table / table.sum(axis=1)[:, None]).T for table in system.flows[1:]]
    first, survivorship = (np.eye(len(system.regions)) + shares[0]) / 2 * h * inverse[0], []
    for x, moved in enumerate(shares):
        surviving = inverse[x + 1] * (1 - h / 2 * mortality[x])
        _refuse_negative(system, x, surviving, mortality[x])
        survivorship.append(np.ascontiguousarray(moved * surviving))
    return first, survivorship


def _refuse_negative(system: AgeSystem, age: int, survival: Floats, rates: Floats) -> None:
    if survival.min() < -1e-12:
        region = int(survival.argmin())
        raise InputError(
            f"In {system.regions[region]} at ages {system.ages[age]}, people "
            f"{'die or leave' if system.kind == 'moves' else 'die'} at a rate of "
            f"{number(rates[region], 3)} a year. That is too high for the life table, whose "
            f"chances turn negative above {number(2 / system.period_length, 3)}. Check that the "
            "counts are for one year, or use narrower age groups.",
            region=system.regions[region],
            value=float(rates[region]),
        )
