"""The errors and the warning that migcore raises."""

from __future__ import annotations

from migcore.runtime.arrays import Floats


class MigcoreError(Exception):
    """The base of every error that migcore raises on purpose."""


class InputError(MigcoreError, ValueError):
    """A file or an argument cannot be used.

    ``file``, ``line``, ``column``, ``region`` and ``value`` say where and what; each is ``None``
    where it does not apply.
    """

    def __init__(
        self,
        message: str,
        *,
        file: str | None = None,
        line: int | None = None,
        column: str | None = None,
        region: str | None = None,
        value: object = None,
    ) -> None:
        place = [file, line and f"line {line}", column and f'column "{column}"']
        where = ", ".join(str(part) for part in place if part)
        super().__init__(f"{where}: {message}" if where else message)
        self.file = file
        self.line = line
        self.column = column
        self.region = region
        self.value = value


class InfeasibleError(InputError):
    """No table can meet the totals: ``rows`` need more than ``columns``, their only outlets, hold.

    Both are tuples of labels, or of positions where the table has no labels.
    """

    def __init__(
        self, message: str, *, rows: tuple[object, ...] = (), columns: tuple[object, ...] = ()
    ) -> None:
        super().__init__(message)
        self.rows = rows
        self.columns = columns


class ConvergenceError(MigcoreError):
    """An iteration stalled or ran out: ``error`` is what it reached, with ``iterate``."""

    def __init__(
        self, message: str, *, error: float | None = None, iterate: Floats | None = None
    ) -> None:
        super().__init__(message)
        self.error = error
        self.iterate = iterate


class LimitError(MigcoreError):
    """The job is too large: it takes ``needed`` where ``limit`` is allowed."""

    def __init__(
        self, message: str, *, needed: float | None = None, limit: float | None = None
    ) -> None:
        super().__init__(message)
        self.needed = needed
        self.limit = limit


class MigcoreWarning(UserWarning):
    """Something was assumed or left out."""
