"""Put a labelled input's axes, and the labels along each, in the order that is wanted."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from migcore.inputs.labelled import Labelled, Labels, not_numbers, unpack
from migcore.inputs.labels import Names, OwnLabels, alignment, as_names, positions
from migcore.inputs.margins import without_margins
from migcore.inputs.vocabulary import end_named, means, plain_words, says
from migcore.runtime.arrays import (
    Indices,
    Matrix,
    Numbers,
    aligned,
    from_entries,
    is_plain,
    is_sparse,
    to_csr,
)
from migcore.runtime.errors import InputError
from migcore.runtime.limits import require_memory
from migcore.runtime.notices import warn
from migcore.runtime.wording import counted, listing, quoted

PAIRS, TO_FROM = ("origin", "destination"), ("destination", "origin")
# A long form with more cells than this, and under a quarter of them given, is laid out sparse.
_ALWAYS_DENSE = 10**6


class Axis(NamedTuple):
    """``role`` is what the axis's own name may say, such as ``"origin"`` or ``"age"``."""

    role: str
    names: Names = ()


def as_floats(values: Numbers, what: str) -> Matrix:
    """A C-ordered float64 array or a CSR array, for values that have no order but their own.

    It is the input itself if that is already so.
    """
    table = unpack(values, what)
    if table.cells is not None:
        return _scattered(table, table.cells, table.shape, what, math.nan)
    array = table.values
    try:
        if array.dtype.kind not in "biufO":
            raise TypeError
        if is_sparse(array):
            return to_csr(array)
        return aligned(np.asarray(array, dtype=np.float64, order="C"))
    except (TypeError, ValueError, OverflowError):
        raise not_numbers(what) from None


def oriented(values: Numbers, what: str, axes: Sequence[Axis], *, quiet: bool = False) -> Labelled:
    """Without margins, and with its axes in this order as far as their names and labels tell."""
    table = unpack(values, what)
    if not (table.has_labels or any(table.axis_names)):
        return table
    if table.ndim == len(axes) + 1 and table.shape[-1] == 1:  # a frame's one column of values
        table = table.transposed([len(axes), *range(len(axes))]).at(0)
    table, totals = without_margins(table)
    if totals and not quiet:
        warn(
            f"{listing(map(quoted, totals))} in {what} is the total of the rest, and was left out."
        )
    return table.transposed(_axis_order(table, what, axes)) if table.ndim == len(axes) else table


def arranged(
    values: Numbers, what: str, axes: Sequence[Axis], *, absent: float = math.nan
) -> Matrix:
    """The values in the order of these axes and names. They may share memory with the input.

    ``absent`` is the value of a cell that a long form, or a mapping of mappings, leaves out.
    """
    table, shape = oriented(values, what, axes), tuple(len(axis.names) for axis in axes)
    if table.ndim != len(axes):
        raise _wrong_shape(table, what, axes)
    labels = _lent(table, what, axes)
    places = [
        _places(own, axis, what, whole=table.cells is None)
        for own, axis in zip(labels, axes, strict=True)
    ]
    if any(at is None and a != b for at, a, b in zip(places, table.shape, shape, strict=True)):
        raise _wrong_shape(table, what, axes)
    if table.cells is not None:
        pairs = zip(table.cells, places, strict=True)
        cells = tuple(along if at is None else at[along] for along, at in pairs)
        return _scattered(table, cells, shape, what, absent)
    array = as_floats(table, what)
    for axis, at in enumerate(places):
        if at is not None:
            array = array.take(np.argsort(at), axis)
    return array


def pair_names(values: Numbers, what: str, roles: Sequence[str] = PAIRS) -> Names | int:
    """The regions of a table of pairs; or their number, if it has no labels."""
    table = oriented(values, what, [Axis(role) for role in roles], quiet=True)
    if table.ndim == 2 and table.cells is not None and table.names(0) and table.names(1):
        return tuple(dict.fromkeys((table.names(0) or ()) + (table.names(1) or ())))
    if table.ndim != 2 or table.shape[0] != table.shape[1] or not table.shape[0]:
        raise InputError(
            f"{what} must be a square table, a row and a column for each region, "
            f"but its shape is {table.shape}.",
            value=table.shape,
        )
    return table.names(0) or table.names(1) or table.shape[0]


def square_size(values: Numbers, what: str) -> int:
    if is_plain(values) and values.ndim == 2 and len(values) == values.shape[1] > 0:
        return len(values)
    names = pair_names(values, what)
    return names if isinstance(names, int) else len(names)


def name_regions(regions: Iterable[object] | None, size: int, **inputs: Numbers) -> Names:
    """The names given, else those of the first labelled input, else ``"0"``, ``"1"``, ..."""
    if regions is not None:
        names = as_names(regions, "regions")
        if len(names) != size:
            raise InputError(
                f"regions has {counted(len(names), 'name')} for {counted(size, 'region')}."
            )
        return names
    for what, values in inputs.items():
        if values is None or is_plain(values) or not (table := unpack(values, what)).has_labels:
            continue
        vector = oriented(table, what, [Axis("region")], quiet=True)
        labels = vector.names(0) if vector.ndim == 1 else pair_names(table, what)
        if isinstance(labels, tuple) and len(labels) == size:
            return OwnLabels(labels)
    return _numbers(size)


