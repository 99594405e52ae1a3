"""Write each region's population, period by period, as CSV."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from typing import Any

from migcore.cli import flags
from migcore.cli.inputs import add_system_flags, load_system
from migcore.interaction.alonso import METHODS
from migcore.io.output import csv_name, write_csv
from migcore.reporting.models import MODELS

_MODEL_OPTIONS = {"alonso": ("alpha", "beta", "nu", "mu", "distance_coefficient", "method")}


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
    flags.add_output_flag(parser)
    flags.add_workers_flag(parser)
    alonso = parser.add_argument_group(
        "--model alonso", "A number left out is fitted to the flows."
    )
    for name in ("alpha", "beta", "nu", "mu", "distance-coefficient"):
        alonso.add_argument(f"--{name}", type=flags.finite_number, metavar="X")
    alonso.add_argument("--method", choices=METHODS, help="(anchored)")


def run(arguments: Namespace) -> None:
    options = _model_options(arguments)
    system = load_system(arguments)
    system = system.without_growth() if arguments.no_growth else system
    model = MODELS[arguments.model](system, **options)
    path = model.project(arguments.periods, every=arguments.every, **flags.run_options(arguments))
    names = [csv_name(name) for name in path.regions]
    rows = (
        (period, name, people)
        for period, population in zip(path.periods.tolist(), path.population, strict=True)
        for name, people in zip(names, population.tolist(), strict=True)
    )
    with flags.output_stream(arguments) as stream:
        write_csv(stream, ("period", "region", "population"), rows)


def _model_options(arguments: Namespace) -> dict[str, Any]:
    for model, names in _MODEL_OPTIONS.items():
        for name in flags.given(arguments, names if model != arguments.model else ()):
            arguments.parser.error(f"--{name.replace('_', '-')} goes with --model {model}")
    return flags.given(arguments, _MODEL_OPTIONS.get(arguments.model, ()))
