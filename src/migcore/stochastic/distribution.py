"""A probability distribution over configurations."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from migcore.display.result import Result
from migcore.display.tables import Column, Table
from migcore.inputs.labels import Names, positions
from migcore.inputs.validation import as_vector
from migcore.runtime.arrays import Floats, Numbers
from migcore.runtime.errors import InputError
from migcore.runtime.notices import warn
from migcore.runtime.wording import counted, number, people
from migcore.stochastic.configurations import Configurations, Counts
from migcore.stochastic.rates import as_head_counts


@dataclass(frozen=True, eq=False, repr=False)
class Distribution(Result):
    """The chance of each way to place the people in the areas."""

    regions: Names
    _space: Configurations

    @property
    @abstractmethod
    def probability(self) -> Floats:
        """For each configuration, in lexicographic order: (0, ..., 0, N) comes first."""

    @property
    @abstractmethod
    def most_probable(self) -> Floats:
        """The configuration with the greatest chance; one of them, if several have it."""

    @property
    def configurations(self) -> Counts:
        """A row of head counts for each entry of ``probability``."""
        self._space.require_room(8 * (self._space.areas + 6), "A list")
        return self._space.unrank(np.arange(self._space.size))

    @property
    def mean(self) -> Floats:
        return self._marginals @ np.arange(self._space.people + 1.0)

    @property
    def variance(self) -> Floats:
        counts = np.arange(self._space.people + 1.0)
        return np.array(
            [p @ (counts - mean) ** 2 for p, mean in zip(self._marginals, self.mean, strict=True)]
        )

    @property
    def covariance(self) -> Floats:
        total, mean = np.zeros((self._space.areas,) * 2), self.mean
        for counts, chances in where_probable(self):
            total += (counts - mean).T @ (chances[:, None] * (counts - mean))
        return total

    def marginal(self, region: str | int) -> Floats:
        """The chance of 0, 1, ..., N people in one area, given by name or by position."""
        if isinstance(region, int | np.integer) and 0 <= region < len(self.regions):
            if str(region) in self.regions and self.regions[region] != str(region):
                warn(
                    f'marginal({region}) goes by position, giving area "{self.regions[region]}". '
                    f'For the area named "{region}", pass the name as text.'
                )
            return np.array(self._marginals[region])
        return np.array(self._marginals[positions([region], self.regions, "marginal()")[0]])

    def probability_of(self, configuration: Numbers) -> float:
        """The chance of these head counts."""
        counts = as_head_counts(
            as_vector(configuration, "configuration", self.regions), self.regions
        )
        if counts.sum() != self._space.people:
            raise InputError(
                f"The configuration has {people(counts.sum())} people, not {self._space.people:,}.",
                value=float(counts.sum()),
            )
        return self._chance(counts.astype(np.int64))

    def _chance(self, counts: Counts) -> float:
        return float(self.probability[self._space.rank(counts)])

    @property
    def _marginals(self) -> Floats:
        return self._summed_marginals

    @cached_property
    def _summed_marginals(self) -> Floats:
        marginals = np.zeros((self._space.areas, self._space.people + 1))
        for counts, chances in where_probable(self):
            for marginal, column in zip(marginals, counts.T, strict=True):
                marginal += np.bincount(column, chances, len(marginal))
        return marginals

    def _summary(self, title: str, sentences: list[str], facts: dict[str, float]) -> Table:
        low, high = (
            (np.cumsum(self._marginals, axis=1) < tail).sum(axis=1) for tail in (0.025, 0.975)
        )
        everyone = counted(self._space.people, "person", "people")
        chance = self.probability_of(self.most_probable)
        return Table(
            title=title,
            sentences=[
                f"{everyone} in {len(self.regions):,} areas.",
                f"The most probable configuration has a chance of {number(chance, 3)}.",
                *sentences,
            ],
            columns=[
                Column("regions", "Area", self.regions),
                Column("mean", "Mean", self.mean, "{:,.2f}".format, True),
                Column("variance", None, self.variance),
                Column(None, "Deviation", np.sqrt(self.variance), "{:,.2f}".format),
                Column("lower", "2.5%", low, people),
                Column("upper", "97.5%", high, people),
                Column("most_probable", "Most probable", self.most_probable, people, True),
            ],
            facts=facts,
            rank=self.mean,
            row_noun="areas",
        )


def where_probable(distribution: Distribution) -> Iterator[tuple[Counts, Floats]]:
    """The configurations that have any chance, and their chances, a batch at a time."""
    probability, space = distribution.probability, distribution._space
    for chunk in space.chunks():
        ranks = chunk.start + np.flatnonzero(probability[chunk])
        yield space.unrank(ranks), probability[ranks]


@dataclass(frozen=True, eq=False, repr=False)
class TransientDistribution(Distribution):
    """The distribution at ``time``, within ``error`` of the true one in the L1 norm.

    ``error`` is a bound, but for rounding; where parameters drift it is an estimate.
    """

    _probability: Floats
    time: float
    error: float

    @property
    def probability(self) -> Floats:
        return self._probability

    @property
    def most_probable(self) -> Floats:
        return np.array(self._space.unrank(np.array([self._probability.argmax()]))[0], dtype=float)

    def _table(self) -> Table:
        accuracy = f"The chances are right to {self.error:.1e} in all."
        facts = {"time": self.time, "error": self.error}
        return self._summary(f"Distribution at time {self.time:g}", [accuracy], facts)
