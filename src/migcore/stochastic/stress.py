"""Migratory stress: how far a population is from the state that its mean values reach."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from migcore.display.formats import AS_COMPUTED, Precision, signed_people
from migcore.display.result import Result
from migcore.display.tables import Column, Table
from migcore.inputs.labels import Names
from migcore.runtime.arrays import Floats, quotient
from migcore.runtime.wording import listing, people
from migcore.stochastic.rates import Rates
from migcore.stochastic.stationary_states import reached_state


@dataclass(frozen=True, eq=False, repr=False)
class Stress(Result):
    """How far the population is from the ``stationary`` one that migration alone would bring.

    ``gap`` is the latter less the former. ``correlation`` is 1 where they are in line, and 0
    where just one of them is the same in every area.
    """

    correlation: float
    gap: Floats
    stationary: Floats
    population: Floats
    regions: Names

    def _table(self, labels: Names | None = None, to: Precision = AS_COMPUTED) -> Table:
        labels, order = labels or self.regions, np.argsort(self.gap)
        moved = np.abs(self.gap).sum() / 2 / self.population.sum()
        sentences = [
            f"Today's population has a correlation of {self.correlation:.3f} with the stationary "
            f"one, and {to.share(moved)} of it would have to move."
        ]
        if moved > 1e-9:
            widest = listing(
                f"{labels[i]} ({'+' * int(self.gap[i] > 0)}{to.people(self.gap[i])})"
                for i in order[[-1, 0]]
            )
            sentences.append(f"The widest gaps are in {widest}.")
        return Table(
            title="Migratory stress",
            sentences=sentences,
            columns=[
                Column("regions", None, self.regions),
                Column(None, "Region", labels),
                Column("population", "Today", self.population, people, True),
                Column("stationary", "Stationary", self.stationary, people, True),
                Column("gap", "Gap", self.gap, signed_people, True),
            ],
            facts={"correlation": self.correlation},
            rank=np.abs(self.gap),
        )


def measure_stress(rates: Rates, population: Floats) -> Stress:
    stationary = reached_state(rates, population)
    a, b = (np.where(np.ptp(x) > 1e-9 * x.max(), x - x.mean(), 0) for x in (population, stationary))
    correlation = float(quotient(a @ b, np.sqrt((a @ a) * (b @ b)))) if a.any() or b.any() else 1.0
    return Stress(correlation, stationary - population, stationary, population, rates.regions)
