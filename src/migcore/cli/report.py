"""Say where the population is heading under each model."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from migcore.cli import flags
from migcore.cli.inputs import add_age_flag, add_system_flags, load_either
from migcore.reporting.document import completed_quietly, report, report_suffix


def configure(parser: ArgumentParser) -> None:
    add_system_flags(parser)
    parser.add_argument("--as-published", action="store_true", help="leave withheld flows out")
    add_age_flag(parser)
    flags.add_periods_flag(parser)
    parser.add_argument(
        "--focus",
        action="append",
        metavar="REGION",
        help="give it a part of its own; may be repeated",
    )
    parser.add_argument("--boundaries", metavar="FILE", help="GeoJSON areas for the map")
    flags.add_draws_flags(parser, "tables drawn for the intervals (by the size; 0 for none)")
    parser.add_argument("--output", metavar="FILE", help="save as .txt, .json or .html")
    flags.add_json_flag(parser)
    flags.add_workers_flag(parser)


def run(arguments: Namespace) -> None:
    by_suffix = arguments.output not in (None, "-") and not arguments.json
    if by_suffix:
        report_suffix(arguments.output)  # fail before the work, not after it
    whole = not arguments.as_published
    system = load_either(
        arguments, lambda read: completed_quietly(read, arguments.workers) if whole else read
    )
    options = flags.given(arguments, ("periods", "focus", "draws", "seed", "boundaries"))
    result = report(system, complete=False, **options, **flags.run_options(arguments))
    if by_suffix:
        result.save(arguments.output)
        return
    with flags.output_stream(arguments) as stream:
        print(flags.formatted(result, arguments), file=stream)
