"""Estimate a model's parameters from the flows."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from migcore.cli import flags
from migcore.cli.inputs import add_system_flags, load_system
from migcore.interaction.alonso_fit import fit_alonso
from migcore.interaction.gravity import CONSTRAINTS, DECAYS, fit_gravity
from migcore.stochastic.utilities import fit_utilities


def configure(parser: ArgumentParser) -> None:
    models = parser.add_subparsers(metavar="MODEL", required=True)
    for name, fit, summary in (
        ("gravity", fit_gravity, "How flows fall with distance."),
        ("alonso", fit_alonso, "How flows respond to population and to the rest of the system."),
        ("utilities", fit_utilities, "Each region's utility, and the mobility between pairs."),
    ):
        model = models.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        model.set_defaults(fit=fit, parser=model)
        add_system_flags(model)
        flags.add_json_flag(model)
        if fit is not fit_utilities:
            flags.add_workers_flag(model)
        if fit is fit_gravity:
            model.add_argument(
                "--constraint", choices=CONSTRAINTS, help="the totals to keep (both)"
            )
            model.add_argument("--decay", choices=DECAYS, help="the form of the decay (power)")


def run(arguments: Namespace) -> None:
    options = flags.given(arguments, ("constraint", "decay", "workers"))
    print(flags.formatted(arguments.fit(load_system(arguments), **options), arguments))
