"""How often the nonlinear model reaches each end state, from random starts."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np

from migcore.display.formats import largest_shares, percent, ratio
from migcore.display.result import ResultList
from migcore.display.tables import Column, Table
from migcore.inputs.labels import Names
from migcore.nonlinear.attraction import Attraction
from migcore.nonlinear.follower import End, Follower
from migcore.runtime.arrays import Floats, stored_values
from migcore.runtime.limits import require_memory
from migcore.runtime.notices import warn
from migcore.runtime.progress import progress_bar
from migcore.runtime.tasks import run_tasks, stop_if_abandoned
from migcore.runtime.wording import counted

_SAME_END = 1e-6
# Entries of the affinities, times starts, in one task.
_WORK_PER_TASK = 30_000


@dataclass(frozen=True, eq=False)
class Basin:
    """An end state, and the ``fraction`` of starts that reach it. See ``LongRun`` for the rest."""

    fraction: float
    shares: Floats
    growth_ratio: float
    spectral_radius: float | None
    outcome: str
    support: Names


@dataclass(frozen=True, eq=False, repr=False)
class Basins(ResultList[Basin]):
    """A sequence of end states, the most often reached first.

    ``unsettled`` is the fraction of the ``samples`` starts that reached none.
    """

    samples: int
    unsettled: float
    regions: Names

    def _table(self) -> Table:
        sentences = [
            f"{counted(self.samples, 'random start')} reach {counted(len(self), 'end state')}."
        ]
        if self.unsettled:
            sentences.append(f"{percent(self.unsettled)} of the starts did not settle.")
        texts = [largest_shares(basin.shares, self.regions) for basin in self]
        return Table(
            title="Basins of attraction",
            sentences=sentences,
            columns=[
                Column("basin", "No.", range(len(self))),
                Column("fraction", "Starts", [b.fraction for b in self], percent, True),
                Column("growth_ratio", "Growth ratio", [b.growth_ratio for b in self], ratio),
                Column("outcome", "Outcome", [b.outcome for b in self]),
                Column("shares", None, [b.shares for b in self]),
                Column(None, "Regions that keep people", texts),
            ],
            facts={"samples": self.samples, "unsettled": self.unsettled, "regions": self.regions},
            row_noun="",
        )


def sample_basins(
    rule: Attraction,
    regions: Names,
    samples: int,
    seed: int,
    most_periods: int | None,
    workers: int | None,
    executor: Executor | None,
    progress: bool,
) -> Basins:
    require_memory(samples * (8 * len(regions) + 500), f"{samples:,} starts", "Ask for fewer.")
    batch = max(1, min(32, _WORK_PER_TASK // (stored_values(rule.table).size + 1)))
    tasks = (
        partial(_follow_starts, rule, seed, range(first, min(first + batch, samples)), most_periods)
        for first in range(0, samples, batch)
    )
    ends: dict[int, End | None] = {}
    with progress_bar(progress, "Basins", samples, "starts") as report:

        def record(result: dict[int, End | None]) -> None:
            ends.update(result)
            report(len(ends))

        run_tasks(lambda: next(tasks, None), record, workers, executor)

    settled = [end for _, end in sorted(ends.items()) if end is not None]
    if len(settled) < samples:
        warn(f"{samples - len(settled):,} of {counted(samples, 'start')} did not settle.")
    basins = [
        Basin(
            count / samples,
            end.shares,
            end.growth_ratio,
            end.spectral_radius,
            end.outcome,
            tuple(regions[index] for index in np.flatnonzero(end.shares)),
        )
        for end, count in _tally(settled)
    ]
    return Basins(tuple(basins), samples, 1 - len(settled) / samples, regions)


def _follow_starts(
    rule: Attraction, seed: int, numbers: range, most_periods: int | None
) -> dict[int, End | None]:
    """Each start has its own stream, so that it does not matter who runs it."""
    follower = Follower(rule, threads=1)
    ends: dict[int, End | None] = {}
    for number in numbers:
        # Exponential sizes make every set of shares equally likely.
        start = np.random.default_rng([seed, number]).exponential(size=len(rule.out_rate))
        end = follower.follow(start, most_periods, stop_if_abandoned)
        ends[number] = None if isinstance(end, int) or end.outcome == "unsettled" else end
    return ends


def _tally(ends: list[End]) -> list[tuple[End, int]]:
    groups: dict[bytes, list[list[End]]] = {}
    for end in ends:
        on_support = groups.setdefault(np.packbits(end.shares > 0).tobytes(), [])
        same = (g for g in on_support if np.abs(g[0].shares - end.shares).sum() < _SAME_END)
        if (group := next(same, None)) is None:
            on_support.append([end])
        else:
            group.append(end)
    tallies = [(group[0], len(group)) for on_support in groups.values() for group in on_support]
    return sorted(tallies, key=lambda tally: -tally[1])
