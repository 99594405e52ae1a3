"""Fill in the withheld flows, and write the whole table, with its stayers."""

from __future__ import annotations

import sys
from argparse import ArgumentParser, Namespace
from functools import partial

import numpy as np

from migcore.balancing.completion import complete
from migcore.cli import flags
from migcore.cli.inputs import add_system_flags, load_system
from migcore.core.facts import outflow_of
from migcore.display.formats import percent
from migcore.io.output import pair_batches, write_table
from migcore.runtime.wording import people


def configure(parser: ArgumentParser) -> None:
    add_system_flags(parser, completing=False)
    parser.add_argument("--output", metavar="FILE", required=True, help="CSV, or .parquet")
    parser.add_argument(
        "--distance-coefficient",
        type=flags.finite_number,
        default=-1.0,
        metavar="X",
        help="how fast small flows fall with distance (-1)",
    )
    flags.add_workers_flag(parser)


def run(arguments: Namespace) -> None:
    options = flags.given(arguments, ("distance_coefficient", "workers"))
    system = load_system(arguments, partial(complete, **options))
    stayers = (
        None if system.population is None else np.maximum(system.population - outflow_of(system), 0)
    )
    write_table(arguments.output, pair_batches(system.flows, system.regions, "persons", stayers))
    movers, share = people(system.flows.sum()), percent(system.estimated_share)
    print(f"migcore: wrote {movers} movers, of whom {share} are estimates.", file=sys.stderr)
