"""Draw the README's picture: python docs/picture.py CENSUS_TABLE REGIONS."""

import sys
from pathlib import Path

from matplotlib.figure import Figure

import migcore as mc

survey, figure = mc.read_system(*sys.argv[1:]), Figure((9, 3.2), layout="constrained")
models = {"Linear model": mc.LinearModel, "Nonlinear model": mc.NonlinearModel}
for ax, (title, kind) in zip(figure.subplots(1, 2, sharey=True), models.items(), strict=True):
    paths = mc.ensemble(survey, lambda s, kind=kind: kind.from_system(s).project(50), seed=1)
    mc.plot.paths(paths, regions=["Idaho", "Wyoming", "Vermont"], ax=ax).set_title(title)
figure.axes[0].get_legend().remove()
figure.axes[0].set_ylim(0, 6e6)
figure.savefig(Path(__file__).with_name("intervals.png"), dpi=100)
