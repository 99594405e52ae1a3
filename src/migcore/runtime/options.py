"""Check one option: a number, a count or a choice."""

from __future__ import annotations

import math
import numbers
from collections.abc import Collection

import numpy as np

from migcore.runtime.errors import InputError
from migcore.runtime.wording import exact, listing, quoted, suggestion


def as_number(
    value: object, what: str, *, least: float = -math.inf, most: float = math.inf
) -> float:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    # Naming the usual types first spares them the slow check against an abstract class.
    if not isinstance(value, (float, int, numbers.Real)):
        raise InputError(f"{what} must be a number, not {value!r}.", value=value)
    result = float(value)
    if not (math.isfinite(result) and least <= result <= most):
        raise bad_value(what, result, least, most)
    return result


def as_positive(value: object, what: str) -> float:
    if type(value) is float and 0 < value < math.inf:
        return value
    result = as_number(value, what)
    if result <= 0:
        raise InputError(f"{what} is {exact(result)}, but must be above 0.", value=result)
    return result


def as_count(value: object, what: str, *, least: int = 0) -> int:
    if (
        isinstance(value, (int, numbers.Integral))
        and type(value) is not bool
        and int(value) >= least
    ):
        return int(value)
    raise InputError(f"{what} must be a whole number, {least} or more, not {value!r}.", value=value)


def as_choice(value: object, what: str, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        known = listing(map(quoted, choices), most=20)
        raise InputError(
            f"{what} is {quoted(str(value))}; the choices are {known}."
            + suggestion(str(value), list(choices)),
            value=value,
        )
    return value


def bad_value(
    what: str, value: float, least: float, most: float, region: str | None = None
) -> InputError:
    if math.isnan(value):
        fault = "is missing (NaN)"
    elif math.isinf(value):
        fault = f"is {value}, but must be finite"
    elif value > most:
        fault = f"is {exact(value)}, but cannot be over {exact(most)}"
    else:
        bound = "negative" if least == 0 else f"under {exact(least)}"
        fault = f"is {exact(value)}, but cannot be {bound}"
    return InputError(f"{what} {fault}.", region=region, value=value)
