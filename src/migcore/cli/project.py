"""Write each region's population, period by period, as CSV."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from migcore.cli import flags
from migcore.cli.inputs import add_system_flags, load_system
from migcore.io.output import csv_name, write_csv
from migcore.reporting.models import MODELS


def configure(parser: ArgumentParser) -> None:
    add_system_flags(parser)
    parser.add_argument(
        "--model", choices=MODELS, default="linear", metavar="NAME", help="%(choices)s (linear)"
    )
    flags.add_periods_flag(parser)
    parser.add_argument(
        "--every",
        type=flags.counting_number,
        default=1,
        metavar="K",
        help="keep only every K-th period, and the last",
    )
    flags.add_growth_flag(parser)
    parser.add_argument("--output", metavar="FILE", help="write here, not to standard output")
    flags.add_workers_flag(parser)


def run(arguments: Namespace) -> None:
    system = load_system(arguments)
    model = MODELS[arguments.model](system.without_growth() if arguments.no_growth else system)
    path = model.project(arguments.periods, every=arguments.every, **flags.run_options(arguments))
    names = [csv_name(name) for name in path.regions]
    rows = (
        (period, name, people)
        for period, population in zip(path.periods.tolist(), path.population, strict=True)
        for name, people in zip(names, population.tolist(), strict=True)
    )
    with flags.output_stream(arguments) as stream:
        write_csv(stream, ("period", "region", "population"), rows)
