"""Operations that read the same for a dense and a sparse matrix. Sparse stays sparse."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, TypeAlias, TypeGuard, TypeVar

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from migcore._kernels import PackedMatrix

Floats: TypeAlias = NDArray[np.float64]
Complexes: TypeAlias = NDArray[np.complex128]
Indices: TypeAlias = NDArray[np.intp]
#: The rows and the columns of some cells.
Pairs: TypeAlias = tuple[Indices, Indices]
Flags: TypeAlias = NDArray[np.bool_]
#: A float64 ``ndarray`` or ``scipy.sparse.csr_array``. SciPy ships no types.
Matrix: TypeAlias = Any
#: Whatever users may pass for numbers: lists, mappings, arrays, sparse arrays, pandas objects.
Numbers: TypeAlias = Any

_Array = TypeVar("_Array")
_FLOAT = np.dtype(np.float64)

# A matrix that fits the cache is limited by loads, which alignment halves; larger ones by memory.
_REALIGN_UP_TO = 100_000


def is_sparse(matrix: Matrix) -> bool:
    # Asking SciPy would import scipy.sparse, which dense systems never need.
    return hasattr(matrix, "tocsr")


def is_plain(values: object) -> TypeGuard[Floats]:
    """A float64 array with no labels and no mask, which most calls can take as it is."""
    return type(values) is np.ndarray and values.dtype is _FLOAT


def is_large_dense(matrix: Matrix) -> bool:
    """Such a table is shared and read in place, since copies would dominate time and memory."""
    return not is_sparse(matrix) and matrix.size > _REALIGN_UP_TO


def row_blocks(rows: int, columns: int) -> Iterator[slice]:
    """Runs of rows that fit the cache."""
    length = max(1, 2**16 // columns)
    return (slice(first, min(first + length, rows)) for first in range(0, rows, length))


def to_dense(matrix: Matrix) -> Floats:
    dense: Floats = matrix.toarray() if is_sparse(matrix) else matrix
    return dense


def to_csr(matrix: Matrix) -> Matrix:
    """A canonical copy: sorted, with no repeated entries and no stored zeros."""
    result = scipy.sparse.csr_array(matrix, dtype=np.float64, copy=True)
    result.sum_duplicates()
    result.eliminate_zeros()
    return result


def like(model: Matrix, matrix: Matrix) -> Matrix:
    """``matrix``, dense or sparse as ``model`` is."""
    return to_csr(matrix) if is_sparse(model) else to_dense(matrix)


def from_entries(
    rows: Indices, columns: Indices, values: Floats, shape: tuple[int, int], *, sparse: bool
) -> Matrix:
    """Build a matrix, adding up repeated entries."""
    if sparse:
        return to_csr(scipy.sparse.coo_array((values, (rows, columns)), shape=shape))
    cells = np.bincount(rows * shape[1] + columns, values, shape[0] * shape[1])
    return cells.reshape(shape).astype(np.float64, copy=False)


def entries(matrix: Matrix) -> tuple[Indices, Indices, Floats]:
    """The row, column and value of each non-zero entry, row by row."""
    if is_sparse(matrix):
        rows = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
        kept = matrix.data != 0
        return rows[kept], matrix.indices[kept].astype(np.intp), matrix.data[kept]
    rows, columns = np.nonzero(matrix)
    return rows, columns, matrix[rows, columns]


def largest_entries(matrix: Matrix, count: int) -> list[tuple[int, int, float]]:
    """The row, column and value of each, the largest first."""
    among = np.sort(np.argsort(-row_maxima(matrix), kind="stable")[:count])
    rows, columns, values = entries(matrix[among])
    rows = among[rows]
    top = np.argpartition(-values, count)[:count] if count < len(values) else range(len(values))
    found = ((int(rows[k]), int(columns[k]), float(values[k])) for k in top)
    return sorted(found, key=lambda entry: (-entry[2], entry))


def stored_values(matrix: Matrix) -> Floats:
    values: Floats = matrix.data if is_sparse(matrix) else matrix
    return values


def row_sums(matrix: Matrix) -> Floats:
    return np.asarray(matrix.sum(axis=1), dtype=np.float64).ravel()


def column_sums(matrix: Matrix) -> Floats:
    return np.asarray(matrix.sum(axis=0), dtype=np.float64).ravel()


def row_maxima(matrix: Matrix) -> Floats:
    return to_dense(matrix.max(axis=1)).ravel()


def scaled(matrix: Matrix, rows: Floats | None = None, columns: Floats | None = None) -> Matrix:
    """``rows[i] * matrix[i, j] * columns[j]``, as a new matrix."""
    if not is_sparse(matrix):
        if rows is None:
            return matrix.copy() if columns is None else matrix * columns
        result = matrix * rows[:, None]
        if columns is not None:
            result *= columns
        return result
    result = matrix.copy()
    if rows is not None:
        result.data *= np.repeat(rows, np.diff(result.indptr))
    if columns is not None:
        result.data *= columns[result.indices]
    result.eliminate_zeros()
    return result


def transposed(matrix: Matrix) -> Matrix:
    """A new matrix, stored row by row as the kernels need."""
    return matrix.T.tocsr() if is_sparse(matrix) else matrix.T.copy()


def with_diagonal(matrix: Matrix, diagonal: Floats | float) -> Matrix:
    """A copy of a square matrix with its diagonal replaced."""
    if not is_sparse(matrix):
        result = matrix.copy()
        np.fill_diagonal(result, diagonal)
        return result
    rows, columns, values = entries(matrix)
    off, each = rows != columns, np.arange(matrix.shape[0])
    return from_entries(
        np.concatenate([rows[off], each]),
        np.concatenate([columns[off], each]),
        np.concatenate([values[off], np.broadcast_to(diagonal, each.shape)]),
        matrix.shape,
        sparse=True,
    )


def block(matrix: Matrix, rows: Indices, columns: Indices) -> Matrix:
    return matrix[rows][:, columns] if is_sparse(matrix) else matrix[np.ix_(rows, columns)]


def quotient(numerator: ArrayLike, denominator: ArrayLike) -> Floats:
    """Divide, with zero where there is nothing to divide by: an empty region has no rates."""
    if is_plain(denominator) and np.count_nonzero(denominator) == denominator.size:
        return np.asarray(np.divide(numerator, denominator))
    result = np.zeros(np.broadcast(numerator, denominator).shape)
    np.divide(numerator, denominator, out=result, where=np.not_equal(denominator, 0))
    return result


def frozen(array: _Array) -> _Array:
    """Make an array read-only, so that nothing derived from it can go stale."""
    stored_values(array).setflags(write=False)
    return array


def aligned(array: NDArray[Any]) -> NDArray[Any]:
    """As a kernel needs it. An array within a message, as Dask's are, may start on any byte."""
    flags = array.flags
    return array if flags.c_contiguous and flags.aligned else array.copy()


def pack(matrix: Matrix) -> PackedMatrix:
    """Lay a matrix out for the kernels. A large C-ordered dense one is used in place."""
    if is_sparse(matrix):
        return PackedMatrix.sparse(matrix)
    return PackedMatrix.dense(aligned(matrix), matrix.size <= _REALIGN_UP_TO)


def without_cells(table: Matrix, row: Indices, column: Indices) -> Matrix:
    """A copy with these cells at zero."""
    if is_sparse(table):
        cells = from_entries(row, column, np.ones(len(row)), table.shape, sparse=True)
        return to_csr(table - table.multiply(cells))
    result = table.copy()
    result[row, column] = 0
    return result


def merged(matrix: Matrix, group_of: Indices) -> Matrix:
    """A square table added up by the groups of its rows and of its columns."""
    size = int(group_of.max()) + 1
    if is_large_dense(matrix):
        ones = np.ones(len(group_of)), (group_of, np.arange(len(group_of)))
        groups = scipy.sparse.csr_array(ones)
        return np.ascontiguousarray((groups @ (groups @ matrix).T).T)
    rows, columns, values = entries(matrix)
    shape = size, size
    return from_entries(group_of[rows], group_of[columns], values, shape, sparse=is_sparse(matrix))
