"""Totals, and places that are no regions: check them against the sums, and take them out."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from migcore.inputs.ages import age_span
from migcore.inputs.margins import agrees
from migcore.inputs.vocabulary import ENDS, any_says, is_subtotal, means, says
from migcore.io.cells.grid import TextColumn, groups_of
from migcore.io.cells.names import positions_among, same_region
from migcore.io.cells.spellings import without_code
from migcore.io.layouts.facets import added_up, is_outside, is_total_label, kind_of
from migcore.io.layouts.pair_table import ELSEWHERE, PairTable
from migcore.io.layouts.sums import Cut
from migcore.io.options import Options
from migcore.runtime.arrays import Flags, Floats, Indices
from migcore.runtime.errors import InputError
from migcore.runtime.notices import remark, warn
from migcore.runtime.wording import counted, exact, listing, people, quoted

PROJECT_BY_SEX_AND_AGE = "To project by both, run migcore cohorts (read_cohort_model)."
_CODES_FOR_ALL = ("_t", "tot")


def total_rows(column: TextColumn) -> Flags:
    """The rows that say "Total" or the like, in a column that also says something else."""
    return np.isin(column.codes, _named_totals(column))


def without_totals(table: PairTable, options: Options, *, by_sums: bool) -> PairTable:
    """One row for each pair, and for each year and age that is kept. ``by_sums`` finds the totals
    that only their figures give away.
    """
    keep = ("year", *["age"] * options.by_age, *["sex"] * options.by_sex)
    if not options.by_sex and {kind_of(*own) for own in table.facets.items()} >= {"sex", "age"}:
        remark(f"{table.file} has sexes and ages. {PROJECT_BY_SEX_AND_AGE}")
    parts: list[str] = []
    for name in list(table.facets):
        totals = _named_totals(table.facets[name])
        if by_sums and name != "year" and not (totals and name not in keep):
            totals += _cut(table, table.facets[name]).sums(totals)
        if name == "age":
            totals += _wider_ages(table.facets[name], totals)
        if totals:
            table, parts = _without_facet_totals(table, name, totals, name in keep), [*parts, name]
    table = _without_end_totals(added_up(table, keep, parts), by_sums)
    return _without_outside(table) if by_sums and not options.listed else table


def _named_totals(column: TextColumn) -> list[int]:
    codes = [
        k for k, t in enumerate(column.texts) if is_total_label(t) or t.lower() in _CODES_FOR_ALL
    ]
    return codes if len(codes) < len(column.texts) else []


def _wider_ages(ages: TextColumn, totals: list[int]) -> list[int]:
    """Such as 0-14, beside 0-4, 5-9 and 10-14."""
    spans = {
        k: (s[0], s[1] or s[0] + 1)
        for k, text in enumerate(ages.texts[:500])
        if (s := age_span(text))
    }
    return [
        k
        for k, (start, end) in spans.items()
        if k not in totals and sum(start <= a and b <= end for a, b in set(spans.values())) > 2
    ]


def _cut(table: PairTable, labels: TextColumn) -> Cut:
    ends = [table.origins, table.destinations]
    others = [column for column in (*ends, *table.facets.values()) if column is not labels]
    groups, count = (
        (others[0].codes, len(others[0].texts)) if len(others) == 1 else groups_of(others)
    )
    own = np.full(count, -1)
    if any(labels is end for end in ends):
        own = np.array(positions_among(others[0].texts, labels.texts))
        if len(others) > 1:
            own = own[others[0].codes[TextColumn([""] * count, groups).first_rows()]]
    return Cut(labels, groups, own, table)


def _without_facet_totals(table: PairTable, name: str, totals: list[int], kept: bool) -> PairTable:
    """A total over sexes or the like stands for its parts, which may be rounded or suppressed."""
    column = table.facets[name]
    marked = np.isin(column.codes, totals)
    sums = np.bincount(column.codes, np.nan_to_num(table.values))
    grand = max(totals, key=lambda code: sums[code])
    rest = sums.sum() - sums[totals].sum()
    notice = f"{table.file} has {counted(int(marked.sum()), 'total')} under {quoted(name)}"
    label = column.texts[grand]
    # The sum of a few of the parts, such as the young, stands for nothing.
    if kept or (not is_total_label(label) and sums[grand] < 0.95 * rest):
        warn(f"{notice}, left out.")
        return table.take(~marked)
    groups = _cut(table, column).groups
    summed = np.bincount(groups, table.values * ~marked)[groups]
    nothing_else = summed == 0
    whole = (column.codes == grand) & ((table.values > 0) | nothing_else)
    covered = np.bincount(groups, whole)[groups] > 0
    short = np.flatnonzero(whole & (table.values < 0.95 * summed - 5 * len(column.texts)))
    gap = "".join(
        f" But line {table.lines[row]} gives {exact(table.values[row])}, where the parts add up to "
        f"{exact(summed[row])}."
        for row in short[:1]
    )
    why = "" if is_total_label(label) else ", which equal the sum of the others,"
    warn(f"{notice}. Those for {quoted(label)}{why} were taken in place of their parts.{gap}")
    return table.take(whole | (~marked & ~covered))


def _without_end_totals(table: PairTable, by_sums: bool) -> PairTable:
    ends = [table.origins, table.destinations]
    named = [_named_totals(end) for end in ends]
    unnamed: set[str] = set()
    if by_sums:
        found = [
            {end.texts[k] for k in _cut(table, end).sums(own)}
            for end, own in zip(ends, named, strict=True)
        ]
        # On both sides, if it stands on both.
        unnamed = {
            name
            for side in (0, 1)
            for name in found[side]
            if name in found[1 - side] or name not in ends[1 - side].texts
        }
    if not (unnamed or any(named)):
        return table
    marks = [
        np.isin(end.codes, own) | end.rows_where(unnamed.__contains__)
        for end, own in zip(ends, named, strict=True)
    ]
    dropped = marks[0] | marks[1]
    if dropped.all():
        raise InputError("Every row is a total.", file=table.file)
    notice = f"{table.file} has {counted(int(dropped.sum()), 'total')}, left out."
    if unnamed:
        names = listing(map(quoted, sorted(unnamed)), 3)
        notice += f" The figures for {names} equal the sum of the others, or of their neighbours."
    whole, size, wrong = table, len(dropped), []
    for side in (1, 0):
        rows, summed, hidden = _totals_of_one_end(table, side, marks, unnamed)
        stated = table.values[rows]
        fits = agrees(stated, summed, len(ends[side].texts))
        wrong += [
            (row, sum_)
            for row, sum_ in zip(rows[~fits & ~hidden], summed[~fits & ~hidden], strict=True)
        ]
        more = hidden & (stated > summed)
        whole = whole.with_rows(rows[more], (stated - summed)[more], **{ENDS[side]: ELSEWHERE})
    if wrong:
        row, sum_ = min(wrong)
        notice += (
            f" Not all match the sums ({len(wrong):,} do not): line {table.lines[row]} gives "
            f"{exact(table.values[row])} for {table.origins[row]} to {table.destinations[row]}, "
            f"where the cells add up to {exact(sum_)}."
        )
    warn(notice)
    kept = np.append(~dropped, np.ones(len(whole.values) - size, dtype=bool))
    return replace(whole.take(kept), totals=tuple(unnamed))


def _totals_of_one_end(
    table: PairTable, side: int, marks: list[Flags], unnamed: set[str]
) -> tuple[Indices, Floats, Flags]:
    """The rows of the largest total over one end, the sums of their cells, and whether any of
    those is suppressed. A sum is with or without the stayers, whichever fits.
    """
    end, counts = (table.origins, table.destinations)[side], np.nan_to_num(table.values)
    # "North total" does not say which cells it covers.
    totals = marks[side] & ~marks[1 - side] & ~end.rows_where(is_subtotal) & (counts > 0)
    rows = np.flatnonzero(totals & (end.codes == np.bincount(end.codes, counts * totals).argmax()))
    groups, detail = _cut(table, end).groups, ~marks[0] & ~marks[1]
    moved = detail & ~same_region(table.origins, table.destinations)
    blank = moved & (False if table.blank is None else table.blank)
    everyone, movers, gaps = (
        np.bincount(groups, weights).astype(float)[groups[rows]]
        for weights in (counts * detail, counts * moved, blank)
    )
    if rows.size and end[rows[0]] in unnamed and counts[rows].sum() < 0.9 * movers.sum():
        return rows[:0], movers[:0], gaps[:0] > 0
    return rows, np.where(2 * counts[rows] < everyone + movers, movers, everyone), gaps > 0


def _without_outside(table: PairTable) -> PairTable:
    """Abroad and "unknown" are regions only if they have stayers, or a regions table says so."""
    ends = [set(table.origins.texts), set(table.destinations.texts)]
    if not any_says(ends[0] | ends[1], "outside", "unknown"):
        return table
    names = {
        name
        for name in ends[0] | ends[1]
        if not name.isdecimal()
        and is_outside(name)
        and (
            name not in ends[0] & ends[1]
            or any(means(without_code(name), kind) for kind in ("outside", "unknown"))
        )
    }
    if names:
        stayers = same_region(table.origins, table.destinations) & (table.values > 0)
        names -= {name for name in table.origins.take(stayers).texts if not says(name, "unknown")}
    return without_places(table, names)


def without_places(table: PairTable, names: Collection[str]) -> PairTable:
    if not names:
        return table
    leaving, coming = (
        end.rows_where(names.__contains__) for end in (table.destinations, table.origins)
    )
    if (leaving | coming).all():
        return table
    warn(
        f"{table.file} was read without {listing(sorted(names))}: "
        f"{people(table.values[coming & ~leaving].sum())} moves from there and "
        f"{people(table.values[leaving & ~coming].sum())} to there."
    )
    return table.take(~(leaving | coming))
