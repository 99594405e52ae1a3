"""The cells that give a count's standard error, or its margin of error."""

from __future__ import annotations

import re
from dataclasses import replace
from statistics import NormalDist

import numpy as np

from migcore.io.cells.grid import Cells, Integers
from migcore.io.cells.numerals import Blame, read_numerals
from migcore.runtime.arrays import Floats
from migcore.runtime.notices import remark

_PLUS_OR_MINUS = re.compile(r"^(\+/?[-\u2212\u2013]|±) ?")
# The Census Bureau's margins are at 90%, and it gives this factor for them.
_USUAL_LEVEL, _USUAL_FACTOR = 90, 1.645


def read_variances(
    cells: Cells, codes: Integers, decimal: str | None, blame: Blame, margin: str | None
) -> Floats:
    """NaN where none is given. ``margin`` is the heading, if the cells are margins of error."""
    bare = replace(cells, texts=[_PLUS_OR_MINUS.sub("", text) for text in cells.texts])
    errors = read_numerals(bare, codes, decimal, blame).values
    # A negative error is an office's code for none.
    variances = np.where(errors >= 0, errors, np.nan) ** 2
    if margin is None:
        return variances
    level = int(found[0]) if (found := re.search(r"(?<!\d)9[059](?!\d)", margin)) else _USUAL_LEVEL
    factor = _USUAL_FACTOR if level == _USUAL_LEVEL else NormalDist().inv_cdf(0.5 + level / 200)
    remark(
        f"The margins of error in {cells.file} were taken to be at {level}%, and divided by "
        f"{factor:.4g} to give standard errors."
    )
    return np.asarray(variances / factor**2)
