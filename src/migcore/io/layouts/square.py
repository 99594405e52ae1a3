"""A table with names down the side and across the top."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from migcore.inputs.vocabulary import ENDS, end_named, is_total, means, says
from migcore.io.cells.grid import Cells, TextColumn
from migcore.io.cells.numerals import is_error_value, looks_numeric
from migcore.io.cells.periods import is_period
from migcore.io.layouts.crossing import Crossing
from migcore.io.layouts.facets import kind_of
from migcore.io.layouts.long import is_label_column
from migcore.io.layouts.melting import (
    Block,
    filled_right,
    heading_levels,
    melt,
    titles,
    unused_name,
)
from migcore.io.layouts.nesting import filled_down, unnested, unstacked
from migcore.io.layouts.orientation import rows_are_destinations
from migcore.io.layouts.pair_table import PairTable, stands_for_a_count
from migcore.io.layouts.records import Records
from migcore.io.layouts.strays import refuse_repeated_names, without_strays
from migcore.io.options import Options
from migcore.runtime.errors import InputError


def read_square(
    cells: Cells, crossing: Crossing, options: Options, role: str, *, rectangular: bool
) -> PairTable:
    """Until the direction is applied, the names on both sides are keyed by ``""``."""
    table, side = Records.under(cells, crossing.row, options), crossing.side
    shift = int(table.header != cells.row(crossing.row))  # R leaves out the corner
    width = len(table.header)
    named = {k + shift: name for k, name in crossing.across.items() if k + shift < width}
    known = set(named.values())

    def is_name(label: str) -> bool:
        return crossing.down.get(label) in known

    span = range(side) if side == width - 1 else range(side + 1, width)
    figures = sorted(named) or list(span)
    table, lower = _under_whole_header(table, side, figures, is_name)
    tops = _column_names(table, span, named, merged=bool(lower))
    header = [tops.get(k, name) for k, name in enumerate(table.header)]
    for row, k in itertools.product(lower, range(figures[0])):
        header[k] = row[k] if row[k] and k != side else header[k]
    table = replace(table, header=header)
    table, blocks = unstacked(table, crossing.row, partial(_is_in_table, side, figures, is_name))
    stub = [k for k in range(figures[0]) if k != side and (k < side or _is_stub(table, k))]
    tops = {k: name for k, name in tops.items() if k not in stub}
    corner = next((row[side] for row in reversed(lower) if row[side]), table.header[side])
    turned = rows_are_destinations(table, crossing, corner, lower, quiet=role == "distance")
    lines = table.lines
    table, down = _row_labels(table, side, stub, figures, is_name)
    down |= {name: own.take(np.searchsorted(lines, table.lines)) for name, own in blocks.items()}
    labels = down[""].spread(down[""].texts).tolist()
    down[""] = TextColumn.from_texts(crossing.down.get(text, text) for text in labels)
    columns = _in_order_of_rows(tops, down[""].texts)
    across = {"": TextColumn.from_texts(tops[k] for k in columns)}
    levels = [("", [crossing.rest.get(k - shift, "") for k in columns])]
    levels += _other_header_rows(table, crossing, lower, columns)
    for name, own in heading_levels(levels, [tops[k] for k in columns]).items():
        across[unused_name(name, down)] = own
    wording = (*titles(table), corner, *crossing.affixes, *(t for row in lower for t in row[:9]))
    block = Block(table, columns, down, across, wording, _proper_names(down, known))
    refuse_repeated_names(block)
    if not rectangular:
        block = without_strays(block, known)
    if role == "count":
        table.warn_of_unit_in_title([corner])
    row_end, column_end = ENDS[::-1] if turned else ENDS
    down = {name or row_end: own for name, own in block.down.items()}
    across = {name or column_end: own for name, own in block.across.items()}
    return melt(replace(block, down=down, across=across), role)


def _other_header_rows(
    table: Records, crossing: Crossing, lower: list[list[str]], columns: list[int]
) -> Iterator[tuple[str, list[str]]]:
    """Each with the name that stands before it, if any, and its heading for each column."""
    above = range(crossing.row - 1, max(crossing.row - 4, -1), -1)
    upper = [table.cells.row(row) for row in above if row not in crossing.wrapped_rows]
    start = min(columns)
    for row in (*lower, *upper):
        name, spread = row[start - 1] if start else "", filled_right(row[start:])
        of_the_rows = name == table.header[start - 1] or end_named(name) or row in lower[-1:]
        yield "" if of_the_rows else name, [spread[k - start] for k in columns]


def _under_whole_header(
    table: Records, side: int, figures: list[int], is_name: Callable[[str], bool]
) -> tuple[Records, list[list[str]]]:
    """The rows below the names that still head the columns: codes, years, sexes, units."""
    lower: list[list[str]] = []
    while len(table.body) > 2 and not is_name(table.row(0)[side]) and _heads(table, side, figures):
        lower.append(table.row(0))
        table = table.take(slice(1, None))
    return table, lower


def _heads(table: Records, side: int, figures: list[int]) -> bool:
    """Whether the first row is part of the header."""
    row = table.row(0)
    if not (texts := [row[k] for k in figures if row[k]]):
        # It names the rows, unless it is a heading over the first of them.
        words = " ".join(row).strip()
        is_kind = any(means(words, kind) for kind in ("place", "year", "age", "sex"))
        return is_kind or bool(end_named(words))
    if not any(map(looks_numeric, texts)) or all(map(is_period, texts)):
        return True
    numbers = [int(digits) for text in texts if (digits := text[:9].strip("()-")).isdecimal()]
    if len(numbers) == len(texts) > 2 and (np.diff(numbers) == 1).all():
        return True
    beside = np.unique(table.body[1:, : figures[0]]).tolist()
    are_codes = set(texts) <= {table.cells.texts[code] for code in beside}
    return are_codes and len(set(texts)) == len(figures) and not is_total(row[side])


def _column_names(
    table: Records, span: range, named: dict[int, str], *, merged: bool
) -> dict[int, str]:
    """The region, or else the heading, of each column of figures."""
    tops: dict[int, str] = {}
    last = max(index for index, name in enumerate(table.header) if name)
    for index in span:
        if index in named:
            tops[index] = named[index]
        elif not table.is_numeric(index):
            continue
        elif table.header[index]:
            tops[index] = table.header[index]
        elif merged and index - 1 in tops:
            tops[index] = tops[index - 1]
        elif tops and index < last:
            raise InputError(
                f"Column {index + 1} has figures but no name.",
                file=table.file,
                line=table.header_line,
            )
    if not tops:
        raise InputError("No column holds figures.", file=table.file, line=table.header_line)
    return tops


def _is_stub(table: Records, column: int) -> bool:
    """Whether a column between the names and the figures labels the rows."""
    if not table.is_numeric(column):
        return True
    return not is_total(table.header[column]) and bool(
        kind_of(table.header[column], table.text(column)) or says(table.header[column], "rival")
    )


def _is_in_table(
    side: int, figures: list[int], is_name: Callable[[str], bool], row: list[str]
) -> bool:
    """A row with a region's name, or with figures, and so no note."""
    texts = [row[k] for k in figures if row[k]]
    counts = [t for t in texts if looks_numeric(t) or is_error_value(t) or stands_for_a_count(t)]
    return is_name(row[side]) or 2 * len(counts) > len(figures)


