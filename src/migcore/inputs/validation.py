"""Turn what users pass into checked float64 arrays of our own, aligned by label."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping

import numpy as np

from migcore.inputs.labels import Names, alignment, labels_of
from migcore.runtime.arrays import (
    Floats,
    Matrix,
    Numbers,
    aligned,
    block,
    entries,
    frozen,
    is_sparse,
    stored_values,
    to_csr,
    to_dense,
    with_diagonal,
)
from migcore.runtime.errors import InputError
from migcore.runtime.options import as_number, bad_value
from migcore.runtime.wording import counted


def as_floats(values: Numbers, what: str) -> Matrix:
    """A C-ordered float64 array or a CSR array. It is the input itself if that is already so."""
    if isinstance(values, Mapping):
        values = list(values.values())
    elif isinstance(values, np.ma.MaskedArray):
        values = np.ma.filled(values.astype(object), np.nan)
    try:
        array = values if is_sparse(values) else np.asarray(values)
        if array.dtype.kind not in "biufO":
            raise TypeError
        if is_sparse(array):
            return to_csr(array)
        if array.dtype.kind == "O" and hasattr(values, "isna"):
            array = np.where(values.isna(), np.nan, array)
        return aligned(np.asarray(array, dtype=np.float64, order="C"))
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{what} must hold real numbers, in rows of one length.") from None


def square_size(values: Numbers, what: str) -> int:
    """The number of regions that a table of pairs covers."""
    shape = values.shape if hasattr(values, "shape") else as_floats(values, what).shape
    if len(shape) != 2 or shape[0] != shape[1] or shape[0] == 0:
        raise InputError(
            f"{what} must be a square table, a row and a column for each region, "
            f"but its shape is {tuple(shape)}.",
            value=tuple(shape),
        )
    return int(shape[0])


def aligned_table(values: Numbers, what: str, rows: Names, columns: Names) -> Matrix:
    """A table in the order of these names. It may share memory with the input."""
    table = as_floats(values, what)
    labels = labels_of(values, what), labels_of(values, what, axis=1)
    if rows == columns and table.ndim == 2 and table.shape[0] == table.shape[1]:
        labels = labels[0] or labels[1], labels[1] or labels[0]
    orders = [
        None if given in (None, names) else alignment(given or (), names, what)
        for given, names in zip(labels, (rows, columns), strict=True)
    ]
    if table.shape != (len(rows), len(columns)):
        raise InputError(
            f"{what} must have the shape {(len(rows), len(columns))}, not {table.shape}.",
            value=table.shape,
        )
    if orders[0] is None and orders[1] is None:
        return table
    row_order = np.arange(len(rows)) if orders[0] is None else orders[0]
    return block(table, row_order, np.arange(len(columns)) if orders[1] is None else orders[1])


def as_pairs(values: Numbers, what: str, regions: Names) -> Matrix:
    """A non-negative ``[origin, destination]`` table, with its diagonal set to zero."""
    table = with_diagonal(aligned_table(values, what, regions, regions), 0.0)
    check_table(table, lambda i, j: (f"{what} from {regions[i]} to {regions[j]}", regions[i]))
    return frozen(table)


def check_table(table: Matrix, name_cell: Callable[[int, int], tuple[str, str]]) -> None:
    """Refuse the first negative or non-finite cell; ``name_cell`` gives its name and region."""
    stored = stored_values(table)
    if stored.size and not (stored.min() >= 0 and stored.max() < math.inf):
        rows, columns, values = entries(table)
        bad = np.flatnonzero(~((values >= 0) & (values < math.inf)))[0]
        cell, region = name_cell(int(rows[bad]), int(columns[bad]))
        raise bad_value(cell, float(values[bad]), 0.0, math.inf, region)


def as_vector(
    values: Numbers,
    what: str,
    regions: Names,
    *,
    least: float = 0.0,
    most: float = math.inf,
    unit: str = "region",
) -> Floats:
    """One finite number a region."""
    vector = to_dense(as_floats(values, what))
    labels = labels_of(values, what)
    if labels is not None and vector.ndim == 1:
        vector = vector[alignment(labels, regions, what)]
    if vector.shape != (len(regions),):
        found = counted(vector.size, "value") if vector.ndim < 2 else f"the shape {vector.shape}"
        raise InputError(
            f"{what} has {found} for {counted(len(regions), unit)}.", value=vector.shape
        )
    good = np.isfinite(vector) & (vector >= least) & (vector <= most)
    if not good.all():
        bad = int(np.argmin(good))
        raise bad_value(f"{what} of {regions[bad]}", float(vector[bad]), least, most, regions[bad])
    return frozen(vector.copy())


def as_parameter(
    values: Numbers, what: str, regions: Names, *, least: float = -math.inf, most: float = math.inf
) -> Floats:
    """One finite number a region, or one for them all."""
    if as_floats(values, what).ndim == 0:
        return frozen(np.full(len(regions), as_number(values, what, least=least, most=most)))
    return as_vector(values, what, regions, least=least, most=most)


def as_population(values: Numbers, what: str, regions: Names) -> Floats:
    population = as_vector(values, what, regions, most=1e300)
    if not population.any():
        raise InputError(f"{what} is zero in every region.", value=0.0)
    return population
