"""Multiregional population dynamics from a table of who moved where."""

from migcore import datasets
from migcore.core.errors import (
    ConvergenceError,
    InadmissibleError,
    InputError,
    LimitError,
    MigcoreError,
    MigcoreWarning,
)
from migcore.core.projection import Projection
from migcore.core.system import MigrationSystem
from migcore.io.readers import read_panel, read_system
from migcore.linear.model import LinearModel
from migcore.nonlinear.inmigration import InmigrationModel
from migcore.nonlinear.model import NonlinearModel
from migcore.nonlinear.volterra import VolterraModel
from migcore.reporting.aggregation import compare_aggregation
from migcore.reporting.document import report

__version__ = "0.1.0"

__all__ = [
    "ConvergenceError",
    "InadmissibleError",
    "InmigrationModel",
    "InputError",
    "LimitError",
    "LinearModel",
    "MigcoreError",
    "MigcoreWarning",
    "MigrationSystem",
    "NonlinearModel",
    "Projection",
    "VolterraModel",
    "compare_aggregation",
    "datasets",
    "read_panel",
    "read_system",
    "report",
]
