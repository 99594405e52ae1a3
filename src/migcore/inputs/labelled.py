"""The one door for input: any array, frame or mapping, to its values and what labels them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias, cast

import numpy as np

from migcore.inputs.labels import Names, as_names
from migcore.runtime.arrays import Indices, Numbers, is_sparse, to_dense
from migcore.runtime.errors import InputError

#: The labels of one axis. A range is the 0, 1, 2, ... that pandas supplies when given none.
Labels: TypeAlias = Names | range | None

_PLAIN = (int, float, str, np.generic)
_KEY_HEADERS = ("origin", "destination", "from", "to", "region", "sex", "age", "year", "period")


@dataclass(frozen=True)
class Labelled:
    """``values`` is the whole array; or, in a long form, what stands at each of ``cells``."""

    values: Any
    labels: tuple[Labels, ...]
    axis_names: tuple[str, ...]
    shape: tuple[int, ...]
    cells: tuple[Indices, ...] | None = None

    @classmethod
    def bare(cls, values: Any) -> Labelled:
        return cls(values, (None,) * values.ndim, ("",) * values.ndim, values.shape)

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def has_labels(self) -> bool:
        return any(isinstance(labels, tuple) for labels in self.labels)

    def names(self, axis: int) -> Names | None:
        """The labels of an axis, if the caller chose any."""
        labels = self.labels[axis] if axis < self.ndim else None
        return labels if isinstance(labels, tuple) else None

    def entries(self) -> tuple[tuple[Indices, ...], Any]:
        if self.cells is not None:
            return self.cells, self.values
        return tuple(axis.ravel() for axis in np.indices(self.shape)), to_dense(self.values).ravel()

    def transposed(self, order: Sequence[int]) -> Labelled:
        if list(order) == sorted(order):
            return self
        labels, names, shape, cells = (
            part and tuple(part[axis] for axis in order)
            for part in (self.labels, self.axis_names, self.shape, self.cells)
        )
        values = self.values if cells else self.values.transpose(tuple(order))
        return Labelled(values, *cast(Any, (labels, names, shape, cells)))

    def without(self, axis: int, position: int) -> Labelled:
        """With one label of an axis left out."""
        names = self.names(axis) or ()
        labels = _put(self.labels, axis, names[:position] + names[position + 1 :])
        less = replace(self, labels=labels, shape=_put(self.shape, axis, len(names) - 1))
        if self.cells is None:
            return replace(less, values=np.delete(self.values, position, axis))
        kept = self.cells[axis] != position
        cells = [along[kept] for along in self.cells]
        cells[axis] -= cells[axis] > position
        return replace(less, values=self.values[kept], cells=tuple(cells))

    def at(self, position: int) -> Labelled:
        """What stands at one position of the first axis."""
        rest = self.labels[1:], self.axis_names[1:], self.shape[1:]
        if self.cells is None:
            return Labelled(self.values[position, ...], *rest)
        kept = self.cells[0] == position
        if self.ndim == 1:
            return Labelled.bare(self.values[kept][0, ...])
        return Labelled(self.values[kept], *rest, tuple(along[kept] for along in self.cells[1:]))


def unpack(values: Numbers, what: str, *, text: bool = False) -> Labelled:
    """``text`` says that the values are text, so that a frame's last column is no label."""
    if type(values) is np.ndarray or is_sparse(values):
        return Labelled.bare(values)
    if isinstance(values, Labelled):
        return values
    if isinstance(values, np.ma.MaskedArray):
        return Labelled.bare(np.ma.filled(values.astype(object), np.nan))
    if isinstance(values, Mapping):
        return _from_mapping(values, what, text)
    if isinstance(values, list | tuple):
        return _stacked(values, None, what, text)
    if hasattr(values, "dims") and hasattr(values, "indexes"):
        return _from_xarray(values, what)
    if hasattr(values, "iloc") and values.ndim == 1:
        return _indexed(_pandas_values(values), [_levels(values.index)], what)
    if (frame := as_frame(values)) is not None:
        return _from_frame(frame, what, text)
    if isinstance(values, Iterator) and text:
        values = list(values)
    return _plain(values, what, text)


