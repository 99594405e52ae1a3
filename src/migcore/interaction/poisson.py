"""Maximum likelihood for ``M[i, j] ~ Poisson(o[i] exp(coefficient cost[i, j]) d[j])``.

A constrained side's factors are free. They are profiled out, by scaling to the observed totals, so
Newton's method runs on at most three numbers and no design matrix is built. An unconstrained
side's factors are a power of the population.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from migcore._kernels import RowPass, Status, cost_moments
from migcore.balancing.scaling import Ras
from migcore.interaction.costs import Costs
from migcore.runtime.arrays import Floats, quotient
from migcore.runtime.errors import ConvergenceError, InputError

_MOST_STEPS, _MOST_HALVINGS, _MOST_PASSES = 60, 30, 5000
# In units of a regressor's spread among the movers.
_SETTLED = 1e-9
_TIGHTEST = 1e-11


@dataclass(frozen=True)
class Margin:
    """One side's observed totals, and its log population if it is unconstrained.

    A region with no ``weight`` takes no part on this side.
    """

    totals: Floats
    weight: Floats
    log_size: Floats | None


@dataclass(frozen=True)
class PoissonFit:
    """The coefficient of cost comes first, then that of each unconstrained side."""

    coefficients: Floats
    covariance: Floats
    origin_factors: Floats
    destination_factors: Floats
    iterations: int


def fit_poisson(
    costs: Costs, origin: Margin, destination: Margin, guess: float, threads: int
) -> PoissonFit:
    """A fair guess at the coefficient saves steps. A start from zero has the last word."""
    if guess:
        with suppress(InputError, ConvergenceError):
            return _Profile(costs, origin, destination, threads).maximise(guess)
    return _Profile(costs, origin, destination, threads).maximise(0.0)


class _Profile:
    """The likelihood with the free factors at their best. The costs are centred on their mean."""

    def __init__(self, costs: Costs, origin: Margin, destination: Margin, threads: int) -> None:
        self._costs, self._origin, self._destination = costs, origin, destination
        self._threads, self._total = threads, float(origin.totals.sum())
        self._sides = [side for side in (origin, destination) if side.log_size is not None]
        self._o, self._d = origin.weight, destination.totals / self._total
        self._spread = np.ones(1 + len(self._sides))
        self._drift = np.zeros(len(self._d))  # how ln d moves with the coefficient

    def maximise(self, coefficient: float) -> PoissonFit:
        """Every regressor is centred on the movers, so the score is minus its fitted total."""
        point, accuracy = np.array([coefficient] + [1.0] * len(self._sides)), 1e-4
        likelihood = self._evaluate(point, self._log_d(), accuracy)
        if coefficient and likelihood == -np.inf:  # a guess too far, which fit_poisson takes back
            raise _no_maximum(point, np.inf)
        for iteration in range(1, _MOST_STEPS + 1):
            with np.errstate(all="ignore"):
                score, information, spread = self._derivatives(accuracy, first=iteration == 1)
            step = np.linalg.solve(information, score)
            size = float(np.abs(step * spread).max())
            if size < _SETTLED and accuracy == _TIGHTEST:
                return self._result(point, information, iteration)
            step /= max(1, size / 2)
            # Early steps are rough in any case, and need only rough factors.
            slack = self._total * (100 * accuracy**2 + 1e-13)
            accuracy = float(np.clip(1e-3 * size**3, _TIGHTEST, min(accuracy, 1e-4)))
            log_d = self._log_d()
            for _ in range(_MOST_HALVINGS):
                trial = self._evaluate(point + step, log_d + step[0] * self._drift, accuracy)
                if trial >= likelihood - slack:
                    break
                step /= 2
            else:
                break
            point, likelihood = point + step, trial
        raise _no_maximum(point, size)

    def _log_d(self) -> Floats:
        return np.log(np.where(self._d > 0, self._d, 1))

    def _evaluate(self, point: Floats, start: Floats, accuracy: float) -> float:
        """Set the decay and the factors for this point, and return the log likelihood."""
        origin, destination, powers = self._origin, self._destination, iter(point[1:])
        with np.errstate(all="ignore"):  # a step too far shows as a likelihood that is not finite
            self._decay = self._costs.decay(point[0])
            o, d = (
                side.weight * (1 if side.log_size is None else np.exp(next(powers) * side.log_size))
                for side in (origin, destination)
            )
            if not self._sides:
                ras = Ras(self._decay, origin.totals, destination.totals, self._threads, start)
                if ras.run(accuracy, _MOST_PASSES) != Status.DONE:
                    return -np.inf
                o, d = ras.factors
            else:
                dots, _, sums = RowPass(self._decay, self._threads)(d, o, 0)
                if origin.log_size is None:
                    o = quotient(origin.totals, dots)
                elif destination.log_size is None:
                    d = quotient(destination.totals, sums)
                else:
                    o = o * self._total / (o @ dots)
            self._o, self._d = o, d
            value = sum(
                side.totals[side.totals > 0] @ np.log(factors[side.totals > 0])
                for side, factors in ((origin, o), (destination, d))
            )
        return float(value) if np.isfinite(value) else -np.inf

    def _margins(self, through: RowPass, o: Floats, d: Floats) -> tuple[Floats, Floats]:
        dots, _, sums = through(d, o, 0)
        return o * dots, d * sums

    def _derivatives(self, accuracy: float, *, first: bool) -> tuple[Floats, Floats, Floats]:
        """The score, the information, and each regressor's spread."""
        o, d, decay = self._o, self._d, RowPass(self._decay, self._threads)
        u, v = self._origin.log_size, self._destination.log_size
        by_row, by_column = np.empty((3, len(o))), np.zeros((2, len(d)))
        for rows, cost, table in self._costs.blocks():
            by_row[:, rows], more = cost_moments(table, cost, o[rows], d)
            by_column += more
        (outflow, outward, squares), (inflow, inward) = by_row, by_column
        # Each regressor times the fitted flows, summed along the rows and down the columns.
        sums = [(outward, inward)]
        sums += [] if u is None else [self._margins(decay, o * u, d)]
        sums += [] if v is None else [self._margins(decay, o, d * v)]
        along, down = (np.array(side) for side in zip(*sums, strict=True))

        products = np.zeros((len(sums), len(sums)))
        products[0, 0] = squares.sum()
        others = ([] if u is None else [along @ u]) + ([] if v is None else [down @ v])
        for k, row in enumerate(others, 1):
            products[k] = products[:, k] = row
        # Take out what the free factors can explain.
        score = -along.sum(axis=1)
        if u is None:
            information = products - quotient(along, outflow) @ along.T
        elif v is None:
            information = products - quotient(down, inflow) @ down.T
        else:
            information = products - np.outer(score, score) / self._total
        if not self._sides:
            information -= self._explained_by_columns(
                decay, along[0], down[0], outflow, inflow, accuracy, first
            )
            # The factors are not exact; to first order, this is the score that exact ones give.
            score += self._drift @ (self._destination.totals - inflow)

        # That at the start: if the fit runs off, the spread shrinks along with the information.
        spread = self._spread = np.sqrt(np.diag(products) / self._total) if first else self._spread
        scaled = quotient(information, np.outer(spread, spread) * self._total)
        if not (np.isfinite(scaled).all() and np.linalg.eigvalsh(scaled)[0] > 1e-9):
            raise _unidentified() if first else _no_maximum(None, np.inf)
        return score, information, spread

    def _explained_by_columns(
        self,
        decay: RowPass,
        along: Floats,
        down: Floats,
        outflow: Floats,
        inflow: Floats,
        accuracy: float,
        first: bool,
    ) -> float:
        """Solve for the column effects on cost, given the row effects, by conjugate gradients."""
        from scipy.sparse.linalg import LinearOperator, cg

        o, d, size = self._o, self._d, len(inflow)
        unit, weights = quotient(1, np.sqrt(inflow)), quotient(o * o, outflow)
        level = np.sqrt(inflow / inflow.sum())  # a shift of all effects, which changes nothing

        def multiply(x: Floats) -> Floats:
            return np.asarray(
                x - d * unit * decay(d * unit * x, weights, 1)[2] + level * (level @ x)
            )

        target = unit * (down - d * decay(d, o * quotient(along, outflow), 0)[2])
        # The information errs by the square of this.
        goal = 1e-6 if first else max(1e-6, min(1e-2, 10 * accuracy**0.7))
        start = -self._drift * np.sqrt(inflow)
        x, unmet = cg(
            LinearOperator((size, size), multiply, dtype=float),
            target,
            start,
            rtol=goal,
            atol=1e-12 * np.sqrt(self._total),
            maxiter=_MOST_PASSES,
        )
        if unmet:
            raise _no_maximum(None, np.inf)
        self._drift = -unit * x
        return float(x @ (2 * target - multiply(x)))

    def _result(self, point: Floats, information: Floats, steps: int) -> PoissonFit:
        return PoissonFit(
            point, np.asarray(np.linalg.inv(information), float), self._o, self._d, steps
        )


def _unidentified() -> InputError:
    return InputError(
        "These flows cannot tell the effect of distance from that of the regions themselves. That "
        "happens with three regions or fewer, and where all distances or populations are equal."
    )


def _no_maximum(point: Floats | None, error: float) -> ConvergenceError:
    return ConvergenceError(
        "The gravity model has no best fit: its coefficients grow without end. That happens where "
        "people move only to the nearest regions, or only to and from one.",
        error=error,
        iterate=point,
    )
