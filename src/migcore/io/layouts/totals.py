"""Rows and columns of totals: check them against the sums, and drop them."""

from __future__ import annotations

from functools import reduce

import numpy as np

from migcore.inputs.margins import agrees
from migcore.inputs.vocabulary import is_subtotal, is_total
from migcore.io.cells.grid import TextColumn
from migcore.io.layouts.names import same_region
from migcore.io.layouts.pair_table import PairTable
from migcore.runtime.arrays import Flags, Floats, Indices
from migcore.runtime.errors import InputError
from migcore.runtime.notices import warn
from migcore.runtime.wording import counted, exact, quoted


def total_rows(column: TextColumn) -> Flags:
    """The rows that say "Total" or the like, in a column that also says something else."""
    totals = np.array([is_total(text) for text in column.texts])
    return (
        column.spread(totals)
        if 0 < totals.sum() < len(totals)
        else np.zeros(len(column.codes), bool)
    )


def without_totals(table: PairTable) -> PairTable:
    columns = [table.origins, table.destinations, *table.facets.values()]
    marks = [total_rows(column) for column in columns]
    dropped = reduce(np.logical_or, marks)
    if not dropped.any():
        _warn_of_unnamed_totals(table, columns)
        return table
    if dropped.all():
        raise InputError("Every row is a total.", file=table.file)
    wrong, sums = _wrong_totals(table, columns, np.array(marks))
    notice = f"{table.file} has {counted(int(dropped.sum()), 'total')}, left out."
    if wrong.size:
        row, summed = int(wrong[0]), sums[0]
        notice += (
            f" Not all match the sums ({len(wrong):,} do not): line {table.lines[row]} gives "
            f"{exact(table.values[row])} for {table.origins[row]} to {table.destinations[row]}, "
            f"where the cells add up to {exact(summed)}."
        )
    warn(notice)
    return table.take(~dropped)


def _warn_of_unnamed_totals(table: PairTable, columns: list[TextColumn]) -> None:
    """A total may go by any name, such as the country's. Its figures give it away."""
    counts = np.fmax(table.values, 0)
    for index, column in enumerate(columns):
        if len(column.texts) < 3 or column is table.facets.get("year"):
            continue
        sums = np.bincount(column.codes, counts)
        largest = int(sums.argmax())
        if not agrees(sums[largest], sums.sum() - sums[largest], len(counts)):
            continue
        marks = np.zeros((len(columns), len(counts)), dtype=bool)
        marks[index] = column.codes == largest
        beyond_chance = np.count_nonzero(counts[marks[index]]) > 2
        if beyond_chance and not _wrong_totals(table, columns, marks)[0].size:
            warn(
                f"In {table.file}, the figures for {quoted(column.texts[largest])} equal the sum "
                'of the others. If they are totals, call them "Total", or people are counted twice.'
            )


def _wrong_totals(
    table: PairTable, columns: list[TextColumn], marks: Flags
) -> tuple[Indices, Floats]:
    """The totals that match their cells neither with nor without the stayers, and those sums."""
    detail = np.asarray(~marks.any(axis=0))
    moved = ~same_region(table.origins, table.destinations)
    counts = np.where(detail, np.nan_to_num(table.values), 0)
    # "North total" does not say which cells it covers.
    partial = [column.spread(list(map(is_subtotal, column.texts))) for column in columns]
    unchecked = ~detail & ~np.logical_or.reduce(partial)
    wrong, summed = np.zeros_like(detail), np.zeros_like(counts)
    while unchecked.any():
        pattern = marks[:, unchecked.argmax()]
        rows = (pattern == marks.T).all(axis=1)
        group = np.zeros(len(counts), dtype=np.intp)
        for column, is_summed in zip(columns, pattern, strict=True):
            if not is_summed:
                group = np.unique(group * len(column.texts) + column.codes, return_inverse=True)[1]
        everyone, movers, terms = (
            np.bincount(group, weights)[group[rows]] for weights in (counts, counts * moved, detail)
        )
        stated = table.values[rows]
        right = agrees(stated, everyone, terms) | agrees(stated, movers, terms)
        wrong[rows], summed[rows], unchecked[rows] = (stated > 0) & ~right, everyone, False
    return np.flatnonzero(wrong), summed[wrong]
