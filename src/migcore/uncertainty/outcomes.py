"""What a function gave over the draws: a median and an interval, or how often each outcome came."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from migcore.display.formats import percent, span, within
from migcore.display.result import Result, as_xarray
from migcore.display.tables import Column, Table
from migcore.inputs.labels import Names
from migcore.runtime.arrays import Indices
from migcore.runtime.errors import InputError
from migcore.runtime.options import as_number
from migcore.runtime.wording import counted, listing

SAMPLING_ONLY = (
    "The intervals hold the table's sampling error alone, and say nothing of lasting changes in "
    "behaviour."
)


@dataclass(frozen=True, eq=False, repr=False)
class Ensemble(Result):
    """A function's outcomes over the draws.

    Attributes
    ----------
    values
        A row for each draw that gave an outcome. Of a projection, its ``population`` is kept.
    failures
        The message of each draw in which the function raised a ``MigcoreError``, by its number.
    scaled_back
        How many draws were cut, since they took more people from a region than it has.
    periods
        Those of the rows, where the outcomes are projections.
    """

    values: NDArray[Any]
    failures: dict[int, str]
    scaled_back: int
    regions: Names
    periods: Indices | None
    period_length: float

    @property
    def median(self) -> Any:
        return self._quantiles([0.5])[0]

    def interval(self, level: float = 0.9) -> tuple[Any, Any]:
        """The low and the high value, between which this share of the draws lies."""
        tail = (1 - as_number(level, "level", least=0, most=1)) / 2
        low, high = self._quantiles([tail, 1 - tail])
        return low, high

    @property
    def frequencies(self) -> dict[Any, float]:
        """The fraction of the draws that gave each outcome, the commonest first."""
        counts = Counter(map(_as_key, self.values.tolist()))
        return {outcome: count / len(self.values) for outcome, count in counts.most_common()}

    def to_xarray(self) -> Any:
        """``values`` as a DataArray. Only a projection's axes have names."""
        draws = range(len(self.values) + len(self.failures))
        axes: dict[str, Any] = {"draw": [k for k in draws if k not in self.failures]}
        if self.periods is None:
            axes |= {f"dim_{k}": range(n) for k, n in enumerate(self.values.shape) if k}
        else:
            axes |= {"period": self.periods, "region": self.regions}
        return as_xarray(self.values, axes)

    def _quantiles(self, levels: list[float]) -> Any:
        if self.values.dtype == object:
            raise InputError("The outcomes are not numbers of one shape. Use frequencies.")
        values = self.values.astype(float, copy=False)
        if (missing := np.isnan(values).reshape(len(values), -1).any(axis=1)).any():
            raise InputError(f"The function gave NaN in {counted(int(missing.sum()), 'draw')}.")
        # Nothing lies between two infinite values.
        return np.quantile(
            values, levels, 0, method="nearest" if np.isinf(values).any() else "linear"
        )

    def _table(self) -> Table:
        title = f"Ensemble of {counted(len(self.values), 'draw')}"
        notes = [f"{counted(len(self.failures), 'more draw')} failed."] * bool(self.failures)
        facts = {
            "draws": len(self.values),
            "failures": self.failures,
            "scaled_back": self.scaled_back,
        }
        if self.values.dtype.kind in "Ob":
            found = self.frequencies
            columns = [
                Column("outcomes", "Outcome", list(map(_in_words, found))),
                Column("frequencies", "Draws", list(found.values()), percent, True),
            ]
            sentences = [SAMPLING_ONLY.replace("intervals", "draws")]
            return Table(title, sentences, columns, facts, row_noun="outcomes", notes=notes)
        low, median, high = (
            np.ravel(own if self.periods is None else own[-1])
            for own in self._quantiles([0.05, 0.5, 0.95])
        )
        by_region = len(median) == len(self.regions) and self.values.shape[-1] == len(median)
        rows = list(zip(low, median, high, strict=True))
        return Table(
            title + ("" if self.periods is None else f", in period {self.periods[-1]:,}"),
            [SAMPLING_ONLY],
            [
                Column("regions", "Region", self.regions)
                if by_region
                else Column("items", "Item", range(len(rows))),
                *(
                    Column(k, None, v)
                    for k, v in (("median", median), ("low", low), ("high", high))
                ),
                Column(None, "Median", rows, lambda row: within(row[1], row[0], row[2])),
                Column(None, "90% interval", rows, lambda row: span(row[0], row[2])),
            ],
            facts,
            rank=median if by_region else None,
            row_noun="regions" if by_region else "",
            notes=notes,
        )


def _as_key(outcome: Any) -> Hashable:
    if isinstance(outcome, list | np.ndarray) or type(outcome) is tuple:
        return tuple(map(_as_key, outcome))
    if isinstance(outcome, set):
        return frozenset(outcome)
    if isinstance(outcome, dict):
        return tuple((key, _as_key(value)) for key, value in outcome.items())
    if not isinstance(outcome, Hashable):
        raise InputError(f"Outcomes of the type {type(outcome).__name__} cannot be counted.")
    return outcome


def _in_words(outcome: Hashable) -> str:
    if isinstance(outcome, tuple | frozenset):
        items = sorted(map(str, outcome)) if isinstance(outcome, frozenset) else map(str, outcome)
        return listing(items) or "none"
    return str(outcome)