def as_frame(values: object) -> Any:
    """A pandas frame as it is, any other kind of frame through narwhals, or else ``None``."""
    if hasattr(values, "iloc"):
        return values
    if isinstance(values, (*_PLAIN, bytes)) or type(values).__module__ in ("builtins", "_io", "io"):
        return None
    import narwhals.stable.v2 as narwhals

    frame = narwhals.from_native(cast(Any, values), pass_through=True)
    if isinstance(frame, narwhals.LazyFrame):
        frame = frame.collect()
    return frame if isinstance(frame, narwhals.DataFrame) else None


def _plain(values: Any, what: str, text: bool) -> Labelled:
    try:
        return Labelled.bare(np.asarray(values, dtype=object if text else None))
    except (TypeError, ValueError, OverflowError):
        raise not_numbers(what) from None


def not_numbers(what: str) -> InputError:
    return InputError(f"{what} must hold real numbers, in rows of one length.")


def _put(items: tuple[Any, ...], position: int, item: Any) -> tuple[Any, ...]:
    return (*items[:position], item, *items[position + 1 :])


#: An axis's name, and its label at each position.
_Level: TypeAlias = tuple[str, Any]


def _levels(index: Any) -> list[_Level]:
    if type(index).__name__ == "RangeIndex" and (index.start, index.step) == (0, 1):
        return [(str(index.name or ""), range(len(index)))]
    return [
        (str(name or ""), index.get_level_values(level).tolist())
        for level, name in enumerate(index.names)
    ]


def _indexed(values: Any, axes: list[list[_Level]], what: str) -> Labelled:
    """Each level of each axis becomes an axis of its own."""
    names = tuple(name for levels in axes for name, _ in levels)
    if len(names) == len(axes):
        given = (levels[0][1] for levels in axes)
        labels = tuple(
            keys if isinstance(keys, range | None) else as_names(keys, f"the labels of {what}")
            for keys in given
        )
        return Labelled(values, labels, names, values.shape)
    found, cells, shape = [], [], []
    for levels, along in zip(axes, np.indices(values.shape).reshape(len(axes), -1), strict=True):
        for _, keys in levels:
            labels_here: Labels
            if isinstance(keys, range | None):
                labels_here, codes = keys, np.arange(along.max(initial=-1) + 1)
            else:
                labels_here, codes = _numbered(keys)
            found.append(labels_here)
            cells.append(codes[along])
            shape.append(int(codes.max(initial=-1)) + 1)
        if len(levels) > 1:
            keys = zip(*(keys for _, keys in levels), strict=True)
            as_names((", ".join(map(str, key)) for key in keys), f"the labels of {what}")
    return Labelled(values.ravel(), tuple(found), names, tuple(shape), tuple(cells))


def _numbered(keys: Iterable[object]) -> tuple[Names, Indices]:
    place: dict[str, int] = {}
    codes = [place.setdefault(str(key), len(place)) for key in keys]
    return tuple(place), np.array(codes, dtype=np.intp)


def _pandas_values(values: Any) -> Any:
    array = np.asarray(values)
    return np.where(values.isna(), np.nan, array) if array.dtype.kind == "O" else array


def _from_xarray(array: Any, what: str) -> Labelled:
    axes: list[list[_Level]] = []
    for dim in array.dims:
        levels = _levels(array.indexes[dim]) if dim in array.indexes else [("", None)]
        axes.append(levels if len(levels) > 1 else [(str(dim), levels[0][1])])
    return _indexed(np.asarray(array), axes, what)


