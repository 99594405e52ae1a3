"""A table of any number of axes and the margins that it is to have, checked and aligned."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from migcore.inputs.axes import Axis, arranged, as_floats, oriented
from migcore.inputs.labelled import unpack
from migcore.inputs.labels import Names
from migcore.runtime import arrays
from migcore.runtime.arrays import Floats, Indices, Numbers
from migcore.runtime.errors import InfeasibleError, InputError
from migcore.runtime.options import bad_value
from migcore.runtime.wording import exact, listing, quoted

_MOST_MARGINS = 64


@dataclass(frozen=True)
class Margin:
    """``key`` is the caller's. ``totals`` has an axis for each of ``axes``, which ascend."""

    key: Any
    axes: tuple[int, ...]
    totals: Floats


@dataclass(frozen=True)
class Problem:
    """``values`` is the whole prior; or what stands at each of ``cells``, in order of the first."""

    values: Floats
    cells: tuple[Indices, ...] | None
    axes: list[Axis]
    margins: list[Margin]
    is_sparse: bool

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(axis.names) for axis in self.axes)

    def at(self, axes: Sequence[int], index: Sequence[Any]) -> str:
        """``" at origin Oslo, age 5"``."""
        named = (
            f"{self.axes[k].role} {self.axes[k].names[i]}" for k, i in zip(axes, index, strict=True)
        )
        return f" at {', '.join(named)}" if axes else ""


def read_problem(prior: Numbers, margins: Mapping[Any, Numbers], tolerance: float) -> Problem:
    if not (isinstance(margins, Mapping) and 0 < len(margins) <= _MOST_MARGINS):
        raise InputError(f"margins must map 1 to {_MOST_MARGINS} tuples of axes to their totals.")
    given = unpack(prior, "prior")
    if given.ndim > 2 and given.shape[-1] == 1 and all(given.axis_names[:-1]):
        given = oriented(given, "prior", [Axis(name) for name in given.axis_names[:-1]])
    given = oriented(given, "prior", [Axis(name) for name in given.axis_names])
    if not given.ndim or 0 in given.shape:
        raise InputError(
            f"prior must be a table, but its shape is {given.shape}.", value=given.shape
        )
    roles = [name or f"axis {k}" for k, name in enumerate(given.axis_names)]
    kept = {key: _axes_of(key, roles) for key in margins}
    labels: list[Names | None] = [given.names(k) for k in range(given.ndim)]
    tables = {}
    for key, axes in kept.items():
        what, wanted = f"margins[{key!r}]", [Axis(roles[k], labels[k] or ()) for k in axes]
        tables[key] = table = oriented(margins[key], what, wanted)
        if set(table.axis_names) & (set(given.axis_names) - {"", *(roles[k] for k in axes)}):
            raise InputError(
                f"{what} goes by {listing(map(quoted, table.axis_names))}, not by its key."
            )
        for position, k in enumerate(axes):  # a prior with no labels takes those of its totals
            if labels[k] is None and len(table.names(position) or ()) == given.shape[k]:
                labels[k] = table.names(position)
    names = [own or tuple(map(str, range(n))) for own, n in zip(labels, given.shape, strict=True)]
    problem = Problem(
        np.zeros(0), given.cells, list(map(Axis, roles, names)), [], arrays.is_sparse(prior)
    )
    for key, axes in kept.items():
        what = f"margins[{key!r}]"
        totals = arranged(tables[key], what, [problem.axes[k] for k in axes], absent=0.0)
        totals = np.array(arrays.to_dense(totals).transpose(np.argsort(axes)), order="C")
        problem.margins.append(Margin(key, tuple(sorted(axes)), totals))
        _check(
            totals,
            lambda i, own=problem.margins[-1]: (
                f"margins[{own.key!r}]"
                + problem.at(own.axes, np.unravel_index(i, own.totals.shape))
            ),
        )
    for pair in itertools.combinations(problem.margins, 2):
        _require_agreement(problem, pair, tolerance)
    values, cells = given.values, given.cells
    if problem.is_sparse:
        entries = prior.tocoo()
        values, cells = entries.data, entries.coords
    values = as_floats(values, "prior")
    if cells is not None:
        order = np.argsort(cells[0], kind="stable")
        values, cells = values[order], tuple(along[order].astype(np.intp) for along in cells)

    def name_cell(k: int) -> str:
        index = np.unravel_index(k, given.shape) if cells is None else [own[k] for own in cells]
        return f"The prior{problem.at(range(given.ndim), index)}"

    _check(values, name_cell)
    return replace(problem, values=values, cells=cells)


def _axes_of(key: Any, roles: list[str]) -> list[int]:
    axes = []
    for item in key if isinstance(key, tuple) else (key,):
        if isinstance(item, int | np.integer) and -len(roles) <= item < len(roles):
            axes.append(int(item) % len(roles))
        elif roles.count(item) == 1:
            axes.append(roles.index(item))
        else:
            raise InputError(
                f"margins[{key!r}] names no axis of the prior, which has {listing(roles, 9)}."
            )
    if len(set(axes)) < len(axes):
        raise InputError(f"margins[{key!r}] names an axis twice.")
    return axes


def _check(values: Floats, name_cell: Callable[..., str]) -> None:
    if values.size and not (values.min() >= 0 and values.max() < math.inf):
        bad = int(np.argmin((values >= 0) & (values < math.inf)))
        raise bad_value(name_cell(bad), float(values.flat[bad]), 0, math.inf)


def _require_agreement(problem: Problem, pair: tuple[Margin, Margin], tolerance: float) -> None:
    shared = [k for k in pair[0].axes if k in pair[1].axes]
    a, b = (
        np.asarray(own.totals.sum(axis=tuple(p for p, k in enumerate(own.axes) if k not in shared)))
        for own in pair
    )
    gaps = arrays.quotient(np.abs(a - b), np.maximum(a, b))
    if gaps.max() > max(tolerance / 2, 1e-14):
        worst = np.unravel_index(gaps.argmax(), gaps.shape)
        raise InfeasibleError(
            f"margins[{pair[0].key!r}] adds up to {exact(a[worst])}{problem.at(shared, worst)}, "
            f"and margins[{pair[1].key!r}] to {exact(b[worst])}, so no table has both. Scale one "
            "to the other."
        )
