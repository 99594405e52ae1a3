"""The five stages on the way to stability: one kind of mode fades after another."""

from __future__ import annotations

import math
from bisect import bisect_left
from dataclasses import dataclass

import numpy as np

from migcore.display.formats import duration, percent
from migcore.display.result import ResultList
from migcore.display.tables import Column, Table
from migcore.runtime.arrays import Complexes, Floats, Indices

_FADING = ("negative roots", "minor waves", "leading waves", "spatial modes")
_AT_WORK = (
    "every mode",
    "waves, and the spatial modes",
    "the leading waves, and the spatial modes",
    "the spatial modes",
    "the dominant mode alone: stable growth",
)


@dataclass(frozen=True)
class Stage:
    """From period ``start`` to ``end``, when the ``modes`` called ``fading`` are spent."""

    start: float
    end: float
    fading: str | None
    modes: tuple[int, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Stages(ResultList[Stage]):
    """A sequence of five stages. One is empty if its modes fade before earlier ones do."""

    tolerance: float
    period_length: float

    def _table(self) -> Table:
        end = self[-1].start * self.period_length
        outcome = f"after {duration(end)} years" if math.isfinite(end) else "never"
        return Table(
            title="Stages on the way to stability",
            sentences=[
                f"A stage ends when its modes stay under {percent(self.tolerance)} of the dominant "
                f"one. Stable growth comes {outcome}."
            ],
            columns=[
                Column("stage", "Stage", range(1, 6)),
                Column(None, "At work", _AT_WORK),
                Column("fading", "What fades", [stage.fading or "" for stage in self]),
                Column("modes", "Modes", [len(stage.modes) for stage in self], "{:,}".format),
                *(
                    Column(
                        None,
                        heading,
                        [getattr(s, key) * self.period_length for s in self],
                        duration,
                    )
                    for key, heading in (("start", "From year"), ("end", "To year"))
                ),
                *(
                    Column(key, None, [getattr(stage, key) for stage in self])
                    for key in ("start", "end")
                ),
            ],
            facts={"tolerance": self.tolerance},
        )


def leading_mode(sizes: Floats) -> int:
    """The first mode that the population has any of.

    An empty region that nobody reaches may have a larger root, which plays no part.
    """
    return int(np.argmax(sizes > 1e-11 * sizes[:20].max()))


def find_stages(
    roots: Complexes,
    sizes: Floats,
    regions: int,
    earliest: int,
    tolerance: float,
    period_length: float,
) -> Stages:
    """``sizes`` are the modes' sizes at period 0; they describe the path from ``earliest`` on."""
    leader = leading_mode(sizes)
    real = roots.imag == 0
    level = real & (np.abs(roots - roots[leader]) <= 1e-12 * np.abs(roots[leader]))
    later = (np.arange(len(roots)) > leader) & ~level
    waves = np.flatnonzero(later & ~real)
    groups: list[Indices] = [
        np.flatnonzero(later & real & (roots.real <= 0)),
        waves[2 * regions :],
        waves[: 2 * regions],
        np.flatnonzero(later & real & (roots.real > 0)),
    ]
    decay = np.minimum(np.abs(roots) / (np.abs(roots[leader]) or 1), 1)
    stages, start = [], 0.0
    for fading, group in zip(_FADING, groups, strict=True):
        end = _spent(sizes[group] / sizes[level].sum(), decay[group], tolerance)
        end = max(start, end, earliest if end else 0)
        stages.append(Stage(start, end, fading, tuple(group.tolist())))
        start = end
    stages.append(Stage(start, math.inf, None, tuple(np.flatnonzero(level).tolist())))
    return Stages(tuple(stages), tolerance, period_length)


def _spent(sizes: Floats, decay: Floats, tolerance: float) -> float:
    """The first period from which the modes together stay under the tolerance."""
    if sizes[decay > 1 - 1e-12].sum() >= tolerance:
        return math.inf
    return float(bisect_left(range(2**50), True, key=lambda t: bool(sizes @ decay**t < tolerance)))
