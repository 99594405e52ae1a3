"""The base of everything that prints as a table."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar, overload

from migcore.display.formats import AS_KNOWN, Precision
from migcore.display.rendering import as_html, as_text
from migcore.display.tables import Table
from migcore.runtime.extras import import_extra
from migcore.runtime.interfaces import for_subclasses

_Item = TypeVar("_Item")


class Result(ABC):
    """Describes itself once, in ``_table``; every form of output follows from that."""

    @for_subclasses
    @abstractmethod
    def _table(self) -> Table: ...

    def __str__(self) -> str:
        return as_text(self._table())

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return as_html(self._table())

    def to_dict(self) -> dict[str, Any]:
        """Every figure in full precision, in types that strict JSON can hold."""
        return self._table().to_dict()

    def to_pandas(self) -> Any:
        """The whole table as a DataFrame, with the single figures in its ``attrs``."""
        table = self._table()
        columns = table.exported_columns()
        pandas = import_extra("pandas", "pandas")
        label = next(iter(columns))
        name = "region" if label == "regions" else label
        index = pandas.Index(list(columns.pop(label)), name=name, tupleize_cols=False)
        frame = pandas.DataFrame(
            {key: list(values) for key, values in columns.items()}, index=index
        )
        frame.attrs.update(Table(facts=table.facts).to_dict())
        return frame


class Renamable(Protocol):
    """A result that can print other labels for its regions, and still export their names."""

    def _table(self, labels: tuple[str, ...] | None = None, to: Precision = ...) -> Table: ...


def table_of(result: Result) -> Table:
    """The description, for a report to build on."""
    return result._table()


def as_xarray(values: Any, axes: Mapping[str, Iterable[object]]) -> Any:
    """A DataArray, from the name and the labels of each axis."""
    coordinates = [(name, list(labels)) for name, labels in axes.items()]
    return import_extra("xarray", "xarray").DataArray(values, coordinates)


def labelled_table(result: Renamable, labels: tuple[str, ...]) -> Table:
    """For a report: with these labels, and rounded to what is known."""
    return result._table(labels, AS_KNOWN)


@dataclass(frozen=True, eq=False, repr=False)
class ResultList(Result, Sequence[_Item]):
    """A result that is also a sequence of its items."""

    _items: tuple[_Item, ...]

    def __len__(self) -> int:
        return len(self._items)

    @overload
    def __getitem__(self, index: int) -> _Item: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[_Item]: ...
    def __getitem__(self, index: int | slice) -> _Item | Sequence[_Item]:
        return self._items[index]
