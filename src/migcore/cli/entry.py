"""Parse the command line, run the command, and turn errors into messages and exit statuses."""

from __future__ import annotations

import argparse
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

import migcore
from migcore.cli import (
    backtest,
    balance,
    cohorts,
    complete,
    equilibria,
    fit,
    flags,
    project,
    report,
)
from migcore.display.rendering import printable
from migcore.runtime.errors import MigcoreError, MigcoreWarning

_COMMANDS = {
    "report": report,
    "project": project,
    "complete": complete,
    "cohorts": cohorts,
    "equilibria": equilibria,
    "balance": balance,
    "fit": fit,
    "backtest": backtest,
}


def main(argv: Sequence[str] | None = None) -> int:
    """Return 0, 1 for bad input or no answer, or 130 after Ctrl-C. Wrong usage exits with 2."""
    arguments = _parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A redirected result is UTF-8, as a saved one is; a terminal shows what it can.
        sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="replace")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", MigcoreWarning)
            warnings.showwarning = _show_warning
            flags.check_output(arguments)
            arguments.run(arguments)
        sys.stdout.flush()
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        # The reader, such as head, has had enough. Python would complain again when it flushes.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (MigcoreError, OSError) as error:
        for note in getattr(error, "__notes__", ()):
            _say("warning", note)
        _say("error", error)
        return 1
    except MemoryError:
        _say("error", "There is not enough memory for this.")
        return 1
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="migcore",
        description="Where a population is heading, from a table of who moved where.",
        epilog="Try: migcore report --example us-1970",
    )
    parser.add_argument("--version", action="version", version=f"migcore {migcore.__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, module in _COMMANDS.items():
        # An abbreviated flag would stop working as soon as another began the same way.
        command = commands.add_parser(
            name, help=module.__doc__, description=module.__doc__, allow_abbrev=False
        )
        module.configure(command)
        command.set_defaults(run=module.run, parser=command)
    return parser


def _show_warning(message: Any, *_details: Any, **_more: Any) -> None:
    _say("warning", message)


def _say(kind: str, message: object) -> None:
    print(f"migcore: {kind}: {printable(str(message))}", file=sys.stderr)
