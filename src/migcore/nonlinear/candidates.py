"""Ledent's (1978) table of candidate equilibria, with the verdicts of the paper's own rules.

On a support, with ``aᵀ u = 1``, ``aᵀ v = m`` and ``aᵀ q = 1 - m + g``::

    without growth:  z = v,        y is the unit vector of C = diag(v / m) a
    with growth:     z = λ u - q,  y ∝ a⁻¹ diag(1 / u) f

where λ and f are the dominant root and vector of ``F = diag(q / u) + diag(m) a⁻¹ diag(1 / u)``.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from migcore._kernels import LinearStep, Status, iterate_power
from migcore.display.formats import ratio, yes_or_no
from migcore.display.result import ResultList
from migcore.display.tables import Column, Table
from migcore.inputs.labels import Names
from migcore.runtime.arrays import Floats, Indices, pack
from migcore.runtime.wording import counted, listing

MOST_REGIONS = 12
_POWER_STEPS = 100_000
_ZERO = 1e-10


@dataclass(frozen=True, eq=False)
class Candidate:
    """One row of the table. A figure that the procedure does not reach is ``None``.

    ``z`` and ``shares`` cover all regions. ``in_rates`` and ``out_rates`` map each empty region to
    its migration rates. ``equilibria`` is how many this support really holds.
    """

    support: Names
    accepted: bool
    reason: str
    equilibria: int
    growth_ratio: float | None = None
    z: Floats | None = None
    shares: Floats | None = None
    in_rates: dict[str, float] | None = None
    out_rates: dict[str, float] | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Candidates(ResultList[Candidate]):
    """A sequence with a ``Candidate`` for each set of two or more regions, largest first."""

    regions: Names

    def _table(self) -> Table:
        accepted = sum(row.accepted for row in self)
        sentences = [f"The 1978 rules accept {accepted:,} of {counted(len(self), 'subset')}."]
        if missed := sum(row.equilibria for row in self) - accepted:
            sentences.append(f"They miss {counted(missed, 'equilibrium', 'equilibria')}.")
        printed: dict[str, tuple[str | None, Callable[[Any], str]]] = {
            "support": ("Regions that keep people", ", ".join),
            "growth_ratio": ("Growth ratio", lambda value: "-" if value is None else ratio(value)),
            "accepted": ("Accepted", yes_or_no),
            "reason": ("Why", str),
        }
        names = [*printed, "equilibria", "z", "shares", "in_rates", "out_rates"]
        columns = [
            Column(name, heading, [getattr(row, name) for row in self], style)
            for name in names
            for heading, style in [printed.get(name, (None, str))]
        ]
        return Table(
            title="Candidate equilibria",
            sentences=sentences,
            columns=columns,
            facts={"regions": self.regions},
            rank=np.array([float(row.equilibria) for row in self]),
            most_rows=26,
            row_noun="subsets",
        )


def list_candidates(
    affinity: Floats,
    out_rate: Floats,
    natural_increase: Floats,
    regions: Names,
    true_supports: list[Names],
) -> Candidates:
    rows = []
    for size in range(len(regions), 1, -1):
        for members in itertools.combinations(range(len(regions)), size):
            row = _candidate(affinity, out_rate, natural_increase, regions, np.array(members))
            count = true_supports.count(row.support)
            reason = row.reason
            if row.accepted and size > 2 and size % 2 == 0:
                row = replace(row, accepted=False)
                reason = "an equilibrium, wrongly rejected for its even size"
            elif count > row.accepted:
                reason += "; an equilibrium here is missed"
            rows.append(replace(row, equilibria=count, reason=reason))
    return Candidates(tuple(rows), regions)


def _candidate(
    affinity: Floats, out_rate: Floats, natural_increase: Floats, regions: Names, members: Indices
) -> Candidate:
    support = tuple(regions[index] for index in members)
    solved = _solve(
        affinity[np.ix_(members, members)],
        out_rate[members],
        natural_increase[members],
        natural_increase,
    )
    if isinstance(solved, str):
        return Candidate(support, False, solved, 0)
    z, y = np.zeros((2, len(regions)))
    root, z[members], y[members] = solved
    in_rate, empty = z @ affinity, np.setdiff1d(np.arange(len(regions)), members)
    returning = [
        regions[j]
        for j in empty
        if 1 - out_rate[j] + natural_increase[j] + in_rate[j] > root + _ZERO
    ]
    if not (y[members] > _ZERO).all():
        fault = "y is not positive"
    elif not (z[members] > 0).all():
        fault = "z is not positive"
    else:
        fault = f"{listing(returning, 2)} would grow back" if returning else ""
    return Candidate(
        support,
        not fault,
        fault or "every condition holds",
        0,
        root,
        z,
        y,
        {regions[j]: float(in_rate[j]) for j in empty},
        {regions[j]: float(out_rate[j]) for j in empty},
    )


def _solve(a: Floats, m: Floats, g: Floats, all_g: Floats) -> tuple[float, Floats, Floats] | str:
    """λ, z and y on one support, or why the procedure gives none."""
    scale = a.max(axis=1)
    if not scale.all() or np.linalg.cond(a / scale[:, None]) > 1e12:
        return "the affinities are singular"
    inverse = np.linalg.inv(a)
    if not np.ptp(all_g):
        root, z = 1 + float(g[0]), m @ inverse
        y = np.linalg.svd((z / m)[:, None] * a - np.eye(len(m)))[2][-1]
    else:
        u, q = inverse.sum(axis=0), (1 - m + g) @ inverse
        if (np.abs(u * scale) < _ZERO).any():
            return "F does not exist"
        step = LinearStep(pack(np.diag(q / u) + m[:, None] * inverse / u), 1)
        f = np.linspace(1, 1.5, len(m))  # uneven, so as not to be a lesser vector by symmetry
        status, root, _, _ = iterate_power(step, f, 0, 1e-12, _POWER_STEPS)
        if status != Status.DONE:
            return "the power iteration of F does not settle"
        z, y = root * u - q, inverse @ (f / u)
    return root, z, y / (y.sum() if abs(y.sum()) > _ZERO * np.abs(y).sum() else np.abs(y).sum())
