"""Multiregional population dynamics from a table of who moved where."""

from migcore import datasets, plot
from migcore.core.age_system import AgeSystem
from migcore.core.errors import (
    ConvergenceError,
    InadmissibleError,
    InfeasibleError,
    InputError,
    LimitError,
    MigcoreError,
    MigcoreWarning,
)
from migcore.core.projection import Projection
from migcore.core.system import MigrationSystem
from migcore.interaction.alonso import AlonsoModel
from migcore.interaction.alonso_fit import fit_alonso
from migcore.interaction.balancing import balance
from migcore.interaction.gravity import fit_gravity
from migcore.io.readers import read_age_system, read_panel, read_system
from migcore.linear.age_model import AgeModel
from migcore.linear.causative import CausativeModel
from migcore.linear.changing_rates import ChangingRatesModel
from migcore.linear.model import LinearModel
from migcore.nonlinear.inmigration import InmigrationModel
from migcore.nonlinear.model import NonlinearModel
from migcore.nonlinear.volterra import VolterraModel
from migcore.reporting.aggregation import compare_aggregation
from migcore.reporting.backtesting import backtest
from migcore.reporting.document import report
from migcore.stochastic.model import WeidlichHaagModel
from migcore.stochastic.preferences import fit_preferences
from migcore.stochastic.trends import fit_trends
from migcore.stochastic.utilities import fit_utilities

__version__ = "0.1.0"

__all__ = [
    "AgeModel",
    "AgeSystem",
    "AlonsoModel",
    "CausativeModel",
    "ChangingRatesModel",
    "ConvergenceError",
    "InadmissibleError",
    "InfeasibleError",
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
    "WeidlichHaagModel",
    "backtest",
    "balance",
    "compare_aggregation",
    "datasets",
    "fit_alonso",
    "fit_gravity",
    "fit_preferences",
    "fit_trends",
    "fit_utilities",
    "plot",
    "read_age_system",
    "read_panel",
    "read_system",
    "report",
]