@functools.lru_cache(4)
def _numbers(size: int) -> Names:
    return tuple(map(str, range(size)))


def period_order(table: Labelled) -> Indices:
    """The positions along the first axis: by year or period, where its labels are numbers."""
    try:
        return np.argsort(np.array(table.names(0) or range(table.shape[0]), dtype=float))
    except ValueError:
        return np.arange(table.shape[0])


def role_of(axis_name: str) -> str | None:
    if not axis_name:
        return None
    if end := end_named(axis_name):
        return end
    if means(axis_name, "year") or plain_words(axis_name) in ("year", "period"):
        return "period"
    if says(axis_name, "sex"):
        return "sex"
    return "age" if says(axis_name, "age") else "region" if says(axis_name, "place") else None


def _axis_order(table: Labelled, what: str, axes: Sequence[Axis]) -> list[int]:
    """For each wanted axis, the table's own: by its name, else by its labels, else in turn."""
    # One index often serves for both sides of a square, and its name then says nothing.
    roles, order = [axis.role for axis in axes], {}
    said = [
        None if table.axis_names.count(name) > 1 else name if name in roles else role_of(name)
        for name in table.axis_names
    ]
    for own, role in enumerate(said):
        if role is not None and roles.count(role) == 1:
            if roles.index(role) in order:
                raise InputError(
                    f"The axes of {what} are named {listing(map(quoted, table.axis_names))}, "
                    f"which makes two of them the {role}. Rename one."
                )
            order[roles.index(role)] = own
    for own in range(table.ndim):
        labels = set(table.names(own) or ())
        fits = [k for k, axis in enumerate(axes) if labels and labels == set(axis.names)]
        twin = any(labels == set(table.names(k) or ()) for k in range(table.ndim) if k != own)
        if len(fits) == 1 and not twin and fits[0] not in order and own not in order.values():
            order[fits[0]] = own
    left = iter([own for own in range(table.ndim) if own not in order.values()])
    return [order[k] if k in order else next(left) for k in range(len(axes))]


def _lent(table: Labelled, what: str, axes: Sequence[Axis]) -> Sequence[Labels]:
    """A square with labels on one side only is taken to be in one order on both."""
    if len(axes) != 2 or axes[0].names != axes[1].names or table.shape[0] != table.shape[1]:
        return table.labels
    given = [table.names(0), table.names(1)]
    if given.count(None) != 1:
        return table.labels
    bare = given.index(None)
    names = given[1 - bare] or ()
    if isinstance(table.labels[bare], range) and _are_numbered(names):
        return _put_numbers(table.labels, bare, len(names))
    if names != axes[0].names and set(names) == set(axes[0].names):
        sides = ("rows", "columns")
        warn(
            f"The {sides[bare]} of {what} have no labels, and were taken in the order of its "
            f"{sides[1 - bare]}, which is not that of the regions. Label both to be sure."
        )
    return names, names


def _put_numbers(labels: Sequence[Labels], axis: int, size: int) -> list[Labels]:
    return [tuple(map(str, range(size))) if k == axis else own for k, own in enumerate(labels)]


def _are_numbered(names: Names) -> bool:
    return "0" in names and set(names) == set(map(str, range(len(names))))


def _places(labels: Labels, axis: Axis, what: str, *, whole: bool) -> Indices | None:
    """Where each label goes; ``None`` for where it is."""
    if isinstance(labels, range):
        labels = _default_index(len(labels), axis.names, what)
    if labels is None or labels == axis.names:
        return None
    if whole:
        return np.argsort(alignment(labels, axis.names, what))
    return positions(labels, axis.names, what)


def _default_index(size: int, names: Names, what: str) -> Names | None:
    """pandas's own 0, 1, 2, ... is no set of labels, unless the regions go by just those."""
    if size != len(names) or not _are_numbered(names):
        return None
    numbers, as_labels = tuple(map(str, range(size))), isinstance(names, OwnLabels)
    if numbers != names:
        warn(
            f"{what} has the default index 0, 1, 2, ..., and the regions go by those numbers in "
            f"another order. It was taken by {'label' if as_labels else 'position'}. To be sure, "
            "give it the regions as its index, or pass a plain array."
        )
    return numbers if as_labels else None


def _scattered(
    table: Labelled, cells: tuple[Indices, ...], shape: tuple[int, ...], what: str, absent: float
) -> Matrix:
    values, size = as_floats(table.values, what), math.prod(shape)
    if absent == 0 and len(shape) == 2 and size > max(_ALWAYS_DENSE, 4 * len(values)):
        return from_entries(cells[0], cells[1], values, (shape[0], shape[1]), sparse=True)
    require_memory(8 * size, f"Laying {what} out in full", "Aggregate regions.")
    array = np.full(shape, absent)
    array[cells] = values
    return array


def _wrong_shape(table: Labelled, what: str, axes: Sequence[Axis]) -> InputError:
    shape = tuple(len(axis.names) for axis in axes)
    if len(axes) == 1:
        size = math.prod(table.shape)
        found = counted(size, "value") if table.ndim < 2 else f"the shape {table.shape}"
        fault = f"has {found} for {counted(shape[0], axes[0].role)}"
    else:
        roles = " by ".join(axis.role for axis in axes)
        fault = f"must have the shape {shape}, not {table.shape}: {roles}"
    return InputError(f"{what} {fault}.", value=table.shape)
