"""Age labels, and tables by age and region."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from migcore.inputs.axes import PAIRS, Axis, arranged, as_floats, name_regions, oriented
from migcore.inputs.labelled import Labelled, unpack
from migcore.inputs.labels import Names, OwnLabels, alignment, as_names
from migcore.inputs.validation import check_table
from migcore.inputs.vocabulary import is_total
from migcore.runtime.arrays import Floats, Numbers, frozen, to_dense
from migcore.runtime.errors import InputError
from migcore.runtime.notices import warn
from migcore.runtime.wording import counted, listing, quoted

_FILLER = re.compile(r"\b(aged?|ages|years?( old)?|yrs?|y)\b|^y(?=\d)|'")
_NUMBER = r"(\d{1,3}(?:\.\d+)?)"
_SINGLE = re.compile(_NUMBER)
_RANGE = re.compile(rf"{_NUMBER} ?(?:-|\u2013|\u2014|to|\.\.) ?{_NUMBER}")
_INTERVAL = re.compile(rf"[\[(]{_NUMBER}, ?(inf|{_NUMBER})[\])]")
_UNDER = re.compile(rf"(?:under|less than|<|lt) ?{_NUMBER}")
_OPEN = re.compile(
    rf"{_NUMBER} ?(?:\+|-|plus|(?:and|or|&) (?:over|older|above|more|up))|(?:>=|≥|ge) ?{_NUMBER}"
)


def age_span(label: str) -> tuple[float, float | None] | None:
    """The first age in a group and the first past it: infinite if open, ``None`` if not said."""
    words = " ".join(_FILLER.sub(" ", label.casefold().replace("_", " ")).split())
    if single := _SINGLE.fullmatch(words):
        return float(single[1]), None
    if closed := _RANGE.fullmatch(words):
        return float(closed[1]), float(closed[2]) + 1
    if interval := _INTERVAL.fullmatch(words):
        return float(interval[1]), float(interval[2])
    if under := _UNDER.fullmatch(words):
        return 0.0, float(under[1])
    if unbounded := _OPEN.fullmatch(words):
        return float(unbounded[1] or unbounded[2]), math.inf
    return None


def warn_if_closed(label: str, where: str) -> None:
    """A last group that ends at 100 or later leaves out too few people to matter."""
    start, end = age_span(label) or (0, None)
    if end is not None and end < 100:
        warn(
            f"The last age group of {where} is {quoted(label)}, but was taken as open: {start:g} "
            "and over. If older people are left out, life expectancy and the old will be far off."
        )


def age_labels(count: int, width: float) -> Names:
    """``"0-4"``, ``"5-9"``, ..., ``"85+"``."""
    less = 1 if width == round(width) else 0
    closed = (
        f"{k:g}" if width == 1 else f"{k * width:g}-{(k + 1) * width - less:g}"
        for k in range(count - 1)
    )
    return (*closed, f"{(count - 1) * width:g}+")


def age_shape(values: Numbers, what: str) -> tuple[int, int]:
    shape = _age_first(values, what, [Axis("region")], quiet=True).shape
    if len(shape) != 2 or shape[0] < 2 or shape[1] < 1:
        raise InputError(
            f"{what} must have a row for each of two or more age groups and a column for each "
            f"region, but its shape is {shape}.",
            value=shape,
        )
    return shape[0], shape[1]


def name_columns(regions: Iterable[object] | None, table: Numbers, what: str) -> Names:
    """The names of the regions of a table by age and region."""
    labels = _age_first(table, what, [Axis("region")], quiet=True).names(1)
    own = OwnLabels(labels) if labels else None
    return name_regions(own if regions is None else regions, age_shape(table, what)[1])


def last_age(values: Numbers, what: str) -> str:
    """The label of the oldest group, if the table has any."""
    labels = _age_first(values, what, [Axis("region")], quiet=True).names(0) or ("",)
    return labels[int(np.nan_to_num(_first_ages(labels)).argmax())]


def by_age(values: Numbers, what: str, ages: Names, others: Sequence[Axis]) -> Labelled:
    """With the ages first, and under our own labels if they have any."""
    table = _age_first(values, what, others)
    if (labels := table.names(0)) is None or len(labels) != len(ages):
        return table
    return replace(table, labels=(our_ages(labels, ages, what), *table.labels[1:]))


def as_age_table(values: Numbers, what: str, ages: Names, regions: Names) -> Floats:
    """A count for each age and region."""
    axes, given = (Axis("age", ages), Axis("region", regions)), unpack(values, what)
    if given.shape == (len(ages) * len(regions),):
        if given.has_labels:
            warn(f"{what} has one level of labels for age and region, so was taken by position.")
        given = Labelled.bare(as_floats(given, what).reshape(len(ages), -1))
    given = by_age(given, what, ages, axes[1:])
    if given.shape[:1] != (len(ages),) or not (
        given.has_labels or given.shape[1:] == (len(regions),)
    ):
        raise InputError(
            f"{what} must have a row for each age group and a column for each region, "
            f"{(len(ages), len(regions))}, not {given.shape}.",
            value=given.shape,
        )
    table = to_dense(arranged(given, what, axes))
    check_table(table, lambda x, i: (f"{what} of {regions[i]} at ages {ages[x]}", regions[i]))
    return frozen(table.copy())


def as_age_population(values: Numbers, what: str, ages: Names, regions: Names) -> Floats:
    table = as_age_table(values, what, ages, regions)
    if not table.any():
        raise InputError(f"{what} is zero in every region.", value=0.0)
    return table


def tables_by_age(values: Numbers, what: str, ages: Names) -> list[Numbers]:
    """A table of pairs for each age group, in order."""
    labels: Names | None = None
    if isinstance(values, list | tuple):
        tables = list(values)
    elif isinstance(values, Mapping) and not any(isinstance(key, tuple) for key in values):
        labels, tables = as_names(values, what), list(values.values())
    else:
        whole = _age_first(values, what, [Axis(role) for role in PAIRS])
        labels, tables = whole.names(0), [whole.at(k) for k in range(sum(whole.shape[:1]))]
    if len(tables) != len(ages):
        raise InputError(f"{what} must hold a table for each of {counted(len(ages), 'age group')}.")
    order = (
        range(len(ages)) if labels is None else alignment(our_ages(labels, ages, what), ages, what)
    )
    return [tables[position] for position in order]


def our_ages(labels: Names, ages: Names, what: str) -> Names:
    """Which of ``ages`` each label is. They sort as numbers, not as text."""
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
    return tuple(ages[rank] for rank in np.argsort(order))


def _age_first(
    values: Numbers, what: str, others: Sequence[Axis], *, quiet: bool = False
) -> Labelled:
    """Where no name says which axis is the age, it is the one whose labels are age groups."""
    table = unpack(values, what)
    spans = [axis for axis in range(table.ndim) if are_age_groups(table.names(axis) or ())]
    if len(spans) == 1 and not table.axis_names[spans[0]]:
        names = tuple("age" if k == spans[0] else n for k, n in enumerate(table.axis_names))
        table = replace(table, axis_names=names)
    return oriented(table, what, [Axis("age"), *others], quiet=quiet)


def are_age_groups(labels: Names) -> bool:
    """Plain numbers could as well be the codes of regions."""
    spans = [age_span(label) for label in labels[:200] if not is_total(label)]
    return all(spans) and any(span and span[1] for span in spans)


def _first_ages(labels: Names) -> Floats:
    found = (age_span(label) or re.findall(r"^\d+(?:\.\d+)?", label) for label in labels)
    return np.array([float(span[0]) if span else np.nan for span in found])
