"""Writing files: whole or not at all, and with names that stay text."""

from __future__ import annotations

import csv
import json
import os
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TextIO

from migcore.display.rendering import printable
from migcore.runtime.errors import InputError


@contextmanager
def whole_file(path: str | os.PathLike[str]) -> Iterator[TextIO]:
    """Write to a file beside ``path`` that takes its place only if the block succeeds."""
    given = Path(path).expanduser()
    target = Path(os.path.realpath(given))
    draft = target.parent / f".migcore-{os.urandom(6).hex()}.part"
    try:
        if given.exists() and not given.is_file():  # a pipe or a device must not be replaced
            with given.open("w", encoding="utf-8", newline="") as stream:
                yield stream
            return
        try:
            with draft.open("x", encoding="utf-8", newline="") as stream:
                yield stream
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"It cannot be written: {error.strerror}.", file=str(path)) from None


def csv_name(name: str) -> str:
    """A name that a spreadsheet will not run as a formula, nor a terminal as a command."""
    name = printable(name)
    return f"'{name}" if name.lstrip().startswith(("=", "+", "-", "@")) else name


def write_csv(stream: TextIO, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(header)
    writer.writerows(rows)


def as_json(content: dict[str, Any]) -> str:
    return json.dumps(content, allow_nan=False, indent=1)
