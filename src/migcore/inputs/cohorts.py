"""Tables by period, sex, age and region, of which any axis may be left to broadcast."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import scipy

from migcore.inputs.ages import age_labels, age_span, are_age_groups, warn_if_closed
from migcore.inputs.axes import PAIRS, Axis, arranged, as_floats, name_regions, role_of
from migcore.inputs.labelled import Labelled, unpack
from migcore.inputs.labels import Names, OwnLabels, positions
from migcore.inputs.margins import without_margins
from migcore.inputs.sexes import SEXES, our_sexes
from migcore.inputs.vocabulary import means
from migcore.runtime import arrays
from migcore.runtime.arrays import Floats, Matrix, Numbers
from migcore.runtime.errors import InputError
from migcore.runtime.notices import warn
from migcore.runtime.options import bad_value
from migcore.runtime.wording import counted, listing, quoted

CELLS = ("sex", "age", "region")
MOVES = ("sex", "age", *PAIRS)


@dataclass
class Grid:
    """The names along each axis. It learns the first year from the first table that has years."""

    ages: Names
    regions: Names
    period_length: float
    first_year: float | None = None
    _dated: str = field(default="", repr=False)

    @classmethod
    def of(cls, population: Numbers, regions: Iterable[object] | None, length: float) -> Grid:
        table = _without_totals(unpack(population, "population"), "population", quiet=True)
        if table.ndim not in (3, 4):
            raise InputError(
                f"population must be sex by age by region, but its shape is {table.shape}.",
                value=table.shape,
            )
        roles = _roles(table, "population", CELLS, ())
        if not set(roles) >= set(CELLS):
            raise InputError(f"population must be by sex, age and region, not {listing(roles)}.")
        age, region = roles.index("age"), roles.index("region")
        count = table.shape[age]
        if labels := table.names(age):
            count = 1 + max(_age_groups(labels, length, "population"))
            warn_if_closed(max(labels, key=lambda label: age_span(label) or (0,)), "population")
        if count < 2 or not table.shape[region]:
            raise InputError("population needs a region, and two age groups or more.")
        own = table.names(region)
        names = name_regions(
            OwnLabels(own) if own and regions is None else regions, table.shape[region]
        )
        return cls(age_labels(count, length), names, length)

    def names(self, role: str) -> Names:
        return {"sex": SEXES, "age": self.ages}.get(role, self.regions)

    def cell(self, roles: Sequence[str], index: Sequence[int], shape: Sequence[int]) -> str:
        """``" of Basel, female, aged 5, in 2031"``, for the axes that do not broadcast."""
        words = {
            "region": "of {}",
            "origin": "from {}",
            "destination": "to {}",
            "sex": "for {}s",
            "age": "aged {}",
        }
        at = {
            role: k for role, k, size in zip(roles, index[1:], shape[1:], strict=True) if size > 1
        }
        parts = [
            text.format(self.names(role)[at[role]]) for role, text in words.items() if role in at
        ]
        return "".join(
            f" {part}" for part in [*parts, *[f"in {self.period(index[0])}"] * (shape[0] > 1)]
        )

    def period(self, number: int) -> str:
        if self.first_year is None:
            return f"period {number:,}"
        return f"{self.first_year + number * self.period_length:g}"

    def table(
        self,
        values: Numbers,
        what: str,
        roles: Sequence[str] = CELLS,
        *,
        most: float = math.inf,
        absent: float = math.nan,
        later: int = 0,
        fertile: bool = False,
    ) -> Floats:
        """Checked, with an axis for the period and for each role, of length 1 where it broadcasts.

        It may share memory with the input. Its periods begin ``later`` than the projection does.
        With ``fertile``, the ages before and after those that it has are zero.
        """
        given, axes = self._in_order(values, what, roles, later, fertile)
        padding: Any = None
        if (
            fertile
            and "age" in given.axis_names
            and given.names(k := given.axis_names.index("age"))
        ):
            held = positions(given.names(k) or (), self.ages, what)
            axes[k] = Axis("age", self.ages[held.min() : held.max() + 1])
            padding = (0, 0), (held.min(), len(self.ages) - 1 - held.max()), (0, 0)
        if not math.isnan(absent) and given.has_labels:
            given = replace(given, values=given.entries()[1], cells=given.entries()[0])
        elif given.has_labels and given.cells is None:
            self._require_whole(given, axes, what)
        table = arrays.to_dense(
            arranged(given, what, axes, absent=absent)
            if given.has_labels
            else as_floats(given, what)
        )
        sizes = dict(zip((axis.role for axis in axes), table.shape, strict=True))
        table = table.reshape([sizes.get(role, 1) for role in ("period", *roles)])
        table = np.pad(table, padding) if padding else table
        if not (table.min() >= 0 and table.max() <= min(most, 1e100)):
            index = np.argwhere(~((table >= 0) & (table <= min(most, 1e100))))[0].tolist()
            region = next(
                (
                    self.regions[k]
                    for role, k in zip(roles, index[1:], strict=True)
                    if role in ("region", "origin")
                ),
                None,
            )
            index[0] += later
            cell = f"{what}{self.cell(roles, index, table.shape)}"
            index[0] -= later
            raise bad_value(cell, float(table[tuple(index)]), 0, min(most, 1e100), region)
        return table

    def pair_tables(
        self,
        values: Numbers,
        what: str,
        roles: Sequence[str] = PAIRS,
        *,
        most: float = math.inf,
        counts: bool = False,
    ) -> list[Matrix]:
        """A table of our own for each period. Sparse stays sparse.

        With sexes and ages, their tables stand one under another: by age, and then by sex. If
        neither varies, there is just the one. ``counts`` do not broadcast, which would repeat them.
        """
        given, axes = self._in_order(_gathered(values, what), what, roles, 0)
        size, present = len(self.regions), [axis.role for axis in axes]
        sizes = dict(zip(present, given.shape, strict=True))
        if not set(PAIRS) <= set(present) and given.has_labels:
            raise InputError(f"{what} needs an origin and a destination.")
        if "sex" in roles and as_floats(given.values, what).any():
            _check_cover(given, what, counts)
        lead = (len(self.ages), 2) if max(sizes.get("sex", 1), sizes.get("age", 1)) > 1 else (1, 1)
        if given.cells is None:
            table = self.table(given, what, roles, most=most, absent=0.0)
            table = table.reshape(len(table), *(table.shape[1:-2] or (1, 1)), *table.shape[-2:])
            whole = np.broadcast_to(table.swapaxes(1, 2), (len(table), *lead, size, size))
            return list(np.array(whole, order="C").reshape(len(table), -1, size))
        at = {
            axis.role: along
            if (own := given.names(k)) is None
            else positions(own, axis.names, what)[along]
            for k, (axis, along) in enumerate(zip(axes, given.cells, strict=True))
            if given.shape[k] > 1 or given.names(k)
        }
        numbers = as_floats(given.values, what)
        index = [at.get(role, np.zeros(len(numbers), np.intp)) for role in ("period", *MOVES)]
        for k in np.flatnonzero(~((numbers >= 0) & (numbers <= min(most, 1e100))))[:1]:
            shape = [2 if role in at else 1 for role in ("period", *MOVES)]
            cell = self.cell(MOVES, [int(along[k]) for along in index], shape)
            raise bad_value(f"{what}{cell}", float(numbers[k]), 0, most, self.regions[index[3][k]])
        period, sex, age, origin, destination = index
        if "sex" in at or "age" in at:
            lead = len(self.ages), 2
        spare = [
            np.arange(1 if role in at else n) for role, n in zip(("age", "sex"), lead, strict=True)
        ]
        blocks = (2 * spare[0][:, None] + spare[1]).ravel()
        rows = ((period * math.prod(lead) + 2 * age + sex)[:, None] + blocks) * size + origin[
            :, None
        ]
        count, height = sizes.get("period", 1), math.prod(lead) * size
        whole = arrays.from_entries(
            rows.ravel(),
            destination.repeat(len(blocks)),
            numbers.repeat(len(blocks)),
            (count * height, size),
            sparse=True,
        )
        return [whole[k * height : (k + 1) * height] for k in range(count)]

    def _in_order(
        self, values: Numbers, what: str, roles: Sequence[str], later: int, fertile: bool = False
    ) -> tuple[Labelled, list[Axis]]:
        """The axes that it has, in our order and under our labels."""
        table = _without_totals(unpack(values, what), what)
        own, wanted = _roles(table, what, roles, self.regions), ("period", *roles)
        order = sorted(range(table.ndim), key=lambda k: wanted.index(own[k]))
        table, own = table.transposed(order), [own[k] for k in order]
        labels, axes = [], []
        for k, role in enumerate(own):
            given, size = table.names(k), table.shape[k]
            names = tuple(map(str, range(size))) if role == "period" else self.names(role)
            if (given is None and size not in (1, len(names))) or not size:
                shape = tuple(len(self.names(role)) for role in roles)
                raise InputError(
                    f"{what} has the shape {unpack(values, what).shape}, which does not broadcast "
                    f"to {shape}: {' by '.join(roles)}, with any periods in front. An axis that "
                    "is the same throughout has length 1.",
                    value=table.shape,
                )
            if given and role in ("period", "sex", "age"):
                if role == "age" and not fertile:
                    self._refuse_early_open_group(given, what)
                given = self._our_labels(given, role, what, later)
            labels.append(given)
            axes.append(Axis(role, names if given else names[:size]))
        return replace(table, labels=tuple(labels), axis_names=tuple(own)), axes

    def _refuse_early_open_group(self, labels: Names, what: str) -> None:
        for label in labels:
            first, end = age_span(label) or (0, 0)
            if end == math.inf and first < (len(self.ages) - 1.5) * self.period_length:
                raise InputError(
                    f"{what} has the age {quoted(label)}, but the population's groups go on to "
                    f"{self.ages[-1]}. Give it the same groups.",
                    value=label,
                )

    def _our_labels(self, labels: Names, role: str, what: str, later: int) -> Names:
        if role == "period":
            return self._periods(labels, what, later)
        if role == "sex":
            ours = our_sexes(labels, what)
        else:
            groups = _age_groups(labels, self.period_length, what)
            if max(groups) >= len(self.ages):
                raise InputError(
                    f"{what} has the age {quoted(labels[int(np.argmax(groups))])}, but the "
                    f"population's last age group is {self.ages[-1]}."
                )
            ours = tuple(self.ages[group] for group in groups)
        if len(set(ours)) < len(ours):
            raise InputError(
                f"{what} has one {role} under two labels: {listing(map(quoted, labels))}."
            )
        return ours

    def _periods(self, labels: Names, what: str, later: int) -> Names:
        """Labels under 1000 number the periods, and the rest are years."""
        try:
            numbers = np.array(labels, dtype=float)
        except ValueError:
            raise InputError(
                f"The periods of {what} must be numbers, not {listing(map(quoted, labels), 3)}."
            ) from None
        first, step = numbers.min(), self.period_length if numbers.min() >= 1000 else 1
        if not np.allclose(
            expected := first + step * np.arange(len(numbers)), np.sort(numbers), rtol=0, atol=1e-6
        ):
            k = np.argmax(np.abs(expected - np.sort(numbers)) > 1e-6)
            odd = min(expected[k], np.sort(numbers)[k])
            raise InputError(
                f"{what} has {'nothing for' if odd == expected[k] else 'the year'} {odd:g}, but "
                "its years must be one period apart, which is "
                f"{counted(self.period_length, 'year')}.",
                value=float(odd),
            )
        if first >= 1000 and self.first_year is None:
            self.first_year, self._dated = float(first - later * step), what
        elif first >= 1000 and f"{first:g}" != self.period(later):
            raise InputError(
                f"{what} begins in {first:g}, but must begin in {self.period(later)}"
                f"{self._dated and f', to go with {self._dated}'}."
            )
        return tuple(map(str, np.argsort(np.argsort(numbers)).tolist()))

    def _require_whole(self, table: Labelled, axes: Sequence[Axis], what: str) -> None:
        for k, axis in enumerate(axes):
            if (own := table.names(k)) and axis.role in ("sex", "age"):
                for name in [name for name in axis.names if name not in own][:1]:
                    raise InputError(f"{what} has nothing for the {axis.role} {name}.", value=name)


def _check_cover(moves: Labelled, what: str, counts: bool) -> None:
    """A cell that is left out has no moves, but a whole sex is more likely a slip."""
    for role in ("sex", "age") if counts else ():
        k = moves.axis_names.index(role) if role in moves.axis_names else None
        if k is None or (moves.shape[k] == 1 and not moves.names(k)):
            raise InputError(
                f"{what} is a count, so it must go by {role}. For flows with no sexes and ages, "
                "use CohortModel.from_system."
            )
    if (
        "sex" in moves.axis_names
        and len(only := moves.names(moves.axis_names.index("sex")) or ()) == 1
    ):
        warn(f"{what} has {only[0]}s alone, so nobody of the other sex moves.")


def _without_totals(table: Labelled, what: str, *, quiet: bool = False) -> Labelled:
    if not table.has_labels:
        return table
    only = table.names(table.ndim - 1) or ()
    # A long frame's one column of values.
    if (
        len(only) == 1
        and not table.axis_names[-1]
        and table.ndim > 1
        and all(table.axis_names[:-1])
    ):
        table = table.transposed([table.ndim - 1, *range(table.ndim - 1)]).at(0)
    table, totals = without_margins(table)
    if totals and not quiet:
        warn(
            f"{listing(map(quoted, totals))} in {what} is the total of the rest, and was left out."
        )
    return table


def _roles(table: Labelled, what: str, roles: Sequence[str], regions: Names) -> list[str]:
    """What each axis is: by its name, else by its labels, else as NumPy would broadcast it."""
    wanted = ["period", *roles]
    found: dict[int, str] = {}
    places = [role for role in roles if role in ("region", *PAIRS)]
    for k, name in enumerate(table.axis_names):
        said = name if name in wanted else role_of(name)
        if "mother" in name or "child" in name:
            said = PAIRS["child" in name]
        if said in ("region", *PAIRS) and len(places) == 1:
            said = places[0]
        elif said == "region" and places:
            continue
        if said is not None and (said not in wanted or said in found.values()):
            raise InputError(f"{what} cannot go by {quoted(name)}, only by {listing(wanted)}.")
        if said is not None:
            found[k] = said
    # Periods may go by numbers that are also some of the regions'.
    for k in sorted(range(table.ndim), key=lambda k: set(table.names(k) or ()) != set(regions)):
        if k not in found and (labels := table.names(k)):
            fits = {
                **dict.fromkeys(places, set(labels) <= set(regions)),
                "sex": len(labels) <= 2 and all(means(label, "sexes") for label in labels),
                "age": are_age_groups(labels),
                "period": all(label.isdecimal() and 1000 <= int(label) < 3000 for label in labels)
                and bool(regions),
            }
            for role in [r for r in fits if fits[r] and r in wanted and r not in found.values()][
                :1
            ]:
                found[k] = role
    left = [role for role in wanted if role not in found.values()]
    for k in reversed([k for k in range(table.ndim) if k not in found]):
        if not left:
            raise InputError(
                f"{what} has {table.ndim} axes, but can go only by {listing(wanted)}.",
                value=table.shape,
            )
        found[k] = left.pop()
    return [found[k] for k in range(table.ndim)]


def _age_groups(labels: Names, width: float, what: str) -> list[int]:
    groups = []
    for label in labels:
        if (span := age_span(label)) is None:
            raise InputError(
                f'{what} has the age {quoted(label)}, which is none such as "5", "5-9" or "90+".',
                value=label,
            )
        group, extent = span[0] / width, width if span[1] in (None, math.inf) else span[1] - span[0]
        if abs(group - round(group)) > 1e-6 or extent not in (width, width + 1):
            raise InputError(
                f"{what} has the age {quoted(label)}, but age groups must be as wide as the "
                f"period, which is {counted(width, 'year')}. Merge the groups to one width, and "
                "make that the period_length.",
                value=label,
            )
        groups.append(round(group))
    if len(groups) > 2 and (gap := int(np.diff(np.unique(groups)).min(initial=9999))) > 1:
        raise InputError(
            f"The ages of {what} are {counted(gap * width, 'year')} apart, but a period is "
            f"{counted(width, 'year')}. Set period_length to the width of an age group."
        )
    return groups


def _gathered(values: Numbers, what: str) -> Numbers:
    """Sparse tables, alone or in lists or mappings, as the entries of one table."""

    def is_nest(item: Any) -> bool:
        inner = list(item.values()) if isinstance(item, Mapping) else item
        return arrays.is_sparse(item) or (
            isinstance(inner, list | tuple) and any(map(is_nest, inner[:2]))
        )

    if not is_nest(values):
        return values
    if arrays.is_sparse(values):
        table = values.tocoo()
        cells = tuple(along.astype(np.intp) for along in table.coords)
        return replace(Labelled.bare(table), values=table.data, cells=cells)
    keys = tuple(map(str, values)) if isinstance(values, Mapping) else None
    parts = [
        _gathered(item if is_nest(item) else scipy.sparse.coo_array(as_floats(item, what)), what)
        for item in (values.values() if keys else values)
    ]
    if len({(part.shape, part.labels) for part in parts}) > 1:
        raise InputError(f"The tables of {what} differ in shape.")
    first = np.repeat(np.arange(len(parts)), [len(part.values) for part in parts])
    return Labelled(
        np.concatenate([part.values for part in parts]),
        (keys, *parts[0].labels),
        ("", *parts[0].axis_names),
        (len(parts), *parts[0].shape),
        (first, *map(np.concatenate, zip(*(part.cells for part in parts), strict=True))),
    )
