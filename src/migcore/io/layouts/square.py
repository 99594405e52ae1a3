"""A table with names down the side and across the top."""

from __future__ import annotations

import numpy as np

from migcore.inputs.vocabulary import is_total
from migcore.io.cells.grid import Cells, TextColumn
from migcore.io.layouts.names import Roster, code_key, name_key
from migcore.io.layouts.numerals import looks_numeric, read_numerals
from migcore.io.layouts.orientation import rows_are_destinations, side_named
from migcore.io.layouts.pair_table import PairTable, pair_values
from migcore.io.layouts.records import Records, header_rows
from migcore.io.options import Options
from migcore.runtime.errors import InputError
from migcore.runtime.wording import quoted, suggestion

# Row names may stand behind an index, a code or an empty margin, or else come last.
SIDE_COLUMNS = 6


def find_square_corner(cells: Cells, *, rectangular: bool) -> tuple[int, int] | None:
    """The header's row and the column of row names: where the two share most of their names."""
    best, corner = 0.0, None
    if cells.codes.shape[1] < 2:
        return None
    reach = cells.codes[: 3 * cells.codes.shape[1] + 200]
    for row in header_rows(cells):
        if np.count_nonzero(cells.codes[row]) < 2:
            continue
        # R leaves out the corner. Otherwise a name left of the figures heads no column, and a
        # row such as "A,B,10" of a long table is no header.
        shift = int(row + 1 < len(reach) and cells.lengths[row] < cells.lengths[row + 1])
        keys, last = list(map(_key, cells.row(row))), reach.shape[1] - 1
        for column in (*range(min(SIDE_COLUMNS, last)), last):
            across = set(keys[:last] if column == last else keys[column + 1 - shift :]) - {""}
            codes = np.unique(reach[row + 1 :, column]).tolist()
            shared = len(across & {_key(cells.texts[code]) for code in codes if code})
            if shared > best and 2 * shared >= len(across) and shared > 1:
                best, corner = shared, (row, column)
        if corner is not None:
            return corner
        names = [text for text in cells.row(row)[1:] if text]
        if rectangular and row + 1 < len(reach) and not all(map(looks_numeric, names)):
            below = cells.row(row + 1)[1:]
            if 2 * sum(map(looks_numeric, below)) >= len(below) == len(names):
                return row, 0
    return None


def read_square(
    cells: Cells, corner: tuple[int, int], options: Options, role: str, *, rectangular: bool
) -> PairTable:
    row, side = corner
    table = Records.under(cells, row, options)
    heading = table.header[side]
    # pandas and pivot tables name the rows on a line of their own.
    if len(table.body) and np.count_nonzero(table.body[0]) == 1 and side_named(table.row(0)[side]):
        heading, table = table.row(0)[side], table.take(slice(1, None))
    table = table.trimmed([side])
    down = [table.cells.texts[code] for code in table.body[:, side]]
    table.names(side, "name of the row")
    columns = _value_columns(table, side, down)
    across = [table.header[index] for index in columns]
    _refuse_repeats(table, down, across)

    place = np.array(Roster(down).locate(across, table.file))
    if not rectangular:
        _refuse_strays(table, down, across, place.tolist())
    order = np.argsort(np.where(place < 0, len(down), place), kind="stable")
    columns, place = [columns[k] for k in order], place[order]
    across = [
        down[at] if at >= 0 else table.header[k] for k, at in zip(columns, place, strict=True)
    ]

    rows, tops = (grid.ravel() for grid in np.indices((len(down), len(across)), dtype=np.int32))
    numerals = read_numerals(
        cells,
        table.body[:, columns].ravel(),
        options.decimal,
        lambda at, fault: table.error(fault, at // len(across), columns[at % len(across)]),
    )
    values = pair_values(numerals, place[tops] == rows, table.file, role)
    if role == "count":
        table.warn_of_unit_in_title([heading])
    ends = [TextColumn(down, rows), TextColumn(across, tops)]
    if rows_are_destinations(table, corner, heading):
        ends.reverse()
    return PairTable(table.file, ends[0], ends[1], values, table.lines[rows])


def _key(name: str) -> str:
    return code_key(name_key(name))


def _value_columns(table: Records, side: int, down: list[str]) -> list[int]:
    known, columns = set(map(_key, down)), []
    last = max(index for index, name in enumerate(table.header) if name)
    for index in range(side) if side == len(table.header) - 1 else range(side + 1, last + 1):
        name = table.header[index]
        if not name and table.body[:, index].any() and table.is_numeric(index):
            raise InputError(
                f"Column {index + 1} has figures but no name.",
                file=table.file,
                line=table.header_line,
            )
        if name and (_key(name) in known or table.is_numeric(index)):
            columns.append(index)
    if not columns:
        raise InputError("No column holds figures.", file=table.file, line=table.header_line)
    return columns


def _refuse_repeats(table: Records, down: list[str], across: list[str]) -> None:
    for names, kind in ((down, "rows"), (across, "columns")):
        seen = set()
        for index, name in enumerate(names):
            if name_key(name) in seen:
                line = int(table.lines[index]) if kind == "rows" else table.header_line
                fault = f"Two {kind} are called {quoted(name)}."
                raise InputError(fault, file=table.file, line=line, region=name)
            seen.add(name_key(name))


def _refuse_strays(table: Records, down: list[str], across: list[str], place: list[int]) -> None:
    matched = set(place)
    rows = [name for index, name in enumerate(down) if index not in matched and not is_total(name)]
    tops = [name for name, at in zip(across, place, strict=True) if at < 0 and not is_total(name)]
    if tops:
        fault = f"{quoted(tops[0])} has a column but no row.{suggestion(tops[0], rows)}"
        raise InputError(fault, file=table.file, line=table.header_line, region=tops[0])
    if rows:
        fault = f"{quoted(rows[0])} has a row but no column."
        raise table.error(fault, down.index(rows[0]))
