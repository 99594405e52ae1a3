"""Write each region's population, period by period, as CSV."""

from __future__ import annotations

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from migcore.ages.model import AgeModel
from migcore.ages.results import AgeProjection
from migcore.cli import flags
from migcore.cli.cluster import add_scheduler_flag, chosen_executor
from migcore.cli.inputs import add_age_flag, add_system_flags, load_either
from migcore.core.age_system import AgeSystem
from migcore.core.model import Model
from migcore.core.projection import Projection
from migcore.core.system import MigrationSystem
from migcore.interaction.alonso import METHODS
from migcore.io.output import Batch, NameColumn, write_table
from migcore.reporting.models import MODELS
from migcore.runtime import arrays
from migcore.runtime.arrays import Floats
from migcore.runtime.errors import InputError
from migcore.runtime.notices import warn
from migcore.runtime.wording import counted
from migcore.uncertainty.ensembles import ensemble
from migcore.uncertainty.outcomes import SAMPLING_ONLY

_MODEL_OPTIONS = {
    "alonso": ("alpha", "beta", "nu", "mu", "distance_coefficient", "method"),
    "weidlich-haag": ("cooperation", "saturation"),
}


def configure(parser: ArgumentParser) -> None:
    add_system_flags(parser)
    add_age_flag(parser)
    parser.add_argument("--by-age", action="store_true", help="add a column for the age")
    parser.add_argument(
        "--model", choices=MODELS, default="linear", metavar="NAME", help="%(choices)s (linear)"
    )
    flags.add_periods_flag(parser)
    flags.add_every_flag(parser)
    flags.add_draws_flags(parser, "add the 90%% interval over N tables, as low and high")
    add_scheduler_flag(parser)
    flags.add_growth_flag(parser)
    flags.add_output_flag(parser)
    flags.add_workers_flag(parser)
    alonso = parser.add_argument_group(
        "--model alonso", "A number left out is fitted to the flows."
    )
    for name in ("alpha", "beta", "nu", "mu", "distance-coefficient"):
        alonso.add_argument(f"--{name}", type=flags.finite_number, metavar="X")
    alonso.add_argument("--method", choices=METHODS, help="(anchored)")
    stochastic = parser.add_argument_group(
        "--model weidlich-haag",
        "Mean values. With n people, utility gains cooperation n + saturation n^2.",
    )
    for name in _MODEL_OPTIONS["weidlich-haag"]:
        stochastic.add_argument(f"--{name}", type=flags.finite_number, metavar="X", help="(0)")


def run(arguments: Namespace) -> None:
    if arguments.scheduler and not arguments.draws:
        arguments.parser.error("--scheduler goes with --draws")
    options, system = _model_options(arguments), _system(arguments)
    steps, running = (
        {"periods": arguments.periods, "every": arguments.every},
        flags.run_options(arguments),
    )
    more: dict[str, Floats] = {}
    if isinstance(system, AgeSystem):
        path: Projection = AgeModel.from_system(system).project(**steps, **running)
    else:
        project: Callable[..., Projection] = partial(
            _project, partial(MODELS[arguments.model], **options), **steps
        )
        path = project(system, **running)
        if arguments.draws:
            drawing = flags.given(arguments, ("draws", "seed"))
            with chosen_executor(arguments) as executor:
                found = ensemble(
                    system, partial(project, workers=1), executor=executor, **drawing, **running
                )
            more["low"], more["high"] = found.interval()
            print(f"migcore: {SAMPLING_ONLY}", file=sys.stderr)
    write_table(arguments.output, _batches(path, more, by_age=arguments.by_age))


def _project(
    build: Callable[..., Model[Projection]], system: MigrationSystem, **options: Any
) -> Projection:
    return build(system).project(**options)


def _batches(path: Projection, more: dict[str, Floats], *, by_age: bool) -> Iterator[Batch]:
    ages = path.ages if by_age and isinstance(path, AgeProjection) else ()
    values = path.by_age if ages and isinstance(path, AgeProjection) else path.population[:, None]
    for rows in arrays.row_blocks(len(values), values[0].size):
        period, age, region = (axis.ravel() for axis in np.indices(values[rows].shape))
        yield {
            "period": path.periods[rows][period],
            "region": NameColumn(path.regions, region),
            **({"age": NameColumn(ages, age)} if ages else {}),
            "population": values[rows].ravel(),
            **{header: own[rows].ravel() for header, own in more.items()},
        }


def _system(arguments: Namespace) -> MigrationSystem | AgeSystem:
    system = load_either(arguments)
    if isinstance(system, AgeSystem):
        if arguments.model == "linear" and not arguments.no_growth:
            if arguments.draws:
                raise InputError("--draws is for tables without ages.")
            return system
        system = system.all_ages()
        length = counted(system.period_length, "year")
        cause = "With --no-growth the" if arguments.model == "linear" else "This"
        warn(f"{cause} model has no ages, so they were added up. A period is {length}.")
    if arguments.by_age:
        raise InputError("--by-age needs tables with ages, and the linear model with its growth.")
    return system.without_growth() if arguments.no_growth else system


def _model_options(arguments: Namespace) -> dict[str, Any]:
    for model, names in _MODEL_OPTIONS.items():
        for name in flags.given(arguments, names if model != arguments.model else ()):
            arguments.parser.error(f"--{name.replace('_', '-')} goes with --model {model}")
    return flags.given(arguments, _MODEL_OPTIONS.get(arguments.model, ()))
