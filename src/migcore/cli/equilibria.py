"""List the equilibria of the nonlinear model, and say which are stable."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from migcore.cli import flags
from migcore.cli.cluster import add_scheduler_flag, chosen_executor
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
    add_scheduler_flag(parser)
    flags.add_json_flag(parser)
    flags.add_workers_flag(parser)


def run(arguments: Namespace) -> None:
    system = load_system(arguments)
    model = NonlinearModel.from_system(system.without_growth() if arguments.no_growth else system)
    options = flags.given(arguments, ("method", "time_limit")) | flags.run_options(arguments)
    with chosen_executor(arguments) as executor:
        found = model.equilibria(executor=executor, **options)
    print(flags.formatted(found, arguments))
