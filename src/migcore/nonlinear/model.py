"""The nonlinear attraction model of McGinnis and Henry.

Each region loses a fixed share m of its people, who choose among destinations in proportion to
affinity times population::

    z[i] = m[i] w[i] / sum_k a[i, k] w[k]
    M[i, j] = z[i] a[i, j] w[j]
    w'[j] = w[j] (1 - m[j] + g[j] + sum_i z[i] a[i, j])
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from concurrent.futures import Executor
from functools import cached_property
from typing import Self

import numpy as np

from migcore._kernels import LEAST_SHARE, AttractionStep, PackedMatrix, Step, first_outside
from migcore.core.facts import known_population, model_options, require_system, retention_of
from migcore.core.model import Model, open_to
from migcore.core.projection import InadmissibleError, Projection
from migcore.core.system import MigrationSystem
from migcore.inputs.axes import name_regions, square_size
from migcore.inputs.validation import Checked, as_natural_increase, as_pairs, as_parameter
from migcore.nonlinear.affinity import per_resident, uniform_affinity
from migcore.nonlinear.attraction import Attraction
from migcore.nonlinear.basins import Basins, sample_basins
from migcore.nonlinear.candidates import MOST_REGIONS, Candidates, list_candidates
from migcore.nonlinear.conditions import Conditions
from migcore.nonlinear.enumeration import METHODS, choose_method, enumerate_equilibria
from migcore.nonlinear.equilibria import Equilibria, name_equilibria
from migcore.nonlinear.follower import Follower
from migcore.nonlinear.long_run import LongRun
from migcore.runtime import arrays
from migcore.runtime.arrays import Floats, Matrix, Numbers
from migcore.runtime.errors import InputError, LimitError
from migcore.runtime.limits import require_work
from migcore.runtime.notices import collect_notices, warn
from migcore.runtime.options import as_choice, as_count, as_number
from migcore.runtime.progress import progress_bar
from migcore.runtime.wording import counted, listing
from migcore.runtime.workers import count_workers, kernel_threads


class NonlinearModel(Model[Projection]):
    """A fixed share leaves each region, and is drawn to where people already are.

    Parameters
    ----------
    affinity
        a, ``[origin, destination]``, dense or sparse. The diagonal is ignored, and scaling a row
        changes nothing.
    retention
        ``1 - m``: the share of each region's people who stay for the period.
    population
        The base population.
    natural_increase
        g: births less deaths, per person and period.

    Examples
    --------
    >>> model = mc.NonlinearModel.from_system(mc.datasets.load("us-1970"))
    >>> model.project(899).shares[-1].round(3).tolist()
    [0.0, 0.188, 0.433, 0.379]
    """

    def __init__(
        self,
        affinity: Numbers,
        retention: Numbers,
        population: Numbers,
        *,
        natural_increase: Numbers = 0.0,
        regions: Iterable[object] | None = None,
        period_length: float = 1.0,
    ) -> None:
        size = square_size(affinity, "affinity")
        names = name_regions(
            regions, size, affinity=affinity, retention=retention, population=population
        )
        super().__init__(names, population, period_length)
        self._given: Matrix = as_pairs(affinity, "The affinity", names)
        #: If set, the table is a system's flows, and times these on both sides the affinities.
        self._per_resident: Floats | None = None
        self._retention = as_parameter(retention, "retention", names, least=0, most=1)
        self._natural_increase = as_natural_increase(natural_increase, names, self.period_length)

    @classmethod
    def from_system(cls, system: MigrationSystem, *, affinity: str = "observed") -> Self:
        """Hold the observed retention, affinities and natural increase fixed.

        Parameters
        ----------
        affinity
            ``"observed"`` is ``M[i, j] / (w[i] w[j])``, which reproduces the base flows.
            ``"uniform"`` is 1 for every pair, so that distance plays no part (Ledent's model II).
        """
        require_system(system, MigrationSystem)
        population = known_population(system)
        if as_choice(affinity, "affinity", ("observed", "uniform")) == "uniform":
            model = cls(
                uniform_affinity(system), retention_of(system), population, **model_options(system)
            )
            return open_to(system, model)
        model = cls.__new__(cls)  # the system has checked all this, and its table is not copied
        Model.__init__(model, system.regions, Checked(population), system.period_length)
        model._given, model._per_resident = system.flows, per_resident(system)
        model._retention = arrays.frozen(retention_of(system))
        model._natural_increase = system.natural_increase
        return open_to(system, model)

    @cached_property
    def affinity(self) -> Matrix:
        if self._per_resident is None:
            return self._given
        return arrays.frozen(arrays.scaled(self._given, self._per_resident, self._per_resident))

    @property
    def retention(self) -> Floats:
        return self._retention

    @property
    def natural_increase(self) -> Floats:
        return self._natural_increase

    def expected_flows(self, population: Numbers | None = None) -> Matrix:
        """The movers of one period, ``M[i, j] = z[i] a[i, j] w[j]``; by default at the base."""
        people = self._state(population)
        shares = people / people.sum()
        shares[shares < LEAST_SHARE] = 0
        pull = arrays.scaled(self._rule.table, columns=shares * self._rule.scale)
        choice = arrays.scaled(pull, arrays.quotient(1, arrays.row_sums(pull)))
        return arrays.scaled(choice, (1 - self._retention) * people * (shares > 0))

    def equilibria(
        self,
        *,
        method: str = "auto",
        time_limit: float | None = None,
        workers: int | None = None,
        executor: Executor | None = None,
        progress: bool = False,
    ) -> Equilibria:
        """Every equilibrium, the stable ones first.

        Parameters
        ----------
        method
            ``"sweep"`` visits every subset of the regions, and ``"search"`` rules most out by
            branch and bound. They give the same list; ``"auto"`` picks the faster.
        time_limit
            Seconds after which to return what has been found, marked as incomplete.
        executor
            Where to run the tasks, in place of ``workers`` threads.

        Examples
        --------
        >>> (only,) = mc.NonlinearModel.from_system(mc.datasets.load("us-1970")).equilibria()
        >>> only.stable, only.support
        (True, ('North Central', 'South', 'West'))
        """
        method = as_choice(method, "method", METHODS)
        seconds = math.inf if time_limit is None else as_number(time_limit, "time_limit", least=0)
        self._require_leavers()
        self._say_closed("The list of equilibria")
        method = choose_method(method, len(self.regions), time_limit is not None, executor)
        conditions = Conditions.of(*self._dense_parts())
        found, complete = enumerate_equilibria(
            conditions, method, seconds, count_workers(workers), executor, progress
        )
        return name_equilibria(found, complete, conditions, self.regions)

    def candidates(self) -> Candidates:
        """Ledent's table of 1978: each subset of up to 12 regions, and what his rules make of it.

        Two of those rules are false, so use ``equilibria`` for the true list.

        Examples
        --------
        >>> table = mc.NonlinearModel.from_system(mc.datasets.load("us-1970")).candidates()
        >>> round(table[0].growth_ratio, 5), table[0].reason
        (1.06582, 'y is not positive')
        """
        if (size := len(self.regions)) > MOST_REGIONS:
            raise LimitError(
                f"The table of candidates for {size:,} regions would have about 2^{size} rows; "
                f"the limit is {MOST_REGIONS} regions. Use equilibria().",
                needed=size,
                limit=MOST_REGIONS,
            )
        with collect_notices():  # they are about a list that the caller does not see
            supports = [item.support for item in self.equilibria()]
        return list_candidates(*self._dense_parts(), self.regions, supports)

    def long_run(
        self,
        *,
        start: Numbers | None = None,
        max_periods: int | None = None,
        workers: int | None = None,
        progress: bool = False,
    ) -> LongRun:
        """Project until it is clear which regions keep people, and solve for that end exactly.

        Parameters
        ----------
        start
            A population to start from, in place of the base one.
        max_periods
            When to give up. By default a million, or as many as take a few seconds.

        Examples
        --------
        >>> mc.NonlinearModel.from_system(mc.datasets.load("us-1970")).long_run().emptied
        ('North East',)
        """
        people = self._state(start, "start")
        self._say_closed("The long run")
        follower = Follower(self._rule, kernel_threads(workers))
        periods = self._most_periods(max_periods)
        with progress_bar(progress, "Long run", periods, "periods") as report:
            end = follower.follow(people, periods, report, trace=True)
        if isinstance(end, int):
            self._run(self._step(1), end + 1, people, end + 1)  # raises, with the path so far
            raise InadmissibleError(f"The population dies out in period {end:,}.", period=end)
        result = LongRun(*end[:-1], people, self.regions, self.period_length, end.gathered)
        if caution := result._caution(self.regions):
            warn(caution)
        return result

    def basins(
        self,
        samples: int,
        *,
        seed: int,
        max_periods: int | None = None,
        workers: int | None = None,
        executor: Executor | None = None,
        progress: bool = False,
    ) -> Basins:
        """Take the long run from many random starts, and count where they end.

        Every set of shares is equally likely as a start. The result depends on ``seed``, and not
        on ``workers`` or ``executor``.

        Examples
        --------
        >>> model = mc.NonlinearModel.from_system(mc.datasets.load("us-1970"))
        >>> [(basin.support, basin.fraction) for basin in model.basins(20, seed=1)]
        [(('North Central', 'South', 'West'), 1.0)]
        """
        samples, seed = as_count(samples, "samples", least=1), as_count(seed, "seed")
        periods = self._most_periods(max_periods)
        self._say_closed("The long run")
        # Few starts settle in under a thousand periods.
        work = samples * min(periods or 1000, 1000) * (self._packed.work + 100)
        require_work(work, f"The long run from {samples:,} starts", "Ask for fewer.")
        return sample_basins(
            self._rule, self.regions, samples, seed, periods, workers, executor, progress
        )

    def _most_periods(self, asked: int | None) -> int | None:
        if asked is None:
            return None
        periods = as_count(asked, "max_periods", least=1)
        require_work(periods * (self._packed.work + 100), f"{periods:,} periods", "Ask for fewer.")
        return periods

    def _require_leavers(self) -> None:
        closed = np.flatnonzero((self._retention == 1) | (self._rule.largest_affinities() == 0))
        if closed.size:
            raise InputError(
                f"Nobody leaves {counted(closed.size, 'region')}: "
                f"{listing(self.regions[index] for index in closed)}. Such a region is an end "
                "state by itself, outside the theory of equilibria. Use long_run(), which the "
                "report includes, or leave such regions out.",
                region=self.regions[closed[0]],
            )

    def _dense_parts(self) -> tuple[Floats, Floats, Floats]:
        rule = self._rule
        return rule.block(np.arange(len(self.regions))), rule.out_rate, rule.natural_increase

    @cached_property
    def _rule(self) -> Attraction:
        rates = 1 - self._retention, self._natural_increase
        if self._per_resident is not None and arrays.is_large_dense(self._given):
            return Attraction(self._given, self._per_resident, *rates)
        # Rows are rescaled only if their products could leave a float's range.
        table, largest = self.affinity, arrays.row_maxima(self.affinity)
        if first_outside(largest[largest > 0], 1e-50, 1e50) >= 0:
            table = arrays.scaled(table, arrays.quotient(1, largest))
        return Attraction(table, None, *rates)

    def _step(self, threads: int) -> Step:
        if not self._is_small_dense():
            return self._rule.step(self._packed, threads)
        persistence = self._retention + self._natural_increase
        return AttractionStep(self._packed, 1.0 - self._retention, persistence, threads)

    def _is_small_dense(self) -> bool:
        """Working out ``_rule`` for such a table would take longer than a short projection."""
        return not (arrays.is_sparse(self._given) or arrays.is_large_dense(self._given))

    @cached_property
    def _packed(self) -> PackedMatrix:
        if self._is_small_dense():
            scale = None if self._per_resident is None else arrays.aligned(self._per_resident)
            return PackedMatrix.of_affinities(arrays.aligned(self._given), scale)
        return arrays.pack(self._rule.table)
