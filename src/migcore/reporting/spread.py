"""The report's intervals: each model on tables that the survey could as well have found."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from migcore.core.facts import full_names, known_population
from migcore.core.projection import Projection
from migcore.core.system import MigrationSystem
from migcore.display.formats import span
from migcore.display.tables import Column, Table
from migcore.linear.model import LinearModel
from migcore.nonlinear.model import NonlinearModel
from migcore.reporting.models import COMPARED, MODELS
from migcore.runtime.arrays import Flags, Floats
from migcore.runtime.errors import MigcoreError
from migcore.runtime.notices import collect_notices, warn
from migcore.runtime.wording import counted, listing
from migcore.uncertainty.ensembles import ensemble
from migcore.uncertainty.outcomes import SAMPLING_ONLY, Ensemble

# Draws for up to so many regions. They follow from the size alone, so that a report repeats.
_DRAWS = {60: 500, 150: 200, 1000: 100}
_FEWEST_DRAWS = 40
MOST_REGIONS_FOR_ENDS = 150
MOST_REGIONS_FOR_STABLE_GROWTH = 1000
_KEPT_PERIODS = 10


def usual_draws(system: MigrationSystem) -> int:
    if system.standard_errors is None:
        return 0
    return next((n for most, n in _DRAWS.items() if len(system.regions) <= most), _FEWEST_DRAWS)


@dataclass(frozen=True)
class Spread:
    """The same draws through each model, run on first use. ``main`` is the main piece."""

    system: MigrationSystem
    main: MigrationSystem
    periods: int
    draws: int
    seed: int
    workers: int
    progress: bool

    @cached_property
    def paths(self) -> dict[str, Ensemble]:
        found = {
            name: self._over(self.system, partial(_path, name, self.periods)) for name in COMPARED
        }
        return {name: paths for name, paths in found.items() if paths}

    @cached_property
    def last(self) -> dict[str, tuple[Floats, Floats]]:
        """By model, the low and the high population of each region at the horizon."""
        return {name: tuple(np.array(own.interval())[:, -1]) for name, own in self.paths.items()}

    def total(self, model: str) -> Floats:
        return np.quantile(self.paths[model].values[:, -1].sum(axis=1), [0.05, 0.95])

    def is_uncertain(self, model: str) -> Flags:
        """Whether each region's interval includes no change."""
        (low, high), today = self.last[model], known_population(self.system)
        return (low <= today) & (today <= high) & (high - low > 1e-9 * high)

    @cached_property
    def stable(self) -> Ensemble | None:
        """A row has the growth ratio, the stable equivalent total, and the stable shares."""
        small = len(self.main.regions) <= MOST_REGIONS_FOR_STABLE_GROWTH
        return self._over(self.main, _stable_growth) if small else None

    @cached_property
    def ends(self) -> Ensemble | None:
        small = len(self.main.regions) <= MOST_REGIONS_FOR_ENDS
        return self._over(self.main, _end) if small else None

    def _over(self, system: MigrationSystem, function: Callable[..., Any]) -> Ensemble | None:
        if not self.draws:
            return None
        options: dict[str, Any] = {"workers": self.workers, "progress": self.progress}
        try:
            with collect_notices() as notices:
                found = ensemble(system, function, draws=self.draws, seed=self.seed, **options)
        except MigcoreError as error:
            warn(f"No interval can be given. {error}")
            return None
        for notice in notices:
            if not notice.startswith(("In ", "The draws")):  # the parts say these for the table
                warn(notice)
        return found


def kept_every(periods: int) -> int:
    return max(1, -(-periods // _KEPT_PERIODS))


def _path(model: str, periods: int, system: MigrationSystem) -> Projection:
    return MODELS[model](system).project(periods, every=kept_every(periods), workers=1)


def _stable_growth(system: MigrationSystem) -> Floats:
    stable = LinearModel.from_system(system).stable_growth(workers=1)
    return np.append([stable.growth_ratio, stable.stable_equivalent.sum()], stable.shares)


def _end(system: MigrationSystem) -> tuple[str, ...] | None:
    end = NonlinearModel.from_system(system).long_run(workers=1)
    return end.support if end.settled else None


def describe_spread(spread: Spread) -> Table:
    today, labels = known_population(spread.system), full_names(spread.system)
    sentences, columns = [], [Column("regions", None, spread.system.regions)]
    for name, (low, high) in spread.last.items():
        parts = {"low": low, "high": high, "uncertain": spread.is_uncertain(name)}
        columns += [Column(f"{name}_{key}", None, values) for key, values in parts.items()]
    for name, (low, high) in list(spread.last.items())[:1]:
        unsure = [labels[i] for i in np.argsort(-today) if spread.is_uncertain(name)[i]]
        widest = int(np.argmax((high - low) / (high + low + 1e-300)))
        sentences += [
            f"For {counted(len(unsure), 'region')} the change is uncertain, as the table cannot "
            f"tell growth from decline in the {name} model: {listing(unsure, 3)}."
            if unsure
            else f"The table is sure enough to tell whether each region grows in the {name} model.",
            f"For its size {labels[widest]} is least sure, at {span(low[widest], high[widest])}.",
        ]
    sentences += [
        f"Each range is a 90% interval, over {counted(spread.draws, 'table')} that the survey "
        "could as well have found.",
        SAMPLING_ONLY,
    ]
    facts: dict[str, Any] = {"draws": spread.draws, "seed": spread.seed, "level": 0.9}
    facts |= {f"{name}_total": spread.total(name) for name in spread.paths}
    if spread.stable:
        low, high = spread.stable.interval()
        facts["stable_growth"] = {
            "growth_ratio": (low[0], high[0]),
            "stable_equivalent": (low[1], high[1]),
            "regions": spread.main.regions,
            "shares_low": low[2:],
            "shares_high": high[2:],
        }
    if spread.ends:
        ends = spread.ends.frequencies.items()
        facts["ends"] = [{"support": end, "fraction": fraction} for end, fraction in ends]
    return Table(
        sentences=sentences,
        columns=columns,
        facts=facts,
        findings=[*sentences[:1], "Ranges are 90% intervals, for sampling error alone."],
    )
