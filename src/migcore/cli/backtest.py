"""Score each model on a panel of past years."""

from __future__ import annotations

import sys
from argparse import ArgumentParser, Namespace

from migcore.cli import flags
from migcore.cli.inputs import add_file_flags, add_region_flags, file_options
from migcore.io.readers import read_panel
from migcore.reporting.backtesting import backtest


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("panel", metavar="PANEL", help="a long table of flows with a year column")
    parser.add_argument(
        "--horizon", type=flags.counting_number, default=1, metavar="N", help="years ahead (1)"
    )
    flags.add_json_flag(parser)
    add_region_flags(parser, add_file_flags(parser))


def run(arguments: Namespace) -> None:
    options = flags.given(arguments, ("region_table", "period_length"))
    panel = read_panel(arguments.panel, **options, **file_options(arguments))
    result = backtest(panel, horizon=arguments.horizon, progress=sys.stderr.isatty())
    print(flags.formatted(result, arguments))
