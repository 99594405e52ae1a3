"""Ordinary least squares, with a constant."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from migcore.runtime.arrays import Floats, quotient
from migcore.runtime.errors import InputError


@dataclass(frozen=True)
class Regression:
    """``correlation`` is that of the fitted values with the observed ones."""

    slopes: Floats
    standard_errors: Floats
    correlation: float


def least_squares(
    regressors: Floats, observed: Floats, what: str, *, absorbed: int = 1
) -> Regression:
    """``absorbed`` counts the constant, and any other terms already taken out of the data."""
    scale = np.abs(regressors).max(axis=0)
    design = quotient(regressors - regressors.mean(axis=0), scale)
    centred = observed - observed.mean()
    left, sizes, right = np.linalg.svd(design, full_matrices=False)
    freedom = len(observed) - design.shape[1] - absorbed
    if freedom < 0 or sizes[-1] < 1e-9:
        raise InputError(f"These data do not vary enough to tell apart the effects of {what}.")
    slopes = right.T @ (left.T @ centred / sizes)
    fitted = design @ slopes
    variance = np.sum((centred - fitted) ** 2) / freedom if freedom else np.inf
    errors = np.sqrt(variance * ((right.T / sizes) ** 2).sum(axis=1))
    correlation = float(np.sqrt(quotient(fitted @ fitted, centred @ centred)))
    return Regression(slopes / scale, errors / scale, min(correlation, 1.0))
