"""Follow the nonlinear model from one start until it is clear where it ends."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from migcore._kernels import RowPass, Run, Status, Step
from migcore.nonlinear.attraction import Attraction
from migcore.nonlinear.conditions import Conditions
from migcore.nonlinear.equilibria import is_stable
from migcore.nonlinear.supports import solve_supports
from migcore.runtime import arrays
from migcore.runtime.arrays import Flags, Floats
from migcore.runtime.progress import steps_per_slice

_DEFAULT_PERIODS, _DEFAULT_WORK = 10**6, 3 * 10**9
# A large table gets about this many whole passes, within a limit, since most rows soon drop out.
_DEFAULT_PASSES, _MOST_DEFAULT_WORK = 3000, 6 * 10**10
# An origin that adds less than the first to any region's growth a period is left out for a while.
# If by then it adds more than the second, that stretch is done again.
_NEGLIGIBLE, _NOTICEABLE = 1e-9, 1e-6
_FIRST_CHECK = 64
_LARGEST_POLISHED = 300
# A path this close to a stable equilibrium, in the sum of its shares, has arrived.
_ARRIVED = 1e-5
# A region with less of the total than this, and still losing, is taken to empty.
_DWINDLING = 1e-6
# Multipliers this close to the growth ratio mean that nothing moves.
_STILL = 1e-13


class End(NamedTuple):
    shares: Floats
    growth_ratio: float
    spectral_radius: float | None
    outcome: str
    periods: int
    #: About when the regions that last came to hold 99% of the people, if it was traced.
    gathered: int | None = None


class Follower:
    """Projects shares, and at doubling intervals asks whether their end is clear."""

    def __init__(self, rule: Attraction, threads: int) -> None:
        self._rule, self._threads = rule, threads
        self._out_rate, self._natural_increase = rule.out_rate, rule.natural_increase
        packed = arrays.pack(rule.table)
        self._step, self._pass = rule.step(packed, threads), RowPass(packed, threads)
        self._polished: dict[bytes, list[tuple[Floats, float, float]]] = {}
        self._is_large = arrays.is_large_dense(rule.table)

    def follow(
        self,
        start: Floats,
        most_periods: int | None,
        report: Callable[[float], object] = float,
        trace: bool = False,
    ) -> End | int:
        """The end; or the period from which the step is inadmissible.

        With no ``most_periods``, it goes on for a few seconds' work, or a million periods.
        """
        allowed = float(_DEFAULT_WORK if most_periods is None else math.inf)
        if self._is_large:
            allowed = max(allowed, min(_DEFAULT_PASSES * self._step.work, _MOST_DEFAULT_WORK))
        last, earlier = most_periods or _DEFAULT_PERIODS, [(0, start / start.sum())]
        shares, period, check = earlier[0][1], 0, _FIRST_CHECK
        while True:
            # Short stretches let a large table shed its rows as they cease to matter.
            length = max(16, period // 4) if self._is_large else check
            steps = min(length, check - period, last - period)
            if not self._is_large and period >= _FIRST_CHECK and allowed < math.inf:
                steps = max(1, min(steps, int(allowed // (self._step.work + 1))))
            stretch = self._stretch(shares, period, steps, report, 8 if trace else 1)
            if isinstance(stretch, int):
                return stretch
            (period, shares), allowed = stretch[0][-1], allowed - stretch[1]
            earlier += stretch[0] if trace else []
            over = period >= last or (allowed <= self._step.work and period >= _FIRST_CHECK)
            if period < check and not over:
                continue
            if end := self._end_in_sight(shares, period):
                held = (when for when, then in earlier if then[end.shares > 0].sum() >= 0.99)
                return End(*end[:-1], next(held, None)) if trace else end
            if over:
                return End(
                    shares, 1 + float(self._natural_increase @ shares), None, "unsettled", period
                )
            check += check // 4 if self._is_large else min(check, 50 * self._stride(self._step))

    def _stretch(
        self, shares: Floats, period: int, steps: int, report: Callable[[float], object], rows: int
    ) -> tuple[list[tuple[int, Floats]], float] | int:
        """The shares at some periods up to ``steps`` on, and the work that it took."""
        if not self._is_large:
            return self._run(self._step, shares, period, steps, report, rows)
        influence, stranded = self._influence(shares)
        origins, spent = influence > _NEGLIGIBLE, 0.0
        while origins.any() and origins.mean() < 0.7:
            step = self._rule.step_from(np.flatnonzero(origins), stranded, self._threads)
            if isinstance(found := self._run(step, shares, period, steps, report, rows), int):
                break
            influence, spent = (
                self._influence(found[0][-1][1])[0],
                spent + found[1] + 2 * self._step.work,
            )
            if not (influence[~origins] > _NOTICEABLE).any():
                return found[0], spent
            origins |= influence > _NEGLIGIBLE
        return self._run(self._step, shares, period, steps, report, rows)

    def _run(
        self,
        step: Step,
        shares: Floats,
        period: int,
        steps: int,
        report: Callable[[float], object],
        rows: int,
    ) -> tuple[list[tuple[int, Floats]], float] | int:
        kept: list[tuple[int, Floats]] = []
        stride, last = min(self._stride(step), -(-steps // rows)), period + steps
        while period < last:
            length, path = min(stride, last - period), np.array([shares, shares])
            run = Run(step, path, length, length)
            if run.advance_to(length) != Status.DONE or not path[1].any():
                return period + run.period
            shares, period = path[1] / path[1].sum(), period + length
            report(period)
            if period == last or period >= last - steps + (len(kept) + 1) * steps / rows:
                kept.append((period, shares))
        return kept, float(steps * (step.work + 1))

    def _stride(self, step: Step) -> int:
        """Between rescalings the total must stay well inside the range of a float."""
        return max(1, min(steps_per_slice(step.work), self._safe_periods))

    @cached_property
    def _safe_periods(self) -> int:
        fastest = np.abs(np.log(np.maximum(1 + self._natural_increase, 1e-10))).max()
        return int(200 / (fastest + 1e-9))

    @cached_property
    def _largest_affinities(self) -> Floats:
        return self._rule.largest_affinities()

    @cached_property
    def _linked(self) -> Flags:
        entered = arrays.column_sums(self._rule.table) * self._rule.scale > 0
        return np.asarray(entered | (self._out_rate > 0))

    def _influence(self, shares: Floats) -> tuple[Floats, Flags]:
        """The most that each origin adds to any region's growth, and whether it is stranded."""
        attraction, z, _ = self._pass(shares * self._rule.scale, self._out_rate * shares, -1)
        return z * self._largest_affinities, attraction == 0

    def _multipliers(self, shares: Floats) -> tuple[Floats, Flags]:
        """Each region's growth in one period, and whether it has nowhere to send people."""
        scale = self._rule.scale
        attraction, _, in_rate = self._pass(shares * scale, self._out_rate * shares, -1)
        keeps_all = (attraction == 0) | (self._out_rate == 0)
        leaving = np.where(keeps_all & (shares > 0), 0, self._out_rate)
        return 1 - leaving + self._natural_increase + in_rate * scale, keeps_all

    def _end_in_sight(self, shares: Floats, period: int) -> End | None:
        multipliers, keeps_all = self._multipliers(shares)
        ratio_now = 1 + float(self._natural_increase @ shares)
        losing = multipliers < ratio_now * (1 - 1 / max(period, 1))
        lasting = (shares > _DWINDLING) | ((shares > 0) & ~losing)
        if end := self._absorbed(shares, multipliers, keeps_all, period):
            return end
        if (
            np.abs(multipliers[lasting] - ratio_now).max() < _STILL
            and shares[~lasting].sum() < _STILL
        ):
            at_rest = np.where(lasting, shares, 0)
            end = self._equilibrium(shares, lasting, period, only_stable=False)
            return end or End(at_rest / at_rest.sum(), ratio_now, 1.0, "neutral", period)
        return self._equilibrium(shares, lasting, period, only_stable=True)

    def _absorbed(
        self, shares: Floats, multipliers: Floats, keeps_all: Flags, period: int
    ) -> End | None:
        """A region that nobody leaves wins if no other that still matters can grow as fast."""
        closed = np.flatnonzero(keeps_all & (shares > 0))
        if not closed.size:
            return None
        winner = closed[self._natural_increase[closed].argmax()]
        root, others = 1 + float(self._natural_increase[winner]), np.arange(len(shares)) != winner
        rivals = others & ((shares > 1e-12) | ((shares > 0) & (multipliers >= root)))
        if (self._natural_increase[rivals] >= self._natural_increase[winner]).any():
            return None
        return End((~others).astype(float), root, None, "absorbed", period)

    def _equilibrium(
        self, shares: Floats, support: Flags, period: int, *, only_stable: bool
    ) -> End | None:
        for exact, root, inner_radius in self._polish(support):
            if np.abs(exact - shares).sum() > _ARRIVED:
                continue
            # A region with no people and no links is not part of the system.
            linked = (shares > 0) | self._linked
            outside = np.abs(self._multipliers(exact)[0]) * (linked & ~support) / root
            # A region that starts empty stays so, however fast it could grow.
            if not only_stable or is_stable(max(inner_radius, outside[shares > 0].max())):
                return End(
                    exact, root, max(inner_radius, float(outside.max())), "equilibrium", period
                )
        return None

    def _polish(self, support: Flags) -> list[tuple[Floats, float, float]]:
        """The exact equilibria of these regions by themselves: shares, growth ratio, radius."""
        members, key = np.flatnonzero(support), np.packbits(support).tobytes()
        if key not in self._polished and 2 <= len(members) <= _LARGEST_POLISHED:
            self._polished[key] = []
            a = self._rule.block(members)
            if a.any(axis=1).all() and self._out_rate[members].all():
                conditions = Conditions.of(
                    a, self._out_rate[members], self._natural_increase[members]
                )
                found, _ = solve_supports(conditions, np.ones((1, len(a)), bool))
                for shares, rate, radius in found.isolated():
                    exact = np.bincount(members, shares, len(support)).astype(float)
                    self._polished[key].append((exact, 1 + rate, radius))
        return self._polished.get(key, [])
