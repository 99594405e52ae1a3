"""The options that settle what a file leaves open."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from migcore.io.headers import ROLES
from migcore.runtime.options import as_choice

ORIENTATIONS = ("origin-rows", "destination-rows")


@dataclass(frozen=True)
class Options:
    """How to read one table. ``read_system`` describes each field."""

    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    columns: Mapping[str, str] | None = None
    orientation: str | None = None
    #: Roles in ``columns`` that were named for the flows, and that this table may head otherwise.
    borrowed: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.orientation is not None:
            as_choice(self.orientation, "orientation", ORIENTATIONS)
        if self.decimal is not None:
            as_choice(self.decimal, "decimal", (".", ","))
        for role in self.columns or ():
            as_choice(role, "A key of columns", ROLES)
