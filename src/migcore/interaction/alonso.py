"""Alonso's dynamic model.

Flows depend on push, pull, the ease of moving F, and what the rest of the system offers an origin
(R) and a destination (A)::

    push[i] = δ[i] w[i]^α            pull[j] = ε[j] w[j]^β
    o[i] = push[i] R[i]^(ν - 1)      d[j] = pull[j] A[j]^(μ - 1)
    R = F d                          A = Fᵀ o
    M[i, j] = o[i] F[i, j] d[j]      w' = (1 + g) w + inflow - outflow
"""

from __future__ import annotations

import copy
from collections.abc import Iterable
from functools import cached_property
from typing import Self, Unpack

import numpy as np
import scipy
from numpy.typing import NDArray

from migcore._kernels import AlonsoStep, PackedMatrix
from migcore.core import connectivity
from migcore.core.facts import (
    inflow_of,
    known_population,
    model_options,
    outflow_of,
    pairs_without_road,
    require_system,
)
from migcore.core.model import Model, ProjectOptions, open_to, with_project_options
from migcore.core.projection import Projection
from migcore.core.system import MigrationSystem
from migcore.inputs.axes import name_regions, square_size
from migcore.inputs.validation import as_natural_increase, as_pairs, as_parameter, as_vector
from migcore.interaction.alonso_fit import fit_alonso
from migcore.interaction.distances import distances_between
from migcore.interaction.dynamics import Dynamics
from migcore.interaction.gravity import fit_gravity
from migcore.interaction.scenarios import as_scenario
from migcore.interaction.steady_state import SteadyState, find_steady_state
from migcore.runtime import arrays
from migcore.runtime.arrays import Floats, Matrix, Numbers, quotient
from migcore.runtime.errors import InputError
from migcore.runtime.notices import warn
from migcore.runtime.options import as_choice, as_count, as_number
from migcore.runtime.wording import counted, number
from migcore.runtime.workers import kernel_threads

METHODS = ("anchored", "classic")
_SETTLING_PERIODS = 1000


