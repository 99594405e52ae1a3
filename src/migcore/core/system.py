"""A table of who moved where, with what is known about the regions."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Self

import numpy as np

from migcore._kernels import first_above
from migcore.core.geography import centres, great_circle_distances, mean_distances
from migcore.core.withheld import Withheld
from migcore.display.formats import percent, signed_people, signed_percent
from migcore.display.result import Result
from migcore.display.tables import Column, Table
from migcore.inputs.axes import Axis, name_regions, oriented, square_size
from migcore.inputs.labelled import unpack
from migcore.inputs.labels import Names, positions
from migcore.inputs.margins import warn_of_hidden_total
from migcore.inputs.places import as_coordinates, as_distances
from migcore.inputs.validation import (
    Checked,
    as_natural_increase,
    as_pairs,
    as_parameter,
    as_population,
    as_texts,
    as_vector,
    named_columns,
    pair_table,
    pairs_and_sums,
)
from migcore.runtime import arrays
from migcore.runtime.arrays import Floats, Indices, Matrix, Numbers, frozen, quotient
from migcore.runtime.errors import InputError
from migcore.runtime.options import as_choice, as_positive
from migcore.runtime.wording import counted, exact, people


class MigrationSystem(Result):
    """The moves between regions over one period.

    Parameters
    ----------
    flows
        Movers, ``[origin, destination]``, dense or sparse.
    population
        The people in each region at the start of the period. If given, the diagonal of ``flows``
        is ignored. If not, the diagonal holds those who stayed and the population is the row sum;
        with an empty diagonal it is unknown.
    natural_increase
        Births less deaths, per person and period: one rate, or one for each region.
    regions
        The names. By default those of a labelled input, else ``"0"``, ``"1"``, ...
    distances
        ``[origin, destination]``, in any unit. One given in one direction serves for both.
    coordinates
        A latitude and a longitude for each region, which stand in for ``distances``.
    attributes
        Text about each region, by column: a ``"name"`` for reports, or groupings.
    period_length
        Years in a period.
    standard_errors
        Those of the flows, where they come from a survey, for ``ensemble`` and the report.
    withheld
        The movers that ``flows`` leaves out, for ``complete``: a mapping or frame of ``outflow``
        and ``inflow`` by region, NaN where unknown. With ``group``, also ``outflow_within`` and
        ``inflow_within``, which the first two include.
    net_immigration
        People a period who come from abroad, less those who go there, for each region.

    Examples
    --------
    >>> system = mc.MigrationSystem([[90, 10], [5, 195]], regions=["Town", "Country"])
    >>> system.population.tolist(), system.flows.tolist()
    ([100.0, 200.0], [[0.0, 10.0], [5.0, 0.0]])
    """

    def __init__(
        self,
        flows: Numbers,
        population: Numbers | None = None,
        *,
        natural_increase: Numbers = 0.0,
        regions: Iterable[object] | None = None,
        distances: Numbers | None = None,
        coordinates: Numbers | None = None,
        attributes: Mapping[str, Any] | None = None,
        period_length: float = 1.0,
        standard_errors: Numbers | None = None,
        withheld: Any = None,
        net_immigration: Numbers = 0.0,
    ) -> None:
        self._period_length = as_positive(period_length, "period_length")
        flows = flows if arrays.is_plain(flows) else unpack(flows, "flows")
        names = self._regions = name_regions(
            regions,
            square_size(flows, "flows"),
            flows=flows,
            population=population,
            natural_increase=natural_increase,
        )
        table = pair_table(flows, "flows", names)
        self._flows, self._outflow = pairs_and_sums(table, "The flow", names)
        outflow, diagonal = self._outflow, table.diagonal()
        warn_of_hidden_total(self._flows, diagonal, outflow, names)
        self._withheld = None if withheld is None else Withheld.of(withheld, names)
        if population is None:
            stayers = as_vector(diagonal, "The count of stayers", names)
            unplaced = np.nan_to_num(self._withheld.totals["outflow"]) if self._withheld else 0
            population = stayers + outflow + unplaced if stayers.any() else None
        self._population = None
        if population is not None:
            self._population = as_population(population, "population", names)
            self._check_leavers(self._population, outflow)
        self._natural_increase = as_natural_increase(natural_increase, names, self.period_length)
        self._distances = None if distances is None else as_distances(distances, names)
        self._coordinates = None if coordinates is None else as_coordinates(coordinates, names)
        self._attributes: dict[str, Names] = {}
        if attributes is not None:
            for key, texts in named_columns(attributes, "attributes").items():
                self._attributes[key] = as_texts(texts, key, names)
        self._standard_errors = None
        if standard_errors is not None:
            errors = as_pairs(standard_errors, "The standard error", names)
            self._standard_errors = frozen(arrays.like(self._flows, errors))
        self._net_immigration = as_parameter(net_immigration, "net_immigration", names)
        self._published: Matrix | None = None
        #: How the file was understood, and what was dropped or assumed.
        self._notices: tuple[str, ...] = ()

    @property
    def regions(self) -> Names:
        return self._regions

    @property
    def flows(self) -> Matrix:
        """Movers, ``[origin, destination]``, with a zero diagonal."""
        return self._flows

    @property
    def population(self) -> Floats | None:
        """The people in each region at the start of the period, if known."""
        return self._population

    @property
    def natural_increase(self) -> Floats:
        return self._natural_increase

    @property
    def distances(self) -> Floats | None:
        """The table given; else great-circle kilometres, computed on each use; else ``None``."""
        if self._distances is None and self._coordinates is not None:
            return great_circle_distances(self._coordinates)
        return self._distances

    @property
    def coordinates(self) -> Floats | None:
        return self._coordinates

    @property
    def attributes(self) -> dict[str, Names]:
        return dict(self._attributes)

    @property
    def period_length(self) -> float:
        return self._period_length

    @property
    def standard_errors(self) -> Matrix | None:
        """Those of ``flows``, and in the same form, if they are known."""
        return self._standard_errors

    @property
    def net_immigration(self) -> Floats:
        return self._net_immigration

    @property
    def withheld(self) -> dict[str, Any] | None:
        """The totals of the flows that the table leaves out, by region, if there are any."""
        return None if self._withheld is None else self._withheld.as_mapping()

    @property
    def estimated_share(self) -> float:
        """The share of the movers that ``complete`` filled in."""
        if self._published is None:
            return 0.0
        movers = self._outflow.sum()
        share = float(quotient(movers - self._published.sum(), movers))
        return share if share > 1e-12 else 0.0  # the two sums round differently

    def select(self, regions: Iterable[object]) -> MigrationSystem:
        """Keep these regions, in this order. Those who moved to the others count as staying.

        Examples
        --------
        >>> mc.datasets.load("us-1970").select(["West", "South"]).regions
        ('West', 'South')
        """
        kept = positions(regions, self.regions, "the selection")
        if not kept.size:
            raise InputError("The selection is empty: name at least one region.")

        def among_them(table: Matrix) -> Matrix:
            return arrays.block(table, kept, kept)

        errors = self._standard_errors
        selection = MigrationSystem(
            among_them(self.flows),
            None if self._population is None else self._population[kept],
            natural_increase=Checked(frozen(self.natural_increase[kept])),
            regions=[self.regions[index] for index in kept],
            distances=None if self._distances is None else self._distances[np.ix_(kept, kept)],
            coordinates=None if self._coordinates is None else self._coordinates[kept],
            attributes={key: [texts[i] for i in kept] for key, texts in self._attributes.items()},
            period_length=self.period_length,
            standard_errors=None if errors is None else among_them(errors),
            withheld=self._withheld and self._withheld.select(kept),
            net_immigration=self._net_immigration[kept],
        )
        return self._passed_on(selection, among_them)

    def aggregate(self, groups: Mapping[Any, Any] | str) -> MigrationSystem:
        """Merge regions. Moves within a group count as staying.

        Natural increase, distances and coordinates are averaged, weighted by population.
        Variances add.

        Parameters
        ----------
        groups
            The group of each region; a region left out stays as it is. Or the name of one of
            the ``attributes``.

        Examples
        --------
        >>> merged = mc.datasets.load("us-1970").aggregate({"South": "Sun", "West": "Sun"})
        >>> merged.regions
        ('North East', 'North Central', 'Sun')
        """
        names, group_of = self._grouping(groups)

        def between_them(flows: Matrix) -> Matrix:
            return arrays.with_diagonal(arrays.merged(flows, group_of), 0.0)

        weights, errors = self._weights_within(group_of), self._standard_errors
        distances = coordinates = None
        if self._distances is not None:
            distances = mean_distances(self._distances, np.eye(len(names))[:, group_of] * weights)
        if self._coordinates is not None:
            coordinates = centres(self._coordinates, weights, group_of)
        merged = MigrationSystem(
            between_them(self.flows),
            None if self._population is None else np.bincount(group_of, self._population),
            natural_increase=Checked(
                frozen(np.bincount(group_of, weights * self.natural_increase))
            ),
            regions=names,
            distances=distances,
            coordinates=coordinates,
            period_length=self.period_length,
            standard_errors=None if errors is None else arrays.merged(errors**2, group_of) ** 0.5,
            withheld=self._withheld and self._withheld.merged(group_of),
            net_immigration=np.bincount(group_of, self._net_immigration),
        )
        return self._passed_on(merged, between_them)

    def without_growth(self) -> Self:
        """The same system with no natural increase."""
        system = copy.copy(self)
        system._natural_increase = frozen(np.zeros(len(self.regions)))
        return system

    def _passed_on(
        self, system: MigrationSystem, cut: Callable[[Matrix], Matrix]
    ) -> MigrationSystem:
        system._notices = self._notices
        system._published = None if self._published is None else cut(self._published)
        return system

    def _check_leavers(self, population: Floats, outflow: Floats) -> None:
        # The margin is for rounding in the sum, where everyone leaves.
        if (first := first_above(outflow, arrays.aligned(population), 1e-12)) >= 0:
            raise InputError(
                f"{self.regions[first]} sends out {exact(outflow[first])} people but has "
                f"{exact(population[first])}. Check that both are in the same unit. If rows are "
                "destinations, pass --orientation destination-rows.",
                region=self.regions[first],
                value=float(outflow[first]),
            )

    def _grouping(self, groups: Mapping[Any, Any] | str) -> tuple[Names, Indices]:
        """The groups in order of first appearance, and the position of each region's."""
        if isinstance(groups, str) and self._attributes:
            column = self._attributes[as_choice(groups, "The grouping", self._attributes)]
            groups = dict(zip(self.regions, column, strict=True))
        table = oriented(unpack(groups, "groups", text=True), "groups", [Axis("region")])
        if table.ndim != 1 or table.labels[0] is None:
            raise InputError(f"groups must map regions to groups, not {groups!r}.", value=groups)
        given = dict(zip(table.labels[0], table.values.tolist(), strict=True))
        labels = list(self.regions)
        for index, group in zip(positions(given, labels, "groups"), given.values(), strict=True):
            if group is None or str(group) in ("", "nan", "<NA>"):
                raise InputError(f"The group of {labels[index]} is missing.", region=labels[index])
            labels[index] = str(group)
        place = {name: index for index, name in enumerate(dict.fromkeys(labels))}
        return tuple(place), np.array([place[label] for label in labels])

    def _weights_within(self, group_of: Indices) -> Floats:
        """Each region's share of its group's people; equal shares where that is unknown."""
        weights = np.zeros(len(self.regions)) if self._population is None else self._population
        weights = weights + (np.bincount(group_of, weights) == 0)[group_of]
        return quotient(weights, np.bincount(group_of, weights)[group_of])

    def _table(self) -> Table:
        outflow, inflow = self._outflow, arrays.column_sums(self.flows)
        movers, net = outflow.sum(), inflow - outflow
        period = "a year" if self.period_length == 1 else counted(self.period_length, "year")
        size = counted(len(self.regions), "region")
        summary = f"{size}, with {people(movers)} moves between them in {period}."
        columns = [
            Column("regions", "Region", self.regions),
            Column("outflow", "Moved out", outflow, people, True),
            Column("inflow", "Moved in", inflow, people, True),
            Column("net_migration", "Net", net, signed_people, True),
            Column("natural_increase", None, self.natural_increase),
        ]
        if self._population is not None:
            total = self._population.sum()
            summary = (
                f"{size} with {people(total)} people, of whom {people(movers)} "
                f"({percent(movers / total)}) moved to another region in {period}."
            )
            rate = quotient(net, self._population)
            columns.insert(1, Column("population", "Population", self._population, people, True))
            columns.append(Column("net_migration_rate", "Net rate", rate, signed_percent))
        sentences = [summary]
        if estimated := self.estimated_share:
            share = percent(estimated)
            sentences.append(f"{share} of those movers are estimates, in place of withheld flows.")
        elif self._withheld and (known := self._withheld.movers):
            sentences.append(f"{people(known)} more are in withheld flows, which are left out.")
        if self._net_immigration.any():
            abroad = signed_people(self._net_immigration.sum())
            sentences.append(f"Net immigration from abroad is {abroad} in {period}.")
        for origin, destination, count in arrays.largest_entries(
            self.flows, len(self._notices[:1])
        ):
            names = self._attributes.get("name", self.regions)
            pair = " to ".join(names[end] or self.regions[end] for end in (origin, destination))
            sentences.append(f"The largest flow is {pair} ({people(count)}).")
        return Table(
            title="Migration system",
            sentences=sentences,
            notes=self._notices,
            columns=columns,
            facts={
                "movers": movers,
                "estimated_share": estimated,
                "period_length": self.period_length,
            },
            rank=outflow + inflow if self._population is None else self._population,
        )
