"""The exact stationary distribution.

Detailed balance holds, so whatever the mobility::

    P(n) ∝ product over i of  exp(2 sum_{k = 1..n[i]} f[i](k)) / n[i]!

Marginals and the most probable configuration come from convolving these factors, with no
enumeration. Multiplying each by the same ``e^(tilt n)`` changes nothing, and moves their peaks to
where the probability is, so that only a window around each peak matters.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from migcore._kernels import log_convolve
from migcore.display.tables import Table
from migcore.runtime.arrays import Floats
from migcore.runtime.limits import require_memory, require_work
from migcore.runtime.progress import slice_ends
from migcore.stochastic.configurations import Configurations, Counts
from migcore.stochastic.distribution import Distribution
from migcore.stochastic.rates import Rates

# In logarithms: what is left out must lie this far under the whole.
_SPARE = 45.0
#: A marginal chance may be out by this much.
LEAST_MARGINAL = float(np.exp(-_SPARE))
# Windows no deeper than this can be multiplied as plain numbers.
_SHALLOW = 300.0
_INSTEAD = "Use stationary_states(), for the mean values."


class _Window(NamedTuple):
    """The logarithms of a sequence from ``first`` on; it is taken as zero elsewhere."""

    first: int
    logs: Floats


@dataclass(frozen=True, eq=False, repr=False)
class StationaryDistribution(Distribution):
    """The distribution that the model settles into. Only ``probability``, ``configurations`` and
    ``covariance`` have to enumerate the configurations.
    """

    _factors: Floats
    _log_total: float
    _by_area: Floats
    _mode: Floats

    @cached_property
    def probability(self) -> Floats:
        self._space.require_room(8, "A distribution")
        probability = np.empty(self._space.size)
        for chunk in self._space.chunks():
            probability[chunk] = self._chances(
                self._space.unrank(np.arange(chunk.start, chunk.stop))
            )
        return probability

    @property
    def most_probable(self) -> Floats:
        return self._mode

    @property
    def _marginals(self) -> Floats:
        return self._by_area

    def _chances(self, counts: Counts) -> Floats:
        logs = self._factors[np.arange(len(self.regions)), counts].sum(axis=-1)
        return np.asarray(np.exp(logs - self._log_total))

    def _chance(self, counts: Counts) -> float:
        return float(self._chances(counts))

    def _table(self) -> Table:
        return self._summary("Stationary distribution", [], {})


def find_stationary(rates: Rates, people: int) -> StationaryDistribution:
    areas = len(rates.regions)
    job = f"The stationary distribution of {people:,} people in {areas:,} areas"
    require_memory(48 * areas * (people + 1), job, _INSTEAD)
    factors = _log_factors(rates, people)
    depth = 2 * _SPARE
    while True:
        windows = [_cut(_Window(0, row), depth) for row in factors]
        widest = max(len(window.logs) for window in windows)
        require_work(20 * areas * widest * min(people, widest * areas), job, _INSTEAD)
        best = _partial_sums(windows, people, depth, largest_only=True)
        before = _partial_sums(windows, people, depth, largest_only=False)
        # The factors sum to 1, so what was cut is under e^-depth; so is any path that was cut.
        log_total, log_best = _at(before[-1], people), _at(best[-1], people)
        peaks = factors.max(axis=1).sum()
        needed = _SPARE + max(-log_total, peaks - log_best)
        if needed <= depth or depth == np.inf:
            break
        depth = needed + 1
    after = _partial_sums(windows[::-1], people, depth, largest_only=False)[::-1]

    marginals = np.zeros_like(factors)
    for area, own in enumerate(windows):
        stop = own.first + len(own.logs)
        others = _convolve(
            before[area], after[area + 1], people - stop + 1, people - own.first, False
        )
        logs = own.logs + others.logs[::-1]
        marginals[area, own.first : stop] = np.exp(logs - logs.max())
    marginals /= marginals.sum(axis=1, keepdims=True)
    space, mode = Configurations(people, areas), _trace_back(windows, best, people)
    return StationaryDistribution(rates.regions, space, factors, log_total, marginals, mode)


def _log_factors(rates: Rates, people: int) -> Floats:
    """``[area, count]``, tilted and scaled to sum to 1."""
    # An area at a time, so that Ctrl-C need not wait for the whole table.
    count, factors = np.arange(people + 1.0), np.zeros((len(rates.regions), people + 1))
    steps, logs = np.empty((len(factors), people)), np.log(count[1:])
    for terms, step, row in zip(rates.terms.T, steps, factors, strict=True):
        step[:] = 2 * np.polyval(terms[::-1], count[1:]) - logs
        if not np.abs(step).max() * people < 1e15:
            raise rates.overflow(np.outer([1, people], np.ones(len(factors))))
        np.cumsum(step, out=row[1:])
    low, high = -steps.max() - 1, -steps.min() + 1
    while high - low > 1e-3 / people**0.5 and low < (tilt := (low + high) / 2) < high:
        crowded = sum(int((row + tilt * count).argmax()) for row in factors) >= people
        low, high = (low, tilt) if crowded else (tilt, high)
    # Summed again with the tilt in, so that large terms do not cancel.
    for step, row in zip(steps, factors, strict=True):
        np.cumsum(step + high, out=row[1:])
        row -= np.log(np.exp(row - row.max()).sum()) + row.max()
    return factors


def _cut(window: _Window, depth: float) -> _Window:
    kept = np.flatnonzero(window.logs >= window.logs.max() - depth)
    return _Window(window.first + int(kept[0]), window.logs[kept[0] : kept[-1] + 1])


def _at(window: _Window, count: int) -> float:
    inside = 0 <= count - window.first < len(window.logs)
    return float(window.logs[count - window.first]) if inside else -np.inf


def _partial_sums(
    windows: list[_Window], people: int, depth: float, *, largest_only: bool
) -> list[_Window]:
    """The convolution of no factor, of the first, of the first two, ..."""

    def add(so_far: _Window, factor: _Window) -> _Window:
        first = min(so_far.first + factor.first, people)
        last = min(first + len(so_far.logs) + len(factor.logs) - 2, people)
        whole = _convolve(so_far, factor, first, last, largest_only)
        return _cut(whole, depth) if whole.logs.max() > -np.inf else whole

    return list(accumulate(windows, add, initial=_Window(0, np.zeros(1))))


def _convolve(a: _Window, b: _Window, first: int, last: int, largest_only: bool) -> _Window:
    logs, offset = np.full(last - first + 1, -np.inf), first - a.first - b.first
    tops = a.logs.max(), b.logs.max()
    if min(tops) == -np.inf:
        return _Window(first, logs)
    if not largest_only and max(tops[0] - a.logs.min(), tops[1] - b.logs.min()) < _SHALLOW:
        sums = np.convolve(np.exp(a.logs - tops[0]), np.exp(b.logs - tops[1]))
        wanted = np.arange(len(logs)) + offset
        inside = (wanted >= 0) & (wanted < len(sums))
        logs[inside] = np.log(sums[wanted[inside]]) + sum(tops)
        return _Window(first, logs)
    start = 0
    for end in slice_ends(len(logs), 4 * min(len(a.logs), len(b.logs))):
        log_convolve(a.logs, b.logs, offset + start, logs[start:end], largest_only)
        start = end
    return _Window(first, logs)


def _trace_back(windows: list[_Window], best: list[_Window], people: int) -> Floats:
    mode = np.zeros(len(windows))
    for area in reversed(range(len(windows))):
        own, others = windows[area], best[area]
        rest = people - own.first - others.first - np.arange(len(own.logs))
        inside = (rest >= 0) & (rest < len(others.logs))
        scores = np.where(inside, own.logs + others.logs[np.where(inside, rest, 0)], -np.inf)
        mode[area] = own.first + scores.argmax()
        people -= int(mode[area])
    return mode