def _from_frame(frame: Any, what: str, text: bool) -> Labelled:
    """Columns of text, and those with a header such as "origin", label the rows."""
    pandas = hasattr(frame, "iloc")
    rows = _levels(frame.index) if pandas else [("", None)]
    across = _levels(frame.columns) if pandas else [("", frame.columns)]
    header = [str(name) for name in frame.columns]
    columns = [
        _pandas_values(frame.iloc[:, k]) if pandas else frame[:, k].to_numpy()
        for k in range(len(header))
        if not (pandas and _is_plain_square(frame))
    ]
    keys = [
        k
        for k, column in enumerate(columns[: -1 if text else None])
        if text or header[k].casefold() in _KEY_HEADERS or _is_text(column)
    ]
    if pandas and not keys:
        return _indexed(_pandas_values(frame), [rows, across], what)
    if not (kept := [k for k in range(len(columns)) if k not in keys]):
        raise not_numbers(what)
    if keys:
        # Beside columns that name the rows, an unnamed index of numbers is left over from a filter.
        spare = not rows[0][0] and (not pandas or frame.index.dtype.kind in "iu")
        rows = [*([] if spare else rows), *((header[k], columns[k].tolist()) for k in keys)]
    across = [(name, [labels[k] for k in kept]) for name, labels in across]
    return _indexed(np.column_stack([columns[k] for k in kept]), [rows, across], what)


def _is_plain_square(frame: Any) -> bool:
    """Its regions may be called anything, "From" and "To" included."""
    return bool(len(frame) == len(frame.columns) and frame.columns.isin(frame.index).all())


def _is_text(column: Any) -> bool:
    return column.dtype.kind in "OUS" and all(isinstance(cell, str) for cell in column[:100])


def _from_mapping(mapping: Mapping[Any, Any], what: str, text: bool) -> Labelled:
    keys, items = list(mapping), list(mapping.values())
    if not keys or not all(isinstance(key, tuple) and len(key) == len(keys[0]) for key in keys):
        return _stacked(items, as_names(keys, what), what, text)
    values = _plain(items, what, text).values
    levels: list[_Level] = [("", level) for level in zip(*keys, strict=True)]
    return _indexed(values, [levels, *([("", None)] for _ in values.shape[1:])], what)


def _stacked(items: Sequence[Any], keys: Names | None, what: str, text: bool) -> Labelled:
    """Items one under another. Those with labels of their own are aligned by them."""
    if all(map(_is_plain, items)):
        whole = _plain(items, what, text)
        return replace(whole, labels=(keys, *whole.labels[1:]))
    parts = [unpack(item, what, text=text) for item in items]
    first = next((part for part in parts if part.has_labels), None)
    if first is None:
        return _stacked([to_dense(part.values) for part in parts], keys, what, text)
    if any(part.ndim != first.ndim for part in parts):
        raise not_numbers(what)
    if len(set(first.axis_names)) == first.ndim:
        parts = [
            part.transposed([part.axis_names.index(name) for name in first.axis_names])
            if sorted(part.axis_names) == sorted(first.axis_names)
            else part
            for part in parts
        ]
    entries = [part.entries() for part in parts]
    cells = [np.repeat(np.arange(len(parts)), [len(values) for _, values in entries])]
    labels: list[Labels] = [keys]
    for axis in range(first.ndim):
        given = [part.labels[axis] for part in parts]
        if not any(part.names(axis) for part in parts):
            if any(part.shape[axis] != first.shape[axis] for part in parts):
                raise not_numbers(what)
            labels.append(given[0])
            cells.append(np.concatenate([at[axis] for at, _ in entries]))
            continue
        if None in given:
            raise InputError(f"Some rows of {what} have labels and some do not. Label them all.")
        names, codes = _numbered(key for own in given for key in own or ())
        starts = np.cumsum([0, *(len(own or ()) for own in given)])
        labels.append(names)
        cells.append(codes[np.concatenate([starts[k] + e[0][axis] for k, e in enumerate(entries)])])
    shape = [len(own) if own else first.shape[k] for k, own in enumerate(labels[1:])]
    values = np.concatenate([values for _, values in entries])
    return Labelled(
        values, tuple(labels), ("", *first.axis_names), (len(parts), *shape), tuple(cells)
    )


def _is_plain(item: object) -> bool:
    if isinstance(item, list | tuple):
        return not item or _is_plain(item[0])
    return isinstance(item, _PLAIN) or type(item) is np.ndarray or item is None
