"""What every model shares: regions, a base population, and the loop over periods."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable
from typing import Any, Generic, NoReturn, TypedDict, TypeVar, cast

import numpy as np

from migcore._kernels import PackedMatrix, Run, Status, Step
from migcore.core.facts import net_immigration_of
from migcore.core.projection import InadmissibleError, Projection
from migcore.core.system import MigrationSystem
from migcore.inputs.labels import Names
from migcore.inputs.validation import as_population
from migcore.runtime.arrays import Floats, Indices, Matrix, Numbers
from migcore.runtime.errors import ConvergenceError
from migcore.runtime.interfaces import for_subclasses
from migcore.runtime.limits import require_memory, require_work
from migcore.runtime.notices import warn
from migcore.runtime.options import as_count, as_positive
from migcore.runtime.progress import progress_bar, slice_ends
from migcore.runtime.wording import counted, people
from migcore.runtime.workers import kernel_threads

_Path = TypeVar("_Path", bound=Projection, covariant=True)
_Model = TypeVar("_Model", bound="Model[Any]")
_Method = TypeVar("_Method", bound=Callable[..., Any])


class ProjectOptions(TypedDict, total=False):
    """The keywords of ``Model.project``, for a model that passes them on."""

    start: Numbers | None
    every: int
    workers: int | None
    progress: bool


class Model(Generic[_Path]):
    """A rule that takes the population of one period to that of the next."""

    #: What ``project`` adds at the end of each period, if the model's system has any.
    _abroad: Floats | None = None

    def __init__(self, regions: Names, population: Numbers, period_length: float) -> None:
        self._regions = regions
        self._period_length = as_positive(period_length, "period_length")
        self._population = self._as_state(population, "population")

    @property
    def regions(self) -> Names:
        return self._regions

    @property
    def population(self) -> Floats:
        """The base population: period 0 of a projection."""
        return self._population

    @property
    def period_length(self) -> float:
        """Years in a period."""
        return self._period_length

    def project(
        self,
        periods: int,
        *,
        start: Numbers | None = None,
        every: int = 1,
        workers: int | None = None,
        progress: bool = False,
    ) -> _Path:
        """Carry the population forward.

        Parameters
        ----------
        periods
            How many steps to take. Row 0 of the result is the starting population.
        start
            A population to start from, in place of the base one, and of the same shape.
        every
            Keep only every k-th period, and the last, so that a long run needs little memory.
        workers
            The most threads to use. By default, the cores that this process may use.
        progress
            Show a progress bar on standard error.

        Examples
        --------
        >>> model = mc.LinearModel.from_system(mc.datasets.load("belgium-1970"))
        >>> round(model.project(1).population[1, 0])
        1073998
        >>> model.project(250, every=100).periods.tolist()
        [0, 100, 200, 250]
        """
        # Counting the cores takes as long as ten periods of a small model, which needs just one.
        threads = 1 if workers is None and self._population.size <= 100 else kernel_threads(workers)
        path = self._follow(periods, self._state(start, "start"), every, threads, progress)
        return cast("_Path", path)

    def expected_flows(self, population: Numbers | None = None) -> Matrix:
        """The movers of one period, ``[origin, destination]``; by default at the base."""
        raise NotImplementedError

    @for_subclasses
    def _net_immigration(self) -> Floats | float:
        return 0.0 if self._abroad is None else self._abroad

    @for_subclasses
    def _say_closed(self, result: str) -> None:
        if self._abroad is not None:
            warn(f"{result} describes the closed system, and leaves its net immigration out.")

    @for_subclasses
    def _follow(
        self, periods: int, start: Floats, every: int, threads: int, progress: bool
    ) -> Projection:
        return self._run(self._step(threads), periods, start, every, progress, closed=False)

    @for_subclasses
    def _step(self, threads: int) -> Step:
        """A fresh kernel for one period. It holds scratch, so no two calls share one.

        A model that overrides ``_follow`` to run another way needs none.
        """
        raise NotImplementedError

    @for_subclasses
    def _run(
        self,
        step: Step,
        periods: int,
        start: Floats,
        every: int = 1,
        progress: bool = False,
        *,
        closed: bool = True,
    ) -> Projection:
        kept, path = self._new_path(periods, start, every, step.work)
        last = int(kept[-1])
        run = Run(step, path, last, min(every, last + 1), None if closed else self._abroad)
        with progress_bar(progress, "Projecting", last, "periods") as report:
            for end in slice_ends(last, step.work):
                while (status := run.advance_to(end)) == Status.UNFINISHED:
                    pass  # one period that takes several slices
                if status != Status.DONE:
                    reached = np.append(kept[kept < run.period], run.period)
                    so_far = self._projection(path[: len(reached)].copy(), reached)
                    self._fail(status, step.culprit, run.bad_value, so_far)
                report(end)
        return self._projection(path, kept)

    @for_subclasses
    def _new_path(
        self, periods: int, start: Floats, every: int, work_per_period: float
    ) -> tuple[Indices, Floats]:
        """The periods to keep, and a row for each, with the first filled in."""
        periods, every = as_count(periods, "periods"), as_count(every, "every", least=1)
        rows = -(-periods // every) + 1
        work, size = periods * int(work_per_period + 100), 8 * rows * (start.size + 1)
        if max(work, size) > 10**6:  # no limit is that low, and asking for them takes time
            job = f"A projection over {periods:,} periods"
            require_work(work, job, "Ask for fewer periods.")
            require_memory(size, job, "Keep fewer periods with every= (--every).")
        path = np.empty((rows, start.size))
        path[0] = start.ravel()
        kept = np.arange(rows) if every == 1 else np.arange(rows) * min(every, periods)
        kept[-1] = periods
        return kept, path

    @for_subclasses
    def _projection(self, path: Floats, periods: Indices) -> Projection:
        return Projection(path, periods, self.regions, self.period_length)

    @for_subclasses
    def _as_state(self, population: Numbers, what: str) -> Floats:
        return as_population(population, what, self.regions)

    @for_subclasses
    def _state(self, population: Numbers | None, what: str = "population") -> Floats:
        """The population given, checked; by default the base one."""
        return self._population if population is None else self._as_state(population, what)

    @for_subclasses
    def _fail(self, status: Status, culprit: int, value: float, so_far: Projection) -> NoReturn:
        period, region = int(so_far.periods[-1]), self.regions[culprit % len(self.regions)]
        if status == Status.STALLED:
            raise ConvergenceError(
                f"The flows of period {period:,} could not be solved for. With nu and mu "
                "near 0, zeros in the table can make the pushes and pulls impossible to meet.",
                iterate=so_far.population[-1],
            )
        if status == Status.OVERDRAWN:
            fault = f"moves more people out of {region} than it has"
        elif -math.inf < value < 0:
            fault = f"leaves {region} with {people(value)} people"
        else:
            fault = f"makes the population of {region} overflow"
        raise InadmissibleError(
            f"The step from period {period:,} {fault}. The model holds for "
            f"{counted(period, 'period')} from this start.",
            period=period,
            region=region,
            projection=so_far,
        )

    def __getstate__(self) -> dict[str, Any]:
        # Packed matrices are caches, and are rebuilt on first use.
        return {k: v for k, v in vars(self).items() if not isinstance(v, PackedMatrix)}

    def __repr__(self) -> str:
        regions, total = counted(len(self.regions), "region"), people(self._population.sum())
        return f"<{type(self).__name__}: {regions}, {total} people>"


def open_to(system: MigrationSystem, model: _Model) -> _Model:
    """The model, which takes on the system's net immigration."""
    model._abroad = net_immigration_of(system)
    return model


def with_project_options(project: _Method) -> _Method:
    """Show ``**options`` as the keywords of ``Model.project``, to ``help`` and to editors."""
    signature = inspect.signature(project)
    this, periods, *own, _ = signature.parameters.values()
    _, _, start, *rest = inspect.signature(Model.project).parameters.values()
    whole = signature.replace(parameters=[this, periods, start, *own, *rest])
    vars(project)["__signature__"] = whole
    return project
