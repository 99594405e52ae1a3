"""Any block of labelled figures to one row for each, through steps that each tidy one thing."""

from __future__ import annotations

import itertools
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from migcore.inputs.vocabulary import ENDS, means, plain_words
from migcore.io.cells.grid import TextColumn, groups_of
from migcore.io.cells.names import same_region
from migcore.io.cells.numerals import read_numerals
from migcore.io.cells.periods import is_period, period_in, periods_of_year
from migcore.io.cells.sampling_errors import read_variances
from migcore.io.headers import has_role, unit_of
from migcore.io.layouts.facets import (
    is_derived,
    kind_of,
    refuse_rivals,
    rows_wanted,
    telling_facets,
)
from migcore.io.layouts.pair_table import PairTable, pair_values
from migcore.io.layouts.records import Records
from migcore.runtime.arrays import Flags
from migcore.runtime.limits import require_memory
from migcore.runtime.notices import remark, warn
from migcore.runtime.wording import listing, quoted


@dataclass(frozen=True)
class Block:
    """The figures in ``columns`` of a table, with labels ``down`` its rows and ``across`` those.

    Two of the labels are keyed ``"origin"`` and ``"destination"``, and the others by their headers.
    """

    table: Records
    columns: list[int]
    down: dict[str, TextColumn]
    across: dict[str, TextColumn]
    wording: tuple[str, ...]
    names: dict[str, str] = field(default_factory=dict)
    #: The headers that ``where`` may use for labels that are keyed by their role.
    headers: dict[str, str] = field(default_factory=dict)
    #: For a column of figures, that of their errors; and its heading, if they are margins of error.
    errors: dict[int, int] = field(default_factory=dict)
    margin: str | None = None

    def with_rows(self, rows: Flags) -> Block:
        down = {name: column.take(rows) for name, column in self.down.items()}
        return replace(self, table=self.table.take(np.flatnonzero(rows)), down=down)

    def with_columns(self, kept: Flags) -> Block:
        across = {name: labels.take(kept) for name, labels in self.across.items()}
        return replace(self, columns=np.array(self.columns)[kept].tolist(), across=across)


