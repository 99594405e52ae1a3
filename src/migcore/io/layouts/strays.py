"""Labels of a square table that are repeated, or that stand on one side only."""

from __future__ import annotations

from typing import Any

import numpy as np

from migcore.inputs.margins import agrees
from migcore.inputs.vocabulary import means, says
from migcore.io.cells.grid import Integers, TextColumn, groups_of
from migcore.io.cells.names import name_key
from migcore.io.cells.numerals import read_numerals
from migcore.io.layouts.facets import is_derived, is_outside, is_total_label
from migcore.io.layouts.melting import Block
from migcore.io.layouts.records import Records
from migcore.runtime.arrays import Floats
from migcore.runtime.errors import InputError
from migcore.runtime.notices import warn
from migcore.runtime.wording import listing, quoted, suggestion


def refuse_repeated_names(block: Block) -> None:
    table = block.table
    for labels, kind in ((block.down, "rows"), (block.across, "columns")):
        names = labels[""]
        keys = [names.renamed(map(name_key, names.texts)), *(c for n, c in labels.items() if n)]
        group, count = groups_of(keys)
        if count == len(group):
            continue
        repeats = np.setdiff1d(np.arange(len(group)), TextColumn([""] * count, group).first_rows())
        for index in (k for k in repeats.tolist() if not _is_no_region(names[k])):
            line = int(table.lines[index]) if kind == "rows" else table.header_line
            fault = f"Two {kind} are called {quoted(names[index])}."
            raise InputError(fault, file=table.file, line=line, region=names[index])


def _is_no_region(name: str) -> bool:
    return is_total_label(name) or is_derived(name) or is_outside(name)


def without_strays(block: Block, known: set[str]) -> Block:
    """A label on one side only is a fault, unless its words or figures show it to be no region."""
    table, sides = block.table, (block.down[""], block.across[""])
    rows, tops = ([name for name in side.texts if _is_stray(name, known)] for side in sides)
    if not rows and not tops:
        return block
    grid, inner = (
        table.body[:, block.columns],
        [side.rows_where(known.__contains__) for side in sides],
    )

    def first_odd(axis: int, strays: list[str]) -> str | None:
        lines = (grid.T if axis else grid)[:, inner[1 - axis]]
        flows = _figures(table, lines[inner[axis]]) if strays else lines
        for name in () if table.options.drop_unknown else strays:
            has_unit = "(" in name and not (rows and tops)
            figures = _figures(table, lines[[sides[axis].first_row(name)]])
            if not (is_derived(name) or has_unit or _are_no_flows(figures, flows)):
                return name
        return None

    advice = " If it is no region, pass --drop-unknown (drop_unknown=True)."
    if name := first_odd(1, tops):
        hint = suggestion(name, rows)
        if not hint and (lone := first_odd(0, rows)):
            hint = f" {quoted(lone)} has a row but no column; if they are one, spell them alike."
        fault = f"{quoted(name)} has a column but no row.{hint}"
        raise InputError(fault + advice, file=table.file, line=table.header_line, region=name)
    if name := first_odd(0, rows):
        fault = f"{quoted(name)} has a row but no column."
        raise table.error(fault + advice, sides[0].first_row(name))
    names = listing(map(quoted, dict.fromkeys(rows + tops)))
    warn(f"Left out of {table.file}, as no regions: {names}.")
    block = block.with_rows(~sides[0].rows_where(rows.__contains__))
    return block.with_columns(~sides[1].rows_where(tops.__contains__))


def _is_stray(name: str, known: set[str]) -> bool:
    """Totals and abroad stay for now, since the sums need them."""
    return (name not in known or _is_balance(name)) and not (
        is_total_label(name) or is_outside(name)
    )


def _is_balance(name: str) -> bool:
    """Such as "Net migration", which may head both a row and a column."""
    return is_derived(name) and (says(name, "movers") or means(name, "derived"))


def _figures(table: Records, codes: Integers) -> Floats:
    try:
        numerals = read_numerals(
            table.cells, codes.ravel(), table.options.decimal, lambda *_: InputError("")
        )
    except InputError:
        return np.full(codes.shape, -1.0)
    return np.nan_to_num(numerals.values).reshape(codes.shape)


def _are_no_flows(stray: Floats, flows: Any) -> bool:
    """None at all, negative, in fractions among whole counts, or as many as all the rest."""
    if not stray.any() or (stray < -1).any() or ((stray % 1).any() and not (flows % 1).any()):
        return True
    everyone, largest = flows.sum(axis=0), flows.max(axis=0, initial=0)
    movers = everyone - largest
    if (agrees(stray, movers, len(flows)) | agrees(stray, everyone, len(flows))).all():
        return True
    return bool(stray.size > 2 and (stray >= np.maximum(largest, 0.98 * movers)).all())
