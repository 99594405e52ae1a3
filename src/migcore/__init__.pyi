# The public names. Type checkers read this file, and so does __init__.py.
from . import datasets as datasets
from . import plot as plot
from .ages.model import AgeModel as AgeModel
from .balancing.completion import complete as complete
from .balancing.two_way import balance as balance
from .changing.causative import CausativeModel as CausativeModel
from .changing.model import ChangingRatesModel as ChangingRatesModel
from .core.age_system import AgeSystem as AgeSystem
from .core.projection import InadmissibleError as InadmissibleError
from .core.projection import Projection as Projection
from .core.system import MigrationSystem as MigrationSystem
from .interaction.alonso import AlonsoModel as AlonsoModel
from .interaction.alonso_fit import fit_alonso as fit_alonso
from .interaction.gravity import fit_gravity as fit_gravity
from .io.readers import read_age_system as read_age_system
from .io.readers import read_panel as read_panel
from .io.readers import read_system as read_system
from .linear.model import LinearModel as LinearModel
from .nonlinear.inmigration import InmigrationModel as InmigrationModel
from .nonlinear.model import NonlinearModel as NonlinearModel
from .nonlinear.volterra import VolterraModel as VolterraModel
from .reporting.aggregation import compare_aggregation as compare_aggregation
from .reporting.backtesting import backtest as backtest
from .reporting.document import report as report
from .runtime.errors import ConvergenceError as ConvergenceError
from .runtime.errors import InfeasibleError as InfeasibleError
from .runtime.errors import InputError as InputError
from .runtime.errors import LimitError as LimitError
from .runtime.errors import MigcoreError as MigcoreError
from .runtime.errors import MigcoreWarning as MigcoreWarning
from .stochastic.model import WeidlichHaagModel as WeidlichHaagModel
from .stochastic.preferences import fit_preferences as fit_preferences
from .stochastic.trends import fit_trends as fit_trends
from .stochastic.utilities import fit_utilities as fit_utilities

__version__: str
