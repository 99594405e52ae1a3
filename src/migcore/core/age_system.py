"""Migration, births and deaths by age and region."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from migcore.core.system import MigrationSystem
from migcore.display.formats import signed_people
from migcore.display.result import Result
from migcore.display.tables import Column, Table
from migcore.inputs.ages import (
    age_labels,
    age_shape,
    as_age_table,
    last_age,
    name_columns,
    tables_by_age,
    warn_if_closed,
)
from migcore.inputs.labels import Names
from migcore.inputs.validation import Checked, check_table, pair_table
from migcore.runtime.arrays import Floats, Numbers, frozen, quotient, to_dense
from migcore.runtime.errors import InputError
from migcore.runtime.limits import require_memory
from migcore.runtime.options import as_choice, as_positive
from migcore.runtime.wording import counted, people

KINDS = ("moves", "transitions")


class AgeSystem(Result):
    """People, births, deaths and migration, in age groups of equal width with the last one open.

    Parameters
    ----------
    flows
        A table ``[origin, destination]`` for each age group. For ``"moves"``, events a year by
        age at the move. For ``"transitions"``, people by where they lived one period before the
        census, stayers included, by age at the census; the first group's table is not used.
    population, births, deaths
        ``[age, region]``. Births and deaths are a year's; births go by the age of the parent.
    kind
        ``"moves"`` (from a register) or ``"transitions"`` (from a census).
    period_length
        The width of an age group in years, which is also the step of a projection.

    Examples
    --------
    >>> moves, each = [[[0, 5], [2, 0]]] * 2, np.ones((2, 2))
    >>> mc.AgeSystem(moves, 100 * each, births=3 * each, deaths=2 * each, kind="moves").ages
    ('0-4', '5+')
    """

    def __init__(
        self,
        flows: Numbers,
        population: Numbers,
        *,
        births: Numbers,
        deaths: Numbers,
        kind: str,
        regions: Iterable[object] | None = None,
        period_length: float = 5.0,
    ) -> None:
        self._kind = as_choice(kind, "kind", KINDS)
        self._period_length = as_positive(period_length, "period_length")
        names = self._regions = name_columns(regions, population, "population")
        ages = self._ages = age_labels(age_shape(population, "population")[0], self._period_length)
        self._population = as_age_table(population, "population", ages, names)
        self._births = as_age_table(births, "births", ages, names)
        self._deaths = as_age_table(deaths, "deaths", ages, names)
        self._flows = self._as_flows(flows)
        self._notices: tuple[str, ...] = ()
        warn_if_closed(last_age(population, "population"), "population")
        if not (everyone := self._population.sum(axis=1)).all():
            raise InputError(
                f"No region has any people at ages {ages[everyone.argmin()]}, so there are no "
                "rates for them. Begin the open age group earlier.",
                value=0.0,
            )
        if kind == "transitions" and not np.einsum("xii", self._flows).any():
            raise InputError(
                'Transitions must include those who stayed. For moves, pass kind="moves".'
            )

    @property
    def regions(self) -> Names:
        return self._regions

    @property
    def ages(self) -> Names:
        return self._ages

    @property
    def kind(self) -> str:
        return self._kind

    @property
    def flows(self) -> Floats:
        """``[age, origin, destination]``."""
        return self._flows

    @property
    def population(self) -> Floats:
        """``[age, region]``."""
        return self._population

    @property
    def births(self) -> Floats:
        return self._births

    @property
    def deaths(self) -> Floats:
        return self._deaths

    @property
    def period_length(self) -> float:
        return self._period_length

    def all_ages(self) -> MigrationSystem:
        """The system without ages, for the other models, over a year or over a census period."""
        population, years = self.population.sum(axis=0), 1.0
        flows = self.flows.sum(axis=0)
        if self.kind == "transitions":
            # A census counts only survivors, so its shares are applied to the whole population.
            flows, years = (
                flows * quotient(population, flows.sum(axis=1))[:, None],
                self.period_length,
            )
        yearly = quotient((self.births - self.deaths).sum(axis=0), population)
        system = MigrationSystem(
            flows,
            population,
            natural_increase=Checked(frozen(np.maximum(1 + yearly, 0) ** years - 1)),
            regions=self.regions,
            period_length=years,
        )
        system._notices = self._notices
        return system

    def _as_flows(self, flows: Numbers) -> Floats:
        count, size = self._population.shape
        require_memory(8 * count * size**2, f"Flows by age for {size:,} regions", "Aggregate them.")
        flows = tables_by_age(flows, "flows", self.ages)
        tables, names = np.empty((count, size, size)), self.regions
        for age, table, given in zip(self.ages, tables, flows, strict=True):
            table[:] = to_dense(pair_table(given, f"flows at ages {age}", names))
            if self.kind == "moves":
                np.fill_diagonal(table, 0)
        check_table(
            tables.reshape(-1, size),
            lambda k, j: (
                f"The flow from {names[k % size]} to {names[j]} at ages {self.ages[k // size]}",
                names[k % size],
            ),
        )
        if self.kind == "transitions":
            tables[0] = 0
        return frozen(tables)

    def _table(self) -> Table:
        movers = self.flows.sum(axis=0) * (1 - np.eye(len(self.regions)))
        net, population = movers.sum(axis=0) - movers.sum(axis=1), self.population.sum(axis=0)
        moved = (
            f"{people(movers.sum())} moves a year"
            if self.kind == "moves"
            else f"{people(movers.sum())} who lived in another region "
            f"{counted(self.period_length, 'year')} before the census"
        )
        span = "a year" if self.kind == "moves" else f"in {counted(self.period_length, 'year')}"
        return Table(
            title="Migration system by age",
            rank=population,
            notes=self._notices,
            sentences=[
                f"{counted(len(self.regions), 'region')} and {len(self.ages)} age groups "
                f"({self.ages[0]} to {self.ages[-1]}) with {people(population.sum())} people, "
                f"and {moved}."
            ],
            columns=[
                Column("regions", "Region", self.regions),
                Column("population", "Population", population, people, True),
                Column("births", "Births a year", self.births.sum(axis=0), people, True),
                Column("deaths", "Deaths a year", self.deaths.sum(axis=0), people, True),
                Column("net_migration", f"Net migration {span}", net, signed_people, True),
            ],
            facts={"ages": self.ages, "kind": self.kind, "movers": movers.sum()},
        )
