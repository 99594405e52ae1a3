"""Fill in the flows that a table withholds, from their totals.

Each region's withheld totals are spread over the pairs that are not published, by RAS from the
prior ``distance ** coefficient``. The pairs within a group and those between groups are two
problems. The two sides never quite agree, and the outflows win, since they decide who is left.
"""

from __future__ import annotations

import numpy as np
import scipy

from migcore._kernels import RowPass
from migcore.core import connectivity
from migcore.core.facts import (
    completed,
    full_names,
    given_distances,
    inflow_of,
    outflow_of,
    pairs_without_road,
    require_system,
    withheld_of,
)
from migcore.core.geography import distance_rows
from migcore.core.system import MigrationSystem
from migcore.core.withheld import Withheld
from migcore.display.formats import percent
from migcore.inputs.labels import Names
from migcore.runtime import arrays
from migcore.runtime.arrays import Floats, Indices, Matrix, quotient
from migcore.runtime.limits import require_memory
from migcore.runtime.notices import collect_notices, remark, warn
from migcore.runtime.options import as_number
from migcore.runtime.wording import counted, listing, people
from migcore.runtime.workers import kernel_threads

# Two places on one spot are taken to be this many km apart.
_LEAST_DISTANCE = 0.5
_SETTLED, _WORK, _ROUNDS = 1e-9, 10**8, (100, 5000)


def complete(
    system: MigrationSystem, *, distance_coefficient: float = -1.0, workers: int | None = None
) -> MigrationSystem:
    """The system with its withheld flows estimated. Published flows and populations are kept.

    The result is dense, and its ``estimated_share`` says how many of its movers are estimates.

    Parameters
    ----------
    distance_coefficient
        How fast small flows fall with distance. Do not fit it to the published flows: those are
        the large ones, and fall much faster.

    Examples
    --------
    >>> flows = [[0, 50, 0], [40, 0, 30], [0, 20, 0]]
    >>> withheld = {"outflow": [4, 0, 6], "inflow": [6, 0, 4]}
    >>> places = [[50, 4], [51, 5], [52, 6]]
    >>> system = mc.MigrationSystem(flows, [900, 800, 700], withheld=withheld, coordinates=places)
    >>> mc.complete(system).flows.round().tolist()
    [[0.0, 50.0, 4.0], [40.0, 0.0, 30.0], [6.0, 20.0, 0.0]]
    """
    require_system(system, MigrationSystem)
    coefficient = as_number(distance_coefficient, "distance_coefficient", least=-10, most=10)
    threads, size = kernel_threads(workers), len(system.regions)
    if (withheld := withheld_of(system)) is None:
        if not system.estimated_share:
            warn("There are no withheld totals, so there is nothing to complete.")
        return system
    require_memory(
        9 * size**2,
        f"The completed table of {size:,} regions, which is dense,",
        "Aggregate regions, or take the table as published.",
    )
    with collect_notices() as notices:
        flows = _filled(system, withheld, coefficient, threads)
    for notice in notices:
        warn(notice)
    return completed(system, flows, notices)


def _filled(
    system: MigrationSystem, withheld: Withheld, coefficient: float, threads: int
) -> Floats:
    if not withheld.whole:
        warn(
            "The withheld totals are those of a table whose regions were since selected or merged, "
            "so they include other moves. It is better to complete that table first."
        )
    outflow, outflow_within = _totals(system, withheld, "outflow")
    inflow, inflow_within = _totals(system, withheld, "inflow")
    table, published = _prior(system, withheld, coefficient), arrays.entries(system.flows)
    table[published[:2]] = 0
    free = {side: bool(np.isnan(withheld.totals[side]).all()) for side in ("outflow", "inflow")}
    within, local = _within_groups(table, withheld.group)
    # Those with nowhere to go on one side of their group's border go to the other.
    can_stay, can_leave = within @ inflow_within > 0, table.any(axis=1)
    outflow_within = np.where(can_leave, outflow_within * can_stay, outflow)
    outflow_between, inflow_between = outflow - outflow_within, inflow - inflow_within
    o, d = _factors(table, outflow_between, inflow_between, np.zeros_like(local), free, threads)
    for rows in arrays.row_blocks(*table.shape):
        table[rows] *= o[rows, None] * d
    if within.nnz:
        o, d = _factors(within, outflow_within, inflow_within, local, free, threads)
        origins, destinations, prior = arrays.entries(within)
        table[origins, destinations] = o[origins] * prior * d[destinations]
    _say_what_is_missed(system, table, outflow, inflow, free)
    table[published[:2]] = published[2]
    return table


def _totals(system: MigrationSystem, withheld: Withheld, side: str) -> tuple[Floats, Floats]:
    """Each region's total, and the part of it within its group, with none unknown."""
    given, size = withheld.totals[side], _sizes(system)
    within = withheld.totals.get(f"{side}_within", np.zeros(len(size)))
    unknown, other = np.isnan(given), "inflow" if side == "outflow" else "outflow"
    if unknown.all():
        warn(
            f"There are no totals of the withheld {side}s, so regions take part in them by their "
            f"size. Those totals would tell which regions really "
            + ("gain; give the inflow file (--inflows)." if side == "inflow" else "lose.")
        )
        both = withheld.totals[other], withheld.totals.get(f"{other}_within", within)
        given, within = (size * np.nansum(own) / size.sum() for own in both)
    elif unknown.any():
        names = listing(np.take(full_names(system), np.flatnonzero(unknown)), 2)
        warn(
            f"The withheld {side} of {counted(int(unknown.sum()), 'region')} is itself unknown, "
            f"and was taken at the median rate of the others: {names}."
        )
    total, within = (_at_median_rate(own, size) for own in (given, within))
    if side == "outflow" and system.population is not None:
        room = np.maximum(system.population - outflow_of(system), 0)
        for k in np.flatnonzero(~unknown & (total > room * (1 + 1e-9)))[:1]:
            warn(
                f"{full_names(system)[k]} has {people(room[k])} people besides its published "
                f"movers, so its withheld outflow of {people(total[k])} was cut to that, as was "
                "any other such. Check that the population includes those movers."
            )
        total = np.minimum(total, room)
    return total, np.minimum(within, total)


