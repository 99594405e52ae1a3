"""Whole jobs on tables with their small cells withheld, and on sparse ones of many regions."""

import warnings

import numpy as np

import migcore as mc


class Withheld:
    params = ([500, 3000],)
    param_names = ("regions",)
    timeout = 300

    def setup(self, regions):
        warnings.simplefilter("ignore")
        self.full = full = mc.datasets.synthetic(regions, seed=0, sparse=False)
        hidden = full.flows * (full.flows < np.quantile(full.flows, 0.99))
        self.published = mc.MigrationSystem(
            full.flows - hidden,
            full.population,
            coordinates=full.coordinates,
            withheld={"outflow": hidden.sum(axis=1), "inflow": hidden.sum(axis=0)},
        )

    def time_complete(self, regions):
        mc.complete(self.published, workers=1)

    def track_error(self, regions):
        gaps = mc.complete(self.published).flows - self.full.flows
        return float(np.abs(gaps).sum() / self.full.flows.sum())

    def time_report(self, regions):
        mc.report(self.published, workers=1)

    def peakmem_report(self, regions):
        mc.report(self.published)


class Dense:
    params = ([500, 3000],)
    param_names = ("regions",)
    timeout = 300

    def setup(self, regions):
        warnings.simplefilter("ignore")
        self.system = mc.datasets.synthetic(regions, seed=0, sparse=False)

    def time_stable_growth_with_damping(self, regions):
        return mc.LinearModel.from_system(self.system).stable_growth(workers=1).damping_ratio

    def time_long_run(self, regions):
        mc.NonlinearModel.from_system(self.system).long_run(workers=1)


class Sparse:
    params = ([1000, 3000],)
    param_names = ("regions",)
    timeout = 300

    def setup(self, regions):
        warnings.simplefilter("ignore")
        self.system = mc.datasets.synthetic(regions, seed=0, sparse=True).without_growth()
        self.model = mc.WeidlichHaagModel.from_system(self.system)

    def peakmem_gravity_fit(self, regions):
        mc.fit_gravity(self.system)

    def time_simulation(self, regions):
        self.model.simulate(1, runs=1, seed=0, workers=1)
