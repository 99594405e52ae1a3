"""Migration, births and deaths by age and region."""

from __future__ import annotations

import re
from collections.abc import Iterable

import numpy as np

from migcore.core.system import MigrationSystem
from migcore.display.formats import signed_people
from migcore.display.result import Result
from migcore.display.tables import Column, Table
from migcore.inputs.labels import Names, alignment, labels_of, name_regions
from migcore.inputs.validation import aligned_table, as_floats, check_table
from migcore.runtime.arrays import Floats, Indices, Numbers, frozen, to_dense
from migcore.runtime.errors import InputError
from migcore.runtime.limits import require_memory
from migcore.runtime.notices import warn
from migcore.runtime.options import as_choice, as_positive
from migcore.runtime.wording import counted, listing, people

KINDS = ("moves", "transitions")


def age_labels(count: int, width: float) -> Names:
    """``"0-4"``, ``"5-9"``, ..., ``"85+"``."""
    less = 1 if width == round(width) else 0
    closed = (
        f"{k:g}" if width == 1 else f"{k * width:g}-{(k + 1) * width - less:g}"
        for k in range(count - 1)
    )
    return (*closed, f"{(count - 1) * width:g}+")


def age_shape(values: Numbers, what: str) -> tuple[int, int]:
    shape = as_floats(values, what).shape
    if len(shape) != 2 or shape[0] < 2 or shape[1] < 1:
        raise InputError(
            f"{what} must have a row for each of two or more age groups and a column for each "
            f"region, but its shape is {shape}.",
            value=shape,
        )
    return shape[0], shape[1]


def name_columns(regions: Iterable[object] | None, table: Numbers, what: str) -> Names:
    """The names of the regions of a table by age and region."""
    labels = labels_of(table, what, axis=1) if regions is None else regions
    return name_regions(labels, age_shape(table, what)[1])


def as_age_table(values: Numbers, what: str, ages: Names, regions: Names) -> Floats:
    """A count for each age and region. Labels align the regions, and the ages if they are ours."""
    table = to_dense(as_floats(values, what))
    if table.shape == (len(ages) * len(regions),):
        table = table.reshape(len(ages), -1)
    if table.shape != (len(ages), len(regions)):
        raise InputError(
            f"{what} must have a row for each age group and a column for each region, "
            f"{(len(ages), len(regions))}, not {table.shape}.",
            value=table.shape,
        )
    if (columns := labels_of(values, what, axis=1)) is not None:
        table = table[:, alignment(columns, regions, what)]
    rows = labels_of(values, what) or ()
    if len(rows) == len(ages) and (columns or not np.isnan(_first_ages(rows)).any()):
        table = table[_age_order(rows, ages, what)]
    check_table(table, lambda x, i: (f"{what} of {regions[i]} at ages {ages[x]}", regions[i]))
    return frozen(table.copy())


def as_age_population(values: Numbers, what: str, ages: Names, regions: Names) -> Floats:
    table = as_age_table(values, what, ages, regions)
    if not table.any():
        raise InputError(f"{what} is zero in every region.", value=0.0)
    return table


def _age_order(labels: Names, ages: Names, what: str) -> Indices:
    """Age labels sort as numbers, not as text."""
    starts = _first_ages(labels)
    if np.isnan(starts).any():
        raise InputError(f"The rows of {what} must be labelled by age, not as {labels[:3]}.")
    order = np.argsort(starts, kind="stable")
    numbered = all(map(str.isdecimal, labels)) and (np.diff(starts[order]) == 1).all()
    if not (numbered or np.allclose(starts[order], _first_ages(ages), rtol=1e-3)):
        warn(
            f"The rows of {what} are labelled {listing(labels[row] for row in order)}, but were "
            f"taken as ages {listing(ages)}. Set period_length to the width of an age group."
        )
    return order


def _first_ages(labels: Names) -> Floats:
    found = (re.match(r"\d+(\.\d+)?", label) for label in labels)
    return np.array([float(age[0]) if age else np.nan for age in found])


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
        self._refuse_empty(self._population == 0, "{region} has no people at ages {age}")
        if kind == "transitions":
            nobody = self._flows.sum(axis=2) == 0
            nobody[0] = False
            self._refuse_empty(nobody, "The flows have nobody from {region} at ages {age}")
            if not np.einsum("xii", self._flows).any():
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
            flows, years = flows * (population / flows.sum(axis=1))[:, None], self.period_length
        yearly = (self.births - self.deaths).sum(axis=0) / population
        system = MigrationSystem(
            flows,
            population,
            natural_increase=(1 + yearly) ** years - 1,
            regions=self.regions,
            period_length=years,
        )
        system._notices = self._notices
        return system

    def _as_flows(self, flows: Numbers) -> Floats:
        count, size = self._population.shape
        require_memory(8 * count * size**2, f"Flows by age for {size:,} regions", "Aggregate them.")
        if not hasattr(flows, "__len__") or len(flows) != count:
            raise InputError(f"flows must hold a table for each of {counted(count, 'age group')}.")
        tables, names = np.empty((count, size, size)), self.regions
        for age, table, given in zip(self.ages, tables, flows, strict=True):
            table[:] = to_dense(aligned_table(given, f"flows at ages {age}", names, names))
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

    def _refuse_empty(self, empty: Numbers, fault: str) -> None:
        if empty.any():
            age, region = np.argwhere(empty)[0]
            raise InputError(
                fault.format(region=self.regions[region], age=self.ages[age])
                + ", so it has no rates there. Merge regions, or begin the open age group earlier.",
                region=self.regions[region],
                value=0.0,
            )

    def _table(self) -> Table:
        movers = self.flows.sum(axis=0) * (1 - np.eye(len(self.regions)))
        net, population = movers.sum(axis=0) - movers.sum(axis=1), self.population.sum(axis=0)
        moved = (
            f"{people(movers.sum())} moves a year"
            if self.kind == "moves"
            else f"{people(movers.sum())} who lived in another region "
            f"{counted(self.period_length, 'year')} before the census"
        )
        return Table(
            title="Migration system by age",
            rank=population,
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
                Column("net_migration", "Net migration", net, signed_people, True),
            ],
            facts={"ages": self.ages, "kind": self.kind, "movers": movers.sum()},
        )