def _sizes(system: MigrationSystem) -> Floats:
    return (
        outflow_of(system) + inflow_of(system) + 1
        if system.population is None
        else system.population
    )


def _at_median_rate(counts: Floats, size: Floats) -> Floats:
    known = ~np.isnan(counts) & (size > 0)
    rate = np.median(counts[known] / size[known]) if known.any() else 0.0
    return np.where(np.isnan(counts), rate * size, counts)


def _prior(system: MigrationSystem, withheld: Withheld, coefficient: float) -> Floats:
    size = len(system.regions)
    table: Floats
    if (distances := given_distances(system)) is not None:
        table = np.maximum(
            distances, distances.min(where=distances > 0, initial=distances.max() or 1)
        )
        table **= coefficient
        table[pairs_without_road(system)] *= 1e-9
    elif system.coordinates is not None:
        table, cost = np.empty((size, size)), np.empty((2**16 // size + 1, size))
        decay = distance_rows(
            system.coordinates, logarithmic=True, coefficient=coefficient, least=_LEAST_DISTANCE
        )
        for rows in arrays.row_blocks(size, size):
            decay.fill(rows.start, cost, table[rows])
    else:
        table = np.ones((size, size))
        warn(
            "With no places, the withheld movers were spread without regard to distance. Latitude "
            "and longitude in the regions table would about halve the error."
        )
    np.fill_diagonal(table, 0)
    if withheld.cells is not None:
        marked = table[withheld.cells]
        table[:] = 0
        table[withheld.cells] = marked
    return table


def _within_groups(table: Floats, group: Names | None) -> tuple[Matrix, Indices]:
    """Move the pairs within groups out of the table. Also gives each region's group."""
    if group is None:
        return scipy.sparse.csr_array(table.shape), np.zeros(len(table), dtype=np.intp)
    group_of = np.unique(group, return_inverse=True)[1]
    members = connectivity.members(group_of)
    require_memory(60 * sum(len(own) ** 2 for own in members), "The groups", "Leave them out.")
    columns = np.concatenate([members[own] for own in group_of.tolist()])
    lengths = np.bincount(group_of)[group_of]
    cells = np.repeat(np.arange(len(table)), lengths), columns
    within = scipy.sparse.csr_array(
        (table[cells], columns, np.append(0, lengths.cumsum())), table.shape
    )
    table[cells] = 0
    within.eliminate_zeros()
    return within, group_of


def _factors(
    prior: Matrix,
    outflow: Floats,
    inflow: Floats,
    part: Indices,
    free: dict[str, bool],
    threads: int,
) -> tuple[Floats, Floats]:
    """Plain RAS, which ends on the rows, and settles even where the columns cannot be met.

    Each ``part`` of the regions is a problem by itself.
    """
    packed = arrays.pack(prior)
    through, sent = RowPass(packed, threads), np.bincount(part, outflow)
    # Every column is open as a last resort, so that no origin is left without a destination.
    wanted = inflow * quotient(sent, np.bincount(part, inflow))[part]
    wanted = np.maximum(wanted, 1e-12 * sent[part])
    d, before = wanted, np.zeros(len(part))
    if free["outflow"]:  # the inflows are all that is known, and are met
        return outflow, quotient(inflow, through(d, outflow, 0)[2])
    for _ in range(1 if free["inflow"] else int(np.clip(_WORK // (packed.work + 1), *_ROUNDS))):
        _, o, sums = through(d, outflow, -1)
        arriving, used = d * sums, d
        if (np.abs(arriving - before) <= _SETTLED * wanted + 1e-12 * sent[part]).all():
            break
        d, before = np.clip(quotient(wanted, sums), 1e-60 * wanted, 1e60 * wanted), arriving
    return o, used


def _say_what_is_missed(
    system: MigrationSystem, table: Floats, outflow: Floats, inflow: Floats, free: dict[str, bool]
) -> None:
    short = outflow - table.sum(axis=1)
    if not free["outflow"] and (stuck := np.flatnonzero(short > 1e-6 * outflow)).size:
        warn(
            f"{counted(short[stuck].sum(), 'withheld mover')} could not be placed, since every "
            f"pair from {listing(np.take(full_names(system), stuck), 2)} is published."
        )
    missed = float(quotient(np.abs(table.sum(axis=0) - inflow).sum(), inflow.sum()))
    if not free["inflow"] and missed > 1e-6:
        # Two counts of the same movers always differ a little.
        (warn if missed > 0.001 else remark)(
            f"The withheld outflows were met, and the inflows missed by {percent(missed)} in all, "
            "since the two disagree or cannot both be met."
        )
