"""A projection as a sum of modes: ``w(t) = sum_k c[k] λ[k]^t ξ[k]``."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from migcore.core.model import Model
from migcore.core.projection import Projection
from migcore.display.formats import duration
from migcore.display.rendering import as_html, as_text
from migcore.display.result import Result, table_of
from migcore.display.tables import Column, Table
from migcore.inputs.axes import as_floats
from migcore.inputs.labels import Names
from migcore.linear.modes import RIGHT_TO, Modes
from migcore.linear.stages import Stages, find_stages, leading_mode
from migcore.linear.turning_points import Trends, find_turns
from migcore.runtime.arrays import Complexes, Flags, Floats, Numbers, quotient
from migcore.runtime.errors import ConvergenceError, InputError
from migcore.runtime.limits import require_memory
from migcore.runtime.options import as_count, as_positive
from migcore.runtime.wording import counted, listing, number, people

_LONGEST_HORIZON = 10_000
_SHOWN_OF_A_KIND = 6
# With this error, as a share of the population, a sum of modes is no answer.
_RUINED = 1e-6


@dataclass(frozen=True, eq=False, repr=False)
class Spectrum(Result):
    """The modes of a linear model, by falling modulus.

    Attributes
    ----------
    eigenvalues, coefficients
        λ, and ``c[k] = v[k]·w(0)``.
    right_vectors, left_vectors
        ξ and v, a row for each mode, with ``sum |ξ[k]| = 1`` and ``v[k]·ξ[k] = 1``.
    contributions
        ``c[k] ξ[k]``: the people that each mode puts in each region at period 0.
    reconstruction_error
        How well the modes follow the projection, as a share of the population.
    """

    eigenvalues: Complexes
    coefficients: Complexes
    right_vectors: Complexes
    left_vectors: Complexes
    contributions: Complexes
    reconstruction_error: float
    regions: Names
    period_length: float
    #: The age groups past childbearing, and the exact path while their people, whom no mode
    #: holds, are alive.
    _older_ages: int
    _opening: Floats | None
    _sound: Flags
    #: Where the modes are all there are, the model whose projection they add up to.
    _model: Model[Projection] | None

    @property
    def kinds(self) -> Names:
        """``"dominant"``, ``"spatial"`` (the other positive roots) or ``"cyclical"``."""
        roots = self.eigenvalues
        kinds = np.where((roots.imag == 0) & (roots.real >= 0), "spatial", "cyclical")
        leader = roots[self._leader]
        return tuple(
            np.where(np.abs(roots - leader) <= 1e-12 * abs(leader), "dominant", kinds).tolist()
        )

    @property
    def rate(self) -> Floats:
        """``ln |λ|`` a year."""
        moduli = np.abs(self.eigenvalues)
        logs = np.log(moduli, out=np.full(len(moduli), -np.inf), where=moduli > 0)
        return np.asarray(np.where(np.abs(logs) < 1e-14, 0, logs) / self.period_length)

    @property
    def half_life(self) -> Floats:
        """Years for a mode to halve; to double, if ``|λ| > 1``."""
        return np.where(self.rate == 0, np.inf, quotient(math.log(2), np.abs(self.rate)))

    @property
    def wavelength(self) -> Floats:
        """Years from crest to crest; infinite for a positive root."""
        angles = np.abs(np.angle(self.eigenvalues))
        return np.where(angles == 0, np.inf, quotient(2 * math.pi * self.period_length, angles))

    @property
    def characteristic_polynomial(self) -> Floats:
        """The coefficients of the product of ``λ - λ[k]`` over these modes, highest power first."""
        return np.asarray(np.poly(self.eigenvalues).real)

    @property
    def constituent_matrices(self) -> Complexes:
        """``Z[k] = ξ[k] v[k]ᵀ``, so that ``G^t = sum_k λ[k]^t Z[k]``."""
        size = 16 * self.right_vectors.size * self.right_vectors.shape[1]
        require_memory(size, "The constituent matrices", "Use right_vectors and left_vectors.")
        return self.right_vectors[:, :, None] * self.left_vectors[:, None, :]

    def path(self, times: Numbers, *, modes: Iterable[int] | None = None) -> Floats:
        """The population at these periods, whole or not: a row a time.

        Parameters
        ----------
        modes
            The positions of the modes to add up; by default all. A wave brings its conjugate.
        """
        periods = _as_times(times)
        cancelling = self.reconstruction_error > RIGHT_TO and modes is None
        if cancelling and self._model and not (periods % 1).any() and periods.any():
            steps = periods.astype(np.intp)
            every = int(np.gcd.reduce(steps))
            return self._model.project(int(steps.max()), every=every).population[steps // every]
        return self._sum(periods, 0, modes)

    def derivatives(self, times: Numbers, *, order: int = 1) -> Floats:
        """The derivative of each region's path in the period t: a row a time."""
        return self._sum(_as_times(times), as_count(order, "order", least=1), None)

    def stages(self, *, tolerance: float = 0.01) -> Stages:
        """When each kind of mode falls for good under ``tolerance`` of the dominant one."""
        tolerance = as_positive(tolerance, "tolerance")
        self._require_sound(None)
        sizes = np.abs(self.coefficients)
        return find_stages(
            self.eigenvalues,
            sizes,
            len(self.regions),
            self._older_ages,
            tolerance,
            self.period_length,
        )

    def trends(self, *, horizon: float | None = None) -> Trends:
        """Each region's slope, bend, turning points and shape.

        Parameters
        ----------
        horizon
            The periods to look over; by default until growth is stable, up to 10,000.
        """
        if horizon is None:
            horizon = min(max(self.stages(tolerance=1e-9)[-1].start, 1), _LONGEST_HORIZON)
        horizon = as_positive(horizon, "horizon")
        terms, logs = self._terms(None), self._logs()
        relative = np.where(self.eigenvalues == 0, -1e4, logs - logs[0].real)
        steps = None if self._opening is None else np.diff(self._opening, axis=0)

        # Between whole periods the short waves of an age model mean nothing, so take differences.
        change = logs if steps is None else self.eigenvalues - 1

        def slope_at(times: Floats, region: int) -> Floats:
            # Over the dominant mode, so that nothing overflows.
            times = times if steps is None else np.floor(times)
            powers = np.exp(times[:, None] * relative)
            slopes = (powers @ (change * terms[:, region])).real
            slopes *= np.abs(slopes) > 1e-13 * (np.abs(powers) @ np.abs(terms[:, region]))
            if steps is not None:
                early = times < len(steps)
                slopes[early] = steps[times[early].astype(int), region]
            return np.asarray(slopes)

        first, second = (self.derivatives([0], order=order)[0] for order in (1, 2))
        return Trends(
            first, second, *find_turns(slope_at, len(self.regions), horizon), horizon, self.regions
        )

    @property
    def _leader(self) -> int:
        return leading_mode(np.abs(self.coefficients))

    def _logs(self) -> Complexes:
        """The modes before the leader hold nobody. They take its root, so as not to overflow."""
        roots = self.eigenvalues[np.maximum(np.arange(len(self.eigenvalues)), self._leader)]
        return np.asarray(np.log(np.where(roots == 0, 1, roots)))

    def _terms(self, modes: Iterable[int] | None) -> Complexes:
        """The chosen contributions, doubled for a wave whose conjugate is not among them."""
        roots = self.eigenvalues
        chosen = np.full(len(roots), modes is None)
        for mode in () if modes is None else modes:
            if as_count(mode, "A mode") >= len(roots):
                raise InputError(f"There is no mode {mode}; there are {len(roots):,}.", value=mode)
            chosen[mode] = True
        self._require_sound(None if modes is None else chosen)
        partnered = np.isin(np.round(roots.conj(), 10), np.round(roots[chosen], 10))
        return np.asarray((chosen * (2 - partnered))[:, None] * self.contributions)

    def _require_sound(self, chosen: Flags | None) -> None:
        if self.reconstruction_error > _RUINED and (
            chosen is None or not self._sound[chosen].all()
        ):
            raise ConvergenceError(
                "The growth matrix is defective or nearly so: it has repeated roots, whose modes "
                "cancel or are missing. Use project(), or path() at whole periods.",
                error=self.reconstruction_error,
            )

    def _sum(self, times: Floats, order: int, modes: Iterable[int] | None) -> Floats:
        size = 48 * len(times) * (len(self.eigenvalues) + len(self.regions))
        require_memory(size, f"A path at {len(times):,} times", "Ask for fewer.")
        logs = self._logs()
        if (times.max(initial=0) * logs[0].real) > 650:
            raise InputError(f"The population overflows before period {number(times.max())}.")
        powers = np.exp(times[:, None] * logs) * logs**order
        powers[np.ix_(times > 0, self.eigenvalues == 0)] = 0
        result = np.array((powers @ self._terms(modes)).real)
        if self._opening is not None and modes is None:
            # Straight lines between whole periods, and their differences for derivatives.
            early = times < len(self._opening) - 1
            later = self._terms(None).T @ np.exp(
                np.outer(logs, len(self._opening) + np.arange(order))
            )
            rows = np.diff(np.vstack([self._opening, later.real.T]), order, axis=0)
            whole, part = np.divmod(times[early], 1)
            first, second = rows[whole.astype(int)], rows[whole.astype(int) + 1]
            result[early] = first + (order == 0) * part[:, None] * (second - first)
        return result

    def __str__(self) -> str:
        return "\n\n".join(map(as_text, self._printed()))

    def _repr_html_(self) -> str:
        return "\n".join(map(as_html, self._printed()))

    def _printed(self) -> list[Table]:
        """The leading modes of each kind, a wave once; and the stages, if all modes are known."""
        table, kinds = self._table(), np.array(self.kinds)
        once = self.eigenvalues.imag >= 0
        rows = [
            int(row)
            for kind in ("dominant", "spatial", "cyclical")
            for row in np.flatnonzero((kinds == kind) & once)[:_SHOWN_OF_A_KIND]
        ]
        columns = [replace(c, values=[c.values[row] for row in rows]) for c in table.columns]
        notes = []
        if len(rows) < once.sum():
            notes.append(
                f"The leading {_SHOWN_OF_A_KIND} of each kind are shown, and each wave once."
            )
        tables = [replace(table, columns=columns, most_rows=len(rows), notes=notes)]
        whole = self._model is not None and self.reconstruction_error <= _RUINED
        return tables + ([table_of(self.stages())] if whole else [])

    def _table(self) -> Table:
        kinds, sizes = self.kinds, np.abs(self.coefficients)
        counts = listing(
            f"{kinds.count(kind):,} {kind}" for kind in sorted(set(kinds), key=kinds.index)
        )
        times = [
            f"{'doubles' if rate > 0 else 'halves'} in {duration(years)}" if rate else "steady"
            for rate, years in zip(self.rate, self.half_life, strict=True)
        ]
        return Table(
            title="Spectrum",
            sentences=[
                f"{counted(len(kinds), 'mode')}: {counts}.",
                "The dominant mode is stable growth, spatial ones shift people between regions, "
                "and cyclical ones are waves. Times are in years.",
            ],
            columns=[
                Column("mode", "Mode", range(len(kinds))),
                Column("kinds", "Kind", kinds),
                Column("eigenvalues", "Root", self.eigenvalues, lambda root: number(root, 5)),
                Column(None, "Modulus", np.abs(self.eigenvalues), "{:.5f}".format),
                Column(None, "Years", times),
                Column("half_life", None, self.half_life),
                Column("wavelength", "Wavelength", self.wavelength, duration),
                Column("coefficients", None, self.coefficients),
                Column(None, "Size, in people", sizes, people),
            ],
            facts={
                "reconstruction_error": self.reconstruction_error,
                "period_length": self.period_length,
            },
            row_noun="modes",
        )


def first_whole_period(spectrum: Spectrum) -> int:
    """With ages, the modes hold the whole population only once the first old people are gone."""
    return spectrum._older_ages


def name_modes(
    modes: Modes,
    model: Model[Projection],
    older_ages: int = 0,
    opening: Floats | None = None,
) -> Spectrum:
    contributions = modes.coefficients[:, None] * modes.by_region
    return Spectrum(
        modes.roots,
        modes.coefficients,
        modes.right,
        modes.left,
        contributions,
        modes.error,
        model.regions,
        model.period_length,
        older_ages,
        opening,
        modes.sound,
        model if modes.whole else None,
    )


def _as_times(times: Numbers) -> Floats:
    values = np.atleast_1d(as_floats(times, "times"))
    if values.ndim != 1 or not ((values >= 0) & (values < np.inf)).all():
        raise InputError("times must be a list of periods, each finite and 0 or more.")
    return np.asarray(values)
