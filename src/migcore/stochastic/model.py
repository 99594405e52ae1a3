"""The Weidlich-Haag model. rates.py has its equations."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from typing import Self, overload

import numpy as np

from migcore._kernels import Status
from migcore.core.facts import known_population, model_options
from migcore.core.model import Model, open_to
from migcore.core.projection import Projection
from migcore.core.system import MigrationSystem
from migcore.inputs.axes import Axis, as_floats, name_regions, oriented
from migcore.inputs.labelled import unpack
from migcore.inputs.validation import as_natural_increase, as_parameter
from migcore.runtime.arrays import Floats, Matrix, Numbers
from migcore.runtime.errors import InputError
from migcore.runtime.notices import warn
from migcore.runtime.options import as_count, as_number
from migcore.runtime.progress import progress_bar
from migcore.runtime.workers import kernel_threads
from migcore.stochastic.configurations import Configurations, Counts
from migcore.stochastic.distribution import Distribution, TransientDistribution
from migcore.stochastic.master_equation import MasterEquation
from migcore.stochastic.mean_values import follow_means, mean_flows
from migcore.stochastic.rates import LARGEST_EXPONENT, Rates, as_head_counts, is_whole
from migcore.stochastic.simulation import Simulation, simulate
from migcore.stochastic.stationary import StationaryDistribution, find_stationary
from migcore.stochastic.stationary_states import StationaryStates, find_stationary_states
from migcore.stochastic.stress import Stress, measure_stress
from migcore.stochastic.utilities import fit_utilities


class WeidlichHaagModel(Model[Projection]):
    """People move one at a time, and more readily toward a higher utility.

    An area with n people has the utility ``preference + cooperation n + saturation n²``.
    ``project`` follows the mean values, in continuous time.

    Parameters
    ----------
    mobility
        The rate at which a person moves between two areas of equal utility: one number, or a
        symmetric table.
    preference, cooperation, saturation
        One number, or one for each area.
    population
        Head counts. They must be whole for distributions and simulation.
    natural_increase
        A continuous rate a period. It enters only the mean values of ``project``.
    drift
        The change a period in ``"preference"``, ``"cooperation"`` or ``"saturation"``; and in
        ``"mobility"``, as a share of its starting value.

    Examples
    --------
    >>> model = mc.WeidlichHaagModel(1.0, [0, 0, 0], [30, 20, 10], cooperation=0.03)
    >>> model.stationary_states().reached.shares.round(2).tolist()
    [0.92, 0.04, 0.04]
    """

    def __init__(
        self,
        mobility: Numbers,
        preference: Numbers,
        population: Numbers,
        *,
        cooperation: Numbers = 0.0,
        saturation: Numbers = 0.0,
        natural_increase: Numbers = 0.0,
        drift: Mapping[str, Numbers] | None = None,
        regions: Iterable[object] | None = None,
        period_length: float = 1.0,
    ) -> None:
        people = oriented(population, "population", [Axis("region")], quiet=True)
        if (size := math.prod(people.shape)) < 2:
            raise InputError("The model needs a population for each of two or more areas.")
        names = name_regions(
            regions, size, population=population, preference=preference, mobility=mobility
        )
        super().__init__(names, population, period_length)
        self._rates = Rates.of(mobility, (preference, cooperation, saturation), drift or {}, names)
        self._natural_increase = as_natural_increase(
            natural_increase, names, self.period_length, least=-np.inf
        )
        one_move = self.population + np.array([[0], [1]])
        with np.errstate(over="ignore", invalid="ignore"):
            if not np.ptp(self._rates.utility(one_move)) <= LARGEST_EXPONENT:
                raise self._rates.overflow(one_move)

    @classmethod
    def from_system(
        cls, system: MigrationSystem, *, cooperation: Numbers = 0.0, saturation: Numbers = 0.0
    ) -> Self:
        """Take mobility and utilities from ``fit_utilities``.

        The preferences are whatever gives those utilities at the base population. The system's
        natural increase is taken as a continuous rate, so it compounds a little faster.
        """
        fit, people = fit_utilities(system), known_population(system)
        cooperation = as_parameter(cooperation, "cooperation", system.regions)
        saturation = as_parameter(saturation, "saturation", system.regions)
        preference = fit.utilities - people * (cooperation + people * saturation)
        model = cls(
            fit.mobility,
            preference,
            people,
            cooperation=cooperation,
            saturation=saturation,
            **model_options(system),
        )
        return open_to(system, model)

    @property
    def mobility(self) -> float | Matrix:
        return self._rates.mobility

    @property
    def preference(self) -> Floats:
        return np.asarray(self._rates.terms[0])

    @property
    def cooperation(self) -> Floats:
        return np.asarray(self._rates.terms[1])

    @property
    def saturation(self) -> Floats:
        return np.asarray(self._rates.terms[2])

    def _follow(
        self, periods: int, start: Floats, every: int, threads: int, progress: bool
    ) -> Projection:
        """The mean values, in continuous time. SciPy's integrators use one thread."""
        people, filled = start, 1
        kept, path = self._new_path(periods, people, every, 0)
        self._rates.level(periods)
        with progress_bar(progress, "Projecting", periods, "periods") as report:
            for solver in (
                follow_means(
                    self._rates, self._natural_increase, people, periods, self._net_immigration()
                )
                if periods
                else ()
            ):
                if solver.y.min() < -1e-9 * people.sum():  # more left for abroad than were there
                    so_far = self._projection(path[:filled], kept[:filled])
                    self._fail(Status.INADMISSIBLE, int(solver.y.argmin()), solver.y.min(), so_far)
                reached = int(np.searchsorted(kept, solver.t, side="right"))
                if reached > filled:
                    path[filled:reached] = np.maximum(
                        solver.dense_output()(kept[filled:reached]).T, 0
                    )
                    filled = reached
                if solver.y.max() > 1e100:
                    so_far = self._projection(path[:filled], kept[:filled])
                    self._fail(Status.INADMISSIBLE, int(solver.y.argmax()), np.inf, so_far)
                report(solver.t)
        return self._projection(path, kept)

    def expected_flows(self, population: Numbers | None = None) -> Matrix:
        """The mean moves a period at these head counts; by default at the base."""
        return mean_flows(self._rates, self._state(population))

    def stationary_states(self) -> StationaryStates:
        """Where the mean values can rest without natural increase, and which state they reach.

        With no positive cooperation or saturation there is just one. Otherwise the list is of
        those found from many starts, and for more than about eight areas some may be missing.
        """
        return find_stationary_states(self._rates, self.population)

    def stress(self) -> Stress:
        """How far the population is from the state that migration alone would bring."""
        return measure_stress(self._rates, self.population)

    @overload
    def distribution(
        self,
        time: float,
        *,
        start: Numbers | None = ...,
        tolerance: float = ...,
        workers: int | None = ...,
        progress: bool = ...,
    ) -> TransientDistribution: ...
    @overload
    def distribution(
        self,
        time: Sequence[float] | Floats,
        *,
        start: Numbers | None = ...,
        tolerance: float = ...,
        workers: int | None = ...,
        progress: bool = ...,
    ) -> tuple[TransientDistribution, ...]: ...
    def distribution(
        self,
        time: Numbers,
        *,
        start: Numbers | None = None,
        tolerance: float = 1e-10,
        workers: int | None = None,
        progress: bool = False,
    ) -> TransientDistribution | tuple[TransientDistribution, ...]:
        """Solve the master equation: the chance of every configuration at a time, or at several.

        Parameters
        ----------
        start
            Head counts; an earlier distribution; or a probability for each configuration of the
            model's people. By default, the model's population.
        tolerance
            The most that the chances may be out by, in all, taking ``start`` as exact.

        Examples
        --------
        >>> found = mc.WeidlichHaagModel(1.0, 0, [4, 0]).distribution(0.5)
        >>> found.mean.round(4).tolist(), round(found.probability_of([4, 0]), 4)
        ([2.7358, 1.2642], 0.2188)
        """
        given = as_floats(time, "time")
        times = [as_number(moment, "time", least=0) for moment in given.ravel()]
        tolerance = as_number(tolerance, "tolerance", least=1e-14, most=0.5)
        space, first = self._first_distribution(start)
        space.require_room(8 * (3 + len(times)), "The master equation")
        equation, found = MasterEquation(self._rates, space, first, kernel_threads(workers)), {}
        with progress_bar(progress, "Master equation", max(times, default=0), "periods") as report:
            for moment in sorted(set(times)):
                equation.advance(
                    moment, tolerance * (moment - equation.time) / (max(times) or 1), report
                )
                found[moment] = TransientDistribution(
                    self.regions, space, equation.probability, moment, equation.error
                )
        return tuple(found[moment] for moment in times) if given.ndim else found[times[0]]

    def stationary_distribution(self) -> StationaryDistribution:
        """The exact distribution in the long run. Its marginals need no enumeration.

        Examples
        --------
        >>> pair = mc.WeidlichHaagModel(1.0, 0, [2, 0])
        >>> pair.stationary_distribution().probability.round(2).tolist()
        [0.25, 0.5, 0.25]
        """
        self._rates.require_constant()
        self._rates.require_connected()
        return find_stationary(self._rates, int(self._head_counts(None).sum()))

    def simulate(
        self,
        periods: int,
        *,
        runs: int,
        seed: int,
        start: Numbers | None = None,
        workers: int | None = None,
        executor: Executor | None = None,
        progress: bool = False,
    ) -> Simulation:
        """Simulate every move exactly.

        A run depends on ``seed`` and its own number, and not on ``workers`` or ``executor``.

        Examples
        --------
        >>> mc.WeidlichHaagModel(0.1, 0, [50, 50, 50]).simulate(4, runs=10, seed=1).population.shape
        (10, 5, 3)
        """
        counts = (
            as_count(periods, "periods"),
            as_count(runs, "runs", least=1),
            as_count(seed, "seed"),
        )
        paths, moves = simulate(
            self._rates, self._head_counts(start), *counts, workers, executor, progress
        )
        return Simulation(paths, moves, self.regions, self.period_length)

    def _head_counts(self, start: Numbers | None) -> Floats:
        counts = as_head_counts(self._state(start, "start"), self.regions)
        if self._natural_increase.any():
            warn("Natural increase was left out: in the stochastic model the total is fixed.")
        return counts

    def _first_distribution(self, start: Numbers | None) -> tuple[Configurations, Floats | Counts]:
        areas = len(self.regions)
        if isinstance(start, Distribution):
            if start.regions != self.regions:
                raise InputError("start is a distribution over other areas than the model's.")
            if self._rates.drifts and isinstance(start, TransientDistribution) and start.time:
                warn(
                    "The drift begins again from the model's own parameters at start. To follow "
                    "one drift through several times, pass them all in one call."
                )
            return start._space, start.probability
        # One person has as many configurations as areas; whole numbers are then head counts.
        values = (
            None
            if start is None or unpack(start, "start").has_labels
            else as_floats(start, "start")
        )
        if values is None or (
            values.size == areas and (is_whole(values).all() or round(self.population.sum()) != 1)
        ):
            counts = self._head_counts(start).astype(np.int64)
            return Configurations(int(counts.sum()), areas), counts
        space = Configurations(int(self._head_counts(None).sum()), areas)
        space.require_room(8, "A distribution")
        if values.shape != (space.size,) or not (
            values.min() >= 0 and abs(values.sum() - 1) < 1e-9
        ):
            raise InputError(
                f"start must be {areas:,} head counts, or {space.size:,} chances that sum to 1."
            )
        return space, values
