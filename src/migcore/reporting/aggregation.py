"""Does it matter whether regions are merged before projecting, or after?"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from migcore.core.facts import group_positions, require_system
from migcore.core.system import MigrationSystem
from migcore.display.formats import percent
from migcore.display.result import Result
from migcore.display.tables import Column, Table
from migcore.inputs.labels import Names
from migcore.linear.model import LinearModel
from migcore.nonlinear.model import NonlinearModel
from migcore.reporting.models import MODELS
from migcore.runtime.arrays import Floats
from migcore.runtime.errors import ConvergenceError
from migcore.runtime.wording import counted, listing


@dataclass(frozen=True, eq=False, repr=False)
class AggregationComparison(Result):
    """Each group's share, by model, with regions merged ``before`` and ``after`` projecting."""

    before: dict[str, Floats]
    after: dict[str, Floats]
    periods: int | None
    regions: Names

    def _table(self) -> Table:
        gaps = {
            name: np.abs(self.before[name] - self.after[name]).sum() / 2 for name in self.before
        }
        when = (
            "In the long run"
            if self.periods is None
            else f"After {counted(self.periods, 'period')}"
        )
        moved = listing(f"{percent(gap)} in the {name} model" for name, gap in gaps.items())
        return Table(
            title="Merging regions before or after projecting",
            sentences=[
                f"{when}, the share of people that merging first places differently is {moved}."
            ],
            columns=[
                Column("regions", "Group", self.regions),
                *(
                    Column(
                        f"{name}_{order}",
                        f"{name.capitalize()}, {order}",
                        shares[name],
                        percent,
                        True,
                    )
                    for name in self.before
                    for order, shares in (("before", self.before), ("after", self.after))
                ),
            ],
            facts={"periods": self.periods},
            rank=self.after["linear"],
        )


def compare_aggregation(
    system: MigrationSystem, groups: Mapping[Any, Any] | str, *, periods: int | None = None
) -> AggregationComparison:
    """Compare the shares that come from merging regions first with those from merging last.

    Parameters
    ----------
    groups
        As for ``MigrationSystem.aggregate``.
    periods
        How far to project; by default, to each model's long run.

    Examples
    --------
    >>> found = mc.compare_aggregation(mc.datasets.load("us-1970"), {"South": "Sun", "West": "Sun"})
    >>> found.before["nonlinear"].round(3).tolist(), found.after["nonlinear"].round(3).tolist()
    ([0.0, 0.347, 0.653], [0.0, 0.188, 0.812])
    """
    require_system(system, MigrationSystem)
    merged, group_of = system.aggregate(groups), group_positions(system, groups)
    after = {
        name: np.bincount(group_of, shares).astype(float)
        for name, shares in _shares(system, periods).items()
    }
    return AggregationComparison(_shares(merged, periods), after, periods, merged.regions)


def _shares(system: MigrationSystem, periods: int | None) -> dict[str, Floats]:
    if periods is not None:
        return {
            name: MODELS[name](system).project(periods, every=periods or 1).shares[-1]
            for name in ("linear", "nonlinear")
        }
    end = NonlinearModel.from_system(system).long_run()
    if not end.settled:
        raise ConvergenceError(
            "The nonlinear model does not settle here. Compare at a horizon, with periods=.",
            iterate=end.shares,
        )
    return {
        "linear": LinearModel.from_system(system).stable_growth().shares,
        "nonlinear": end.shares,
    }
