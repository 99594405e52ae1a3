"""The models that can be built from a system alone, by the names that users see."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from migcore.core.model import Model
from migcore.core.projection import Projection
from migcore.interaction.alonso import AlonsoModel
from migcore.linear.model import LinearModel
from migcore.nonlinear.inmigration import InmigrationModel
from migcore.nonlinear.model import NonlinearModel
from migcore.nonlinear.volterra import VolterraModel
from migcore.stochastic.model import WeidlichHaagModel

MODELS: dict[str, Callable[..., Model[Projection]]] = {
    "linear": LinearModel.from_system,
    "nonlinear": NonlinearModel.from_system,
    "uniform-affinity": partial(NonlinearModel.from_system, affinity="uniform"),
    "volterra": VolterraModel.from_system,
    "inmigration": InmigrationModel.from_system,
    "alonso": AlonsoModel.from_system,
    "weidlich-haag": WeidlichHaagModel.from_system,
}
#: The two that a report sets side by side.
COMPARED = ("linear", "nonlinear")
