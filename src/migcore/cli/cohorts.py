"""Project by sex and age, with births, deaths and migration from abroad."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from typing import Any

import numpy as np

from migcore import datasets
from migcore.cli import flags
from migcore.cli.inputs import add_file_flags, file_options
from migcore.cohorts.model import CohortModel, with_attraction
from migcore.cohorts.results import CohortProjection
from migcore.inputs.sexes import SEXES
from migcore.io.cohort_reader import read_cohorts, read_totals
from migcore.io.options import Options
from migcore.io.output import Batch, NameColumn, write_table
from migcore.reporting.document import SUFFIXES, assembled
from migcore.reporting.plans import cohort_plan
from migcore.runtime.notices import collect_notices

_FILES = ("flows", "region_table", "assumptions", "newborn", "year")


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("flows", nargs="?", metavar="MOVES", help="who moved where, by sex and age")
    parser.add_argument(
        "--example", action="store_true", help="a made-up country, in place of files"
    )
    parser.add_argument(
        "--regions",
        dest="region_table",
        metavar="FILE",
        help="the population, and any counts of events",
    )
    parser.add_argument(
        "--assumptions", metavar="FILE", help="mortality, fertility, emigration and immigrants"
    )
    parser.add_argument("--newborn", metavar="FILE", help="the regions in which the newborn begin")
    parser.add_argument(
        "--totals",
        action="append",
        metavar="FILE",
        help="national or regional totals; may be given for both",
    )
    parser.add_argument("--year", help="where to start (the population's last year)")
    parser.add_argument(
        "--periods", type=flags.whole_number, metavar="N", help="how far to project (30 years)"
    )
    flags.add_every_flag(parser)
    parser.add_argument(
        "--attraction",
        type=flags.finite_number,
        default=0.0,
        metavar="X",
        help="0 is linear, 1 nonlinear (0)",
    )
    parser.add_argument(
        "--output", metavar="FILE", help="CSV or .parquet; a report if .html, .txt or .json"
    )
    flags.add_workers_flag(parser)
    add_file_flags(parser, squares=False)


def run(arguments: Namespace) -> None:
    reading = Options(**file_options(arguments))
    model = with_attraction(_model(arguments, reading), arguments.attraction)
    options: dict[str, Any] = flags.run_options(arguments)
    for file in arguments.totals or ():
        if (totals := read_totals(file, reading, model)).keys() & options.keys():
            arguments.parser.error(
                "--totals takes one table of national totals, and one of regional"
            )
        options |= totals
    periods = (
        max(1, round(30 / model.period_length)) if arguments.periods is None else arguments.periods
    )
    if (arguments.output or "").lower().endswith(SUFFIXES):
        with collect_notices():  # a report of nothing but reasons would pass for a success
            model.project(periods, every=max(periods, 1), **options)
        assembled(cohort_plan(model, periods, options)).save(arguments.output)
    else:
        write_table(
            arguments.output, _batches(model.project(periods, every=arguments.every, **options))
        )


def _model(arguments: Namespace, reading: Options) -> CohortModel:
    if arguments.example:
        if flags.given(arguments, _FILES):
            arguments.parser.error("--example stands in for the files")
        return datasets.synthetic_cohorts()
    if arguments.flows is None or arguments.region_table is None:
        arguments.parser.error("name a table of moves and --regions, or try --example")
    flows, regions, *more = (getattr(arguments, name) for name in _FILES)
    return read_cohorts(flows, regions, reading, *more)


def _batches(path: CohortProjection) -> Iterator[Batch]:
    region, sex, age = np.indices((len(path.regions), 2, len(path.ages))).reshape(3, -1)
    years = path.years if (path.years % 1).any() else path.years.astype(int)
    ages = [label.removesuffix("+") if path.period_length == 1 else label for label in path.ages]
    for year, people in zip(years, path.by_sex_and_age, strict=True):
        yield {
            "year": np.full(len(region), year),
            "region": NameColumn(path.regions, region),
            "sex": NameColumn(SEXES, sex),
            "age": NameColumn(ages, age),
            "population": people[sex, age, region],
        }
