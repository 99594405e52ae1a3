"""A table with a row for each pair: origin, destination, and one or more columns of figures."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from migcore.inputs.vocabulary import ENDS, is_total, means, plain_words
from migcore.io.cells.periods import is_period, period_in
from migcore.io.headers import has_role, unit_of
from migcore.io.layouts.ends import Ends
from migcore.io.layouts.facets import is_derived, kind_of, kind_of_label
from migcore.io.layouts.long_labels import CODE_WORD, end_labels, with_companions, with_whole_header
from migcore.io.layouts.melting import (
    Block,
    heading_levels,
    melt,
    titles,
    unused_name,
)
from migcore.io.layouts.nesting import filled_down
from migcore.io.layouts.pair_table import PairTable
from migcore.io.layouts.records import Records, columns_for
from migcore.io.options import Options
from migcore.runtime.errors import InputError
from migcore.runtime.notices import warn
from migcore.runtime.wording import counted

# Columns that differ between two copies of a row without making them different people.
_INCIDENTAL = re.compile(
    r"unnamed \d+|x|(row )?(id|index|no|number)|row|notes?|comments?|flags?|moe|se"
    r"|(.* )?(margin of error|standard error)( \d)?|obs (status|flag|comment).*|status|symbol"
)
_ERRORS = ("standard_error", "margin_of_error")


def read_long(ends: Ends, options: Options, role: str) -> PairTable:
    table = Records.under(ends.cells, ends.row, options)
    if options.orientation == "destination-rows" and not ends.assumed:
        raise InputError(
            "The orientation is for square tables, and this one names its origin and destination "
            "columns. To swap them, use --column origin=NAME --column destination=NAME.",
            file=table.file,
        )
    # R leaves out the header of its row names.
    shift = int(table.header != ends.cells.row(ends.row))
    sides = [[k + shift for k in end] for end in (ends.origin, ends.destination)]
    table, levels = with_whole_header(table, ends.row, [end[0] for end in sides])
    sides = [with_companions(table, own, end, levels) for own, end in zip(sides, ENDS, strict=True)]
    table, keys = table.trimmed([end[0] for end in sides]), [*sides[0], *sides[1]]
    found = {name: table.find(name) for name in ("year", "age")}
    roles = {name: k for name, k in found.items() if k is not None and k not in keys}
    keys += roles.values()
    errors = {
        name: k for name in _ERRORS if role == "count" and (k := _only(table, name)) is not None
    }
    others = [
        index
        for index, name in enumerate(table.header)
        if index not in (*keys, *errors.values()) and not _INCIDENTAL.fullmatch(plain_words(name))
    ]
    values = _value_columns(table, role, others)
    labels = [k for k in others if k not in values and is_label_column(table, k)]
    stub = [*keys, *(k for k in labels if k < values[0])]
    table = filled_down(table, stub, values).whole().with_totals_labelled([*keys, *labels])
    table = _with_both_ends(table, sides) if options.drop_unknown else table
    down, names = end_labels(table, sides, assumed=ends.assumed)
    down |= {name: table.names(index, name) for name, index in roles.items()}
    for index in labels:
        down[unused_name(table.header[index] or f"column {index + 1}", down)] = table.text(index)
    across = heading_levels([("", [row[k] for k in values]) for row in levels], [""] * len(values))
    across = {unused_name(name, down): own for name, own in across.items()}
    constants = (column.texts[0] for column in down.values() if len(column.texts) == 1)
    wording = (*titles(table), *(table.header[k] for k in (*values[:9], *keys)), *constants)
    headers = {name: table.header[index] for name, index in roles.items()}
    block = Block(table, values, down, across, wording, names, headers)
    for kind, index in list(errors.items())[: len(values) == 1]:
        margin = table.header[index] if kind == "margin_of_error" else None
        block = replace(block, errors={values[0]: index}, margin=margin)
    return _in_units(melt(block, role), table, values[0], role)


def _only(table: Records, role: str) -> int | None:
    """The column for the errors, unless there are several, or they are relative."""
    if role in (table.options.columns or ()):
        return table.find(role)
    # "(90%)" is the level of a margin, and no unit.
    headers = {
        k: re.sub(r"9[059] ?%", "", table.header[k])
        for k in columns_for(table.header, role, table.options)
    }
    found = [
        k for k, text in headers.items() if unit_of(text) >= 1 and "relative" not in text.lower()
    ]
    return found[0] if len(found) == 1 else None


def _with_both_ends(table: Records, sides: list[list[int]]) -> Records:
    named = np.all([table.body[:, columns].any(axis=1) for columns in sides], axis=0)
    if named.all() or not named.any():
        return table
    warn(f"Left out of {table.file}: {counted(int((~named).sum()), 'row')} with a blank end.")
    return table.take(np.flatnonzero(named))


def is_label_column(table: Records, column: int) -> bool:
    """Figures, unlike a code for sex or class, hardly repeat."""
    header = table.header[column]
    if not table.is_numeric(column) or any(means(header, k) for k in ("sex", "quarter", "month")):
        return bool(table.body[:, column].any())
    if has_role(header, "count") or is_derived(header):
        return False
    texts = table.text(column).texts
    if all(map(is_period, filter(None, texts))):
        return True
    # "Time" may head a cost or a period.
    is_distance = has_role(header, "distance") and not means(header, "year")
    return not is_distance and 2 * len(texts) <= len(table.body)


def _value_columns(table: Records, role: str, others: list[int]) -> list[int]:
    named = columns_for(table.header, role, table.options)
    if role in (table.options.columns or ()) or len(named) == 1:
        return [k for k in [table.find(role)] if k is not None]
    rival = "distance" if role == "count" else "population"
    numeric = [k for k in others if table.is_numeric(k) and not has_role(table.header[k], rival)]
    # Where nothing else could be the count, figures near 2000 are counts.
    numeric = [k for k in numeric if not _holds_periods(table, k)] or numeric[-1:]
    split = [k for k in numeric if _heads_a_part(table.header[k])]
    if len(split) > 1 or (split and period_in(table.header[split[0]])):
        dated = [k for k in split if period_in(table.header[k])]
        return dated or split
    counts = [k for k in numeric if means(table.header[k], "count")]
    for fit in [] if named else [counts, numeric, [k for k in numeric if _may_count(table, k)]]:
        if len(fit) == 1:
            return fit
    raise table.which(role, named or numeric)


def _may_count(table: Records, column: int) -> bool:
    """It is no rate, no code, and no number for a sex or an age."""
    header = table.header[column]
    coded = CODE_WORD.search(plain_words(header)) or kind_of(header, table.text(column))
    return not (coded or is_derived(header))


def _holds_periods(table: Records, column: int) -> bool:
    texts = (table.cells.texts[code] for code in table.body[:100, column] if code)
    return all(map(is_period, texts)) and not period_in(table.header[column])


def _heads_a_part(header: str) -> bool:
    words = [header, *header.split()]
    return bool(period_in(header) or is_total(header) or kind_of_label(header)) or any(
        means(word, "sexes") for word in words if len(word) > 2 or not word.isascii()
    )


def _in_units(pairs: PairTable, table: Records, column: int, role: str) -> PairTable:
    unit = unit_of(table.header[column])
    if role == "count" and unit < 1 and not table.options.by_sex:  # those may be probabilities
        raise table.error("The count must be of people, not a rate.", 0, column)
    if role == "count" and unit == 1:
        table.warn_of_unit_in_title()
    if unit == 1:
        return pairs
    variances = None if pairs.variances is None else pairs.variances * unit**2
    return replace(pairs, values=pairs.values * unit, variances=variances)
