"""What the other folders may ask of a system, beyond its public attributes."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from migcore.core.age_system import AgeSystem
from migcore.core.geography import without_road
from migcore.core.system import MigrationSystem
from migcore.core.withheld import Withheld
from migcore.inputs.boundaries import Outlines, as_outlines
from migcore.inputs.labels import Names
from migcore.inputs.validation import Checked
from migcore.runtime import arrays
from migcore.runtime.arrays import Floats, Indices, Matrix, Pairs, frozen, quotient
from migcore.runtime.errors import InputError


def known_population(system: MigrationSystem) -> Floats:
    if system.population is None:
        raise InputError(
            "The population of each region is needed, and is unknown. Give a regions table "
            "with a population column (--regions, or population=), or put those who stayed "
            "on the diagonal of the flows."
        )
    return system.population


def outflow_of(system: MigrationSystem) -> Floats:
    return system._outflow


def inflow_of(system: MigrationSystem) -> Floats:
    return arrays.column_sums(system.flows)


def retention_of(system: MigrationSystem) -> Floats:
    """The share of each region's people who stay."""
    return np.maximum(1.0 - quotient(system._outflow, known_population(system)), 0.0)


def model_options(system: MigrationSystem) -> dict[str, Any]:
    """The keywords that a model's constructor takes from its system."""
    return {
        "natural_increase": Checked(system.natural_increase),
        "regions": system.regions,
        "period_length": system.period_length,
    }


def full_names(system: MigrationSystem) -> Names:
    """What to call each region in a report: its name, with its code where that differs."""
    names = system.attributes.get("name", system.regions)
    return tuple(
        f"{name} ({code})" if name and name != code else code
        for name, code in zip(names, system.regions, strict=True)
    )


def has_places(system: MigrationSystem) -> bool:
    """Whether there are distances, without computing them."""
    return system._distances is not None or system.coordinates is not None


def group_positions(system: MigrationSystem, groups: Mapping[Any, Any] | str) -> Indices:
    """Where each region's group stands among those of ``system.aggregate(groups)``."""
    return system._grouping(groups)[1]


def notices_of(system: MigrationSystem | AgeSystem) -> tuple[str, ...]:
    """What was dropped or assumed when the system was read."""
    return system._notices


def keep_notices(system: MigrationSystem | AgeSystem, notices: Iterable[str]) -> None:
    system._notices = tuple(notices)


def require_system(system: object, kind: type) -> None:
    if not isinstance(system, kind):
        raise InputError(
            f"This needs a system of the type {kind.__name__}, not {type(system).__name__}. Build "
            "one, or read it with read_system or read_age_system."
        )


def pairs_without_road(system: MigrationSystem) -> Pairs:
    closed = None if system._distances is None else without_road(system._distances)
    origins, destinations = np.nonzero(np.zeros((0, 0)) if closed is None else closed)
    return origins, destinations


def withheld_of(system: MigrationSystem) -> Withheld | None:
    return system._withheld


def given_distances(system: MigrationSystem) -> Floats | None:
    """The caller's own table, and not one computed from coordinates."""
    return system._distances


def with_flows(system: MigrationSystem, flows: Matrix) -> MigrationSystem:
    """The same regions with other flows, which are trusted and not copied."""
    result = object.__new__(type(system))  # for an ensemble, several times as fast as copy.copy
    vars(result).update(vars(system))
    result._flows, result._outflow = frozen(flows), frozen(arrays.row_sums(flows))
    return result


def completed(system: MigrationSystem, flows: Floats, notices: Iterable[str]) -> MigrationSystem:
    result = with_flows(system, flows)
    result._withheld, result._notices = None, (*system._notices, *notices)
    if system.standard_errors is not None:
        result._standard_errors = frozen(arrays.to_dense(system.standard_errors))
    result._published = system.flows
    return result


def outlines_of(system: MigrationSystem, boundaries: Any) -> Outlines:
    return as_outlines(boundaries, system.regions, system.attributes, full_names(system))


def net_immigration_of(system: MigrationSystem) -> Floats | None:
    return system.net_immigration if np.count_nonzero(system.net_immigration) else None


def closed(system: MigrationSystem) -> MigrationSystem:
    """The same system with no net immigration."""
    result = copy.copy(system)
    result._net_immigration = frozen(np.zeros(len(system.regions)))
    return result
