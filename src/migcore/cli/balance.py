"""Scale a table to given outflows and inflows, and write it as CSV."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from migcore.balancing.balance import balance
from migcore.balancing.margins import RESCALE
from migcore.cli import flags
from migcore.cli.inputs import add_file_flags, file_options
from migcore.io.options import Options
from migcore.io.output import pair_batches, write_table
from migcore.io.priors import read_prior


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("prior", metavar="PRIOR", help="the table to scale, laid out as flows are")
    parser.add_argument("--totals", metavar="FILE", required=True, help="region, outflow, inflow")
    parser.add_argument("--rescale", choices=RESCALE, help="scale these totals to the others' sum")
    parser.add_argument(
        "--tolerance",
        type=flags.positive_number,
        default=1e-10,
        help="relative, for each total (1e-10)",
    )
    flags.add_output_flag(parser)
    flags.add_workers_flag(parser)
    add_file_flags(parser)


def run(arguments: Namespace) -> None:
    prior, regions, outflow, inflow = read_prior(
        arguments.prior, arguments.totals, Options(**file_options(arguments))
    )
    result = balance(
        prior,
        row_totals=dict(zip(regions, outflow, strict=True)),
        column_totals=dict(zip(regions, inflow, strict=True)),
        tolerance=arguments.tolerance,
        rescale=arguments.rescale,
        **flags.run_options(arguments),
    )
    write_table(arguments.output, pair_batches(result.matrix, regions, "flow"))
