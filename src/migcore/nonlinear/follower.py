"""Follow the nonlinear model from one start until it is clear where it ends."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from migcore._kernels import AttractionStep, RowPass, Run, Status
from migcore.nonlinear.conditions import Conditions
from migcore.nonlinear.equilibria import is_stable
from migcore.nonlinear.supports import solve_supports
from migcore.runtime import arrays
from migcore.runtime.arrays import Flags, Floats, Matrix
from migcore.runtime.progress import steps_per_slice

_DEFAULT_PERIODS, _DEFAULT_WORK = 10**6, 3 * 10**9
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


class Follower:
    """Projects shares, and at doubling intervals asks whether their end is clear."""

    def __init__(
        self, affinity: Matrix, out_rate: Floats, natural_increase: Floats, threads: int
    ) -> None:
        self._affinity, self._out_rate, self._natural_increase = (
            affinity,
            out_rate,
            natural_increase,
        )
        packed = arrays.pack(affinity)
        self._step = AttractionStep(packed, out_rate, 1 - out_rate + natural_increase, threads)
        self._pass = RowPass(packed, threads)
        self._polished: dict[bytes, list[tuple[Floats, float, float]]] = {}

    @property
    def default_periods(self) -> int:
        """As many as take a few seconds, up to a million."""
        return max(_FIRST_CHECK, min(_DEFAULT_PERIODS, _DEFAULT_WORK // (self._step.work + 1)))

    def follow(
        self, start: Floats, most_periods: int, report: Callable[[float], object] = float
    ) -> End | int:
        """The end; or the period from which the step is inadmissible."""
        # Between rescalings the total must stay well inside the range of a float.
        fastest = np.abs(np.log(np.maximum(1 + self._natural_increase, 1e-10))).max()
        stride = max(1, min(steps_per_slice(self._step.work), int(200 / (fastest + 1e-9))))
        shares, period, check = start / start.sum(), 0, _FIRST_CHECK
        while True:
            while period < min(check, most_periods):
                steps = min(stride, check - period, most_periods - period)
                path = np.array([shares, shares])
                run = Run(self._step, path, steps, steps)
                if run.advance_to(steps) != Status.DONE or not path[1].any():
                    return period + run.period
                shares, period = path[1] / path[1].sum(), period + steps
                report(period)
            end = self._end_in_sight(shares, period)
            if end is not None or period >= most_periods:
                return end or End(
                    shares, 1 + float(self._natural_increase @ shares), None, "unsettled", period
                )
            check += min(check, 50 * stride)

    def _multipliers(self, shares: Floats) -> tuple[Floats, Flags]:
        """Each region's growth in one period, and whether it has nowhere to send people."""
        attraction, _, in_rate = self._pass(shares, self._out_rate * shares, -1)
        keeps_all = (attraction == 0) | (self._out_rate == 0)
        leaving = np.where(keeps_all & (shares > 0), 0, self._out_rate)
        return 1 - leaving + self._natural_increase + in_rate, keeps_all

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
            linked = (shares > 0) | (self._out_rate > 0) | (arrays.column_sums(self._affinity) > 0)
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
            a = arrays.to_dense(arrays.block(self._affinity, members, members))
            if a.any(axis=1).all() and self._out_rate[members].all():
                conditions = Conditions.of(
                    a, self._out_rate[members], self._natural_increase[members]
                )
                found, _ = solve_supports(conditions, np.ones((1, len(a)), bool))
                for shares, rate, radius in found.isolated():
                    exact = np.bincount(members, shares, len(support)).astype(float)
                    self._polished[key].append((exact, 1 + rate, radius))
        return self._polished.get(key, [])
