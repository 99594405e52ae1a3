"""Region names, and putting labelled inputs in their order."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias, cast

import numpy as np

from migcore.runtime.arrays import Indices
from migcore.runtime.errors import InputError
from migcore.runtime.wording import listing, quoted, suggestion

Names: TypeAlias = tuple[str, ...]


class OwnLabels(Names):
    """Names that were taken from an input's labels, and not given as a list."""

    __slots__ = ()


def as_names(names: Iterable[object], what: str) -> Names:
    if isinstance(names, str) or not isinstance(names, Iterable):
        raise InputError(f"{what} must be a list of names, not {names!r}.", value=names)
    if isinstance(names, OwnLabels):
        return names
    # The items of an xarray coordinate are arrays themselves.
    result = tuple(map(str, cast(Any, names).values if hasattr(names, "dims") else names))
    if len(set(result)) < len(result):
        repeated = Counter(result).most_common(1)[0][0]
        raise InputError(f"{quoted(repeated)} appears twice in {what}.", region=repeated)
    return result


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
