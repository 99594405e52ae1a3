"""Region names, and putting labelled inputs in their order."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

import numpy as np

from migcore.runtime.arrays import Indices, Numbers
from migcore.runtime.errors import InputError
from migcore.runtime.wording import counted, listing, quoted, suggestion

Names: TypeAlias = tuple[str, ...]


def as_names(names: Iterable[object], what: str) -> Names:
    if isinstance(names, str) or not isinstance(names, Iterable):
        raise InputError(f"{what} must be a list of names, not {names!r}.", value=names)
    result = tuple(str(name) for name in names)
    if len(set(result)) < len(result):
        repeated = Counter(result).most_common(1)[0][0]
        raise InputError(f"{quoted(repeated)} appears twice in {what}.", region=repeated)
    return result


def labels_of(values: Numbers, what: str, axis: int = 0) -> Names | None:
    """The labels of a mapping or a pandas object; ``None`` for anything else.

    The index 0, 1, 2, ... that pandas supplies when given none is not a set of labels.
    """
    if isinstance(values, Mapping):
        return as_names(values, what)
    axes = getattr(values, "axes", ())
    if axis >= len(axes):
        return None
    index = axes[axis]
    if type(index).__name__ == "RangeIndex" and (index.start, index.step) == (0, 1):
        return None
    return as_names(index, f"the labels of {what}")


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
        labels = labels_of(values, what) or labels_of(values, what, axis=1)
        if labels is not None and len(labels) == size:
            return labels
    return tuple(str(number) for number in range(size))


def positions(wanted: Iterable[object], regions: Sequence[str], what: str) -> Indices:
    """Where each wanted name stands among ``regions``."""
    place = {name: index for index, name in enumerate(regions)}
    names = as_names(wanted, what)
    for name in names:
        if name not in place:
            raise InputError(
                f"{quoted(name)} in {what} is not one of the regions.{suggestion(name, regions)}",
                region=name,
            )
    return np.array([place[name] for name in names], dtype=np.intp)


def alignment(labels: Names, regions: Names, what: str) -> Indices:
    """The order that takes values with these labels to the order of ``regions``."""
    found = positions(labels, regions, what)
    if len(found) < len(regions):
        present = set(labels)
        missing = [name for name in regions if name not in present]
        raise InputError(f"{what} has no value for {listing(missing)}.", region=missing[0])
    return np.argsort(found)
