"""Find the layout of a table of flows or distances, and read it."""

from __future__ import annotations

from functools import partial

from migcore.io.cells.grid import Cells
from migcore.io.cells.sources import Source, WrongTableError, read_table
from migcore.io.layouts.census import find_census_header, read_census
from migcore.io.layouts.irs import find_irs_header, read_irs
from migcore.io.layouts.long import find_long_header, read_long
from migcore.io.layouts.pair_table import PairTable
from migcore.io.layouts.records import header_rows
from migcore.io.layouts.square import find_square_corner, read_square
from migcore.io.layouts.totals import without_totals
from migcore.io.options import Options
from migcore.runtime.wording import quoted


def read_pairs(
    source: Source, what: str, options: Options, role: str = "count", *, rectangular: bool = False
) -> PairTable:
    interpret = partial(_interpret, role=role, rectangular=rectangular)
    return without_totals(read_table(source, what, options, interpret))


def _interpret(cells: Cells, options: Options, *, role: str, rectangular: bool) -> PairTable:
    if role == "count" and (row := find_irs_header(cells, options)) is not None:
        return read_irs(cells, row, options)
    if role == "count" and (header := find_census_header(cells)) is not None:
        return read_census(cells, header, options)
    if (row := find_long_header(cells, options)) is not None:
        return read_long(cells, row, options, role)
    if (corner := find_square_corner(cells, rectangular=rectangular)) is not None:
        return read_square(cells, corner, options, role, rectangular=rectangular)
    first = next(header_rows(cells), 0)
    raise WrongTableError(
        f"This is neither a long table, with the columns origin, destination and {role}, nor a "
        "square one, with the same names down the side and across the top. It begins "
        f"{quoted(', '.join(filter(None, cells.row(first))))}. If the columns have other names, "
        "pass --column origin=NAME --column destination=NAME.",
        file=cells.file,
        line=int(cells.lines[first]),
    )