def melt(block: Block, role: str) -> PairTable:
    for step in (_chosen, _without_derived_columns, _with_year_and_age, _in_year):
        block = step(block)
    table, width = block.table, len(block.columns)
    _warn_of_scale(block)
    labels, lines = dict(block.down), table.lines
    if width > 1 or block.across:
        require_memory(40 * len(lines) * width, f"Reading {table.file}", "Split the table.")
        labels = {name: TextColumn(c.texts, c.codes.repeat(width)) for name, c in labels.items()}
        labels |= {
            n: TextColumn(c.texts, np.tile(c.codes, len(lines))) for n, c in block.across.items()
        }
        lines = lines.repeat(width)
    origins, destinations = labels.pop("origin"), labels.pop("destination")
    facets = telling_facets([origins, destinations], labels)
    refuse_rivals(facets, table.file, lines)
    numerals = read_numerals(
        table.cells,
        table.body[:, block.columns[0]] if width == 1 else table.body[:, block.columns].ravel(),
        table.options.decimal,
        lambda at, fault: table.error(fault, at // width, block.columns[at % width]),
    )
    values, blank = numerals.values, None
    if not values.min() >= 0:
        values, blank = pair_values(numerals, same_region(origins, destinations), table.file, role)
    pairs = PairTable(
        table.file, origins, destinations, values, lines, facets, block.names, blank, block.wording
    )
    if not block.errors.keys() >= set(block.columns):
        return pairs
    beside = [block.errors[column] for column in block.columns]
    variances = read_variances(
        table.cells,
        table.body[:, beside].ravel(),
        table.options.decimal,
        lambda at, fault: table.error(fault, at // width, beside[at % width]),
        block.margin,
    )
    return replace(pairs, variances=variances)


def heading_levels(
    levels: list[tuple[str, list[str]]], told_apart: list[str]
) -> dict[str, TextColumn]:
    """Of the rows of a header, each with its name, those that tell its columns apart further."""
    found: dict[str, TextColumn] = {}
    keys = [TextColumn.from_texts(told_apart)]
    for name, texts in levels:
        # An end of the move, as in "Men To", belongs to the names.
        texts = [re.sub(r" (?i:to|from)$", "", text) for text in texts]
        periods = [period_in(text) for text in texts]
        parts = [(name, texts)]
        if all(periods):
            labels = [period.label for period in periods if period]
            rest = [
                t.replace(label, "").strip(" ,-_") for t, label in zip(texts, labels, strict=True)
            ]
            parts = [("year", labels), (name, rest)]
        for key, own in parts:
            column = TextColumn.from_texts(own)
            whole_year = key == "year" and key not in found and all(map(is_period, texts))
            if whole_year or groups_of([*keys, column])[1] > groups_of(keys)[1]:
                keys.append(column)
                found[unused_name(key or kind_of("", column) or "heading", found)] = column
    return found


def filled_right(texts: Iterable[str]) -> list[str]:
    """A blank heading belongs to the one before it, as merged cells leave them."""
    last = ""
    return [(last := text or last) for text in texts]


def unused_name(name: str, taken: Collection[str]) -> str:
    names = (f"{name} {number}" if number > 1 else name for number in itertools.count(1))
    return next(name for name in names if name not in {*taken, *ENDS})


def titles(table: Records) -> list[str]:
    """What is written above the header."""
    above = np.unique(table.cells.codes[:200][table.cells.lines[:200] < table.header_line])
    return [table.cells.texts[code] for code in above[:200].tolist() if code]


def _chosen(block: Block) -> Block:
    if not (where := block.table.options.where):
        return block
    file, strict = block.table.file, not block.table.options.borrowed
    down = block.down | {header: block.down[role] for role, header in block.headers.items()}
    for key, value in where.items():
        if (kept := rows_wanted(block.across, {key: value}, file, strict=False)) is not None:
            block = block.with_columns(kept)
            where = {other: wanted for other, wanted in where.items() if other != key}
    rows = rows_wanted(block.across | down, where, file, strict=strict)
    chosen = (f"{key} {value}" for key, value in (block.table.options.where or {}).items())
    if strict:
        remark(f"Only {listing(chosen)} was kept.")
    return block if rows is None else block.with_rows(rows)


def _without_derived_columns(block: Block) -> Block:
    """Such as a margin of error, or a percentage, beside each count."""
    for name in block.across.keys() - {*ENDS, "year"}:
        derived = block.across[name].rows_where(is_derived)
        if derived.any() and not derived.all():
            labels = block.across[name].take(derived).texts
            for label in [text for text in labels if _is_error(text)][:1]:
                block = _with_errors(block, name, label, ~derived)
                labels = [text for text in labels if text != label]
            if labels:
                remark(f"The columns for {listing(map(quoted, labels), 3)} were left out.")
            block = block.with_columns(~derived)
    return block


def _is_error(label: str) -> bool:
    return has_role(label, "standard_error") or has_role(label, "margin_of_error")


def _with_errors(block: Block, level: str, label: str, counts: Flags) -> Block:
    """Pair each column of counts with the one so labelled that has the same other headings."""
    others = [labels.codes.tolist() for name, labels in block.across.items() if name != level]
    keys = [tuple(codes[k] for codes in others) for k in range(len(block.columns))]
    found = {keys[k]: own for k, own in enumerate(block.columns) if block.across[level][k] == label}
    errors = {own: found[keys[k]] for k, own in enumerate(block.columns) if keys[k] in found}
    if len({keys[k] for k in np.flatnonzero(counts)}) < counts.sum():  # whose error is unclear
        return block
    return replace(
        block, errors=errors, margin=label if has_role(label, "margin_of_error") else None
    )


def _with_year_and_age(block: Block) -> Block:
    """Key these, and a sex that is kept, by their role, whatever their header."""
    sides = {"down": dict(block.down), "across": dict(block.across)}
    for labels in sides.values():
        # Of a code and a label for one thing, the label comes first.
        for name in sorted(
            labels.keys() - {*ENDS, "year", "age"},
            key=lambda n: (-len("".join(labels[n].texts[:9])), n),
        ):
            kind = kind_of(name, labels[name])
            roles = ("year", "age", *["sex"] * block.table.options.by_sex)
            if kind in roles and not any(kind in side for side in sides.values()):
                labels[kind] = labels.pop(name)
    down = sides["down"]
    for name in list(down) if "year" in down else ():
        letter = "Q" if means(name, "quarter") else "M" if means(name, "month") else None
        if letter and name != "year":
            parts, years = down.pop(name), down["year"]
            pairs = (f"{years[row]} {parts[row]}" for row in range(len(years.codes)))
            down["year"] = TextColumn.from_texts(re.sub(r" (?=\d\d?$)", letter, p) for p in pairs)
    return replace(block, down=down, across=sides["across"])


def _in_year(block: Block) -> Block:
    """So that no fault or notice is about a year that was not asked for."""
    year, labels = block.table.options.year, (block.down | block.across).get("year")
    if year is None or labels is None:
        return block
    chosen = [year] if year in labels.texts else periods_of_year(labels.texts, year)[0]
    if not chosen:
        return block
    kept = labels.rows_where(chosen.__contains__)
    return block.with_rows(kept) if "year" in block.down else block.with_columns(kept)


def _warn_of_scale(block: Block) -> None:
    """A column may say that every figure is in thousands, or a percentage."""
    for name, column in block.down.items():
        if len(column.texts) == 1 and name not in ENDS and (text := column.texts[0]):
            power = plain_words(name).startswith("unit mult") and text[0] in "123456789"
            if power or unit_of(text[:300]) != 1:
                warn(
                    f"{block.table.file} says {quoted(text)} under {quoted(name)}, but its counts "
                    "were read as they stand."
                )
