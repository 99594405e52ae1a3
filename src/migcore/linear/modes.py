"""The modes of a growth matrix: by which method, and how far they can be trusted."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from migcore.core import connectivity
from migcore.linear.faddeev import faddeev_leverrier, too_large_for_faddeev
from migcore.linear.leading_modes import by_modulus, hidden_root, leading_modes
from migcore.linear.roots import even_units, in_units, root_errors
from migcore.runtime import arrays
from migcore.runtime.arrays import Complexes, Flags, Floats, Matrix
from migcore.runtime.errors import ConvergenceError
from migcore.runtime.limits import require_memory, require_work
from migcore.runtime.notices import warn
from migcore.runtime.options import as_count
from migcore.runtime.wording import counted, number

METHODS = ("auto", "faddeev-leverrier")
# With no count, a matrix larger than this gets only its leading modes.
_MOST_SPARSE, _MOST_DENSE, _DEFAULT_COUNT = 1000, 4000, 20
_DIRECT_UP_TO, _DIRECT_IF_IN_DOUBT = 400, 1500
#: Of the population, for a path; and of the largest root, for another.
RIGHT_TO = 1e-8


#: Roots, with a row of right and of left vectors for each.
_Found: TypeAlias = tuple[Complexes, Complexes, Complexes]


@dataclass(frozen=True)
class Modes:
    """A row for each mode, by falling modulus, with ``left[k] @ right[k] = 1``.

    ``by_region`` is ``right`` summed over ages, if any. ``error`` is that of their sum, as a share
    of the population, and ``sound`` says which can be trusted by themselves.
    """

    roots: Complexes
    right: Complexes
    left: Complexes
    coefficients: Complexes
    by_region: Complexes
    error: float
    sound: Flags
    whole: bool


def find_modes(matrix: Matrix, start: Floats, count: int | None, method: str = "auto") -> Modes:
    size = matrix.shape[0]
    if count is None and size > (_MOST_SPARSE if arrays.is_sparse(matrix) else _MOST_DENSE):
        count = _DEFAULT_COUNT
        warn(f"Only the leading {count} of {size:,} modes were computed. For more, pass count=.")
    count = size if count is None else min(as_count(count, "count", least=1), size)
    found = None
    if method == "auto" and size > _DIRECT_UP_TO and count < size / 8:
        found = _leading_if_sure(matrix, start, count)
    leading = found is not None
    if found is None:
        job, instead = f"The whole spectrum of {size:,} rows", "Ask for a few modes, with count=."
        require_memory(96 * size**2, job, instead)
        require_work(60 * size**3, job, instead)
        dense = arrays.to_dense(matrix)
        found = _all(dense, count) if method == "auto" else faddeev_leverrier(dense)
    # Rounding can split a repeated root into what looks like a very slow wave.
    roots = np.where(np.abs(found[0].imag) < 1e-13 * np.abs(found[0]), found[0].real, found[0])
    order = by_modulus(roots)
    roots, right, left = roots[order], found[1][order], found[2][order]
    # Any scale would do. This one makes the dominant vector the stable shares.
    largest = right[np.arange(len(right)), np.abs(right).argmax(axis=1)]
    scale = (np.abs(right).sum(axis=1) * largest / np.abs(largest))[:, None]
    right, left = right / scale, left * scale
    coefficients = left @ start

    error = _error(matrix, start, roots, right, coefficients, whole=not leading)
    if error > RIGHT_TO and method != "auto":
        raise too_large_for_faddeev(size, error)
    sound = np.ones(len(roots), dtype=bool)
    if error > RIGHT_TO:
        sound = _are_sound(matrix, roots, right, left) & (np.abs(coefficients) < 1e6 * start.sum())
        warn(
            "The growth matrix is defective or nearly so, and its modes add up to the projection "
            f"only to {error:.1e}. For the path, use project()."
        )
    if count < size and abs(roots[count] - roots[count - 1]) < 1e-9:
        warn(
            f"The root {number(roots[count])} is repeated beyond the {count:,} modes asked for, so "
            "their path lacks part of it. Ask for more; for the limit, use stable_growth()."
        )
    kept = slice(count)
    return Modes(
        roots[kept],
        right[kept],
        left[kept],
        coefficients[kept],
        right[kept],
        error,
        sound[kept],
        count == size,
    )


def _leading_if_sure(matrix: Matrix, start: Floats, count: int) -> _Found | None:
    """``None`` if they are in doubt, and the matrix is small enough for the direct method."""
    small = len(start) <= _DIRECT_IF_IN_DOUBT
    try:
        found = leading_modes(matrix, start, count + 1)
    except ConvergenceError:
        if small:
            return None
        raise
    roots = found[0]
    hidden = hidden_root(matrix, roots, found[1])
    unpaired = np.abs(found[2] @ found[1].T - np.eye(len(roots))).max(axis=1)[:count]
    if hidden is None and unpaired.max() < 1e-6:
        return found
    if not small:
        warn(
            f"The root {number(hidden or roots[unpaired.argmax()])} is repeated, and in "
            "a matrix this large not all of its modes can be found. Their path may lack part of "
            "it; for the limit, use stable_growth()."
        )
    return None if small else found


def _all(matrix: Floats, count: int) -> _Found:
    """Each root's condition number is the length of its left vector, and most are small."""
    roots, right, left = found = _decomposed(matrix)
    scale = np.abs(roots).max()
    gaps = np.sort(np.abs(roots - roots[by_modulus(roots)[0]]))[1:2]
    paired = np.abs((left * right).sum(axis=1) - 1).max() < 1e-9
    if paired and np.abs(left).max() < 1e4 and not (gaps < 1e-9 * scale).any():
        return found
    groups = connectivity.members(connectivity.strong_classes(connectivity.links(matrix)))
    units = np.zeros(len(matrix))
    for group in groups:
        units[group] = np.clip(even_units(arrays.block(matrix, group, group)), -150, 150)
    # In the order of the classes the matrix is block triangular, and no block disturbs another.
    order, attempts = np.concatenate(groups[::-1]), []
    for log_units in (np.zeros_like(units), units):
        evened = in_units(matrix, log_units)
        roots, right, left = _decomposed(arrays.block(evened, order, order))
        blocks = [arrays.block(evened, group, group) for group in groups]
        # A root near zero is gone in a period or two, whatever its digits.
        errors = root_errors(roots, blocks) * (np.abs(roots) > 0.01 * scale)
        back, factors = np.argsort(order), np.exp(log_units)
        attempts.append((errors, (roots, right[:, back] * factors, left[:, back] / factors)))
        if errors.max() < 1e-12 * scale:
            break
    errors, found = min(attempts, key=lambda attempt: attempt[0].max())
    _warn_of_doubtful_roots(found[0], errors, blocks, count)
    return found


