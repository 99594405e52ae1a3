"""The rates of single moves::

f[i](n) = preference[i] + cooperation[i] n + saturation[i] n²
rate from i to j = mobility[i, j] n[i] exp(f[j](n[j] + 1) - f[i](n[i]))
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from migcore.core import connectivity
from migcore.inputs.labelled import unpack
from migcore.inputs.labels import Names
from migcore.inputs.validation import as_pairs, as_parameter
from migcore.runtime import arrays
from migcore.runtime.arrays import Flags, Floats, Matrix, Numbers
from migcore.runtime.errors import InputError
from migcore.runtime.limits import require_memory
from migcore.runtime.options import as_choice, as_number
from migcore.runtime.wording import exact, listing, number

TERMS = ("preference", "cooperation", "saturation")
#: The largest difference in f whose exponential, times a population, is still a float.
LARGEST_EXPONENT = 600.0


@dataclass(frozen=True)
class Rates:
    """``terms`` and ``drift`` have a row for each of ``TERMS``. ``mobility_drift`` is relative."""

    mobility: float | Matrix
    terms: Floats
    drift: Floats
    mobility_drift: float
    regions: Names

    @classmethod
    def of(
        cls,
        mobility: Numbers,
        terms: tuple[Numbers, ...],
        drift: Mapping[str, Numbers],
        regions: Names,
    ) -> Rates:
        for name in drift:
            as_choice(name, "A key of drift", (*TERMS, "mobility"))
        values = [
            as_parameter(term, name, regions) for name, term in zip(TERMS, terms, strict=True)
        ]
        slopes = [
            as_parameter(drift.get(name, 0.0), f"The drift of {name}", regions) for name in TERMS
        ]
        relative = as_number(drift.get("mobility", 0.0), "The drift of mobility")
        return cls(
            _as_mobility(mobility, regions),
            arrays.frozen(np.array(values)),
            np.array(slopes),
            relative,
            regions,
        )

    @property
    def drifts(self) -> bool:
        return bool(self.drift.any() or self.mobility_drift)

    @property
    def is_pairwise(self) -> bool:
        return not isinstance(self.mobility, float)

    def mobility_table(self) -> Floats:
        size = len(self.regions)
        require_memory(16 * size**2, f"A table of mobility for {size:,} areas", "Aggregate them.")
        return (
            arrays.to_dense(self.mobility)
            if self.is_pairwise
            else self.mobility * (1 - np.eye(size))
        )

    def level(self, time: float) -> float:
        """The factor on every mobility."""
        if (level := 1 + self.mobility_drift * time) < 0:
            raise InputError(
                f"With a drift of {exact(self.mobility_drift)}, mobility turns negative after "
                f"period {number(-1 / self.mobility_drift, 4)}.",
                value=self.mobility_drift,
            )
        return level

    def utility(self, counts: Floats, time: float = 0.0) -> Floats:
        """f at these head counts, whose last axis runs over the areas."""
        preference, cooperation, saturation = self.terms + time * self.drift
        return np.asarray(preference + counts * (cooperation + counts * saturation))

    def utility_slope(self, counts: Floats, time: float = 0.0) -> Floats:
        _, cooperation, saturation = self.terms + time * self.drift
        return np.asarray(cooperation + 2 * counts * saturation)

    def reach(self, weights: Floats) -> Floats:
        """``mobility @ weights``."""
        if self.is_pairwise:
            return np.asarray(self.mobility @ weights)
        # Summed from both ends, since the total less one dominant weight would lose the rest.
        before, after = (np.cumsum(np.append(0, side[:-1])) for side in (weights, weights[::-1]))
        return np.asarray(self.mobility * (before + after[::-1]))

    def exponentials(self, counts: Floats) -> Floats:
        """``exp f``, up to a constant."""
        utility = self.utility(counts)
        if not np.ptp(utility) <= LARGEST_EXPONENT:
            raise self.overflow(counts)
        return np.asarray(np.exp(utility - (utility.max() + utility.min()) / 2))

    def overflow(self, counts: Floats, time: float = 0.0) -> InputError:
        """The error that names the term with the widest range over these counts."""
        counts, terms = np.atleast_2d(counts), self.terms + time * self.drift
        effects = np.array([terms[power] * counts**power for power in range(3)])
        power = int(np.ptp(effects, axis=(1, 2)).argmax())
        row, area = np.unravel_index(np.abs(effects[power]).argmax(), counts.shape)
        value = float(terms[power, area])
        return InputError(
            f"The {TERMS[power]} of {self.regions[area]}, {exact(value)}, is too large: with "
            f"{number(float(counts[row, area]))} people there, the rates of moving differ by a "
            f"factor of e^{number(np.ptp(effects[power]), 3)}. Cooperation is per person, and "
            "saturation per person squared.",
            region=self.regions[area],
            value=value,
        )

    def require_connected(self) -> None:
        if not self.is_pairwise:
            group_of = np.arange(len(self.regions)) * (self.mobility == 0)
        else:
            group_of = connectivity.connected_groups(connectivity.links(self.mobility))
        apart = np.flatnonzero(group_of != np.bincount(group_of).argmax())
        if apart.size:
            raise InputError(
                f"No mobility joins {listing(self.regions[i] for i in apart)} to the other areas, "
                "so there is no one stationary state. Take each connected group by itself.",
                region=self.regions[apart[0]],
            )

    def require_constant(self) -> None:
        if self.drift.any():
            raise InputError("Parameters that drift have no stationary state. Leave drift out.")


def _as_mobility(mobility: Numbers, regions: Names) -> float | Matrix:
    if (given := unpack(mobility, "mobility")).ndim == 0:
        return as_number(given.values, "mobility", least=0)
    table = as_pairs(mobility, "The mobility", regions)
    rows, columns, _ = arrays.entries(
        arrays.to_csr(abs(table - table.T) > 1e-9 * (table + table.T))
    )
    if rows.size:
        i, j = rows[0], columns[0]
        raise InputError(
            f"Mobility must be symmetric, but is {exact(table[i, j])} from {regions[i]} to "
            f"{regions[j]} and {exact(table[j, i])} back. Put a difference in the preferences.",
            region=regions[i],
            value=float(table[i, j]),
        )
    symmetric = (table + table.T) / 2
    return arrays.frozen(
        arrays.to_csr(symmetric) if arrays.is_sparse(table) else np.ascontiguousarray(symmetric)
    )


def is_whole(counts: Floats) -> Flags:
    """Whole but for the rounding in a product such as 0.07 * 100."""
    return np.asarray(np.abs(counts - np.round(counts)) <= 1e-12 + 1e-14 * np.abs(counts).sum())


def as_head_counts(population: Floats, regions: Names) -> Floats:
    odd = np.flatnonzero(~is_whole(population) | (population >= 2**53))
    if odd.size:
        raise InputError(
            f"{regions[odd[0]]} has {exact(population[odd[0]])} people, and this needs whole "
            "numbers. Round them, or use the mean values of project().",
            region=regions[odd[0]],
            value=float(population[odd[0]]),
        )
    return np.round(population)
