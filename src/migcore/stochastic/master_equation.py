"""Step the master equation by uniformisation, only where probability lives.

With Λ at least the rate of leaving any configuration in use, ``K = I + Q / Λ`` is a stochastic
matrix and ``P(t) = sum_k Poisson(k; Λ t) K^k P(0)``. Every term is non-negative, so the error is
exactly the probability left out: the tails of the Poisson weights, and the tails of each area's
marginal, which are trimmed every few steps. A step moves one person, so a box that many people
wider than what is left holds everything until the next trim.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from migcore._kernels import Generator
from migcore.core.projection import InadmissibleError
from migcore.runtime.arrays import Floats
from migcore.runtime.errors import ConvergenceError, LimitError
from migcore.runtime.limits import require_work
from migcore.stochastic import expansion
from migcore.stochastic.configurations import Configurations, Counts
from migcore.stochastic.expansion import Remoteness
from migcore.stochastic.rates import Rates
from migcore.stochastic.stationary import StationaryDistribution, find_stationary
from migcore.stochastic.stiff import MOST_SQUARED, square_up

MOST_AREAS = 128
# Differences in f beyond this leave rates too far apart for any method here.
_WIDEST_RANGE = 120.0
# Steps in one stretch. A long one wastes less on the Poisson tail, a short one follows Λ better.
_LONGEST_STRETCH, _SHORTEST_STRETCH = 4096.0, 64.0
# Under this much work, finding the stationary distribution costs more than it can save.
_WORTH_EXPANDING = 10**8
_INSTEAD = "Use simulate(), stationary_distribution(), or the mean values of project()."


class MasterEquation:
    """Holds the distribution, ``probability`` at ``time``, and a bound on its ``error``."""

    def __init__(
        self, rates: Rates, space: Configurations, start: Floats | Counts, threads: int
    ) -> None:
        """``start`` is a probability for each configuration, or whole head counts."""
        if space.areas > MOST_AREAS:
            raise LimitError(
                f"The master equation takes up to {MOST_AREAS} areas. {_INSTEAD}",
                needed=space.areas,
                limit=MOST_AREAS,
            )
        self._rates, self._space, self.time, self.error = rates, space, 0.0, 0.0
        self._generator = Generator(space.later, space.size, threads)
        self._everything = np.array([[0], [space.people]]) * np.ones(space.areas, dtype=np.int64)
        self._margin = int(np.clip(math.sqrt(space.people) * 0.8, 4, 24))
        if start.dtype == np.int64:
            self.probability = np.zeros(space.size)
            self.probability[space.rank(np.asarray(start, np.int64))] = 1
            self._live = np.array([start, start], dtype=np.int64)
        else:
            self.probability, self._live = start.astype(float), self._everything
        self._set_rates(0.0)

    def advance(self, time: float, allowed: float, report: Callable[[float], object]) -> None:
        """Go on to ``time``, adding at most ``allowed`` to the error."""
        if self._rates.drifts and time > self.time:
            self._integrate(time, allowed)
        stretch, allowance = _LONGEST_STRETCH, allowed / 2 / max(time - self.time, 1e-300)
        patience, earlier, needed = 100, math.inf, 0.0
        while self.time < time:
            checked = self._widened(self._live, 3 * self._margin)
            rate = self._fastest_exit(checked)
            steps = rate * (time - self.time)
            if self._space.size <= MOST_SQUARED and steps > 10**4 + self._space.size**2 / 20:
                self._fastest_exit(self._everything)
                self.probability, error = square_up(
                    self._rates, self._space, self.probability, time - self.time
                )
                self.time, self.error, self._live = time, self.error + error, self._everything
                break
            cells = float(np.prod(np.diff(checked, axis=0)[0, 1:] + 1.0))
            work = min(cells, self._space.size) * self._space.areas * 4 + 10**4
            if steps * work > _WORTH_EXPANDING and self._expand(time, steps, allowance, report):
                break
            # A start far from home has high rates that soon fall, so allow it some stretches.
            patience -= 1
            require_work(
                (steps if patience < 0 or rate > 0.9 * earlier else 0) * work,
                "This distribution",
                _INSTEAD,
            )
            earlier, rate = (
                rate,
                max(rate * (1.02 if (checked != self._everything).any() else 1), needed),
            )
            length = min(time - self.time, stretch / rate) if rate else time - self.time
            needed = self._stretch(rate, length, checked, allowance * length, report)
            if not needed:
                self.time = time if length == time - self.time else self.time + length
                stretch = min(2 * stretch, _LONGEST_STRETCH)
            else:
                stretch = max(min(stretch, rate * length) / 2, _SHORTEST_STRETCH)
                needed *= 1.1
        self._normalise()

    def _expand(
        self, time: float, steps: float, allowance: float, report: Callable[[float], object]
    ) -> bool:
        """Go on to ``time`` by the expansion, if that is safe and less work than ``steps``."""
        generator, space, left = self._generator, self._space, time - self.time
        if self._stationary is None:
            return False
        allowed = allowance * left / 4
        remoteness = Remoteness.of(self.probability, space, self._stationary)
        if expansion.coefficients(steps / 2, remoteness.norm, allowed) is None:
            return False
        # No move leaves the box. At most ``peak`` times π is ever on its faces to try.
        edge = allowed / remoteness.peak / (4 * steps)
        box = expansion.likely_box(self._stationary, self._live, edge)
        if not np.ptp(self._utility_range(box)) <= _WIDEST_RANGE:
            return False
        rate = self._fastest_exit(box)
        # With one mobility, moves through one m cancel in part, which tightens Gershgorin's bound.
        z = rate
        if not self._rates.is_pairwise:
            z = min(rate, (rate + space.people * self._rates.mobility) / 2)
        series = expansion.coefficients(z * left, remoteness.norm, allowed)
        if series is None or not 0 < rate * left <= 4 * steps:
            return False
        generator.set_box(self._widened(self._live, int(8 * math.sqrt(steps / space.areas)) + 1))
        within_reach = generator.cells
        generator.set_box(box)
        if len(series[0]) * generator.cells > steps * min(within_reach, generator.cells):
            return False
        require_work(
            len(series[0]) * generator.cells * space.areas * 4, "This distribution", _INSTEAD
        )
        result = expansion.expand(
            generator, self.probability, series[0], z, lambda done: report(self.time + done * left)
        )
        if not abs(result.sum() - self.probability.sum()) - result[result < 0].sum() <= 2 * allowed:
            return False
        self.probability, self.time, self._live = result, time, box
        self.error += 2 * (series[1] + edge * remoteness.peak * rate * left)
        return True

    @cached_property
    def _stationary(self) -> StationaryDistribution | None:
        try:
            return find_stationary(self._rates, self._space.people)
        except (InadmissibleError, LimitError):  # for counts that the process may never reach
            return None

    def _stretch(
        self,
        rate: float,
        length: float,
        checked: Counts,
        allowed: float,
        report: Callable[[float], object],
    ) -> float:
        """Cover ``length`` and return 0; or give up, and return a rate met above ``rate``."""
        weights, lost = _poisson_weights(rate * length, allowed / 2)
        generator, size, margin = self._generator, self._space.size, self._margin
        now, after, result = np.zeros(size), np.zeros(size), np.zeros(size)
        generator.set_box(self._live)
        generator.add(now, self.probability, 1)
        each_tail = allowed / 4 / self._space.areas / (len(weights) // margin + 1)
        span = self._live.copy()
        for step, weight in enumerate(weights):
            if step % margin == 0 and (step == 0 or generator.cells < size):
                live, trimmed = self._trim(now, each_tail)
                generator.clear(after)
                box, lost = self._widened(live, margin), lost + trimmed
                if (box[0] < checked[0]).any() or (box[1] > checked[1]).any():
                    checked = self._widened(box, 2 * margin)
                    if (fastest := self._fastest_exit(checked)) > rate:
                        return fastest
                generator.set_box(box)
                span = np.array([np.minimum(span[0], box[0]), np.maximum(span[1], box[1])])
                report(self.time + length * step / len(weights))
            if weight:
                generator.add(result, now, weight)
            if step + 1 < len(weights):
                generator.step(now, after, 1 / rate, 1, 0)
                now, after = after, now
        generator.set_box(span)
        self._live, trimmed = self._trim(result, each_tail)
        # Scaling back up to a sum of 1 can double the error of what was left out.
        self.probability, self.error = result, self.error + 2 * (lost + trimmed)
        return 0.0

    def _trim(self, probability: Floats, each_tail: float) -> tuple[Counts, float]:
        """Drop each area's unlikely counts. Returns the box that is left, and the loss at most."""
        marginals = self._generator.marginals(probability)
        tails = np.cumsum(marginals, axis=1), np.cumsum(marginals[:, ::-1], axis=1)
        cut = [(tail <= each_tail / 2).sum(axis=1) for tail in tails]
        live = np.array([cut[0], self._space.people - cut[1]], dtype=np.int64)
        self._generator.keep_only(probability, live)
        return live, sum(
            float(np.where(tail <= each_tail / 2, tail, 0).max(axis=1).sum()) for tail in tails
        )

    def _widened(self, box: Counts, margin: int) -> Counts:
        return np.asarray(np.clip(box + np.array([[-margin], [margin]]), 0, self._space.people))

    def _utility_range(self, box: Counts) -> tuple[float, float]:
        spans = [
            self._utility[area, max(low - 1, 0) : high + 1]
            for area, (low, high) in enumerate(box.T)
        ]
        return min(map(np.min, spans)), max(map(np.max, spans))

    def _fastest_exit(self, box: Counts, time: float = 0.0) -> float:
        bottom, top = self._utility_range(box)
        if not top - bottom <= _WIDEST_RANGE:
            raise self._rates.overflow(box.astype(float), time)
        if max(top, -bottom) > 2 * _WIDEST_RANGE:
            self._set_rates(time, self._shift + (top + bottom) / 2)
        return self._generator.fastest_exit(box)

    def _set_rates(self, time: float, shift: float | None = None) -> None:
        """The tables of ``leave = (m + 1) e^-f(m + 1)`` and ``enter = e^f(m + 1)``."""
        counts = np.arange(1.0, self._space.people + 2)
        utility = self._rates.utility(counts[:, None], time).T
        self._shift = float(np.median(utility)) if shift is None else shift
        self._utility = utility - self._shift
        enter = np.exp(np.clip(self._utility, -300, 300))
        tables = (
            np.ascontiguousarray(np.vstack([t, t[-1, ::-1]])) for t in (counts / enter, enter)
        )
        mobility = self._rates.mobility_table() * self._rates.level(time)
        self._generator.set_rates(next(tables), next(tables), mobility, self._rates.is_pairwise)

    def _integrate(self, time: float, allowed: float) -> None:
        """Uniformisation needs constant rates. With drift, integrate twice and compare."""
        from scipy.integrate import DOP853

        size, fastest = self._space.size, 0.0
        self._space.require_room(200, "A distribution with drifting parameters")
        for moment in (self.time, time):
            self._set_rates(moment)
            fastest = max(fastest, self._fastest_exit(self._everything, moment))
        work = (size * self._space.areas * 20 + 10**5) * 10 * fastest * (time - self.time)
        require_work(work, "This distribution", _INSTEAD)
        self._generator.set_box(self._everything)

        def change(moment: float, probability: Floats) -> Floats:
            self._set_rates(min(moment, time))
            result = np.empty(size)
            self._generator.step(np.ascontiguousarray(probability), result, 1, 0, 0)
            return result

        rough, gap = None, math.inf
        for accuracy in allowed * np.array([0.3, 0.01, 3e-4]):
            solver = DOP853(
                change,
                self.time,
                self.probability,
                time,
                rtol=max(accuracy, 3e-14),
                atol=accuracy / size,
            )
            while solver.status == "running":
                solver.step()
            gap = (
                math.inf
                if rough is None or solver.status == "failed"
                else np.abs(solver.y - rough).sum()
            )
            if gap <= allowed:
                self.probability, self.time, self.error = solver.y, time, self.error + float(gap)
                self._live = self._everything
                return
            rough = solver.y
        raise ConvergenceError(
            f"With these drifting parameters the distribution is right only to {gap:.1e}. Allow a "
            "larger tolerance.",
            error=gap,
            iterate=rough,
        )

    def _normalise(self) -> None:
        """Touch only the box, so that memory outside it is never taken from the system."""
        self._generator.set_box(self._live)
        for chunk in self._space.chunks():
            part = self.probability[chunk]
            part[part < 0] = 0  # rounding only
        self._generator.add(self.probability, self.probability, 1 / self.probability.sum() - 1)


def _poisson_weights(mean: float, allowed: float) -> tuple[Floats, float]:
    """The weights up to the last that matters, with zeros before the first; and the rest's sum."""
    if mean == 0:
        return np.ones(1), 0.0
    mode, reach = int(mean), int(40 * math.sqrt(mean) + 150)
    # Outward from the mode, by ratios, so that nothing underflows or cancels.
    rising = np.cumprod(np.arange(mode, 0, -1) / mean)[::-1]
    falling = np.cumprod(mean / np.arange(mode + 1, mode + reach))
    weights = np.concatenate([rising, [1], falling])
    weights /= weights.sum()
    early, late = np.cumsum(weights) <= allowed / 4, np.cumsum(weights[::-1])[::-1] <= allowed / 2
    return np.where(early, 0, weights)[~late], float(weights[early | late].sum())
