"""Figures. Each function draws on the Matplotlib axes given as ``ax``, or on new ones, and returns
them. They need the ``plot`` extra.

Examples
--------
>>> from matplotlib.figure import Figure
>>> path = mc.LinearModel.from_system(mc.datasets.load("us-1970")).project(50)
>>> mc.plot.paths(path, ax=Figure().subplots()).get_xlabel()
'Years from the start'
"""

from migcore.plot.chances import marginals, triangle
from migcore.plot.growth import models, paths, pyramid
from migcore.plot.maps import change_map
from migcore.plot.modes import contributions, roots
from migcore.plot.places import equilibria, flows

__all__ = [
    "change_map",
    "contributions",
    "equilibria",
    "flows",
    "marginals",
    "models",
    "paths",
    "pyramid",
    "roots",
    "triangle",
]
