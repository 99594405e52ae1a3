"""List the equilibria of the nonlinear model, and say which are stable."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from migcore.cli import flags
from migcore.cli.inputs import add_system_flags, load_system
from migcore.nonlinear.enumeration import METHODS
from migcore.nonlinear.model import NonlinearModel


def configure(parser: ArgumentParser) -> None:
    add_system_flags(parser)
    flags.add_growth_flag(parser)
    parser.add_argument("--method", choices=METHODS, default="auto", help="how to list them (auto)")
    parser.add_argument(
        "--time-limit", type=flags.positive_number, metavar="S", help="stop after this many seconds"
    )
    flags.add_json_flag(parser)
    flags.add_workers_flag(parser)


def run(arguments: Namespace) -> None:
    system = load_system(arguments)
    model = NonlinearModel.from_system(system.without_growth() if arguments.no_growth else system)
    found = model.equilibria(
        method=arguments.method, time_limit=arguments.time_limit, **flags.run_options(arguments)
    )
    print(flags.formatted(found, arguments))
