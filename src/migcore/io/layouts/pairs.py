"""Find the layout of a table of flows or distances, and read it."""

from __future__ import annotations

from functools import partial

from migcore.io.cells.grid import Cells
from migcore.io.cells.sources import Source, WrongTableError, read_table
from migcore.io.layouts.census import find_census_header, read_census, with_census_supplement
from migcore.io.layouts.crossing import find_crossing
from migcore.io.layouts.ends import ends_by_header, ends_by_names
from migcore.io.layouts.irs import find_irs_table, read_irs
from migcore.io.layouts.long import read_long
from migcore.io.layouts.pair_table import PairTable
from migcore.io.layouts.records import header_rows
from migcore.io.layouts.square import read_square
from migcore.io.layouts.totals import without_totals
from migcore.io.options import Options
from migcore.runtime.wording import quoted


def read_pairs(
    source: Source, what: str, options: Options, role: str = "count", *, rectangular: bool = False
) -> PairTable:
    interpret = partial(_interpret, role=role, rectangular=rectangular)
    table = read_table(source, what, options, interpret)
    return without_totals(
        table, options, by_sums=role == "count" and not (rectangular or options.by_sex)
    )


def _interpret(cells: Cells, options: Options, *, role: str, rectangular: bool) -> PairTable:
    if role == "count" and (records := find_irs_table(cells, options)):
        return read_irs(records)
    if role == "count" and (header := find_census_header(cells)) is not None:
        return read_census(cells, header, options)
    if ends := ends_by_header(cells, options):
        table = read_long(ends, options, role)
        return with_census_supplement(table, cells, options) if role == "count" else table
    if crossing := find_crossing(cells, rectangular=rectangular):
        return read_square(cells, crossing, options, role, rectangular=rectangular)
    if ends := ends_by_names(cells, options):
        return read_long(ends, options, role)
    first = next(header_rows(cells), 0)
    raise WrongTableError(
        f"This is neither a long table, with the columns origin, destination and {role}, nor a "
        "square one, with the same names down the side and across the top. It begins "
        f"{quoted(', '.join(filter(None, cells.row(first))))}. If the columns have other names, "
        "pass --column origin=NAME --column destination=NAME.",
        file=cells.file,
        line=int(cells.lines[first]),
    )
