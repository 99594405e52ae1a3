"""The cohort model. With S a cohort at the start of a period, or its births::

moves[i, j] = S[i] migration[i, j]          emigrants = S emigration
net = arrivals - departures + immigrants - emigrants
deaths = mortality (S + k net)              k = 1/2; for the newborn of one year, 2/3
P = S - deaths + net
births[i] = period_length sum_a fertility[a, i] (S[a, i] + P[a, i]) / 2, over women
"""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Self, Unpack

import numpy as np

from migcore.cohorts.assumptions import Assumptions, as_newborn, checked
from migcore.cohorts.counts import rates_from_counts
from migcore.cohorts.moves import Destinations, FactoredMoves, as_moves
from migcore.cohorts.profiles import MOST_LEAVING, leaving_to_match, profile_of
from migcore.cohorts.results import CHANGES, CohortProjection
from migcore.cohorts.rows import as_rows, by_sex_and_age, cohorts_at_start
from migcore.cohorts.stepper import Stepper
from migcore.cohorts.totals import Totals
from migcore.core.facts import known_population, outflow_of, require_system
from migcore.core.model import Model, ProjectOptions, with_project_options
from migcore.core.projection import InadmissibleError
from migcore.core.system import MigrationSystem
from migcore.inputs.cohorts import CELLS, Grid
from migcore.inputs.labels import Names
from migcore.runtime.arrays import Floats, Indices, Matrix, Numbers, quotient
from migcore.runtime.errors import InputError
from migcore.runtime.notices import warn
from migcore.runtime.options import as_count, as_number, as_positive
from migcore.runtime.progress import progress_bar
from migcore.runtime.wording import counted, listing, people
from migcore.runtime.workers import kernel_threads


