"""Flags for running and for output, which the commands share."""

from __future__ import annotations

import math
import os
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext, suppress
from typing import Any, TextIO

from migcore.io.output import as_json, whole_file
from migcore.runtime.errors import InputError

_INPUTS = (
    "flows",
    "region_table",
    "distance_table",
    "inflow_table",
    "prior",
    "totals",
    "boundaries",
)


def whole_number(text: str) -> int:
    if not text.isdecimal():
        raise ArgumentTypeError(f"{text!r} is not a whole number, 0 or more")
    return int(text)


def counting_number(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise ArgumentTypeError(f"{text!r} is not a whole number, 1 or more")
    return int(text)


def positive_number(text: str) -> float:
    if finite_number(text) <= 0:
        raise ArgumentTypeError(f"{text!r} is not above 0")
    return float(text)


def finite_number(text: str) -> float:
    try:
        if math.isfinite(float(text)):
            return float(text)
    except ValueError:
        pass
    raise ArgumentTypeError(f"{text!r} is not a number")


def add_periods_flag(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--periods", type=whole_number, default=50, metavar="N", help="how far to project (50)"
    )


def add_every_flag(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--every",
        type=counting_number,
        default=1,
        metavar="K",
        help="keep only every K-th period, and the last",
    )


def add_workers_flag(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--workers", type=counting_number, metavar="N", help="the most threads to use (all cores)"
    )


def add_draws_flags(parser: ArgumentParser, draws_help: str) -> None:
    parser.add_argument("--draws", type=whole_number, metavar="N", help=draws_help)
    parser.add_argument(
        "--seed", type=whole_number, default=0, metavar="S", help="for the draws (0)"
    )


def add_growth_flag(parser: ArgumentParser) -> None:
    parser.add_argument("--no-growth", action="store_true", help="leave natural increase out")


def add_json_flag(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="give every figure, as JSON")


def add_output_flag(parser: ArgumentParser) -> None:
    parser.add_argument("--output", metavar="FILE", help="write here, not to standard output")


def given(arguments: Namespace, names: Iterable[str]) -> dict[str, Any]:
    """Those of these flags that the user passed."""
    values = {name: getattr(arguments, name, None) for name in names}
    return {
        name: value for name, value in values.items() if value is not None and value is not False
    }


def formatted(result: Any, arguments: Namespace) -> str:
    return as_json(result.to_dict()) if arguments.json else str(result)


def run_options(arguments: Namespace) -> dict[str, Any]:
    return {"workers": arguments.workers, "progress": sys.stderr.isatty()}


def check_output(arguments: Namespace) -> None:
    """Before any work: the output must not replace an input, or pass for a workbook."""
    if (output := getattr(arguments, "output", None)) is None:
        return
    if output.lower().endswith((".xlsx", ".xls", ".ods")):
        raise InputError("The output is text, not a workbook. Choose another name.", file=output)
    named = given(arguments, (*_INPUTS, "assumptions", "newborn")).values()
    for source in (name for own in named for name in (own if isinstance(own, list) else [own])):
        paths = [os.path.expanduser(name) for name in (source, output)]
        with suppress(OSError):
            if os.path.isfile(paths[1]) and os.path.samefile(*paths):
                raise InputError("This is also an input. Write to another file.", file=output)


def output_stream(arguments: Namespace) -> AbstractContextManager[TextIO]:
    return (
        nullcontext(sys.stdout) if arguments.output in (None, "-") else whole_file(arguments.output)
    )
