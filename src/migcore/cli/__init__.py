"""The command line. Each command is a module with ``configure`` and ``run``."""

from migcore.cli.entry import main

__all__ = ["main"]