def _decomposed(matrix: Floats) -> _Found:
    roots, right = np.linalg.eig(matrix)
    try:
        left = np.linalg.inv(right)
    except np.linalg.LinAlgError:
        left = np.full(right.shape, np.inf)
    if not np.abs(left).max() < 1e100:
        left = np.linalg.pinv(right)
    return roots.astype(complex), right.T.astype(complex), left.astype(complex)


def _warn_of_doubtful_roots(
    roots: Complexes, errors: Floats, blocks: list[Floats], count: int
) -> None:
    scale, errors = np.abs(roots).max(), errors[by_modulus(roots)[:count]]
    if (doubtful := np.flatnonzero(errors > 10 * RIGHT_TO * scale)).size:
        warn(
            f"From mode {doubtful[0]} on, {counted(doubtful.size, 'root is', 'roots are')} "
            f"ill-conditioned, and may be off by {errors.max():.0e} or more. So may their "
            "half-lives and wavelengths."
        )
    if np.count_nonzero(np.abs(roots - scale) < 1e-9 * scale) > 1:
        for block in (block for block in blocks if len(block) > 1):
            second, first = np.sort(np.linalg.eigvals(block).real)[-2:]
            if second > scale * (1 - 1e-9) and first > scale * (1 - 1e-9):
                warn(
                    "Some regions are barely linked to the rest, so the leading roots are nearly "
                    "repeated: their vectors and half-lives are ill-conditioned. For the limit, "
                    "use stable_growth()."
                )
                break


def _are_sound(matrix: Matrix, roots: Complexes, right: Complexes, left: Complexes) -> Flags:
    """Whether each mode's vectors are vectors of its root, with a product of 1."""
    sound = np.abs((left * right).sum(axis=1) - 1) < 1e-6
    for vectors, images in ((right, (matrix @ right.T).T), (left, (matrix.T @ left.T).T)):
        residual = np.abs(images - roots[:, None] * vectors).max(axis=1)
        sound &= residual <= RIGHT_TO * np.abs(vectors).max(axis=1) * np.abs(roots).max()
    return np.asarray(sound)


def _error(
    matrix: Matrix,
    start: Floats,
    roots: Complexes,
    right: Complexes,
    coefficients: Complexes,
    *,
    whole: bool,
) -> float:
    """How well the modes follow the matrix, as a share of the population, over a few periods."""
    terms, scale = coefficients[:, None] * right, np.abs(roots[0]) or 1.0
    exact = start if whole else terms.sum(axis=0)
    # Large terms that cancel leave this much rounding, whatever the first periods happen to show.
    error = np.finfo(float).eps * np.abs(terms).sum()
    for period in range(4):
        error = max(error, np.abs((roots / scale) ** period @ terms - exact).sum())
        exact = matrix @ exact / scale
    return float(error / start.sum())