def _row_labels(
    table: Records, side: int, stub: list[int], figures: list[int], is_name: Callable[[str], bool]
) -> tuple[Records, dict[str, TextColumn]]:
    """The names of the rows, under ``""``, and whatever else tells them apart."""
    stub = [k for k in stub if table.body[:, k].any()]
    table = table.whole(headings=True)
    table = filled_down(table, [side, *stub], figures) if side < min(figures) else table
    body = table.body.copy()
    # A heading may stand anywhere on a row of its own.
    alone = np.count_nonzero(body, axis=1) == 1
    lone = body[alone].max(axis=1)
    body[alone] = 0
    body[alone, side] = lone
    table = replace(table, body=body).with_totals_labelled([side, *stub])
    names = table.names(side, "name of the row")
    title = next(reversed(_lone_titles(table)), "")
    nested = unnested(names, np.count_nonzero(table.body[:, figures], axis=1) > 0, is_name, title)
    down = {"": names}
    if nested:
        table = table.take(np.flatnonzero(nested[1]))
        down = {kind: column.take(nested[1]) for kind, column in nested[0].items()}
    table = table.whole()
    for k in stub:
        if is_label_column(table, k):
            down[unused_name(table.header[k] or f"column {k + 1}", down)] = table.text(k)
    return table, down


def _lone_titles(table: Records) -> list[str]:
    above = table.cells.codes[:200][table.cells.lines[:200] < table.header_line]
    return [table.cells.texts[row.max()] for row in above if np.count_nonzero(row) == 1]


def _in_order_of_rows(tops: dict[int, str], names: list[str]) -> list[int]:
    place = {name: position for position, name in enumerate(names)}
    return sorted(tops, key=lambda k: (place.get(tops[k], len(place)), k))


def _proper_names(down: dict[str, TextColumn], known: set[str]) -> dict[str, str]:
    """Where the regions go by codes, the names beside them."""
    codes = down[""]
    if all(re.search(r"\d", name) for name in known):
        for column in list(down.values())[1:]:
            if len(column.texts) == len(codes.texts) and not re.search(r"\d", column.texts[-1]):
                return {codes[row]: column[row] for row in codes.first_rows().tolist()}
    return {}
