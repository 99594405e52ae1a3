"""Multiregional population dynamics from a table of who moved where."""

import importlib as _importlib
import typing as _typing

from migcore.core.projection import Projection
from migcore.core.system import MigrationSystem
from migcore.runtime import workers as _workers
from migcore.runtime.errors import (
    ConvergenceError,
    InadmissibleError,
    InfeasibleError,
    InputError,
    LimitError,
    MigcoreError,
    MigcoreWarning,
)

if _typing.TYPE_CHECKING:
    from migcore import datasets, plot
    from migcore.ages.model import AgeModel
    from migcore.balancing.two_way import balance
    from migcore.changing.causative import CausativeModel
    from migcore.changing.model import ChangingRatesModel
    from migcore.core.age_system import AgeSystem
    from migcore.interaction.alonso import AlonsoModel
    from migcore.interaction.alonso_fit import fit_alonso
    from migcore.interaction.gravity import fit_gravity
    from migcore.io.readers import read_age_system, read_panel, read_system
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

# These are imported on first use, since all together take as long as NumPy does.
_HOMES = {
    "AgeSystem": "core.age_system",
    "AlonsoModel": "interaction.alonso",
    "fit_alonso": "interaction.alonso_fit",
    "balance": "balancing.two_way",
    "fit_gravity": "interaction.gravity",
    "read_age_system": "io.readers",
    "read_panel": "io.readers",
    "read_system": "io.readers",
    "AgeModel": "ages.model",
    "CausativeModel": "changing.causative",
    "ChangingRatesModel": "changing.model",
    "LinearModel": "linear.model",
    "InmigrationModel": "nonlinear.inmigration",
    "NonlinearModel": "nonlinear.model",
    "VolterraModel": "nonlinear.volterra",
    "compare_aggregation": "reporting.aggregation",
    "backtest": "reporting.backtesting",
    "report": "reporting.document",
    "WeidlichHaagModel": "stochastic.model",
    "fit_preferences": "stochastic.preferences",
    "fit_trends": "stochastic.trends",
    "fit_utilities": "stochastic.utilities",
}

if not _typing.TYPE_CHECKING:  # or a type checker would accept any name

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'migcore' has no attribute {name!r}")
        module = _importlib.import_module(f"migcore.{_HOMES.get(name, name)}")
        return globals().setdefault(name, getattr(module, name) if name in _HOMES else module)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
