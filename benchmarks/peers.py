"""Other packages, which join the comparison where they are installed."""

import importlib
import importlib.util


def installed(name):
    """The module, or None."""
    return importlib.import_module(name) if importlib.util.find_spec(name.split(".")[0]) else None