class CohortModel(Model[CohortProjection]):
    """Two sexes, age groups as wide as the period, and migration from abroad.

    Arrays are ``[sex, age, region]``, females first, and the last age group is open. An assumption
    goes by the age at the **end** of the period, broadcasts, and may have a period axis in front.

    Parameters
    ----------
    mortality, emigration
        Probabilities over the period.
    fertility
        ``[age, region]``: births of both sexes, a woman and year.
    migration
        ``[sex, age, origin, destination]``: probabilities, dense or sparse.
    leaving, destinations
        In place of ``migration``: the probability of leaving, and one table of shares ``[origin,
        destination]``, or a mapping from a band's first age to such a table.
    immigrants
        A count.
    sex_ratio
        Boys born for each girl.
    newborn
        ``[mother's region, child's region]``: shares. By default the newborn stay.
    attraction
        Destinations are weighted by their growth since the start, to this power. At 0 the model is
        linear, and at 1 it is the nonlinear model by age.

    Examples
    --------
    >>> people = np.full((2, 3, 1), 100.0)
    >>> model = mc.CohortModel(people, mortality=[[0], [0], [0.5]], fertility=[[0], [0.5], [0]])
    >>> path = model.project(1)
    >>> path.births.tolist(), path.deaths.tolist(), path.total.round().tolist()
    ([[50.0]], [[200.0]], [600.0, 450.0])
    """

    def __init__(
        self,
        population: Numbers,
        *,
        mortality: Numbers,
        fertility: Numbers,
        migration: Numbers | None = None,
        leaving: Numbers | None = None,
        destinations: Numbers | None = None,
        emigration: Numbers = 0.0,
        immigrants: Numbers = 0.0,
        sex_ratio: Numbers = 1.05,
        newborn: Numbers | None = None,
        attraction: float = 0.0,
        regions: Iterable[object] | None = None,
        period_length: float = 1.0,
    ) -> None:
        grid = self._grid = Grid.of(
            population, regions, as_positive(period_length, "period_length")
        )
        super().__init__(grid.regions, population, period_length)
        self._attraction = as_number(attraction, "attraction", least=0, most=10)
        self._assumptions = Assumptions(
            **checked(
                grid,
                mortality=mortality,
                fertility=fertility,
                emigration=emigration,
                immigrants=immigrants,
                sex_ratio=sex_ratio,
                newborn=newborn,
            ),
            moves=as_moves(grid, migration, leaving, destinations),
        )
        self._totals: Totals | None = None
        self._notices: tuple[str, ...] = ()

    @classmethod
    def from_counts(
        cls,
        population: Numbers,
        *,
        births: Numbers,
        deaths: Numbers,
        moves: Numbers,
        immigrants: Numbers = 0.0,
        emigrants: Numbers = 0.0,
        moves_by_cohort: bool = False,
        sex_ratio: float = 1.05,
        newborn: Numbers | None = None,
        attraction: float = 0.0,
        regions: Iterable[object] | None = None,
        period_length: float = 1.0,
    ) -> Self:
        """The model whose rates give back these counts, which go by the age at the event.

        Parameters
        ----------
        population
            At the start of each period, and if known at the end of the last. The model starts from
            the latest.
        births
            ``[age, region]``, by the mother's age, and of both sexes.
        moves
            ``[sex, age, origin, destination]``. Stayers are ignored.
        moves_by_cohort
            The moves go by the age at the end of the period, as a census gives them.
        """
        grid = Grid.of(population, regions, as_positive(period_length, "period_length"))
        table, placed = grid.table(population, "population"), as_newborn(grid, newborn)
        events = {
            "births": births,
            "deaths": deaths,
            "immigrants": immigrants,
            "emigrants": emigrants,
        }
        ratio = as_number(sex_ratio, "sex_ratio", least=0, most=10)
        rates = rates_from_counts(
            grid, table, events, moves, moves_by_cohort, ratio, placed and placed[-1]
        )
        model = cls(
            table[-1],
            **rates,
            sex_ratio=ratio,
            newborn=placed and placed[-1],
            attraction=attraction,
            regions=grid.regions,
            period_length=period_length,
        )
        if grid.first_year is not None:
            model._grid.first_year = grid.first_year + (len(table) - 1) * period_length
        return model

    @classmethod
    def from_system(
        cls,
        system: MigrationSystem,
        population: Numbers,
        *,
        mortality: Numbers,
        fertility: Numbers,
        schedule: Numbers | None = None,
        emigration: Numbers = 0.0,
        immigrants: Numbers = 0.0,
        sex_ratio: Numbers = 1.05,
        newborn: Numbers | None = None,
        attraction: float = 0.0,
    ) -> Self:
        """Give flows with no ages an age profile, at each origin's own rate of out-migration.

        Parameters
        ----------
        schedule
            What ``fit_schedule`` gives, its parameters, one such for each sex, or relative rates
            ``[sex, age]``. By default Rogers and Castro's standard.
        """
        require_system(system, MigrationSystem)
        rate = quotient(outflow_of(system), known_population(system))
        model = cls(
            population,
            mortality=mortality,
            fertility=fertility,
            emigration=emigration,
            immigrants=immigrants,
            sex_ratio=sex_ratio,
            newborn=newborn,
            attraction=attraction,
            regions=system.regions,
            period_length=system.period_length,
        )
        if system.net_immigration.any():
            warn("The system's net immigration has no ages, and was not used. Give immigrants=.")
        model._match(profile_of(model._grid, schedule), rate, Destinations(system.flows))
        return model

    @property
    def ages(self) -> Names:
        return self._grid.ages

    @with_project_options
    def project(
        self,
        periods: int,
        *,
        national_totals: Numbers | None = None,
        regional_totals: Numbers | None = None,
        **options: Unpack[ProjectOptions],
    ) -> CohortProjection:
        """Carry the population forward, as every model does, and to these totals if given.

        Parameters
        ----------
        national_totals, regional_totals
            ``[period, sex, age]`` and ``[period, region]``, for periods 1 onwards. Each period's
            result is scaled to them, or with both, balanced.
        """
        periods, model = as_count(periods, "periods"), copy.copy(self)
        model._grid = copy.copy(self._grid)  # the totals may be the first to tell the year
        model._totals = Totals.of(model._grid, national_totals, regional_totals, periods)
        self._assumptions.warn_if_too_short(periods, model._grid)
        return Model.project(model, periods, **options)

    def expected_flows(self, population: Numbers | None = None) -> Matrix:
        """The movers of the first period, ``[origin, destination]``, of all sexes and ages."""
        return self._after_one_period(self._state(population)).flows()

    def _as_state(self, population: Numbers, what: str) -> Floats:
        # Only the base population may tell the year.
        grid = replace(self._grid, first_year=None) if hasattr(self, "population") else self._grid
        table = grid.table(population, what)
        if table.shape != (1, 2, len(grid.ages), len(grid.regions)):
            raise InputError(
                f"{what} must have a count for each sex, age and region at one time, so the shape "
                f"{(2, len(grid.ages), len(grid.regions))}."
            )
        if not table.any():
            raise InputError(f"{what} is zero in every region.", value=0.0)
        return by_sex_and_age(as_rows(table, len(grid.ages))[0])

    def _stepper(self, threads: int) -> Stepper:
        start = self.population.sum(axis=(0, 1))
        return Stepper(self._assumptions, self._attraction, start, self.period_length, threads)

    def _after_one_period(self, start: Floats) -> Stepper:
        stepper, now = self._stepper(kernel_threads(None)), _rows_of(start)
        stepper.advance(now, now.sum(axis=1), np.empty_like(now), 0)
        return stepper

    def _match(self, profile: Floats, rate: Floats, destinations: Destinations) -> None:
        """The newborn move too, and their number depends a little on the moves."""
        start, most = cohorts_at_start(_rows_of(self.population)), np.maximum(MOST_LEAVING, rate)
        movers = rate * start.sum(axis=1)
        for estimate in range(4):
            if estimate:
                start[:, :2] = self._after_one_period(self.population).born
            leaving = leaving_to_match(profile, start, movers, most)
            moves = FactoredMoves(leaving[None], {0: [destinations]})
            self._assumptions = replace(self._assumptions, moves=moves)
        if (
            cut := np.flatnonzero((leaving >= most[:, None]).any(axis=1) & (rate < MOST_LEAVING))
        ).size:
            warn(
                f"In {counted(cut.size, 'region')} ({listing((self.regions[k] for k in cut), 3)}) "
                f"the schedule would have over {MOST_LEAVING:.0%} leave at some ages. It was cut "
                "to that, and the other ages move more."
            )

    def _follow(
        self, periods: int, start: Floats, every: int, threads: int, progress: bool
    ) -> CohortProjection:
        rows, size = _rows_of(start), len(self.regions)
        kept, path = self._new_path(periods, rows, every, 50 * rows.size)
        path = path.reshape(len(kept), *rows.shape)
        totals, changes = np.empty((len(kept), size)), np.zeros((len(CHANGES), len(kept) - 1, size))
        spare = np.empty((2 * (len(kept) <= periods), *rows.shape))
        stepper, now, row = self._stepper(threads), path[0], 1
        totals[0] = latest = rows.sum(axis=1)
        with progress_bar(progress, "Projecting", periods, "periods") as report:
            for period in range(periods):
                after = path[row] if period + 1 == kept[row] else spare[period % 2]
                tallies, admissible = stepper.advance(now, latest, after, period)
                if not (admissible and tallies[-1].max() < 1e150):
                    fault = self._inadmissible(after, period)
                    if period > kept[row - 1]:
                        path[row], totals[row], kept[row], row = now, latest, period, row + 1
                    changes = changes[:, : row - 1]
                    fault.projection = self._result(path[:row], totals[:row], changes, kept[:row])
                    raise fault
                now, latest = after, tallies[-1]
                changes[:-1, row - 1] += tallies[:-1]
                if self._totals:
                    self._totals.impose(now, period, threads)
                    latest = now.sum(axis=1)
                    changes[-1, row - 1] += latest - tallies[-1]
                if period + 1 == kept[row]:
                    totals[row], row = latest, row + 1
                report(period + 1)
        return self._result(path, totals, changes, kept)

    def _result(
        self, path: Floats, totals: Floats, changes: Floats, kept: Indices
    ) -> CohortProjection:
        years = (self._grid.first_year or 0) + kept * self.period_length
        return CohortProjection(
            population=totals,
            periods=kept,
            regions=self.regions,
            period_length=self.period_length,
            by_sex_and_age=by_sex_and_age(path),
            ages=self.ages,
            years=years.astype(float),
            **dict(zip(CHANGES, changes, strict=True)),
        )

    def _inadmissible(self, after: Floats, period: int) -> InadmissibleError:
        worst = after.argmin() if after.min() < 0 else after.argmax()
        region, cohort = divmod(int(worst), after.shape[1])
        cell = self._grid.cell(CELLS, [0, cohort % 2, cohort // 2, region], [1, 2, 2, 2])
        return InadmissibleError(
            f"The step from {self._grid.period(period)} leaves the population{cell} at "
            f"{people(after[region, cohort])}."
            + " Check that those who die, move and emigrate there are not more than all."
            * bool(after.min() < 0),
            period=period,
            region=self.regions[region],
        )


def _rows_of(population: Floats) -> Floats:
    """The inverse of ``by_sex_and_age``, and no copy of what came from that."""
    return np.ascontiguousarray(population.T).reshape(population.shape[2], -1)


def with_attraction(model: CohortModel, attraction: float) -> CohortModel:
    other = copy.copy(model)
    other._attraction = as_number(attraction, "attraction", least=0, most=10)
    return other


def with_assumptions(model: CohortModel, given: Mapping[str, Numbers]) -> CohortModel:
    """With these in place of its own."""
    other = copy.copy(model)
    other._assumptions = replace(model._assumptions, **checked(model._grid, **given))
    return other


def first_year_of(model: CohortModel) -> float | None:
    return model._grid.first_year


def attraction_of(model: CohortModel) -> float:
    return model._attraction


def notices_of_model(model: CohortModel) -> tuple[str, ...]:
    return model._notices


def as_read(model: CohortModel, year: float | None, notices: Iterable[str]) -> CohortModel:
    """Note what the files told beside the figures."""
    model._notices = tuple(notices)
    if year is not None:
        model._grid.first_year = year
    return model
