"""Where each region's path turns, and what shape that gives it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from migcore.display.formats import signed_people
from migcore.display.result import Result
from migcore.display.tables import Column, Table
from migcore.inputs.labels import Names
from migcore.runtime.arrays import Floats, Indices
from migcore.runtime.wording import counted, listing

_HALVINGS = 40


@dataclass(frozen=True, eq=False, repr=False)
class Trends(Result):
    """Each region's path, as a smooth function of the period t.

    Attributes
    ----------
    first_derivative, second_derivative
        At t = 0, in people a period.
    turning_points
        For each region, the periods at which its population peaks or bottoms out.
    shapes
        ``"rises"``, ``"falls"``, ``"rises, then falls"``, ``"falls, then rises"``, ``"waves"``
        (more than one turn) or ``"constant"``.
    """

    first_derivative: Floats
    second_derivative: Floats
    turning_points: tuple[Floats, ...]
    shapes: Names
    horizon: float
    regions: Names

    def _table(self) -> Table:
        turns = np.array([len(points) for points in self.turning_points])
        texts = [listing((f"{t:,.1f}" for t in points), 3) for points in self.turning_points]
        return Table(
            title="The shape of each region's path",
            sentences=[
                f"Within {counted(round(self.horizon), 'period')}, {np.count_nonzero(turns):,} of "
                f"{counted(len(self.regions), 'region')} turn round."
            ],
            columns=[
                Column("regions", "Region", self.regions),
                Column("first_derivative", "Slope", self.first_derivative, signed_people, True),
                Column("second_derivative", "Bend", self.second_derivative, signed_people, True),
                Column("shapes", "Shape", self.shapes),
                Column("turning_points", None, self.turning_points),
                Column(None, "Turns at period", texts),
            ],
            facts={"horizon": self.horizon},
            rank=np.abs(self.first_derivative) * np.where(turns > 0, 1e12, 1),
        )


def find_turns(
    slope_at: Callable[[Floats, int], Floats], regions: int, horizon: float
) -> tuple[tuple[Floats, ...], Names]:
    """``slope_at(times, region)`` need only have the right sign, and be zero if it is too small."""
    # Fine enough for waves while they last, and ever coarser after.
    times = np.unique(
        np.append(
            np.arange(0, min(horizon, 100), 0.125), np.geomspace(min(horizon, 100), horizon, 400)
        )
    )
    turns, shapes = [], []
    for region in range(regions):
        signs = np.sign(slope_at(times, region))
        moving: Indices = np.flatnonzero(signs)
        changes = np.flatnonzero(np.diff(signs[moving]))
        low, high, before = (
            times[moving[changes]],
            times[moving[changes + 1]],
            signs[moving[changes]],
        )
        for _ in range(_HALVINGS if changes.size else 0):
            middle = (low + high) / 2
            same = np.sign(slope_at(middle, region)) == before
            low, high = np.where(same, middle, low), np.where(same, high, middle)
        turns.append(high)
        shapes.append(describe_shape(signs[moving[0]] if moving.size else 0, len(changes)))
    return tuple(turns), tuple(shapes)


def describe_shape(first_sign: float, turns: int) -> str:
    if not first_sign or turns > 1:
        return "waves" if first_sign else "constant"
    words = ("rises", "falls") if first_sign > 0 else ("falls", "rises")
    return ", then ".join(words[: turns + 1])
