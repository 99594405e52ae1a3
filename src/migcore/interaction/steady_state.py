"""Steady states of Alonso's model, and their stability."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from migcore._kernels import AlonsoStep
from migcore.core.projection import InadmissibleError
from migcore.display.formats import percent, ratio
from migcore.display.result import Result
from migcore.display.tables import Column, Table
from migcore.inputs.labels import Names
from migcore.interaction.dynamics import Dynamics, jacobian
from migcore.runtime.arrays import Complexes, Floats, Indices
from migcore.runtime.errors import ConvergenceError, LimitError
from migcore.runtime.notices import warn
from migcore.runtime.wording import counted, people

MOST_REGIONS = 4000
_MOST_STEPS = 100
_TOLERANCE = 1e-12

#: From a population and a number of periods, to the population then and the step that made it.
Advance: TypeAlias = Callable[[Floats, int], tuple[Floats, AlonsoStep]]


@dataclass(frozen=True, eq=False, repr=False)
class SteadyState(Result):
    """A population that Alonso's model leaves unchanged, if one was found.

    Attributes
    ----------
    outcome
        ``"equilibrium"``; ``"absorbed"`` if one region holds everyone; or ``"none"``, and then
        ``population`` and ``jacobian`` are ``None``. An absorbing region with constant natural
        increase has no steady size, so only its share means anything.
    jacobian
        ``dw'[i] / dw[j]``. An empty region stays so, and has zeros.
    eigenvalues
        The Jacobian's on the inhabited regions, by falling modulus, without the unit root of a
        conserved total.
    """

    outcome: str
    population: Floats | None
    jacobian: Floats | None
    eigenvalues: Complexes
    regions: Names

    @property
    def shares(self) -> Floats | None:
        return None if self.population is None else self.population / self.population.sum()

    @property
    def spectral_radius(self) -> float | None:
        return None if self.jacobian is None else float(np.abs(self.eigenvalues).max(initial=0))

    @property
    def stable(self) -> bool:
        # The factors are iterated, so the Jacobian is good only to about this.
        return self.spectral_radius is not None and self.spectral_radius < 1 - 1e-10

    def _verdict(self) -> str:
        if self.population is None:
            return "No steady state was found from this start."
        if self.outcome == "absorbed":
            return f"{self.regions[int(self.population.argmax())]} absorbs the rest."
        inhabited = counted(int(np.count_nonzero(self.population)), "region")
        return (
            f"A steady state with people in {inhabited}. It is {'' if self.stable else 'not '}"
            f"stable: its spectral radius is {ratio(self.spectral_radius or 0)}."
        )

    def _table(self) -> Table:
        columns = [Column("regions", None if self.population is None else "Region", self.regions)]
        if self.population is not None:
            columns.append(Column("population", "Population", self.population, people, True))
            columns.append(Column("shares", "Share", self.shares, percent, True))
        figures = ("outcome", "stable", "spectral_radius", "eigenvalues")
        return Table(
            title="Steady state of Alonso's model",
            sentences=[self._verdict()],
            columns=columns,
            facts={name: getattr(self, name) for name in figures},
            rank=self.population,
        )


def find_steady_state(
    dynamics: Dynamics, advance: Advance, start: Floats, settling: int, regions: Names
) -> SteadyState:
    if len(regions) > MOST_REGIONS:
        raise LimitError(
            f"A steady state needs a dense Jacobian, and the limit is {MOST_REGIONS:,} regions, "
            f"not {len(regions):,}. Use a long projection.",
            needed=len(regions),
            limit=MOST_REGIONS,
        )
    nothing, conserved = np.zeros(0, dtype=complex), not dynamics.natural_increase.any()
    population, solved = start, None
    # Newton's method cannot empty a region, so a slow decline has to be followed further.
    rounds = 1 if not settling else 3 if len(regions) <= 100 else 2
    with suppress(ConvergenceError, InadmissibleError):
        for periods in settling * 10 ** np.arange(rounds):
            population = advance(population, int(periods))[0] if periods else population
            alive = np.flatnonzero(population > 1e-9 * population.sum())
            if len(alive) == 1:
                if dynamics.natural_increase[alive[0]] > 0 and dynamics.capacity[alive[0]] < np.inf:
                    population = np.where(population > 0, dynamics.capacity, 0)
                return SteadyState("absorbed", population, None, nothing, regions)
            if len(alive) and (solved := _newton(dynamics, advance, population, alive, conserved)):
                break
    if solved is None:
        warn("No steady state was found from this start.")
        return SteadyState("none", None, None, nothing, regions)
    population, inner = solved
    whole = np.zeros((len(regions), len(regions)))
    whole[np.ix_(alive, alive)] = inner
    # With the total conserved, the last region is whatever the others leave.
    free = inner[:-1, :-1] - inner[:-1, -1:] if conserved else inner
    roots = np.linalg.eigvals(free).astype(complex)
    return SteadyState("equilibrium", population, whole, roots[np.argsort(-np.abs(roots))], regions)


def _newton(
    dynamics: Dynamics, advance: Advance, start: Floats, alive: Indices, conserved: bool
) -> tuple[Floats, Floats] | None:
    """Drive ``w' / w - 1`` to zero in ``ln w``, which keeps every region positive."""
    population = np.zeros(len(start))
    population[alive] = start[alive]
    after, step = advance(population, 1)
    for _ in range(_MOST_STEPS):
        w = population[alive]
        growth, slopes = after[alive] / w, jacobian(dynamics, step, population, alive)
        if np.abs(growth - 1).max() < _TOLERANCE:
            return population, slopes
        system, gaps = slopes * w / w[:, None] - np.diag(growth), 1 - growth
        if conserved:
            system, gaps = np.vstack([system, w / w.sum()]), np.append(gaps, 0)
        change = np.linalg.lstsq(system, gaps, rcond=1e-12)[0]
        change /= max(1, np.abs(change).max())
        for _ in range(12):
            trial = population.copy()
            trial[alive] *= np.exp(change)
            trial *= start.sum() / trial.sum() if conserved else 1
            after, step = advance(trial, 1)
            if np.linalg.norm(after[alive] / trial[alive] - 1) < np.linalg.norm(gaps):
                break
            change /= 2
        else:
            return None
        population = trial
    return None