class AlonsoModel(Model[Projection]):
    """A family of models that holds the linear, nonlinear and gravity models as special cases.

    Parameters
    ----------
    ease
        F, ``[origin, destination]``, dense or sparse.
    push, pull
        Their values at the base population, which set δ and ε.
    alpha, beta
        The elasticities of push and pull to a region's own population.
    nu, mu
        Those of outflow to R and of inflow to A. Values outside [0, 1] are clipped, with a warning.
    method
        ``"classic"`` rescales R, A and the total flow each period, as Nijkamp and Poot (1986) do.
    capacity
        Makes natural increase logistic: ``g = natural_increase (1 - w / capacity)``.

    Examples
    --------
    >>> us = mc.datasets.load("us-1970")
    >>> model = mc.AlonsoModel.from_system(us, alpha=1, beta=0, nu=0, mu=1)
    >>> linear = mc.LinearModel.from_system(us)
    >>> np.allclose(model.project(50).population, linear.project(50).population)
    True
    """

    def __init__(
        self,
        ease: Numbers,
        push: Numbers,
        pull: Numbers,
        population: Numbers,
        *,
        alpha: float,
        beta: float,
        nu: float,
        mu: float,
        method: str = "anchored",
        natural_increase: Numbers = 0.0,
        capacity: Numbers | None = None,
        regions: Iterable[object] | None = None,
        period_length: float = 1.0,
    ) -> None:
        names = name_regions(regions, square_size(ease, "ease"), ease=ease, population=population)
        super().__init__(names, population, period_length)
        room = np.full(len(names), np.inf)
        if capacity is not None:
            room = as_parameter(capacity, "capacity", names, least=1e-100)
        self._push, self._pull = as_vector(push, "push", names), as_vector(pull, "pull", names)
        self._push_scale = self._pull_scale = np.ones((1, len(names)))
        self._dynamics = Dynamics(
            as_pairs(ease, "The ease of moving", names),
            as_number(alpha, "alpha"),
            as_number(beta, "beta"),
            _within_unit_range(nu, "nu"),
            _within_unit_range(mu, "mu"),
            as_choice(method, "method", METHODS) == "classic",
            as_natural_increase(natural_increase, names, self.period_length),
            room,
        )
        if (lost := self._pull[self.population == 0]).any():
            warn(
                f"An empty region stays so in this model: {number(lost.sum())} moves go elsewhere."
            )

    @classmethod
    def from_system(
        cls,
        system: MigrationSystem,
        *,
        alpha: float | None = None,
        beta: float | None = None,
        nu: float | None = None,
        mu: float | None = None,
        method: str = "anchored",
        distance_coefficient: float | None = None,
        natural_increase: Numbers | None = None,
        capacity: Numbers | None = None,
    ) -> Self:
        """Set push and pull to the observed outflow and inflow.

        Parameters
        ----------
        alpha, beta, nu, mu
            Any left out is taken from ``fit_alonso``, which needs distances.
        method
            ``"anchored"`` takes F from the flows, and reproduces them at the base. ``"classic"``
            takes ``F = distance ** distance_coefficient``; by default, that of ``fit_gravity``.
        natural_increase
            In place of the system's.
        """
        require_system(system, MigrationSystem)
        population, outflow, inflow = (
            known_population(system),
            outflow_of(system),
            inflow_of(system),
        )
        if alpha is None or beta is None or nu is None or mu is None:
            try:
                fit = fit_alonso(system)
            except InputError as error:
                raise InputError(
                    f"Give alpha, beta, nu and mu: they cannot be fitted. {error}"
                ) from None
            alpha, beta = fit.alpha if alpha is None else alpha, fit.beta if beta is None else beta
            nu, mu = fit.nu if nu is None else nu, fit.mu if mu is None else mu
        if as_choice(method, "method", METHODS) == "classic":
            ease = _distance_decay(system, distance_coefficient)
        elif distance_coefficient is not None:
            raise InputError('distance_coefficient is for method="classic" only.')
        else:
            ease = arrays.scaled(system.flows, quotient(1, outflow), quotient(1, inflow))
        options = model_options(system)
        options.update(method=method, capacity=capacity)
        if natural_increase is not None:
            options["natural_increase"] = natural_increase
        model = cls(
            ease, outflow, inflow, population, alpha=alpha, beta=beta, nu=nu, mu=mu, **options
        )
        return open_to(system, model)

    @property
    def elasticities(self) -> dict[str, float]:
        """alpha, beta, nu and mu, as the model uses them."""
        return {name: getattr(self._dynamics, name) for name in ("alpha", "beta", "nu", "mu")}

    @with_project_options
    def project(
        self,
        periods: int,
        *,
        push_scale: Numbers | None = None,
        pull_scale: Numbers | None = None,
        **options: Unpack[ProjectOptions],
    ) -> Projection:
        """Carry the population forward, as every model does, and under a scenario if given.

        An origin that is asked for more people than it has sends them all, with a warning. A
        region with under 1e-9 of the total is empty for good.

        Parameters
        ----------
        push_scale, pull_scale
            Factors on push and pull: one for each region, or a row of them for each period. Or
            a mapping from some regions to a factor, or to a factor for each period.

        Examples
        --------
        >>> us = mc.datasets.load("us-1970")
        >>> model = mc.AlonsoModel.from_system(us, alpha=0.7, beta=0.6, nu=0.6, mu=0.9)
        >>> boom = model.project(10, pull_scale={"West": 1.5})
        >>> bool(boom.shares[-1, 3] > model.project(10).shares[-1, 3])
        True
        """
        periods = as_count(periods, "periods")
        model = self
        if push_scale is not None or pull_scale is not None:
            model = copy.copy(self)
            model._push_scale = as_scenario(push_scale, "push_scale", self.regions, periods)
            model._pull_scale = as_scenario(pull_scale, "pull_scale", self.regions, periods)
        return Model.project(model, periods, **options)

    def expected_flows(self, population: Numbers | None = None) -> Matrix:
        """The movers of one period; by default at the base."""
        step = self._step(kernel_threads(None))
        self._run(step, 1, self._state(population))
        self._warn_if_overdrawn(step)
        _, d, sent = step.factors()
        return arrays.scaled(self._dynamics.ease, sent, d)

    def equilibrium(
        self, *, start: Numbers | None = None, workers: int | None = None
    ) -> SteadyState:
        """Solve for a steady state by Newton's method, and say whether it is stable.

        With no natural increase the total is held fixed.

        Parameters
        ----------
        start
            Where to begin; by default, the end of a projection over 1,000 periods.

        Examples
        --------
        >>> system = mc.datasets.load("new-zealand")
        >>> model = mc.AlonsoModel.from_system(system, alpha=0.9, beta=0.1, nu=0.95, mu=0.95)
        >>> model.equilibrium().stable
        True
        """
        threads = kernel_threads(workers)

        def advance(population: Floats, periods: int = 1) -> tuple[Floats, AlonsoStep]:
            step = self._step(threads)
            return self._run(step, periods, population, periods).population[-1], step

        self._say_closed("The steady state")
        settle = _SETTLING_PERIODS if start is None else 0
        people = self._state(start, "start")
        return find_steady_state(self._dynamics, advance, people, settle, self.regions)

    @cached_property
    def _packed(self) -> PackedMatrix:
        return arrays.pack(self._dynamics.ease)

    @cached_property
    def _pieces(self) -> NDArray[np.int64]:
        """For origins and for destinations, which separate part of the table each belongs to."""
        dynamics, size = self._dynamics, len(self.regions)
        if dynamics.classic or not 0 < dynamics.nu + dynamics.mu < 0.1:
            return np.zeros((2, size), dtype=np.int64)
        links = connectivity.links(dynamics.ease)
        both = scipy.sparse.block_array([[None, links], [links.T, None]])
        return connectivity.connected_groups(both).reshape(2, size).astype(np.int64)

    def _follow(
        self, periods: int, start: Floats, every: int, threads: int, progress: bool
    ) -> Projection:
        step = self._step(threads)
        path = self._run(step, periods, start, every, progress, closed=False)
        self._warn_if_overdrawn(step)
        return path

    def _step(self, threads: int) -> AlonsoStep:
        dynamics = self._dynamics
        return AlonsoStep(
            self._packed,
            np.array(
                [
                    self.population,
                    self._push,
                    self._pull,
                    dynamics.natural_increase,
                    dynamics.capacity,
                ]
            ),
            tuple(self.elasticities.values()),
            dynamics.classic,
            self._push_scale,
            self._pull_scale,
            self._pieces,
            threads,
        )

    def _warn_if_overdrawn(self, step: AlonsoStep) -> None:
        if step.overdrawn:
            warn(
                f"In period {step.first_overdrawn_period:,}, {self.regions[step.first_overdrawn]} "
                "was asked for more people than it has, and sent them all. That happened to a "
                f"region {counted(step.overdrawn, 'time')} in all."
            )


def _within_unit_range(value: float, what: str) -> float:
    given = as_number(value, what)
    clipped = min(max(given, 0.0), 1.0)
    if clipped != given:
        warn(
            f"{what} is {number(given, 4)}, and was clipped to {clipped:g}: the model needs [0, 1]."
        )
    return clipped


def _distance_decay(system: MigrationSystem, coefficient: float | None) -> Floats:
    if coefficient is None:
        try:
            coefficient = fit_gravity(system).distance_coefficient
        except InputError as error:
            raise InputError(f"Give distance_coefficient: it cannot be fitted. {error}") from None
    ease = distances_between(system, positive=True)
    closed = pairs_without_road(system)
    ease[closed] = 1
    np.fill_diagonal(ease, ease.mean())
    ease /= ease[0, 0]
    ease **= as_number(coefficient, "distance_coefficient", least=-20, most=20)
    np.fill_diagonal(ease, 0)
    ease[closed] = 0
    # The scale of F cancels out. This one keeps R and A near 1.
    ease *= quotient(outflow_of(system).sum(), outflow_of(system) @ ease @ inflow_of(system))
    return ease
