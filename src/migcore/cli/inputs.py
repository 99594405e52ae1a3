"""The flags that say what to read, which the commands share."""

from __future__ import annotations

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias, cast

from migcore import datasets
from migcore.balancing.completion import complete
from migcore.cli.flags import given, positive_number
from migcore.core.age_system import KINDS, AgeSystem
from migcore.core.system import MigrationSystem
from migcore.io.headers import ROLES
from migcore.io.options import DIAGONALS, ORIENTATIONS, Options
from migcore.io.readers import read_either, read_years
from migcore.runtime.errors import InputError
from migcore.runtime.notices import warn
from migcore.uncertainty.pooling import pool

_FILE_OPTIONS = (
    "columns",
    "sheet",
    "encoding",
    "decimal",
    "orientation",
    "delimiter",
    "diagonal",
    "where",
    "drop_unknown",
)
_SYSTEM_OPTIONS = (
    "region_table",
    "distance_table",
    "inflow_table",
    "period_length",
    "year",
    "kind",
)


_Prepare: TypeAlias = Callable[[MigrationSystem], MigrationSystem]


def add_system_flags(parser: ArgumentParser, *, completing: bool = True) -> None:
    """``completing`` is off for a command that completes a table without being asked."""
    parser.add_argument(
        "flows", nargs="?", metavar="FLOWS", help="who moved where: a file, or - for standard input"
    )
    parser.add_argument(
        "--example", choices=datasets.NAMES, help="a built-in system, in place of files"
    )
    group = add_file_flags(parser)
    add_region_flags(parser, group)
    group.add_argument(
        "--distances", dest="distance_table", metavar="FILE", help="a table of distances"
    )
    group.add_argument(
        "--inflows",
        dest="inflow_table",
        metavar="FILE",
        help="the IRS's inflow file, for its totals",
    )
    if completing:
        group.add_argument("--complete", action="store_true", help="fill in the withheld flows")
    group.add_argument("--year", help="the year to take from a table that has several")
    group.add_argument("--pool", action="store_true", help="pool the rates of all its years")
    group.add_argument(
        "--merge-by", metavar="COLUMN", help="merge regions by this column of their table"
    )


def add_region_flags(parser: ArgumentParser, group: Any) -> None:
    parser.add_argument(
        "--regions",
        dest="region_table",
        metavar="FILE",
        help="population, natural increase and places",
    )
    group.add_argument(
        "--period-length",
        type=positive_number,
        metavar="YEARS",
        help="the years that the flows cover (1)",
    )
    group.add_argument("--diagonal", choices=DIAGONALS, help="who the diagonal counts")
    group.add_argument(
        "--drop-unknown", action="store_true", help="leave out regions that the regions table lacks"
    )


def add_file_flags(parser: ArgumentParser, *, squares: bool = True) -> Any:
    group = parser.add_argument_group("reading")
    if squares:
        group.add_argument(
            "--orientation", choices=ORIENTATIONS, help="what a square table's rows are"
        )
    group.add_argument(
        "--where",
        action="append",
        type=_choice,
        metavar="COLUMN=VALUE",
        help="keep only such rows, as in scenario=medium; may be repeated",
    )
    group.add_argument(
        "--delimiter", type=_delimiter, metavar="MARK", help="a character, tab or space"
    )
    group.add_argument(
        "--column",
        dest="columns",
        action="append",
        type=_column,
        metavar="ROLE=NAME",
        help="the header of a column, as in count=Estimate; may be repeated",
    )
    group.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook")
    group.add_argument("--encoding", metavar="NAME", help="the encoding of text files")
    group.add_argument("--decimal", choices=[".", ","], metavar="MARK", help='"." or ","')
    return group


def file_options(arguments: Namespace) -> dict[str, Any]:
    options = given(arguments, _FILE_OPTIONS)
    if "where" in options:
        pairs = options["where"]
        options["where"] = {key: [v for k, v in pairs if k == key] for key, _ in pairs}
    return options | ({"columns": dict(options["columns"])} if "columns" in options else {})


def add_age_flag(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--kind", choices=KINDS, help="what flows by age count (told by the stayers)"
    )


def load_system(arguments: Namespace, prepare: _Prepare | None = None) -> MigrationSystem:
    return cast(MigrationSystem, load_either(arguments, prepare, allow_ages=False))


def load_either(
    arguments: Namespace, prepare: _Prepare | None = None, *, allow_ages: bool = True
) -> MigrationSystem | AgeSystem:
    """``prepare`` acts before regions are merged. By default it completes the table, if asked."""
    prepare = prepare or partial(_completed_if_asked, arguments)
    reading, options = file_options(arguments), given(arguments, _SYSTEM_OPTIONS)
    if arguments.example is not None:
        if (
            reading
            or options
            or arguments.flows is not None
            or arguments.merge_by
            or arguments.pool
        ):
            arguments.parser.error("--example stands in for the files and the reading options")
        return datasets.load(arguments.example)
    if arguments.flows is None:
        arguments.parser.error("name a table of flows, or try --example us-1970")
    system: MigrationSystem | AgeSystem
    if not arguments.pool:
        system = read_either(arguments.flows, Options(**reading), allow_ages=allow_ages, **options)
    elif options.keys() & {"year", "kind", "inflow_table"}:
        arguments.parser.error(
            "--pool goes without --year, --kind and --inflows; choose years with --where year=YEAR"
        )
    else:
        system = pool(read_years(arguments.flows, Options(**reading), **options))
    system = system if isinstance(system, AgeSystem) else prepare(system)
    if arguments.merge_by is None:
        return system
    if isinstance(system, AgeSystem):
        raise InputError("--merge-by is for tables without ages.")
    return system.aggregate(arguments.merge_by)


def _completed_if_asked(arguments: Namespace, system: MigrationSystem) -> MigrationSystem:
    if arguments.complete:
        return complete(system, **given(arguments, ["workers"]))
    if system.withheld:
        warn("The table has withheld flows, which are left out. To fill them in, pass --complete.")
    return system


def _column(text: str) -> tuple[str, str]:
    role, _, name = text.partition("=")
    if role not in ROLES or not name:
        raise ArgumentTypeError(f"write ROLE=NAME, where ROLE is one of {', '.join(ROLES)}")
    return role, name


def _choice(text: str) -> tuple[str, str]:
    column, sign, value = text.partition("=")
    if not (column and sign):
        raise ArgumentTypeError("write COLUMN=VALUE")
    return column, value


def _delimiter(text: str) -> str:
    return {"tab": "\t", "\\t": "\t", "space": " "}.get(text, text)
