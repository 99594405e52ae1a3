"""The options that settle what a file leaves open."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from migcore.io.headers import ROLES
from migcore.runtime.errors import InputError
from migcore.runtime.options import as_choice

ORIENTATIONS = ("origin-rows", "destination-rows")
DIAGONALS = ("stayers", "movers")


@dataclass(frozen=True)
class Options:
    """How to read one table. ``read_system`` describes each field."""

    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    columns: Mapping[str, str] | None = None
    orientation: str | None = None
    delimiter: str | None = None
    diagonal: str | None = None
    where: Mapping[str, Any] | None = None
    drop_unknown: bool = False
    year: str | None = None
    #: Whether ages and sexes are kept apart, and whether another table lists the regions.
    by_age: bool = False
    by_sex: bool = False
    listed: bool = False
    #: Roles in ``columns`` that were named for the flows, and that this table may head otherwise.
    borrowed: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.orientation is not None:
            as_choice(self.orientation, "orientation", ORIENTATIONS)
        if self.decimal is not None:
            as_choice(self.decimal, "decimal", (".", ","))
        if self.diagonal is not None:
            as_choice(self.diagonal, "diagonal", DIAGONALS)
        if self.delimiter is not None and not re.fullmatch(r"[\t !#-~]", str(self.delimiter)):
            raise InputError(
                f"delimiter must be one character, such as ; or a space, not {self.delimiter!r}."
            )
        for name in ("columns", "where"):
            if not isinstance(getattr(self, name), Mapping | None):
                raise InputError(f"{name} must be a mapping, not {getattr(self, name)!r}.")
        for role in self.columns or ():
            as_choice(role, "A key of columns", ROLES)
