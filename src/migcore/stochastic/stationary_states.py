"""Stationary states of the mean values, ``n[i] ∝ exp(2 f[i](n[i]))``.

The mean values run downhill on ``sum_i ∫ h[i](n) dn``, with ``h = ln n - 2 f``. A state is
stationary where h is the same in every area, and stable where that is a minimum at its total.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np

from migcore.display.formats import largest_shares, yes_or_no
from migcore.display.result import ResultList
from migcore.display.tables import Column, Table
from migcore.inputs.labels import Names
from migcore.runtime.arrays import Floats, quotient
from migcore.runtime.errors import ConvergenceError
from migcore.runtime.wording import counted
from migcore.stochastic.mean_values import follow_means
from migcore.stochastic.rates import Rates

_RANDOM_STARTS, _MOST_STARTS = 200, 1500
_SAME = 1e-6


@dataclass(frozen=True, eq=False)
class StationaryState:
    """``reached`` says whether the model's own population ends here."""

    population: Floats
    stable: bool
    reached: bool

    @property
    def shares(self) -> Floats:
        return np.asarray(self.population / self.population.sum())


@dataclass(frozen=True, eq=False, repr=False)
class StationaryStates(ResultList[StationaryState]):
    """A sequence of the states that were found, the stable ones first."""

    regions: Names

    @property
    def reached(self) -> StationaryState:
        return next(state for state in self if state.reached)

    def _table(self) -> Table:
        stable = sum(state.stable for state in self)
        return Table(
            title="Stationary states of the mean values",
            sentences=[f"{counted(len(self), 'state')} found, {stable:,} stable."],
            columns=[
                Column("state", "No.", range(len(self))),
                Column("stable", "Stable", [state.stable for state in self], yes_or_no),
                Column("reached", "Reached", [state.reached for state in self], yes_or_no),
                Column("population", None, [state.population for state in self]),
                Column(
                    None, "Shares", [largest_shares(state.shares, self.regions) for state in self]
                ),
            ],
            facts={"regions": self.regions},
            rank=np.array([float(state.reached) for state in self]),
            row_noun="",
        )


def find_stationary_states(rates: Rates, population: Floats) -> StationaryStates:
    found = [reached_state(rates, population)]
    if not _is_unique(rates):
        for state in _solve(rates, _starts(len(population)) * population.sum()):
            if np.abs(np.array(found) - state).sum(axis=1).min() > _SAME * population.sum():
                found.append(state)
    states = [StationaryState(n, _is_stable(rates, n), k == 0) for k, n in enumerate(found)]
    states.sort(key=lambda state: (not state.stable, tuple(-state.shares.round(6))))
    return StationaryStates(tuple(states), rates.regions)


def reached_state(rates: Rates, population: Floats) -> Floats:
    rates.require_constant()
    rates.require_connected()
    total = population.sum()
    if _is_unique(rates) and len(
        solved := _solve(rates, np.maximum(population, 1e-9 * total)[None])
    ):
        return np.asarray(solved[0])
    steady, last = Rates(rates.mobility, rates.terms, rates.drift, 0.0, rates.regions), population
    for step, solver in enumerate(follow_means(steady, np.zeros(len(last)), population, 1e15)):
        last = solver.y
        if step % 8 == 0 or solver.status != "running":
            for state in _solve(rates, np.maximum(last, 1e-30 * total)[None]):
                # Only a start right on an unstable state stays there.
                near = 1e-4 if _is_stable(rates, state) else 1e-11
                # Right at a tipping point the approach is not exponential, and never gets closer.
                flat = np.abs(1 - 2 * state * rates.utility_slope(state)).max() < 1e-3
                if np.abs(state - last).sum() < total * (1e-3 if flat else near):
                    return np.asarray(state)
    raise ConvergenceError("The mean values did not reach a stationary state.", iterate=last)


def _is_unique(rates: Rates) -> bool:
    return bool((rates.terms[1:] <= 0).all())


def _is_stable(rates: Rates, counts: Floats) -> bool:
    """One area may be on a falling stretch of h, if the others take up its changes less readily."""
    bend = 1 - 2 * counts * rates.utility_slope(counts)  # n h'(n)
    falling = bend < 1e-9
    return bool(
        not falling.any()
        or (falling.sum() == 1 and (bend[falling] > -1e-9 or quotient(counts, bend).sum() < 0))
    )


def _starts(areas: int) -> Floats:
    """Shares with one area, two or more well ahead of the rest, and random ones."""
    groups = (g for size in range(1, areas + 1) for g in itertools.combinations(range(areas), size))
    most = min(_MOST_STARTS, 10**6 // areas)
    leading = np.array(
        [np.isin(np.arange(areas), g) for g in itertools.islice(groups, most // 4 + 1)]
    )
    random = np.random.default_rng(0).exponential(size=(min(_RANDOM_STARTS, most), areas)) ** 2
    starts = np.vstack([*(leading + rest for rest in (0.001, 0.1, 0.5, 3)), random, np.ones(areas)])
    return np.asarray(starts / starts.sum(axis=1, keepdims=True))


def _solve(rates: Rates, starts: Floats) -> Floats:
    """Newton's method in ``ln n``, from each row. Returns those that converge."""
    counts, total = starts.copy(), starts[0].sum()
    for _ in range(300):
        h, bend = (
            np.log(counts) - 2 * rates.utility(counts),
            1 - 2 * counts * rates.utility_slope(counts),
        )
        settled = np.ptp(h, axis=1) < 1e-12 * (1 + np.abs(h).max(axis=1))
        if settled.all():
            break
        # The step that brings every h to one level and keeps the total.
        give = quotient(counts, bend)
        level = quotient((give * h).sum(axis=1), give.sum(axis=1))[:, None]
        step = np.clip(quotient(level - h, bend), -20, 20) * ~settled[:, None]
        weighty = np.abs(step * np.minimum(1, 30 * counts * np.exp(np.maximum(step, 0)) / total))
        counts = np.maximum(
            counts * np.exp(step / np.maximum(1, weighty.max(axis=1, keepdims=True))), 1e-300
        )
        counts *= total / counts.sum(axis=1, keepdims=True)
    return np.asarray(counts[settled])
